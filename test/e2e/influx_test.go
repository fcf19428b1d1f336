package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
)

func newSiteOn2(t *testing.T) *site {
	t.Helper()
	testenv.Influx2(t).Stop()
	return newSite(t)
}

// through gives a configuration whose requests pass a hook on their way to InfluxDB.
func (s *site) through(hook func(*http.Request)) string {
	target, err := url.Parse(s.influx.URL)
	s.check(err)
	proxy := httptest.NewServer(duplex(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		hook(r.Out)
	}}))
	s.Cleanup(proxy.Close)
	return s.configure("proxy.yaml", stations+fmt.Sprintf("influx: {url: '%s', org: %s, token_file: admin.token}\n", proxy.URL, testenv.InfluxOrg))
}

// duplex keeps the server from closing a request's body at the first byte of the answer, while a proxy may still read it.
func duplex(proxy http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		proxy.ServeHTTP(w, r)
	})
}

// warns runs a command that must succeed with a warning.
func (s *site) warns(want, command string, args ...string) {
	s.Helper()
	s.fails(0, want, command, args...)
}

func (s *site) hoursIn(bucket string) (n float64) {
	s.Helper()
	for _, row := range testenv.Query(s, s.influx.URL, bucket, `SELECT count(status) FROM partition WHERE station = 'SYN' AND method = 'co'`) {
		n += row["count"].(float64)
	}
	return n
}

// On 2.x a delete that has worked is answered with no result at all.
func TestDroppingAMethodKeepsTheOthers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.config = s.configure("live.yaml", strings.Replace(stations, ", three-source", "", 1))
	s.run("run", "--once")
	s.check(s.differs("ffco2", s.batch()))
}

// A count takes as long as the writes, so it must not come between them.
func TestARevisionIsVisibleBeforeItIsCounted(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.synthetic = synthetic.Must(synthetic.Options{Seed: 7, Years: 0.7, Lean: true})
	s.check(s.synthetic.Write(s.dir))
	var requests buffer
	s.config = s.through(func(r *http.Request) {
		if r.Body == nil {
			return
		}
		body, _ := io.ReadAll(r.Body) // a short one fails the run
		r.Body = io.NopCloser(bytes.NewReader(body))
		if bytes.HasPrefix(body, []byte("partition,")) {
			fmt.Fprint(&requests, "write ")
		} else if bytes.Contains(body, []byte("count")) {
			fmt.Fprint(&requests, "count ")
		}
	})
	s.run("run", "--once")
	s.write("proxy.yaml", strings.Replace(s.read("proxy.yaml"), "    methods:", "    corrections: [{species: co, offset: 0.01}]\n    methods:", 1))
	loading := requests.String()
	s.run("run", "--once")
	if revision := strings.TrimPrefix(requests.String(), loading); loading != "write write write " || !strings.HasPrefix(revision, "write write write count ") {
		t.Errorf("an empty bucket got %q, and the revision %q", loading, revision)
	}
}

// upgrade leaves the bucket and the mapping that `influxd upgrade` makes of the database ffco2.
func (s *site) upgrade() (bucketID string) {
	testenv.CreateBucket(s, s.influx, "ffco2/autogen", 0, testenv.LongShards)
	bucketID = testenv.Bucket(s, s.influx, "ffco2/autogen").ID
	testenv.API(s, s.influx, "POST dbrps", `{"orgID": %q, "bucketID": %q, "database": "ffco2", "retention_policy": "autogen", "default": true}`,
		testenv.OrgID(s, s.influx), bucketID)
	return bucketID
}

func TestABucketThatInfluxdUpgradeHasMapped(t *testing.T) {
	t.Parallel()
	s := newSiteOn2(t)
	s.upgrade()
	s.run("run", "--once")
	s.check(s.differs("ffco2", s.batch()))
	_, from := s.hour(100)
	_, to := s.hour(172)
	s.run("flag", "--from", from, "--to", to, "--reason", "three days")
	s.run("run", "--once")
	s.check(s.differs("ffco2", map[string]string{"partition": s.run("export")}))
	if testenv.Bucket(s, s.influx, "ffco2").ID != "" {
		t.Error("a second bucket has been made")
	}
}

