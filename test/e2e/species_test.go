package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestAMessageGivesWindButNoImplausibleValue(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.start("ffco2", "run")
	_, end := s.synthetic.Period()
	at := end.Format(time.RFC3339)
	s.publish(s.connect(), "ffco2.obs.SYN.reading", `{"time":"`+at+`","co2":50000,"co":300,"wind_dir":0,"wind_speed":3.5}`)
	if r := s.awaitLog()[at+" co"]; r["status"] == "" || r["co2"] != "" || r["bio"] != "" {
		t.Errorf("the hour is %v", r)
	}
	testenv.Eventually(t, func() error {
		got := s.query(`SELECT * FROM reading WHERE time = '` + at + `'`)
		if len(got) != 1 || got[0]["co2"] != nil || got[0]["co"] != 300.0 || got[0]["wind_dir"] != 0.0 || got[0]["wind_speed"] != 3.5 {
			return fmt.Errorf("InfluxDB has %v", got)
		}
		return nil
	})
	s.contains(s.run("rejects"), "no air has a co2 of 50000 ppm")
}
