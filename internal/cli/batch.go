package cli

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func newBatchCommand() *cobra.Command {
	var chosen selection
	var average averaging
	cmd := &cobra.Command{
		Use:   "batch -c CONFIG -o DIR",
		Short: "Compute results from the files alone, with no server",
		Long: `Writes partition.csv, flasks.csv and calibrations.csv, means.csv if means are asked for,
and tanks.csv if there are tanks. If a file cannot be read, the results of the others
are still written, and the exit status is 1.`,
		Example: `  ffco2 batch -c ffco2.yaml -o results
  ffco2 batch -c ffco2.yaml -o results --mean week --afternoon`,
		Args: cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	average.addFlags(cmd)
	dir := cmd.Flags().StringP("output", "o", "", "the `folder` for the results")
	_ = cmd.MarkFlagRequired("output") // fails only for a flag that does not exist
	cmd.PreRunE = func(*cobra.Command, []string) error { return average.parse(cmd) }
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, stations, err := chosen.load()
		if err != nil {
			return err
		}
		if err := os.MkdirAll(*dir, 0o777); err != nil {
			return err
		}
		source := newFileSource(c, newLogger(cmd))
		scaled := withTanks(stations)
		stations = withResults(stations)
		if len(stations) == 0 {
			source.log.Warn("no station has a `background`, so there are no results")
		}
		calibrated := make([]results.Station, len(stations))
		means := make([]bytes.Buffer, len(stations)) // taken while a station's records are in memory
		err = writeFile(filepath.Join(*dir, "partition.csv"), func(w io.Writer) error {
			return writeHours(cmd.Context(), w, len(stations), chosen.span(), func(i int) (results.Station, error) {
				s := source.compute(stations[i])
				calibrated[i].Calibration = s.Calibration
				if average.wanted() {
					return s, average.writeRows(cmd.Context(), &means[i], s, chosen.span())
				}
				return s, nil
			})
		})
		if err == nil && average.wanted() {
			err = writeFile(filepath.Join(*dir, "means.csv"), func(w io.Writer) error {
				return writeMeans(w, len(stations), func(i int, w io.Writer) error {
					_, err := means[i].WriteTo(w)
					return err
				})
			})
		}
		for name := range calibrationTables {
			if err == nil {
				err = writeFile(filepath.Join(*dir, name+".csv"), func(w io.Writer) error {
					return writeCalibrationTable(w, name, len(stations), chosen.span(), func(i int) (results.Station, error) { return calibrated[i], nil })
				})
			}
		}
		if err == nil && len(scaled) > 0 {
			err = writeFile(filepath.Join(*dir, "tanks.csv"), func(w io.Writer) error {
				return writeTanks(w, len(scaled), chosen.span(), func(i int) (results.Station, error) { return source.runsOf(scaled[i]), nil })
			})
		}
		return errors.Join(err, source.err())
	}
	return cmd
}

// fileSource computes stations from their files, and logs what is wrong with those.
type fileSource struct {
	config     *config.Config
	log        *zap.Logger
	shared     map[string]obs.Record        // the stations that others depend on are read once
	runs       map[string][]obs.Observation // of the tanks of each station that has been read
	unreadable int
}

func newFileSource(c *config.Config, log *zap.Logger) *fileSource {
	return &fileSource{config: c, log: log, shared: map[string]obs.Record{}, runs: map[string][]obs.Observation{}}
}

func (f *fileSource) compute(s config.Station) results.Station {
	records := partition.Records{s.Station: f.read(s.Station)}
	for _, other := range s.Stations() {
		records[other] = f.read(other)
		f.shared[other] = records[other]
	}
	if len(records[s.Station].Readings) == 0 {
		f.log.Warn("there are no hourly readings, so partition.csv gets no rows; an hourly table with Δ14C, or with start and end, needs `kind: reading`", zap.String("station", s.Station))
	}
	c := partition.Calibrate(s.Settings, records)
	for _, w := range c.Warnings {
		f.log.Warn(w.Message, zap.String("station", s.Station), zap.String("code", w.Code))
	}
	for _, advice := range c.Advice {
		f.log.Info(advice, zap.String("station", s.Station))
	}
	return results.Station{Calibration: c, Records: records}
}

func (f *fileSource) read(id string) obs.Record {
	if record, ok := f.shared[id]; ok {
		return record
	}
	station, _ := f.config.Station(id)
	record, reports := input.Resolve(f.config.Dir, station.Files, time.Now())
	for _, r := range reports {
		if r.Err != nil {
			f.unreadable++
			f.log.Error(r.Path+": "+r.Err.Error(), zap.String("station", id))
		}
		for _, note := range r.Notes() {
			f.log.Warn(note, zap.String("station", id))
		}
	}
	for _, w := range station.ScaleWarnings(partition.Records{id: record}, time.Time{}) {
		f.log.Warn(w.Message, zap.String("station", id), zap.String("code", w.Code))
	}
	f.runs[id] = record.Tanks
	return record
}

func (f *fileSource) err() error {
	return unreadFiles(f.unreadable)
}