func TestNothingIsDeletedWhereWritesDoNotArrive(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	var astray atomic.Bool
	s.config = s.through(func(r *http.Request) {
		if r.URL.Path == "/write" && astray.Load() {
			r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "db=ffco2", "db=other", 1)
		}
	})
	s.run("run", "--once")
	before := s.hoursIn("ffco2")
	testenv.CreateBucket(t, s.influx, "other", 0, testenv.LongShards)
	astray.Store(true)
	_, hour := s.hour(100)
	s.run("flag", "--time", hour, "--reason", "takes a delete")
	s.fails(1, "nothing is deleted", "run", "--once")
	if after := s.hoursIn("ffco2"); after != before {
		t.Errorf("%v hours have become %v", before, after)
	}
}

func TestATokenIsToldWhatItLacks(t *testing.T) {
	t.Parallel()
	s := newSiteOn2(t)
	testenv.CreateBucket(t, s.influx, "ffco2", 0, testenv.LongShards)
	use := func(token string) {
		s.write("own.token", token)
		s.config = s.configure("live.yaml", stations+fmt.Sprintf("influx: {url: '%s', org: %s, token_file: own.token}\n", s.influx.URL, testenv.InfluxOrg))
	}
	for token, want := range map[string]string{
		"mistyped": "own.token is not accepted",
		testenv.NewToken(t, s.influx, "ffco2", "write"): "own.token lacks the right to read the bucket ffco2",
		testenv.NewToken(t, s.influx, "ffco2", "read"):  "own.token lacks the right to write the bucket ffco2",
	} {
		use(token)
		if said := s.fails(1, want, "run", "--once"); strings.Contains(said, token) {
			t.Errorf("the token is shown: %s", said)
		}
	}
	use(testenv.NewToken(t, s.influx, "setup", "read", "write"))
	s.fails(1, "own.token has no right to it", "verify")

	use(testenv.NewToken(t, s.influx, "ffco2", "read", "write"))
	s.run("run", "--once")
	_, hour := s.hour(100)
	s.run("flag", "--time", hour, "--reason", "takes a delete")
	s.run("run", "--once")
	s.run("verify")
}

func TestRefusedPointsFailEveryRunUntilTheyAreTaken(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "drops old points after 30 days", "refused points", "repairing points")
	s := newSite(t)
	testenv.CreateBucket(t, s.influx, "ffco2", 30*24*time.Hour, 0)
	for range 2 {
		s.contains(s.fails(1, "InfluxDB refused", "run", "--once"), "make its retention infinite")
	}
	s.contains(s.run("rejects"), "retention policy")
	if s.influx.V2 {
		testenv.API(t, s.influx, "PATCH buckets/"+testenv.Bucket(t, s.influx, "ffco2").ID,
			`{"retentionRules": [{"type": "expire", "everySeconds": 0, "shardGroupDurationSeconds": 315360000}]}`)
	} else {
		s.query("ALTER RETENTION POLICY autogen ON ffco2 DURATION INF SHARD DURATION 3650d")
	}
	s.run("run", "--once")
	s.check(s.differs("ffco2", s.batch()))
}

func TestShortShardsAndTheWayOut(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "short shards", "the bucket lacks this station")
	s := newSite(t)
	testenv.CreateBucket(t, s.influx, "ffco2", 0, 0)
	s.warns("short shards of 7 days", "run", "--once")
	testenv.DropBucket(t, s.influx, "ffco2")
	s.run("run", "--once")
	s.check(s.differs("ffco2", s.batch()))
	if _, said, _ := s.try("run", "--once"); strings.Contains(said, "shards") {
		t.Errorf("the new bucket is warned about: %s", said)
	}
}
