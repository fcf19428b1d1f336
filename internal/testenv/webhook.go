package testenv

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// WebhookKey is the secret part of a test's webhook.
const WebhookKey = "hook-key-7c1f"

// Webhook is a chat server on loopback. An event that the test has not awaited fails it.
type Webhook struct {
	tb testing.TB

	mu       sync.Mutex
	refusals int
	bodies   []string
	events   []string // not yet awaited
}

// NewWebhook starts one, and writes its URL to webhook.url in a folder.
func NewWebhook(tb testing.TB, dir string) *Webhook {
	tb.Helper()
	w := &Webhook{tb: tb}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /hooks/"+WebhookKey, w.take)
	server := httptest.NewServer(mux)
	tb.Cleanup(func() {
		server.Close()
		if len(w.events) > 0 {
			tb.Errorf("the webhook was also told %q", w.events)
		}
	})
	check(tb, os.WriteFile(filepath.Join(dir, "webhook.url"), []byte(server.URL+"/hooks/"+WebhookKey+"\n"), 0o600))
	return w
}

func (w *Webhook) take(answer http.ResponseWriter, r *http.Request) {
	var m struct {
		Text   string
		Events []struct {
			Station, Code, Subject string
			Over                   bool
		}
	}
	body, err := io.ReadAll(r.Body)
	if err != nil || json.Unmarshal(body, &m) != nil || m.Text == "" || r.Header.Get("Content-Type") != "application/json" {
		w.tb.Errorf("a chat would refuse %s", body)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.bodies = append(w.bodies, string(body))
	if w.refusals > 0 {
		w.refusals--
		http.Error(answer, r.URL.Path, http.StatusServiceUnavailable)
		return
	}
	for _, e := range m.Events {
		words := strings.Fields(e.Station + " " + e.Code + " " + e.Subject)
		if e.Over {
			words = append(words, "over")
		}
		w.events = append(w.events, strings.Join(words, " "))
	}
}

// Refuse has the next n messages answered with 503.
func (w *Webhook) Refuse(n int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.refusals = n
}

// Bodies gives all messages, also those that were refused.
func (w *Webhook) Bodies() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.bodies)
}

// Await waits for events such as "HEI silent" or "influx over", which must be all that came since the last call.
func (w *Webhook) Await(want ...string) {
	w.tb.Helper()
	var got []string
	Eventually(w.tb, func() error {
		w.mu.Lock()
		defer w.mu.Unlock()
		if len(w.events) < len(want) {
			return fmt.Errorf("the webhook was told %q, want %q", w.events, want)
		}
		got, w.events = w.events, nil
		return nil
	})
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		w.tb.Fatalf("the webhook was told %q, want %q", got, want)
	}
}
