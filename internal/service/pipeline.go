// Package service puts the services together in one process.
package service

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/service/calibrator"
	"github.com/ffco2/ffco2/internal/service/ingest"
	"github.com/ffco2/ffco2/internal/service/partitioner"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/stream/retry"
	"github.com/ffco2/ffco2/internal/web"
)

// The services, in the order that a reading passes them.
const (
	Ingest      = "ingest"
	Calibrator  = "calibrator"
	Partitioner = "partitioner"
)

// Pipeline is some services, working on some stations.
type Pipeline struct {
	Config   *config.Config
	Stations []config.Station
	Services []string // all three if empty
	Log      *zap.Logger
	// Started, if set, is called by Run once the services are starting, with the status page's address.
	Started func(s *query.Session, url string)
}

type service struct {
	name      string
	run, once func(context.Context) error
}

// Run runs the services until ctx ends.
func (p Pipeline) Run(ctx context.Context) error {
	var session *query.Session
	var err error
	if p.Config.NATS.URL == "" {
		// First, so that a second pipeline hears of the first, and not of a port in use.
		if session, err = query.Await(ctx, p.Config, broker.Owner, p.Log, 0); err != nil {
			return unlessStopped(ctx, err)
		}
		defer session.Close(ctx)
	}
	server, err := web.Listen(p.Config.Listen, p.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	if session == nil {
		if session, err = query.Await(ctx, p.Config, broker.Owner, p.Log, 0); err != nil {
			return unlessStopped(ctx, err)
		}
		defer session.Close(ctx)
	}
	services, writer, err := p.services(session, server.Registry)
	if err != nil {
		return err
	}
	if writer != nil {
		defer writer.Close()
	}
	ready := func() error {
		if err := session.Ready(); err != nil || writer == nil {
			return err
		}
		return writer.Ready()
	}
	server.Start(ready, web.New(web.Source{View: session.View, Config: p.Config, Stations: p.Stations, Ready: ready, Log: p.Log}))
	group, running := errgroup.WithContext(ctx)
	for _, s := range services {
		group.Go(func() error { return retry.Do(running, p.Log.Named(s.name), 0, s.run) })
	}
	group.Go(func() error {
		select {
		case <-session.Replaced():
			return errors.New("the log in NATS has been deleted or replaced: restore it if it was lost, and start this program again")
		case <-running.Done():
			return nil
		}
	})
	if p.Started != nil {
		p.Started(session, server.URL)
	}
	defer p.Log.Info("stopped")
	return unlessStopped(ctx, group.Wait())
}

// Once runs each service in turn until it has reached the end of its input.
// A file that cannot be read is reported last, so that it holds up nothing.
func (p Pipeline) Once(ctx context.Context) error {
	session, err := query.Await(ctx, p.Config, broker.Owner, p.Log, time.Minute)
	if err != nil {
		return err
	}
	defer session.Close(ctx)
	services, writer, err := p.services(session, nil)
	if err != nil {
		return err
	}
	if writer != nil {
		defer writer.Close()
	}
	for _, s := range services {
		if ctx.Err() != nil {
			return errors.New("stopped before the end: run it again to go on")
		}
		err = errors.Join(err, s.once(ctx))
	}
	return err
}

func (p Pipeline) services(session *query.Session, registry prometheus.Registerer) (list []service, writer *partitioner.Service, err error) {
	wanted := func(name string) bool { return len(p.Services) == 0 || slices.Contains(p.Services, name) }
	ids := config.IDs(p.Stations)
	forStations := func(work func(context.Context, []string) error) func(context.Context) error {
		return func(ctx context.Context) error { return work(ctx, ids) }
	}
	if registry == nil {
		registry = prometheus.NewRegistry()
	}
	if wanted(Ingest) {
		s := &ingest.Worker{
			Journal: session.Journal, Config: p.Config, Stations: p.Stations,
			Log: p.Log.Named(Ingest), Metrics: registry,
		}
		list = append(list, service{Ingest, s.Run, s.Once})
	}
	if wanted(Calibrator) {
		s := calibrator.New(session.View, p.Config, p.Log.Named(Calibrator), registry)
		list = append(list, service{Calibrator, forStations(s.Run), forStations(s.Once)})
	}
	if wanted(Partitioner) {
		if writer, err = partitioner.New(session.View, p.Config, p.Log.Named(Partitioner), registry); err != nil {
			return nil, nil, err
		}
		list = append(list, service{Partitioner, forStations(writer.Run), forStations(writer.Once)})
	}
	return list, writer, nil
}

// unlessStopped drops the error that a stop on request leaves behind.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a signal is how a service ends
	}
	return err
}
