// Package broker connects to NATS: to the server that the configuration names,
// or else to the one embedded for the state folder, which it starts if no other
// process has.
package broker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"regexp"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
)

// Role is what a process wants of the state folder.
type Role int

// The roles. With a NATS URL they differ only in how long they wait for the server.
const (
	Visitor Role = iota // a command: joins the running server or embeds one, if the folder has a log
	Owner               // the pipeline: embeds the server itself, and fails if another pipeline has
)

// Broker is a connection, and the embedded server if this process runs it.
type Broker struct {
	Conn   *nats.Conn
	dir    string // the state folder, if the log is there
	server *embedded
	guest  *flock.Flock // held while another process's server is in use
}

// ErrUnreachable marks a failure that waiting may cure.
var ErrUnreachable = errors.New("NATS cannot be reached")

// ErrNoLog is what a visitor gets from a state folder that no pipeline has used.
var ErrNoLog = errors.New("there is no log")

// Open connects. Once connected, it reconnects without limit.
func Open(ctx context.Context, c *config.Config, role Role, log *zap.Logger) (*Broker, error) {
	if c.NATS.URL == "" {
		return openFolder(ctx, c, role, log)
	}
	options, err := security(c.NATS)
	if err != nil {
		return nil, err
	}
	conn, err := dial(c.NATS.URL, log, options...)
	return &Broker{Conn: conn}, err
}

func security(n config.NATS) (options []nats.Option, err error) {
	token, err := n.Token()
	if token != "" {
		options = append(options, nats.Token(token))
	}
	if n.CredsFile != "" {
		options = append(options, nats.UserCredentials(n.CredsFile))
	}
	if n.CAFile != "" {
		options = append(options, nats.RootCAs(n.CAFile))
	}
	if n.CertFile != "" || n.KeyFile != "" {
		options = append(options, nats.ClientCert(n.CertFile, n.KeyFile))
	}
	return options, err
}

var userInfo = regexp.MustCompile(`^.*@`)

func dial(address string, log *zap.Logger, options ...nats.Option) (*nats.Conn, error) {
	options = append(options,
		nats.Name("ffco2"), nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(10*time.Second),
		// A publish that was reported as failed must not be sent later, over a newer one.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost NATS; trying again", zap.Error(err))
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("NATS is back") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reports an error", zap.Error(err)) }),
	)
	conn, err := nats.Connect(address, options...)
	shown := userInfo.ReplaceAllString(address, "")
	switch {
	case err == nil:
		return conn, nil
	case errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("NATS at %s refuses the credentials: set FFCO2_NATS_TOKEN or FFCO2_NATS_CREDS_FILE", shown)
	case errors.As(err, new(*url.Error)):
		// The parser's error quotes the URL, password and all.
		return nil, errors.New("the NATS URL cannot be read: write it as nats://127.0.0.1:4222")
	case errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || errors.As(err, new(*net.OpError)):
		return nil, fmt.Errorf("%w at %s: check FFCO2_NATS_URL, and that the server runs", ErrUnreachable, shown)
	}
	return nil, fmt.Errorf("connecting to NATS at %s: %w", shown, err)
}

// CheckRoom reports that the log's disk is full, if the log is in the state folder.
func (b *Broker) CheckRoom() error {
	if b.dir == "" {
		return nil
	}
	return checkRoom(b.dir)
}

// Close ends the connection and the embedded server. A process that embeds the
// server first lets the commands that have joined it finish, unless ctx ends.
func (b *Broker) Close(ctx context.Context) {
	b.Conn.Close()
	if b.guest != nil {
		_ = b.guest.Close() // the system frees it at exit in any case
	}
	if b.server != nil {
		b.server.stop(ctx)
	}
}
