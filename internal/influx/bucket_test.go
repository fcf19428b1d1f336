package influx

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/config"
)

// The answers are those that InfluxData's issue 26138 shows, before and after it added the header.
func TestInfluxDB3IsRefused(t *testing.T) {
	for _, c := range []struct{ header, version string }{{"", "0.1.0"}, {"", "3.0.0"}, {"3.1.0", "3.1.0"}} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			if c.header != "" {
				w.Header().Set(versionHeader, c.header)
			}
			fmt.Fprintf(w, `{"version":%q,"revision":"42117701c0"}`, c.version)
		}))
		t.Cleanup(server.Close)
		db, err := Open(config.Influx{URL: server.URL, Bucket: "ffco2"})
		if err != nil {
			t.Fatal(err)
		}
		_, err = db.Prepare(t.Context())
		for _, reason := range []string{"no DELETE", "not deterministic", "432 files"} {
			if !errors.As(err, new(SetupError)) || !strings.Contains(err.Error(), reason) {
				t.Errorf("%v: got %v, want a refusal with %q", c, err, reason)
			}
		}
	}
}
