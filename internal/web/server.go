package web

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
)

// Server answers from the moment it listens, and is ready once it has been told how to know.
type Server struct {
	Registry *prometheus.Registry
	URL      string
	http     *http.Server
	started  atomic.Pointer[started]
}

type started struct {
	ready func() error
	page  http.Handler
}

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
	s := &Server{Registry: prometheus.NewRegistry(), URL: "http://" + listener.Addr().String()}
	s.Registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.Registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReady)
	mux.HandleFunc("GET /", s.servePage)
	s.http = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, ErrorLog: zap.NewStdLog(log)}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the status server has stopped", zap.Error(err))
		}
	}()
	log.Info("serving status, metrics and health", zap.String("url", s.URL))
	return s, nil
}

// Start gives the check of readiness, and the handler of all other routes.
func (s *Server) Start(ready func() error, page http.Handler) { s.started.Store(&started{ready, page}) }

// Close stops the server.
func (s *Server) Close() { _ = s.http.Close() } // nothing that it serves is worth waiting for

const notStarted = "waiting for NATS"

func (s *Server) serveReady(w http.ResponseWriter, _ *http.Request) {
	if started := s.started.Load(); started == nil {
		http.Error(w, notStarted, http.StatusServiceUnavailable)
	} else if err := started.ready(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		fmt.Fprintln(w, "ok")
	}
}

func (s *Server) servePage(w http.ResponseWriter, r *http.Request) {
	if started := s.started.Load(); started != nil {
		started.page.ServeHTTP(w, r)
	} else {
		http.Error(w, notStarted, http.StatusServiceUnavailable)
	}
}
