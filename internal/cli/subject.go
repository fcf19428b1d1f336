package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

// subjectFlags choose the station, the hours and the method of a report or a study.
type subjectFlags struct {
	selection
	past
	method string
	files  bool
}

// subject is what they chose.
type subject struct {
	results.Station
	span   results.Span
	method string // empty for a station that only serves others
	source *fileSource
}

func (f *subjectFlags) addFlags(cmd *cobra.Command) {
	f.addConfig(cmd)
	f.addPeriod(cmd)
	f.past.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.ids, "station", nil, "the station's `id`, if more than one has results")
	flags.StringVar(&f.method, "method", "", "use the hours of the method with this `name` (default: best, or else the first configured)")
	flags.BoolVar(&f.files, "files", false, "compute from the files, even if there is a log")
	cmd.MarkFlagsMutuallyExclusive("files", "as-of")
	cmd.MarkFlagsMutuallyExclusive("files", "calibration")
}

func (f *subjectFlags) subject(cmd *cobra.Command) (subject, error) {
	if len(f.ids) > 1 {
		return subject{}, usageError{errors.New("a report or a study is of one station: give --station once")}
	}
	c, stations, err := f.load()
	if err != nil {
		return subject{}, err
	}
	chosen, err := session{stations: stations}.only()
	if err != nil {
		return subject{}, err
	}
	s := subject{span: f.span(), method: f.method, source: newFileSource(c, newLogger(cmd))}
	if s.Station, err = f.compute(cmd, s.source, chosen); err != nil {
		return s, err
	}
	methods := report.Methods(s.Calibration.Settings)
	if s.method != "" && !slices.Contains(methods, s.method) {
		return s, usageError{fmt.Errorf("--method %q: the methods of %s are: %s", s.method, s.ID(), cmp.Or(strings.Join(methods, ", "), "none"))}
	}
	s.method = cmp.Or(append([]string{s.method}, methods...)...)
	return s, nil
}

func (f *subjectFlags) compute(cmd *cobra.Command, source *fileSource, station config.Station) (results.Station, error) {
	if f.files {
		return source.compute(station), nil
	}
	ctx := cmd.Context()
	open, err := query.Open(ctx, source.config, broker.Visitor, source.log)
	if errors.Is(err, broker.ErrNoLog) && f.past == (past{}) {
		source.log.Info("there is no log, so the results are made from the files", zap.String("state_dir", source.config.StateDir))
		return source.compute(station), nil
	} else if err != nil {
		return results.Station{}, err
	}
	defer open.Close(ctx)
	s := session{Session: open}
	at, err := f.position(ctx, s)
	if err != nil {
		return results.Station{}, err
	}
	return f.station(ctx, s, station, at)
}
