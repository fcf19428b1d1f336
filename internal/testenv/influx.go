package testenv

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/influx/influxd"
)

// The organisation of every test's InfluxDB 2.x, and a token with all rights. 1.8 ignores both.
const (
	InfluxOrg   = "ffco2"
	InfluxToken = "only-in-tests"
)

// LongShards is the shard duration of the buckets that ffco2 makes.
const LongShards = 3650 * 24 * time.Hour

// Influx starts a real InfluxDB that ends with the test: bin/influxd, or the program that
// FFCO2_TEST_INFLUXD names, by its full path or from the project's root. env holds further settings.
// A 2.x is set up with InfluxOrg, InfluxToken and a bucket named "setup".
func Influx(tb testing.TB, env ...string) *influxd.Server {
	tb.Helper()
	s, err := influxd.Start(tb.Context(), Influxd(tb), tb.TempDir(), env...)
	check(tb, err)
	tb.Cleanup(s.Stop)
	if s.V2 {
		API(tb, s, "POST setup", `{"username": "admin", "password": "only-in-tests", "org": %q, "token": %q, "bucket": "setup"}`, InfluxOrg, InfluxToken)
	}
	return s
}

// Influxd gives the path of the program that Influx starts.
func Influxd(tb testing.TB) string {
	tb.Helper()
	chosen := os.Getenv("FFCO2_TEST_INFLUXD")
	program := cmp.Or(chosen, "bin/influxd")
	if !filepath.IsAbs(program) {
		program = filepath.Join(Root(tb), program)
	}
	if _, err := os.Stat(program); err != nil && chosen != "" {
		tb.Fatalf("FFCO2_TEST_INFLUXD: %v", err)
	} else if err != nil {
		Missing(tb, "bin/influxd, which `make influxd` builds,")
	}
	return program
}

// Influx2 is Influx for a test of what only 2.x has. It skips the test on 1.8.
func Influx2(tb testing.TB, env ...string) *influxd.Server {
	tb.Helper()
	if os.Getenv("FFCO2_TEST_INFLUXD") != "" {
		if s := Influx(tb, env...); s.V2 {
			return s
		}
	}
	tb.Skip("this test is for InfluxDB 2.x: `make test-influxdb2` runs it")
	return nil
}

// Resource holds what tests read of the answers of 2.x.
type Resource struct {
	ID, Name, Token string
	RetentionRules  []struct{ EverySeconds, ShardGroupDurationSeconds int64 }
	Orgs, Buckets   []Resource
}

// API calls a route under /api/v2/, such as "POST dbrps", with a body that is formatted as by Sprintf.
func API(tb testing.TB, s *influxd.Server, route, format string, args ...any) (answer Resource) {
	tb.Helper()
	method, path, _ := strings.Cut(route, " ")
	if body := request(tb, method, s.URL+"/api/v2/"+path, "application/json", fmt.Sprintf(format, args...)); len(body) > 0 {
		check(tb, json.Unmarshal(body, &answer))
	}
	return answer
}

// OrgID gives the id of InfluxOrg on 2.x.
func OrgID(tb testing.TB, s *influxd.Server) string {
	tb.Helper()
	return API(tb, s, "GET orgs?org="+InfluxOrg, "").Orgs[0].ID
}

// Bucket gives a bucket of 2.x. Its ID is empty if there is none of that name.
func Bucket(tb testing.TB, s *influxd.Server, name string) Resource {
	tb.Helper()
	for _, bucket := range API(tb, s, "GET buckets?limit=100", "").Buckets {
		if bucket.Name == name {
			return bucket
		}
	}
	return Resource{}
}

// HasBucket reports whether InfluxQL knows a database of that name.
func HasBucket(tb testing.TB, s *influxd.Server, name string) bool {
	tb.Helper()
	return slices.ContainsFunc(Query(tb, s.URL, "", "SHOW DATABASES"), func(row map[string]any) bool { return row["name"] == name })
}

// CreateBucket makes a bucket, or on 1.8 a database. A retention of 0 keeps points
// for good, and a shard duration of 0 leaves the choice to the server.
func CreateBucket(tb testing.TB, s *influxd.Server, name string, retention, shards time.Duration) {
	tb.Helper()
	if s.V2 {
		API(tb, s, "POST buckets", `{"orgID": %q, "name": %q, "retentionRules": [{"type": "expire", "everySeconds": %.0f, "shardGroupDurationSeconds": %.0f}]}`,
			OrgID(tb, s), name, retention.Seconds(), shards.Seconds())
		return
	}
	Query(tb, s.URL, "", fmt.Sprintf("CREATE DATABASE %q WITH DURATION %.0fs SHARD DURATION %.0fs", name, retention.Seconds(), shards.Seconds()))
}

// DropBucket deletes a bucket, or on 1.8 a database.
func DropBucket(tb testing.TB, s *influxd.Server, name string) {
	tb.Helper()
	if s.V2 {
		API(tb, s, "DELETE buckets/"+Bucket(tb, s, name).ID, "")
		return
	}
	Query(tb, s.URL, "", fmt.Sprintf("DROP DATABASE %q", name))
}

// NewToken gives a token of 2.x that has only some rights, "read" or "write", to one bucket.
func NewToken(tb testing.TB, s *influxd.Server, bucket string, rights ...string) string {
	tb.Helper()
	org, id := OrgID(tb, s), Bucket(tb, s, bucket).ID
	var permissions []string
	for _, right := range rights {
		permissions = append(permissions, fmt.Sprintf(`{"action": %q, "resource": {"type": "buckets", "orgID": %q, "id": %q}}`, right, org, id))
	}
	return API(tb, s, "POST authorizations", `{"orgID": %q, "permissions": [%s]}`, org, strings.Join(permissions, ",")).Token
}
