package query

import (
	"context"
	"math"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

type tankStatus struct {
	newest      time.Time
	targetFails bool
	warnings    []partition.Warning
}

// readTanks tells of the last week of readings, and of each target's last run.
func readTanks(ctx context.Context, view *stream.View, station config.Station, newestReading time.Time) (s tankStatus, err error) {
	since := newestReading.Add(-7 * duration.Day)
	recent, err := view.Read(ctx, station.Station, since)
	if err != nil {
		return s, err
	}
	records := partition.Records{station.Station: recent.Record}
	if n := len(recent.Tanks); n > 0 {
		s.newest = recent.Tanks[n-1].Start
		// A target that has not been run for this long has been retired.
		for _, run := range lastOfTargets(station.TankRuns(records, s.newest.Add(-45*duration.Day), stream.EndOfTime)) {
			if math.Abs(run.Value-run.Assigned) > run.Goal {
				s.targetFails = true
				if run.Start.Before(since) {
					since = run.Start
				}
			}
		}
	}
	s.warnings = station.ScaleWarnings(records, since)
	return s, nil
}

type targetKey struct {
	id      string
	species obs.Species
}

func lastOfTargets(runs []partition.TankRun) map[targetKey]partition.TankRun {
	last := map[targetKey]partition.TankRun{}
	for _, run := range runs {
		if run.Target && !math.IsNaN(run.Value) {
			last[targetKey{run.ID, run.Species}] = run
		}
	}
	return last
}

// Tanks sums up the station's tanks in a few words.
func (s Station) Tanks() string {
	switch {
	case s.NewestTankRun.IsZero():
		return "-"
	case s.TargetFails:
		return s.NewestTankRun.Format(time.RFC3339) + ", a target fails"
	}
	return s.NewestTankRun.Format(time.RFC3339)
}
