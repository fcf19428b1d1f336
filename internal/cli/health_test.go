package cli_test

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/cli"
	"github.com/ffco2/ffco2/internal/web"
)

func TestHealthFollowsAService(t *testing.T) {
	server, err := web.Listen("127.0.0.1:0", zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	// A container listens on every interface.
	t.Setenv("FFCO2_LISTEN", strings.Replace(server.URL, "http://127.0.0.1", "0.0.0.0", 1))
	expect := func(code int, text string) {
		t.Helper()
		var output strings.Builder
		if got := cli.Run(t.Context(), "ffco2", []string{"health"}, &output, &output); got != code || !strings.Contains(output.String(), text) {
			t.Errorf("exit %d with %q, want %d with %q", got, &output, code, text)
		}
	}
	expect(1, "not ready: waiting for NATS")
	var away atomic.Bool
	server.Serve(web.Site{Ready: func() error {
		if away.Load() {
			return errors.New("InfluxDB cannot be used")
		}
		return nil
	}})
	expect(0, "ready")
	away.Store(true)
	expect(1, "not ready: InfluxDB cannot be used")
	server.Close()
	expect(1, "no service answers at 127.0.0.1:")
}
