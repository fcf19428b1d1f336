package broker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
)

// The files of a state folder, beside NATS's own jetstream/.
const (
	formatFile   = "format"
	serverLock   = "nats.lock"   // held by whoever embeds NATS, which does not lock its store
	pipelineLock = "run.lock"    // held by `ffco2 run`, also while it waits for serverLock
	guestLock    = "guests.lock" // shared by the commands that have joined the server, which waits for them
	addressFile  = "nats.url"
	secretFile   = "nats.token"
)

const (
	// joinPatience is how long a server may take to open a large log.
	joinPatience = 2 * time.Minute
	// fullPatience is the wait for one that was started on a full disk, and could not note its address.
	fullPatience = 5 * time.Second
)

func openFolder(ctx context.Context, c *config.Config, role Role, log *zap.Logger) (b *Broker, err error) {
	if err := checkFolder(c.StateDir, role); err != nil {
		return nil, err
	}
	e := &embedded{dir: c.StateDir, port: c.NATS.Port, stations: len(c.Stations), log: log}
	defer func() {
		if b == nil || b.server == nil {
			e.unlock()
		}
	}()
	if role == Owner {
		if got, err := e.tryLock(pipelineLock); err != nil {
			return nil, err
		} else if !got {
			return nil, fmt.Errorf("another `ffco2 run` is using the state folder %s: stop it, or set FFCO2_STATE_DIR to another folder", e.dir)
		}
	}
	return e.embedOrVisit(ctx, role)
}

// embedOrVisit waits until the folder's server can be started, or, for a visitor, joined.
func (e *embedded) embedOrVisit(ctx context.Context, role Role) (*Broker, error) {
	for try, start := 0, time.Now(); ; try++ {
		if got, err := e.tryLock(serverLock); err != nil {
			return nil, err
		} else if got {
			return e.open()
		}
		if role != Owner {
			b, err := visit(e.dir, e.log)
			if err == nil {
				return b, nil
			} else if full := checkRoom(e.dir); full != nil && time.Since(start) > fullPatience {
				return nil, fmt.Errorf("another ffco2 holds the state folder, and must be stopped before a command can read the log: %w", full)
			} else if time.Since(start) > joinPatience || errors.Is(err, fs.ErrPermission) {
				return nil, fmt.Errorf("another process holds the state folder %s, and cannot be joined: %w", e.dir, err)
			}
		}
		if try == 20 {
			e.log.Info("waiting for another ffco2 that holds the state folder", zap.String("folder", e.dir))
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// checkFolder refuses a newer folder before NATS can change anything in it.
func checkFolder(dir string, role Role) error {
	text, err := readLine(dir, formatFile)
	switch {
	case errors.Is(err, fs.ErrNotExist) && role == Visitor:
		return fmt.Errorf("%w in %s: run `ffco2 run` first, or set FFCO2_STATE_DIR or FFCO2_NATS_URL", ErrNoLog, dir)
	case errors.Is(err, fs.ErrNotExist):
		if err = os.MkdirAll(dir, 0o700); err == nil {
			err = writeLine(dir, formatFile, strconv.Itoa(stream.Format))
		}
	case err == nil:
		format, bad := strconv.Atoi(text)
		if bad != nil {
			return fmt.Errorf("%s should hold a format number: restore the state folder from a backup", filepath.Join(dir, formatFile))
		} else if format > stream.Format {
			return fmt.Errorf("the state folder %s has format %d, and this program knows format %d: %w", dir, format, stream.Format, stream.ErrNewerFormat)
		}
	}
	if err != nil {
		return fmt.Errorf("opening the state folder: %w", err)
	}
	return nil
}

func (e *embedded) tryLock(name string) (bool, error) {
	lock := flock.New(filepath.Join(e.dir, name))
	got, err := lock.TryLock()
	if err != nil {
		return false, fmt.Errorf("locking the state folder: %w", err)
	}
	if got {
		e.locks = append(e.locks, lock)
	}
	return got, nil
}

func (e *embedded) unlock() {
	for _, lock := range e.locks {
		_ = lock.Close() // the system frees it at exit in any case
	}
}

// visit joins another process's server, unless that has begun to stop.
func visit(dir string, log *zap.Logger) (*Broker, error) {
	guest := flock.New(filepath.Join(dir, guestLock))
	if got, err := guest.TryRLock(); err != nil {
		return nil, err
	} else if !got {
		return nil, errors.New("its NATS is stopping")
	}
	conn, err := join(dir, log)
	if err != nil {
		return nil, errors.Join(err, guest.Close())
	}
	return &Broker{Conn: conn, guest: guest, dir: dir}, nil
}

func join(dir string, log *zap.Logger) (*nats.Conn, error) {
	address, err := readLine(dir, addressFile)
	if err != nil {
		return nil, err
	}
	token, err := readLine(dir, secretFile)
	if err != nil {
		return nil, err
	}
	return dial(address, log, nats.Token(token))
}

// folderSecret gives the folder's secret, and makes one if there is none.
func folderSecret(dir string) (string, error) {
	if token, err := readLine(dir, secretFile); err == nil && token != "" {
		return token, os.Chmod(filepath.Join(dir, secretFile), 0o600)
	}
	token := rand.Text()
	return token, writeLine(dir, secretFile, token)
}

func readLine(dir, name string) (string, error) {
	data, err := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(data)), err
}

// writeLine replaces a file in one step, for its owner only.
func writeLine(dir, name, text string) error {
	f, err := os.CreateTemp(dir, name+".*")
	if err != nil {
		return err
	}
	_, err = f.WriteString(text + "\n")
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), filepath.Join(dir, name))
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}
