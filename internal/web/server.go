package web

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
)

// Server answers from the moment it listens, and is ready once it has been given a site.
type Server struct {
	URL  string
	http *http.Server
	log  *zap.Logger
	site atomic.Pointer[Site]
}

// Site is what the server serves under one configuration.
type Site struct {
	Ready        func() error
	Page         http.Handler // all routes but those of health and metrics
	Metrics      prometheus.Gatherer
	AllowedHosts []string // besides loopback; nil allows all
}

var errNotStarted = errors.New("waiting for NATS")

// Listen starts the server. If the default address is taken, as by another
// service on this machine, it takes a free port instead.
func Listen(address string, log *zap.Logger) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil && address == config.DefaultListen {
		log.Warn("the default address is taken, so a free port is used: set FFCO2_LISTEN to choose one", zap.String("taken", address))
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("%w: set FFCO2_LISTEN to another address", err)
	}
	s := &Server{URL: "http://" + listener.Addr().String(), log: log}
	s.site.Store(&Site{
		Ready: func() error { return errNotStarted }, Metrics: prometheus.Gatherers{},
		Page: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, errNotStarted.Error(), http.StatusServiceUnavailable)
		}),
	})
	process := prometheus.NewRegistry()
	process.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	// Health tells no data, and its probes come by any address.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReady)
	mux.Handle("GET /metrics", s.forAllowedHosts(func(site *Site) http.Handler {
		return promhttp.HandlerFor(prometheus.Gatherers{process, site.Metrics}, promhttp.HandlerOpts{})
	}))
	mux.Handle("GET /", s.forAllowedHosts(func(site *Site) http.Handler { return site.Page }))
	s.http = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, ErrorLog: zap.NewStdLog(log)}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the status server has stopped", zap.Error(err))
		}
	}()
	log.Info("serving status, metrics and health", zap.String("url", s.URL))
	return s, nil
}

// Serve replaces the site.
func (s *Server) Serve(site Site) {
	if site.AllowedHosts == nil {
		s.log.Warn("the status page answers to any host name, so a web site that a browser here visits could read it: " +
			"set `allowed_hosts: [localhost]` or FFCO2_ALLOWED_HOSTS, with each name that it is reached by")
	}
	s.site.Store(&site)
}

// Close stops the server.
func (s *Server) Close() { _ = s.http.Close() } // nothing that it serves is worth waiting for

func (s *Server) serveReady(w http.ResponseWriter, _ *http.Request) {
	if err := s.site.Load().Ready(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		fmt.Fprintln(w, "ok")
	}
}

// forAllowedHosts guards against DNS rebinding, in which a foreign site points its own name at this server.
func (s *Server) forAllowedHosts(handler func(*Site) http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if site := s.site.Load(); site.allows(config.HostName(r.Host)) {
			handler(site).ServeHTTP(w, r)
		} else {
			http.Error(w, "This host name is not allowed: add it to allowed_hosts or FFCO2_ALLOWED_HOSTS.", http.StatusForbidden)
		}
	}
}

func (s *Site) allows(host string) bool {
	return s.AllowedHosts == nil || host == "localhost" || net.ParseIP(host).IsLoopback() ||
		slices.Contains(s.AllowedHosts, host) || slices.Contains(s.AllowedHosts, "*")
}
