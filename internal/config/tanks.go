package config

import (
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// ScaleWarnings adds to those of the settings what only the list of files can
// tell: a plain table with a valve is an analyser's log, although it does not say so.
func (s Station) ScaleWarnings(r partition.Records, since time.Time) []partition.Warning {
	warnings := s.Settings.ScaleWarnings(r, since)
	if len(s.Tanks)+len(s.Corrections) > 0 {
		return warnings
	}
	readings := r[s.Station].Readings
	for _, entry := range s.Files {
		if len(entry.Valve.Air)+len(entry.Valve.AirNames) == 0 || entry.Level != "" {
			continue
		}
		isUnscaled := func(o obs.Observation) bool {
			v, ok := o.Usable(obs.CO2)
			from := v.From()
			return ok && from.Level == obs.Unstated && from.Scale == "" && !o.Start.Before(since) && entry.Covers(format.Sources(from.Source)[0])
		}
		if slices.ContainsFunc(readings, isUnscaled) {
			return append(warnings, partition.Warning{Code: partition.WarningNoScale, Message: fmt.Sprintf(
				"%s has a valve, so its values seem to be raw, and on no scale. An analyser can be off by more than the whole fossil signal: "+
					"give the station `tanks` or `corrections`, or name the file's scale under `scales`.", entry.Path)})
		}
	}
	return warnings
}
