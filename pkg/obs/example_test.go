package obs_test

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// A flask's CO2 is known within days, and its radiocarbon months later.
func ExampleFold() {
	filled := time.Date(2022, 1, 13, 13, 0, 0, 0, time.UTC)
	flask := func(v obs.Value) obs.Observation {
		return obs.Observation{Kind: obs.Sample, Start: filled, End: filled, ID: "F1", Values: []obs.Value{v}}
	}
	var fold obs.Fold
	fold.Add(flask(obs.Value{Species: obs.CO2, Value: 404}))
	fold.Add(flask(obs.Value{Species: obs.D14C, Value: -45}))
	fold.Add(flask(obs.Value{Species: obs.CO2, Value: 440})) // a correction
	for _, v := range fold.Record().Samples[0].Values {
		fmt.Println(v.Species, v.Value)
	}
	// Output:
	// co2 440
	// d14c -45
}
