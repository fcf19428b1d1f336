package background_test

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
)

func Example() {
	// Half a year of weekly flasks from a clean-air station, where CO falls by 1 ppb a week.
	start := time.Date(2024, 3, 1, 0, 30, 0, 0, time.UTC)
	var coast obs.Record
	for week := range 26 {
		t := start.AddDate(0, 0, 7*week)
		coast.Samples = append(coast.Samples, obs.Observation{
			Kind: obs.Sample, ID: "1", Start: t, End: t, Values: []obs.Value{{Species: obs.CO, Value: 140 - float64(week)}},
		})
	}
	in := background.Inputs{Station: "CITY", Records: map[string]obs.Record{"COAST": coast}}
	settings := background.Settings{Options: background.Options{Station: "COAST", Method: "curve"}}
	view := settings.For(obs.CO).Fit(in).View(in)

	for _, weeks := range []int{5, 24, 52} {
		e := view.Hour(start.Truncate(time.Hour).AddDate(0, 0, 7*weeks))
		fmt.Printf("%.1f %q\n", e.Value, e.Reason)
	}
	// Output:
	// 135.0 ""
	// 116.0 "co background: near the end of its fit"
	// NaN "co background: too long after its last input"
}
