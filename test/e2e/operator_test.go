package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv"
)

// hour gives an hour of the synthetic station that has results.
func (s *site) hour(i int) (t time.Time, text string) {
	t = s.synthetic.Records["SYN"].Readings[i].Start
	return t, t.Format(time.RFC3339)
}

func TestFlagsAndTheirHistory(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.start("ffco2", "run")
	published, position, then := s.run("export"), s.status().Position, time.Now()
	before := s.awaitLog()
	_, hour := s.hour(50)
	flask := s.synthetic.Records["SYN"].Samples[3].ID

	s.run("flag", "--time", hour, "--species", "co", "--reason", `=leak, "big" \`)
	s.run("flag", "--flask", flask, "--reason", "cracked")
	s.write("hourly.csv", s.read("hourly.csv")+"\n") // reading it again lifts nothing
	after := s.awaitLog()
	if r := after[hour+" co"]; before[hour+" co"]["ffco2"] == "" || r["status"] != "rejected" || r["ffco2"] != "" || r["co"] != "" || !strings.Contains(r["reason"], `=leak, "big" \`) {
		t.Errorf("the withdrawn hour was %v, and is %v", before[hour+" co"], r)
	}
	testenv.Eventually(t, func() error {
		if got := s.query(`SELECT * FROM flask WHERE id = '` + flask + `'`); len(got) != 1 || got[0]["used"] != false || got[0]["ffco2"] != nil {
			return fmt.Errorf("the withdrawn flask is %v", got)
		}
		return nil
	})
	s.contains(s.run("explain", "--time", hour), "hourly.csv", "withdrawn: =leak", after[hour+" co"]["calibration"])
	s.contains(s.run("explain", "--time", hour, "--as-of", strconv.FormatUint(position, 10)), before[hour+" co"]["ffco2"], before[hour+" co"]["co_bg"])
	s.contains(s.run("history"), "withdrawal", "cracked", before[hour+" co"]["calibration"])

	changed := s.configure("changed.yaml", strings.Replace(stations, "[co, three-source]", "[co2]", 1))
	for _, asOf := range []string{strconv.FormatUint(position, 10), then.Format(time.RFC3339Nano)} {
		if s.run("export", "-c", changed, "--as-of", asOf) != published {
			t.Errorf("--as-of %s does not give what was published", asOf)
		}
	}

	s.run("flag", "--restore", "--time", hour, "--reason", "no leak after all")
	s.run("flag", "--restore", "--flask", flask, "--reason", "whole")
	if !maps.EqualFunc(s.awaitLog(), before, maps.Equal) {
		t.Error("restoring has not brought the results back")
	}
	s.fails(1, "has no flask", "flag", "--flask", "nonesuch", "--reason", "typo")
}

func TestVerifyFindsWhatReplayMends(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	want := s.batch()
	changed, _ := s.hour(10)
	_, missing := s.hour(20)
	for _, running := range []bool{false, true} {
		if running {
			s.start("ffco2", "run")
		}
		s.run("verify")
		s.put(fmt.Sprintf("partition,station=SYN,method=co ffco2=123.4 %d\npartition,station=SYN,method=co ffco2=1 86400", changed.Unix()))
		s.query(`DELETE FROM partition WHERE method = 'co' AND time = '` + missing + `'`)
		s.contains(s.fails(1, "changed: 1, missing: 1, extra: 1", "verify"), `ffco2 is "123.4"`, "missing "+missing, "extra   1970-01-02")
		s.run("verify", "--station", "BG")
		s.run("replay", "--from", missing)
		s.fails(1, "changed: 1, missing: 0, extra: 1", "verify")
		s.run("replay")
		s.check(s.differs("ffco2", want))
	}
}

func TestAChangedConfiguration(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	fixed := func(ratio string) string { return stations + "    calibration: {ratio: " + ratio + "}\n" }
	s.config = s.configure("live.yaml", fixed("10"))
	s.run("run", "--once")
	_, stop := s.start("ffco2", "run")
	live := s.batch()
	testenv.Eventually(t, func() error {
		if s.status().Stations[1].Writer == "" {
			return errors.New("no partitioner holds the station")
		}
		return nil
	})

	// Half the ratio doubles ffco2, so each hour moves by its own value.
	trial := s.configure("trial.yaml", strings.Replace(fixed("5"), ", three-source", "", 1))
	sums := s.query(`SELECT count(ffco2), mean(ffco2) FROM partition WHERE method = 'co'`)[0]
	preview := strings.Join(strings.Fields(s.run("replay", "-c", trial, "--dry-run")), " ")
	hours := len(s.synthetic.Records["SYN"].Readings)
	s.contains(preview, fmt.Sprintf("%d hours would change", hours), fmt.Sprintf("%v %+.2f", sums["count"], sums["mean"])[:8], fmt.Sprintf("three-source 0 0 %d", hours))

	s.fails(1, "other settings", "replay", "-c", trial)
	s.run("replay", "-c", trial, "--bucket", "trial")
	tried := s.batch("-c", trial)
	s.check(s.differs("trial", tried))
	s.check(s.differs("ffco2", live))
	if s.run("export", "--calibration", s.parse(tried["partition"])[0]["calibration"]) != tried["partition"] {
		t.Error("the trial's calibration cannot be had from the log")
	}

	stop()
	s.run("run", "-c", trial, "--once")
	s.check(s.differs("ffco2", tried))
	s.run("run", "-c", s.configure("none.yaml", "stations: [{id: BG}, {id: SYN}]"), "--once")
	if got := s.query("SELECT * FROM partition, flask, calibration"); len(got) != 0 {
		t.Errorf("%d results are left of a station that has no method now", len(got))
	}
}

func TestRejectsBlockNothing(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "a message cannot be used", "a message was passed over", "field type conflict")
	s := newSite(t)
	testenv.CreateBucket(t, s.influx, "ffco2", 0, testenv.LongShards)
	first, _ := s.hour(0)
	s.put(fmt.Sprintf(`reading,station=OTHER ch4="text" %d`, first.Unix()))
	s.run("run", "--once")
	s.start("ffco2", "run")
	conn := s.connect()
	_, end := s.synthetic.Period()
	at := func(i int) string { return end.Add(time.Duration(i) * time.Hour).Format(time.RFC3339) }
	for _, m := range [][2]string{
		{"ffco2.obs.SYN.reading", "not JSON"},
		{"ffco2.obs.SYN.reading", `{"time":"2199-01-01","co2":420}`},
		{"ffco2.obs.SYN.readings", `{}`},
		{"ffco2.obs.SYN", `{}`},
		{"ffco2.obs.SYN.flag", `{"kind":"reading"}`},
		{"ffco2.obs.NEW.reading", `{"time":"2022-01-01","co2":420}`},
		{"ffco2.calibration.SYN", `{}`},
		{"ffco2.obs.SYN.reading", `{"observations":[{"time":"` + at(0) + `","co2":450,"ch4":1999},{"time":"` + at(1) + `","co2":451,"co":300}]}`},
	} {
		s.publish(conn, m[0], m[1])
	}
	if r := s.awaitLog()[at(1)+" co"]; r["ffco2"] == "" {
		t.Errorf("the good hour is %v", r)
	}
	var rejects []stream.Reject
	testenv.Eventually(t, func() error {
		s.check(json.Unmarshal([]byte(s.run("rejects", "--json")), &rejects))
		if len(rejects) != 7 {
			return fmt.Errorf("want 7 rejects, got %+v", rejects)
		}
		return nil
	})
	for i, want := range []string{"not a JSON object", "more than a day", "must end in reading", "must be ffco2.obs", "needs a \"from\"", "no such station", "field type conflict"} {
		s.contains(rejects[i].Reason, want)
	}
	s.contains(rejects[6].Content, "ch4=1999.0000")
	if got := s.query(`SELECT co2 FROM reading WHERE time >= '` + at(0) + `'`); len(got) != 1 || got[0]["co2"] != 451.0 {
		t.Errorf("beside the refused point, InfluxDB has %v", got)
	}
	s.contains(s.run("status"), "cannot be used: 4", "has refused points", `lacks: ["NEW"]`)
}

func TestFlaskIDsStayText(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.start("ffco2", "run")
	conn := s.connect()
	_, hour := s.hour(30)
	stored := map[string]string{`a b,c=d`: `a b,c=d`, `'; DROP DATABASE ffco2 --`: `'; DROP DATABASE ffco2 --`, `x\,method=co y="\`: `x%5C,method=co y="%5C`, `=cmd|"δ"`: `=cmd|"δ"`}
	for id := range stored {
		s.publish(conn, "ffco2.obs.SYN.sample", fmt.Sprintf(`{"time":%q,"id":%q,"d14c":-30}`, hour, id))
	}
	s.awaitVerified()
	tags := fmt.Sprint(s.query(`SHOW TAG VALUES FROM flask WITH KEY = "id"`))
	for _, want := range stored {
		s.contains(tags, "value:"+want+"]")
	}
	s.contains(s.run("export", "--table", "flasks"), `"'=cmd|""δ"""`)
}
