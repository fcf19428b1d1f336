package query

import (
	"context"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Current gives a station's whole record with its latest calibration, as the
// partitioner sees it. The settings serve only if it has no calibration yet.
func Current(ctx context.Context, v *stream.View, settings partition.Settings) (results.Station, error) {
	return Since(ctx, v, settings, stream.StartOfTime)
}

// Since is Current with only the readings that the hours from a time on follow from.
func Since(ctx context.Context, v *stream.View, settings partition.Settings, from time.Time) (results.Station, error) {
	latest, err := v.Latest(ctx, settings.Station)
	if err != nil {
		return results.Station{}, err
	}
	s := results.Station{Calibration: latest.Calibration}
	if s.Calibration == nil {
		s.Calibration = &partition.Calibration{Settings: settings}
	}
	s.Records, err = v.Records(ctx, s.Calibration.Settings, from.Add(-partition.Margin))
	return s, err
}

// HoursOf computes one method's hours of a span.
func HoursOf(s results.Station, span results.Span, method string) []partition.Hour {
	return slices.DeleteFunc(s.Hours(span), func(h partition.Hour) bool { return h.Method != method })
}
