package query

import (
	"context"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Current gives a station's whole record with its latest calibration, as the
// partitioner sees it. The settings serve only if it has no calibration yet.
func Current(ctx context.Context, v *stream.View, settings partition.Settings) (results.Station, error) {
	latest, err := v.Latest(ctx, settings.Station)
	if err != nil {
		return results.Station{}, err
	}
	s := results.Station{Calibration: latest.Calibration}
	if s.Calibration == nil {
		s.Calibration = &partition.Calibration{Settings: settings}
	}
	s.Records, err = v.Records(ctx, s.Calibration.Settings, stream.StartOfTime)
	return s, err
}
