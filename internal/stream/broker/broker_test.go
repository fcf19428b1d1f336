package broker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.ClearEnvironment()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func folder(t *testing.T) *config.Config {
	t.Parallel()
	return &config.Config{StateDir: filepath.Join(t.TempDir(), "state")}
}

func open(t *testing.T, c *config.Config, role Role) *Broker {
	t.Helper()
	b, err := Open(t.Context(), c, role, zap.NewNop())
	must(t, err)
	return b
}

// appendOne publishes a message, and gives its position.
func appendOne(ctx context.Context, b *Broker) (uint64, error) {
	j, err := stream.Open(ctx, b.Conn, 0)
	if err != nil {
		return 0, err
	}
	return j.PublishRequest(ctx, "A", stream.Request{})
}

func wantPosition(t *testing.T, b *Broker, want uint64) {
	t.Helper()
	if got, err := appendOne(t.Context(), b); err != nil || got != want {
		t.Errorf("got position %d, %v; want %d", got, err, want)
	}
}

func TestEmbeddedServerIsPrivateAndSyncs(t *testing.T) {
	c := folder(t)
	b := open(t, c, Owner)
	defer b.Close(t.Context())
	if address := b.server.server.Addr().(*net.TCPAddr); !address.IP.IsLoopback() {
		t.Errorf("it listens at %s", address)
	}
	if !b.server.server.JetStreamConfig().SyncAlways {
		t.Error("it acknowledges before it syncs")
	}
	if _, err := dial(b.server.server.ClientURL(), zap.NewNop()); err == nil || !strings.Contains(err.Error(), "refuses the credentials") {
		t.Errorf("a client without the secret got %v", err)
	}
	for _, name := range []string{".", secretFile} {
		info, err := os.Stat(filepath.Join(c.StateDir, name))
		must(t, err)
		if runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %s", name, info.Mode())
		}
	}
}

func TestOneServerForAFolder(t *testing.T) {
	c := folder(t)
	owner := open(t, c, Owner)
	address := owner.server.server.ClientURL()
	wantPosition(t, owner, 1)
	if _, err := Open(t.Context(), c, Owner, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "another `ffco2 run`") {
		t.Errorf("a second pipeline got %v", err)
	}
	visitor := open(t, c, Visitor)
	wantPosition(t, visitor, 2)
	if visitor.server != nil {
		t.Error("a command embedded a second server")
	}
	visitor.Close(t.Context())
	owner.Close(t.Context())

	// A crash leaves the address behind.
	must(t, writeLine(c.StateDir, addressFile, address))
	visitor = open(t, c, Visitor)
	wantPosition(t, visitor, 3)
	waiting, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := Open(waiting, c, Owner, zap.NewNop()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a pipeline should wait for a command that embeds the server, and got %v", err)
	}
	visitor.Close(t.Context())
	owner = open(t, c, Owner)
	wantPosition(t, owner, 4)
	owner.Close(t.Context())
}

func TestServerWaitsForCommandsOnly(t *testing.T) {
	c := folder(t)
	host := open(t, c, Owner)
	visitor := open(t, c, Visitor)
	subscriber, err := join(c.StateDir, zap.NewNop())
	must(t, err)
	defer subscriber.Close()
	closed := make(chan struct{})
	go func() {
		host.Close(t.Context())
		close(closed)
	}()
	select {
	case <-closed:
		t.Error("the server stopped under a command")
	case <-time.After(200 * time.Millisecond):
	}
	wantPosition(t, visitor, 1)
	visitor.Close(t.Context())
	<-closed
}

func TestSignalDoesNotWaitForCommands(t *testing.T) {
	c := folder(t)
	host := open(t, c, Owner)
	defer open(t, c, Visitor).Close(t.Context())
	signalled, stop := context.WithCancel(t.Context())
	stop()
	host.Close(signalled)
	if host.server.server.Running() {
		t.Error("the server still runs")
	}
}

func TestServerStartsAgainAfterAFault(t *testing.T) {
	b := open(t, folder(t), Owner)
	defer b.Close(t.Context())
	wantPosition(t, b, 1)
	// This is what the server does to itself on a full disk.
	must(t, b.server.server.ShutdownJetStream())
	testenv.Eventually(t, func() error {
		position, err := appendOne(t.Context(), b)
		if err == nil && position < 2 {
			t.Error("the log has lost its message")
		}
		return err
	})
}

func TestUnusableFolders(t *testing.T) {
	for format, want := range map[string]string{"": "there is no log", "2": "upgrade this program", "one": "should hold a format number"} {
		c := &config.Config{StateDir: t.TempDir()}
		files := 0
		if format != "" {
			must(t, writeLine(c.StateDir, formatFile, format))
			files++
		}
		if _, err := Open(t.Context(), c, Visitor, zap.NewNop()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("format %q gave %v", format, err)
		}
		if entries, _ := os.ReadDir(c.StateDir); len(entries) != files {
			t.Errorf("format %q: the folder was changed to %v", format, entries)
		}
	}
}

func TestPortInUse(t *testing.T) {
	c := folder(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	c.NATS.Port = listener.Addr().(*net.TCPAddr).Port
	if _, err := Open(t.Context(), c, Owner, zap.NewNop()); err == nil || !strings.Contains(err.Error(), fmt.Sprint(c.NATS.Port)) {
		t.Fatalf("got %v", err)
	}
	c.NATS.Port = 0
	open(t, c, Owner).Close(t.Context()) // so the locks were freed
}

func TestErrorsHideThePassword(t *testing.T) {
	b := open(t, folder(t), Owner)
	defer b.Close(t.Context())
	// This server hangs up at once, and the next never speaks.
	rude, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = rude.Close() }()
	go func() {
		for conn, err := rude.Accept(); err == nil; conn, err = rude.Accept() {
			_ = conn.Close()
		}
	}()
	frozen, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = frozen.Close() }()
	for address, unreachable := range map[string]bool{
		b.server.server.Addr().String(): false, "127.0.0.1:no port": false, rude.Addr().String(): true, frozen.Addr().String(): true,
	} {
		timeout := nats.Timeout(time.Minute)
		if address == frozen.Addr().String() {
			timeout = nats.Timeout(50 * time.Millisecond)
		}
		_, err := dial("nats://user:s3cret@"+address, zap.NewNop(), timeout)
		if err == nil || strings.Contains(err.Error(), "s3cret") || errors.Is(err, ErrUnreachable) != unreachable {
			t.Errorf("%s gave %v", address, err)
		}
	}
}
