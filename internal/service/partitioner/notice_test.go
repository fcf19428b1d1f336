package partitioner

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

func TestNewHolderWaitsForALaggingView(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	j, err := stream.Open(t.Context(), natstest.Connect(t, natstest.Start(t)), 0)
	check(err)
	following, fallBehind := context.WithCancel(t.Context())
	view, err := j.Follow(following, zap.NewNop())
	fallBehind()
	check(err)
	// The view may still take a message or two as it stops.
	var done uint64
	for done <= view.Position() {
		done, err = j.PublishRequest(t.Context(), "A", stream.Request{})
		check(err)
		time.Sleep(50 * time.Millisecond)
	}
	s, err := New(view, &config.Config{}, zap.NewNop(), prometheus.NewRegistry())
	check(err)
	w := s.newWriter(&lease.Lease{Station: "A", Progress: lease.Progress{Done: done}})
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := w.notice(ctx); view.Position() < done && (!errors.Is(err, context.DeadlineExceeded) || len(w.queue.backlog) > 0) {
		t.Errorf("with an older view than the last holder's, it would write %v: %v", w.queue.backlog, err)
	}
}
