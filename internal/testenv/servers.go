package testenv

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/influx/influxd"
)

// Influx starts a real InfluxDB that ends with the test.
func Influx(tb testing.TB, env ...string) *influxd.Server {
	tb.Helper()
	program := filepath.Join(Root(tb), "bin", "influxd")
	if _, err := os.Stat(program); err != nil {
		Missing(tb, "bin/influxd, which `make influxd` builds,")
	}
	s, err := influxd.Start(tb.Context(), program, tb.TempDir(), env...)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(s.Stop)
	return s
}

// Query runs InfluxQL without the product's client. It gives each row of the
// answer by column and tag, numbers as float64, and without its nulls.
func Query(tb testing.TB, server, database, statement string) (rows []map[string]any) {
	tb.Helper()
	response, err := http.PostForm(server+"/query", url.Values{"db": {database}, "q": {statement}})
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []struct {
				Tags    map[string]string
				Columns []string
				Values  [][]any
			}
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Error != "" {
		tb.Fatalf("%s: %v %s", statement, err, answer.Error)
	}
	for _, result := range answer.Results {
		if result.Error != "" {
			tb.Fatalf("%s: %s", statement, result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := map[string]any{}
				for tag, value := range series.Tags {
					row[tag] = value
				}
				for i, value := range values {
					if value != nil {
						row[series.Columns[i]] = value
					}
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// Eventually waits until a check passes, and else fails with its last error.
// The limit only keeps a broken test from hanging.
func Eventually(tb testing.TB, check func() error) {
	tb.Helper()
	for start := time.Now(); ; time.Sleep(min(20*time.Millisecond+time.Since(start)/10, time.Second)) {
		if err := check(); err == nil {
			return
		} else if time.Since(start) > 2*time.Minute {
			tb.Fatal(err)
		}
	}
}
