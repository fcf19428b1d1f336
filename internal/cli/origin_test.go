package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestFootprintMapsTheEnhancementOfItsHour(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "one.nc", testenv.NetCDF(t, "nc3", `dimensions: time = 1; lat = 1; lon = 2;
variables: double time(time); time:units = "hours since 2021-01-10"; float lat(lat); float lon(lon); float fp(time, lat, lon);
data: time = 7; lat = 50; lon = 8, 9; fp = 1, 99;`))
	runLine(t, dir, "simulate -o DIR --years 0.1 --methods co", 0)
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out", 0)
	const footprint = "footprint -c DIR/ffco2.yaml --files DIR "
	runLine(t, dir, footprint+"--stamp end --duration 1h -o DIR/map.csv --figure DIR/map.svg", 0, "1 of 1 footprints")
	hours, cells := csvRows(t, dir, "out", "partition.csv"), csvRows(t, dir, "map.csv")
	h := hours[slices.IndexFunc(hours, func(r csvRow) bool { return r["time"] == "2021-01-10T06:00:00Z" })]
	if c := cells[0]; len(cells) != 1 || c.number("lon") != 9 || !(math.Abs(c.number("co_excess")-h.number("co")+h.number("co_bg")) < 2e-4) {
		t.Errorf("the cells are %v, and the hour %v", cells, h)
	}
	if !strings.Contains(contentOf(t, dir, "map.svg"), "Mean sensitivity") {
		t.Error("the figure lacks the sensitivity")
	}
	runLine(t, dir, footprint+"--from 2021-01-20", 1, "no footprint meets")
	runLine(t, dir, footprint+"--within 0.9", 2, "percentage")
}

// The light is made of the afternoon's signal, so the model must find that line again.
func TestBiosphereFindsTheResponseToTheWeatherOfItsDay(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR --years 0.25 --methods co", 0)
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out --afternoon", 0)
	weather := "date,Rg,rain,temperature\n"
	for i, day := range csvRows(t, dir, "out", "means.csv") {
		weather += fmt.Sprintf("%s,%.2f,%d,%d\n", day["time"][:len(time.DateOnly)], 500-10*day.number("bio")+float64(i%2), i*i%11, i*i%13)
	}
	put(t, dir, "weather.csv", weather)
	const biosphere = "biosphere -c DIR/ffco2.yaml --files DIR/weather.csv "
	runLine(t, dir, biosphere+"--light Rg --months 12-3 -o DIR/curves.csv --figure DIR/curves.svg", 0, "explains 100 %", "afternoons are left out")
	for _, r := range csvRows(t, dir, "curves.csv")[:50] {
		if r["variable"] != "light" || !(math.Abs(r.number("bio")-(500.5-r.number("value"))/10) < 0.1) {
			t.Errorf("the curve has %v", r)
		}
	}
	runLine(t, dir, biosphere+"--light Rg", 1, "needs 40 days")
	runLine(t, dir, biosphere, 1, "name one with --light")
}
