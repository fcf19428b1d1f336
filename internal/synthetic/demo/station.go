package demo

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	pastYears = 2 // delivered at once
	liveYears = 2 // kept for --live

	laboratoryDelay = 42 * duration.Day
	cleanAirDelay   = 14 * duration.Day
)

// station is a simulated station whose files grow as its own time goes on.
type station struct {
	truth                   *synthetic.Station
	now                     time.Time
	hours, flasks, cleanAir *feed
}

// feed is a file that gets each row some time after its measurement has ended.
type feed struct {
	path      string
	delay     time.Duration
	rows      []obs.Observation
	waiting   [][]byte // lines that are not in the file yet, at first with the header
	delivered int      // rows
}

// newStation writes the configuration and the truth, and holds all measurements back.
func newStation(dir string) (*station, error) {
	truth := synthetic.Must(synthetic.Options{
		Seed: 1, Years: pastYears + liveYears, Lean: true, Methods: []string{"best", "co", "three-source"},
		Calibration: []string{
			"estimator: sums # mean CO over mean fossil CO2, which the demo compares with the truth",
			"radiocarbon: turnbull # allows for respiration",
		},
	})
	if err := truth.Write(dir); err != nil {
		return nil, err
	}
	own := truth.Records[truth.Options.ID]
	s := &station{
		truth: truth, now: truth.Options.Start.AddDate(pastYears, 0, 0),
		hours:    &feed{path: filepath.Join(dir, synthetic.HourlyFile), rows: own.Readings},
		flasks:   &feed{path: filepath.Join(dir, synthetic.FlaskFile), rows: own.Samples, delay: laboratoryDelay},
		cleanAir: &feed{path: filepath.Join(dir, synthetic.BackgroundFile), rows: truth.Records[synthetic.BackgroundID].Samples, delay: cleanAirDelay},
	}
	for _, f := range []*feed{s.hours, s.flasks, s.cleanAir} {
		table, err := os.ReadFile(f.path)
		if err = errors.Join(err, os.Remove(f.path)); err != nil {
			return nil, err
		}
		f.waiting = bytes.SplitAfter(table, []byte("\n"))
	}
	return s, appendTo(filepath.Join(dir, synthetic.ConfigFile), []byte("state_dir: "+stateFolder+"\nlisten: 127.0.0.1:0 # a free port\n"))
}

func (s *station) id() string       { return s.truth.Options.ID }
func (s *station) start() time.Time { return s.truth.Options.Start }

// deliver adds to the files the rows that are due by now.
func (s *station) deliver(feeds ...*feed) error {
	for _, f := range feeds {
		before := f.delivered
		for f.delivered < len(f.rows) && !f.rows[f.delivered].End.Add(f.delay).After(s.now) {
			f.delivered++
		}
		lines := f.delivered - before
		if lines == 0 {
			continue
		} else if before == 0 {
			lines++ // the header
		}
		if err := appendTo(f.path, bytes.Join(f.waiting[:lines], nil)); err != nil {
			return err
		}
		f.waiting = f.waiting[lines:]
	}
	return nil
}

func appendTo(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}
