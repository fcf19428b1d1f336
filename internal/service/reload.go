package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
)

const lookInterval = 2 * time.Second

// awaitReload gives the services of a new configuration, or nil once ctx has ended.
func (s *serviceSet) awaitReload(ctx context.Context) (*serviceSet, error) {
	look := time.NewTicker(lookInterval)
	defer look.Stop()
	var seen os.FileInfo
	for {
		select {
		case <-ctx.Done():
			return nil, nil
		case <-s.session.Replaced():
			return nil, errors.New("the log in NATS has been deleted or replaced: restore it if it was lost, and start this program again")
		case <-look.C:
			seen = s.noticeEdit(seen)
		case <-s.Reload:
			next, err := s.reload(ctx)
			if err == nil {
				return next, nil
			}
			s.Log.Error("the configuration was not reloaded, and the old one stays in use", zap.Error(err))
		}
	}
}

// reload does all that can fail while the old services still run.
func (s *serviceSet) reload(ctx context.Context) (next *serviceSet, err error) {
	p := s.Pipeline
	if p.Config, p.Stations, err = p.Load(); err != nil {
		return nil, err
	}
	if key := needsRestart(s.Config, p.Config); key != "" {
		return nil, fmt.Errorf("a change of %s needs a restart", key)
	}
	session, err := s.session.Reopen(ctx, p.Config, p.Log)
	if err != nil {
		return nil, err
	}
	if next, err = p.prepare(ctx, session); err != nil {
		session.Unfollow()
	}
	return next, err
}

// needsRestart names a changed key of the log or the listener, which a reload keeps open.
func needsRestart(old, c *config.Config) string {
	absolute := func(dir string) string {
		full, _ := filepath.Abs(dir)
		return cmp.Or(full, dir)
	}
	switch {
	case absolute(old.StateDir) != absolute(c.StateDir):
		return "state_dir"
	case old.Listen != c.Listen:
		return "listen"
	case old.NATS != c.NATS:
		return "nats"
	}
	return ""
}

// noticeEdit warns once of each edit that would change something.
func (s *serviceSet) noticeEdit(seen os.FileInfo) os.FileInfo {
	now, err := os.Stat(s.Config.Path)
	if s.Load == nil || err != nil || !now.Mode().IsRegular() || seen != nil && now.ModTime().Equal(seen.ModTime()) && now.Size() == seen.Size() {
		return seen
	}
	if c, _, err := s.Load(); err != nil {
		s.Log.Warn("the configuration has been edited, and the next start would fail", zap.Error(err))
	} else if c.Digest != s.Config.Digest {
		s.Log.Warn("the configuration has been edited, and the old one is still in use: send this process SIGHUP to reload it",
			zap.String("file", c.Path), zap.Int("process", os.Getpid()))
	}
	return now
}
