package broker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

// embedded is a NATS server inside this process, on loopback.
type embedded struct {
	dir       string
	port      int
	stations  int
	token     string
	log       *zap.Logger
	locks     []*flock.Flock
	server    *server.Server
	intake    *nats.Conn
	quit      chan struct{}
	done      chan struct{}
	announced bool
	recovered bool // all streams were, at the last start
}

func (e *embedded) open() (b *Broker, err error) {
	if e.token, err = folderSecret(e.dir); err != nil {
		return nil, fmt.Errorf("opening the state folder: %w", err)
	}
	limitMemory(e.stations)
	if err := e.start(); err != nil {
		return nil, errors.Join(checkRoom(e.dir), err)
	}
	b = &Broker{server: e, dir: e.dir}
	if err = e.checkLog(); err == nil {
		b.Conn, err = dial(e.server.ClientURL(), e.log, nats.Token(e.token))
	}
	if err != nil {
		e.shutDown()
		return nil, err
	}
	e.announce()
	e.quit, e.done = make(chan struct{}), make(chan struct{})
	go e.watch()
	return b, nil
}

// checkLog keeps a new log from being made in the place of one that the server could not open.
func (e *embedded) checkLog() error {
	health := e.server.Healthz(&server.HealthzOptions{Account: server.DEFAULT_GLOBAL_ACCOUNT, Stream: "FFCO2"})
	if full := checkRoom(e.dir); full != nil && strings.Contains(health.Error, "could not be recovered") {
		return fmt.Errorf("the log cannot be opened: %w", full)
	}
	return nil
}

// announce tells other processes the address. On a full disk that has to wait,
// and this process can read the log all the same.
func (e *embedded) announce() {
	e.announced = e.announced || writeLine(e.dir, addressFile, e.server.ClientURL()) == nil
}

// limitMemory makes the garbage collector work harder near a size, and stops nothing.
// The server keeps the log's blocks for some collections after reading them, so
// reading through a large log would otherwise let the heap grow to the log's size.
func limitMemory(stations int) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(900e6 + 3e6*int64(stations))
	}
}

func (e *embedded) start() error {
	options := &server.Options{
		Host: "127.0.0.1", Port: e.port, Authorization: e.token, NoSigs: true,
		JetStream: true, StoreDir: e.dir,
		// Left alone, the limit is a share of the space that is free at the start.
		JetStreamMaxStore: 1 << 50, JetStreamMaxMemory: 1 << 30,
		// By default JetStream acknowledges up to two minutes before it syncs.
		SyncAlways: true,
	}
	if e.port == 0 {
		options.Port = server.RANDOM_PORT
	}
	s, err := server.NewServer(options)
	if err != nil {
		return fmt.Errorf("starting the embedded NATS: %w", err)
	}
	fatal := make(chan error, 1)
	s.SetLogger(serverLog{e.log.Named("nats").Sugar(), fatal}, false, false)
	e.server = s
	s.Start()
	for !s.ReadyForConnections(100 * time.Millisecond) {
		select {
		case err := <-fatal:
			e.shutDown()
			return fmt.Errorf("starting the embedded NATS: %w", err)
		default:
		}
	}
	if e.intake, err = openIntake(s, e.token, e.log); err != nil {
		e.shutDown()
		return fmt.Errorf("starting the embedded NATS: %w", err)
	}
	e.port, e.recovered = s.Addr().(*net.TCPAddr).Port, e.complaint() == ""
	return nil
}

// watch starts the server again after a write to disk has failed, once there is
// room: JetStream takes no more messages until then. Clients reconnect to the same port.
func (e *embedded) watch() {
	defer close(e.done)
	for {
		select {
		case <-e.quit:
			return
		case <-time.After(time.Second):
		}
		e.announce()
		if e.healthy() || checkRoom(e.dir) != nil {
			continue
		}
		e.log.Warn("starting the embedded NATS again after a fault of the disk")
		e.shutDown()
		if err := e.start(); err != nil {
			e.log.Error("the embedded NATS did not start", zap.Error(err))
		}
	}
}

// healthy passes over a stream that the server calls unrecovered after a good
// start: it says that, too, of one that is being created or restored.
func (e *embedded) healthy() bool {
	return e.recovered && e.server.Running() && e.server.JetStreamEnabled() && !strings.Contains(e.complaint(), "write error")
}

func (e *embedded) complaint() string { return e.server.Healthz(&server.HealthzOptions{}).Error }

// checkRoom tries a write, which also knows of quotas and of a disk that has turned read-only.
func checkRoom(dir string) error {
	probe := filepath.Join(dir, "room.tmp")
	defer func() { _ = os.Remove(probe) }()
	if err := os.WriteFile(probe, make([]byte, 1<<20), 0o600); err != nil && !errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("the disk of the state folder %s is full or faulty (%w), so nothing new can be stored: free some room", dir, errors.Unwrap(err))
	}
	return nil
}

func (e *embedded) stop(ctx context.Context) {
	for ctx.Err() == nil {
		if alone, err := e.tryLock(guestLock); alone || err != nil {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	close(e.quit)
	<-e.done
	_ = os.Remove(filepath.Join(e.dir, addressFile)) // a stale address is passed over anyway
	e.shutDown()
	e.unlock()
}

func (e *embedded) shutDown() {
	if e.intake != nil {
		e.intake.Close()
	}
	e.server.Shutdown()
	e.server.WaitForShutdown()
}

// serverLog passes on the server's warnings and errors, and keeps it from ending the process.
type serverLog struct {
	*zap.SugaredLogger
	fatal chan error
}

func (l serverLog) Noticef(format string, v ...any) { l.Debugf(format, v...) }
func (l serverLog) Tracef(string, ...any)           {}

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}
