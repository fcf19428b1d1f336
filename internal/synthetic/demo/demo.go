// Package demo runs the whole pipeline on a synthetic station whose flasks
// come late, and compares what comes out with the known truth.
package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/service"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/synthetic"
)

// Options say how the demo runs.
type Options struct {
	Dir     string // for the station's files, the log and the report
	Influxd string // the program to start; without one, results are read from the log
	Live    bool   // go on after the report, until stopped
	Version string // of the program, for the report
	Out     io.Writer
	Log     *zap.Logger
}

const (
	// patience only keeps a demo that is stuck from waiting for ever.
	patience = 5 * time.Minute
	// livePace is how much of the station's time passes in a second.
	livePace = 4 * time.Hour
)

type demo struct {
	Options
	*station
	config *config.Config
	view   *stream.View
}

// Run runs the demo. It clears the FFCO2_ variables of the process that name
// servers, secrets or state, so that synthetic data reach no real ones.
func Run(ctx context.Context, o Options) error {
	release, err := claimFolder(o.Dir)
	if err != nil {
		return err
	}
	defer release()
	d := &demo{Options: o}
	if d.station, err = newStation(o.Dir); err != nil {
		return err
	}
	if d.config, err = privateConfig(o); err != nil {
		return err
	}
	for i := range d.config.Stations {
		d.config.Stations[i].SilentAfter = math.MaxInt64 // the demo's time lies years behind the clock's
	}
	if o.Influxd != "" {
		server, err := influxd.Start(ctx, o.Influxd, filepath.Join(o.Dir, influxFolder))
		if err != nil {
			return err
		}
		defer server.Stop()
		if server.V2 {
			return errors.New("--influxd must be InfluxDB 1.8, which `make influxd` builds")
		}
		d.config.Influx.URL = server.URL
		d.say("Started InfluxDB at %s.", server.URL)
	}
	if err := d.withPipeline(ctx); err != nil && ctx.Err() != nil {
		return errors.New("the demo was stopped before its end")
	} else if err != nil {
		return err
	}
	d.say("\nThe station's files are in %s. Open its report in a browser:\n%s", o.Dir, d.reportPath())
	return nil
}

func privateConfig(o Options) (*config.Config, error) {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		harmless := strings.HasPrefix(name, "FFCO2_LOG_") || strings.HasPrefix(name, "FFCO2_TEST_") || name == "FFCO2_LISTEN" && o.Live
		if strings.HasPrefix(strings.ToUpper(name), "FFCO2_") && !harmless {
			if err := os.Unsetenv(name); err != nil {
				return nil, err
			}
		}
	}
	return config.Load(filepath.Join(o.Dir, synthetic.ConfigFile))
}

// withPipeline plays the demo while the pipeline runs, and then stops it.
func (d *demo) withPipeline(ctx context.Context) error {
	// The first start has files to read, as a real one has.
	if err := d.deliver(d.hours, d.cleanAir); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	played := false
	group.Go(func() error {
		return service.Pipeline{Config: d.config, Stations: d.config.Stations, Log: d.Log, Started: func(s *query.Session, url string) {
			d.view, played = s.View, true
			group.Go(func() error {
				defer stop()
				return d.play(ctx, url)
			})
		}}.Run(ctx)
	})
	if err := group.Wait(); err != nil || played {
		return err
	}
	return ctx.Err()
}

func (d *demo) play(ctx context.Context, url string) error {
	d.say("Started the pipeline on a synthetic urban station, %s.", d.id())
	d.say("\n1. The analyser's hours of %d and %d arrive. The flasks are still at the laboratory.", d.start().Year(), d.now.Year()-1)
	before, err := d.settle(ctx)
	if err != nil {
		return err
	}
	if err := d.deliver(d.flasks); err != nil {
		return err
	}
	d.say("2. The radiocarbon results of %d flasks arrive, and the stored hours are revised.", d.flasks.delivered)
	after, err := d.settle(ctx)
	if err != nil {
		return err
	}
	if err := d.compare(before, after); err != nil {
		return err
	}
	if err := d.writeReport(ctx); err != nil || !d.Live {
		return err
	}
	d.say("\nThe report so far is %s.", d.reportPath())
	d.say("%.0f hours now arrive each second, and each flask %.0f days late. Ctrl-C ends the demo. Watch it at\n%s/stations/%s/\n",
		livePace.Hours(), laboratoryDelay.Hours()/24, url, d.id())
	return d.goOn(ctx)
}

// settle waits until all that was delivered has had its effect, and reads the results.
func (d *demo) settle(ctx context.Context) (snapshot, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, errors.New("the pipeline has not finished: run the demo with FFCO2_LOG_LEVEL=info to see why"))
	defer cancel()
	for {
		switch idle, err := d.idle(ctx); {
		case ctx.Err() != nil:
			return snapshot{}, context.Cause(ctx)
		case err != nil:
			return snapshot{}, err
		case idle && d.Influxd != "":
			return d.fromInflux(ctx)
		case idle:
			return d.fromLog(ctx)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func (d *demo) idle(ctx context.Context) (bool, error) {
	own, err := d.view.Read(ctx, d.id(), stream.StartOfTime)
	if err != nil || len(own.Readings) < d.hours.delivered || len(own.Samples) < d.flasks.delivered {
		return false, err
	}
	clean, err := d.view.Read(ctx, synthetic.BackgroundID, stream.StartOfTime)
	if err != nil || len(clean.Samples) < d.cleanAir.delivered {
		return false, err
	}
	now, err := query.Collect(ctx, d.view, d.config, []config.Station{d.settings()})
	return err == nil && now.Stations[0].Backlog == 0 && now.Stations[0].Calibration != "", err
}

// goOn lets the station's time run until ctx ends.
func (d *demo) goOn(ctx context.Context) error {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for _, end := d.truth.Period(); d.now.Before(end); {
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
		known := d.flasks.delivered
		d.now = d.now.Add(livePace)
		if err := d.deliver(d.hours, d.cleanAir, d.flasks); err != nil {
			return err
		}
		for _, f := range d.flasks.rows[known:d.flasks.delivered] {
			d.say("%s: the result of flask %s arrives, filled on %s.", d.now.Format(time.DateOnly), f.ID, f.Start.Format(time.DateOnly))
		}
	}
	d.say("The synthetic record has ended. The page stays up until Ctrl-C.")
	<-ctx.Done()
	return nil
}

func (d *demo) writeReport(ctx context.Context) error {
	station, err := d.latest(ctx)
	if err != nil {
		return err
	}
	r, err := report.New(ctx, station, allTime, "")
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := r.WriteHTML(&html, d.Version); err != nil {
		return err
	}
	return os.WriteFile(d.reportPath(), html.Bytes(), 0o666)
}

func (d *demo) settings() config.Station {
	s, _ := d.config.Station(d.id()) // the simulator wrote the configuration
	return s
}

func (d *demo) reportPath() string { return filepath.Join(d.Dir, reportFile) }

func (d *demo) say(format string, args ...any) { fmt.Fprintf(d.Out, format+"\n", args...) }
