package partition_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// An hour has no fossil CO2 until flasks give a ratio, and is then revised.
func Example() {
	settings := partition.Settings{
		Station:    "TOWN",
		Background: &background.Settings{Options: background.Options{Station: "HILL", Method: "series"}},
	}
	if err := settings.Validate(); err != nil {
		log.Fatal(err)
	}
	start := time.Date(2024, 1, 1, 13, 0, 0, 0, time.UTC)
	var hill, town obs.Fold
	for _, t := range []time.Time{start, start.AddDate(0, 1, 0)} {
		hill.Add(obs.Observation{Kind: obs.Series, Start: t, End: t, Values: []obs.Value{
			{Species: obs.CO2, Value: 420}, {Species: obs.CO, Value: 120}, {Species: obs.D14C, Value: 0},
		}})
	}
	town.Add(obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: []obs.Value{
		{Species: obs.CO2, Value: 433}, {Species: obs.CO, Value: 200},
	}})
	show := func() {
		records := partition.Records{"HILL": hill.Record(), "TOWN": town.Record()}
		for _, h := range partition.Calibrate(settings, records).Hours(records, start, start.Add(time.Hour)) {
			fmt.Printf("%s: fossil %.1f, biospheric %.1f ppm\n", h.Status, h.FFCO2, h.Bio)
		}
	}
	show()

	for i := range 20 { // synthetic flasks with 8 ppb of CO for each ppm of fossil CO2
		t, fossil := start.AddDate(0, 0, i+1), float64(5+i)
		town.Add(obs.Observation{Kind: obs.Sample, ID: fmt.Sprint(i), Start: t, End: t, Values: []obs.Value{
			{Species: obs.CO2, Value: 420 + fossil},
			{Species: obs.CO, Value: 120 + 8*fossil},
			{Species: obs.D14C, Value: -1000 * fossil / (420 + fossil)},
		}})
	}
	show()
	// Output:
	// uncalibrated: fossil NaN, biospheric NaN ppm
	// calibrated: fossil 10.0, biospheric 3.0 ppm
}
