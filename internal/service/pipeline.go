// Package service puts the services together in one process.
package service

import (
	"context"
	"errors"
	"os"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream/broker"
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
	// Load, if set, reads the configuration again. Run takes that up after each signal on Reload.
	Load   func() (*config.Config, []config.Station, error)
	Reload <-chan os.Signal
}

// Run runs the services until ctx ends.
func (p Pipeline) Run(ctx context.Context) error {
	session, server, err := p.open(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer session.Close(ctx)
	defer server.Close()
	set, err := p.prepare(ctx, session)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer p.Log.Info("stopped")
	server.Serve(set.site())
	if p.Started != nil {
		p.Started(session, server.URL)
	}
	for {
		if set, err = set.run(ctx); set == nil {
			return unlessStopped(ctx, err)
		}
		server.Serve(set.site())
		p.Log.Info("reloaded the configuration", zap.String("file", set.Config.Path))
	}
}

// open opens an embedded log before it listens, so that a second pipeline hears
// of the first, and not of a port in use. For an outside server it listens
// first, so that health is answered during the wait.
func (p Pipeline) open(ctx context.Context) (session *query.Session, server *web.Server, err error) {
	if p.Config.NATS.URL == "" {
		if session, err = query.Await(ctx, p.Config, broker.Owner, p.Log, 0); err != nil {
			return nil, nil, err
		}
		if server, err = web.Listen(p.Config.Listen, p.Log); err != nil {
			session.Close(ctx)
		}
		return session, server, err
	}
	if server, err = web.Listen(p.Config.Listen, p.Log); err != nil {
		return nil, nil, err
	}
	if session, err = query.Await(ctx, p.Config, broker.Owner, p.Log, 0); err != nil {
		server.Close()
	}
	return session, server, err
}

// Once runs each service in turn until it has reached the end of its input.
// A file that cannot be read is reported last, so that it holds up nothing.
func (p Pipeline) Once(ctx context.Context) error {
	session, err := query.Await(ctx, p.Config, broker.Owner, p.Log, time.Minute)
	if err != nil {
		return err
	}
	defer session.Close(ctx)
	set, err := p.prepare(ctx, session)
	if err != nil {
		return err
	}
	defer set.close()
	err = set.once(ctx)
	if set.notifier != nil {
		self := set.describe()
		self.InfluxFails = self.InfluxFails && err != nil // a fault that a retry has cured is over
		set.notifier.Once(ctx, self)
	}
	return err
}

func (s *serviceSet) once(ctx context.Context) (err error) {
	if err := s.session.Ready(); err != nil {
		return err
	}
	for _, one := range s.services {
		if ctx.Err() != nil {
			return errors.New("stopped before the end: run it again to go on")
		}
		err = errors.Join(err, one.once(ctx))
	}
	return err
}

// unlessStopped drops the error that a stop on request leaves behind.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a signal is how a service ends
	}
	return err
}
