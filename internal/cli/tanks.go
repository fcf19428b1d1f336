package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func withTanks(stations []config.Station) []config.Station {
	return slices.DeleteFunc(slices.Clone(stations), func(s config.Station) bool { return len(s.Tanks) == 0 })
}

// writeTanks writes tanks.csv.
func writeTanks(w io.Writer, n int, span results.Span, station func(int) (results.Station, error)) error {
	err := results.Tanks("", nil).WriteHeader(w)
	for i := 0; i < n && err == nil; i++ {
		var s results.Station
		if s, err = station(i); err == nil {
			err = s.TankTable(span).WriteRows(w)
		}
	}
	return err
}

// runsOf gives a station with only its runs of tanks, and reads its files unless that has been done.
func (f *fileSource) runsOf(s config.Station) results.Station {
	if _, known := f.runs[s.Station]; !known {
		f.read(s.Station)
	}
	return results.Station{Calibration: &partition.Calibration{Settings: s.Settings}, Records: partition.Records{s.Station: {Tanks: f.runs[s.Station]}}}
}

// describeFlaggedRuns says which runs a flag of a tank covers.
func describeFlaggedRuns(f message.Flag, station string, runs []obs.Observation) (string, error) {
	if !slices.ContainsFunc(runs, func(o obs.Observation) bool { return f.ID == "" || o.ID == f.ID }) {
		return "", fmt.Errorf("%s has no run of a tank %q: `ffco2 read` lists them, under the ids of valve.tanks", station, f.ID)
	}
	n := 0
	for _, o := range runs {
		if slices.ContainsFunc(o.Values, func(v obs.Value) bool { return f.Covers(o, v.Species) }) {
			n++
		}
	}
	return fmt.Sprintf("the runs of %s that start from %s to %s (%d so far)", tankName(f), timeOrDash(f.From), timeOrDash(f.To), n), nil
}

func tankName(f message.Flag) string {
	if f.ID == "" {
		return "all tanks"
	}
	return fmt.Sprintf("the tank %q", f.ID)
}
