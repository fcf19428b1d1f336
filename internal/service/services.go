package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/service/calibrator"
	"github.com/ffco2/ffco2/internal/service/ingest"
	"github.com/ffco2/ffco2/internal/service/notifier"
	"github.com/ffco2/ffco2/internal/service/partitioner"
	"github.com/ffco2/ffco2/internal/stream/retry"
	"github.com/ffco2/ffco2/internal/web"
)

type service struct {
	name      string
	run, once func(context.Context) error
}

// serviceSet is a pipeline's services under one configuration. A reload replaces it whole.
type serviceSet struct {
	Pipeline
	session  *query.Session
	services []service
	writer   *partitioner.Service // nil if it is not among them
	notifier *notifier.Notifier   // nil without a webhook
	registry *prometheus.Registry
}

// prepare makes the services, and starts nothing.
func (p Pipeline) prepare(ctx context.Context, session *query.Session) (set *serviceSet, err error) {
	set = &serviceSet{Pipeline: p, session: session, registry: prometheus.NewRegistry()}
	wanted := func(name string) bool { return len(p.Services) == 0 || slices.Contains(p.Services, name) }
	ids := config.IDs(p.Stations)
	forStations := func(work func(context.Context, []string) error) func(context.Context) error {
		return func(ctx context.Context) error { return work(ctx, ids) }
	}
	if p.Config.Webhook.IsSet {
		if _, err := p.Config.Webhook.URL(); err != nil {
			return nil, err
		}
		set.notifier = notifier.New(session, p.Config, p.Log.Named("webhook"), wanted(Partitioner))
	}
	if wanted(Ingest) {
		s := &ingest.Worker{
			Journal: session.Journal, Config: p.Config, Stations: p.Stations,
			Log: p.Log.Named(Ingest), Metrics: set.registry,
		}
		set.services = append(set.services, service{Ingest, s.Run, s.Once})
	}
	if wanted(Calibrator) {
		s := calibrator.New(session.View, p.Config, p.Log.Named(Calibrator), set.registry)
		set.services = append(set.services, service{Calibrator, forStations(s.Run), forStations(s.Once)})
	}
	if wanted(Partitioner) {
		if set.writer, err = partitioner.New(session.View, p.Config, p.Log.Named(Partitioner), set.registry); err != nil {
			return nil, err
		}
		set.services = append(set.services, service{Partitioner, forStations(set.writer.Run), forStations(set.writer.Once)})
	}
	if unknown, err := query.UnknownStations(ctx, session.View, p.Config); err == nil && len(unknown) > 0 {
		p.Log.Warn("the log has stations that the configuration lacks; "+query.RenameHint, zap.Strings("stations", unknown))
	}
	return set, nil
}

func (s *serviceSet) close() {
	if s.writer != nil {
		s.writer.Close()
	}
	s.session.Unfollow()
}

func (s *serviceSet) ready() error {
	if err := s.session.Ready(); err != nil || s.writer == nil {
		return err
	}
	return s.writer.Ready()
}

func (s *serviceSet) describe() query.Process {
	p := query.Process{Name: cmp.Or(strings.Join(s.Services, ", "), "pipeline"), Writes: s.writer != nil, InfluxFails: s.writer != nil && s.writer.Failing()}
	if s.notifier != nil {
		s.notifier.Describe(&p)
	}
	return p
}

func (s *serviceSet) site() web.Site {
	problems := func(ctx context.Context) query.Conditions {
		return s.session.Problems(s.Config, s.session.Processes(ctx))
	}
	page := web.New(web.Source{View: s.session.View, Config: s.Config, Stations: s.Stations, Ready: s.ready, Problems: problems, Log: s.Log})
	return web.Site{Ready: s.ready, Page: page, Metrics: s.registry, AllowedHosts: s.Config.AllowedHosts}
}

// run runs the services until ctx ends, or until a reload has prepared the next set.
func (s *serviceSet) run(ctx context.Context) (next *serviceSet, err error) {
	defer s.close()
	stopAnswering, err := s.session.Answer(s.Config, s.describe)
	if err != nil {
		return nil, err
	}
	defer stopAnswering()
	running, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(running)
	for _, one := range s.services {
		group.Go(func() error { return retry.Do(running, s.Log.Named(one.name), 0, one.run) })
	}
	if s.notifier != nil {
		group.Go(func() error { return s.notifier.Run(running) })
	}
	next, err = s.awaitReload(running)
	stop()
	if stopped := group.Wait(); next == nil && err == nil {
		err = stopped
	}
	return next, err
}
