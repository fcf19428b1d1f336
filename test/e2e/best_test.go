package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// Smoke that arrives hour by hour revises hours of best that were stored before it came.
func TestLiveSmokeRevisesBestUntilItEqualsTheExport(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.config = s.configure("best.yaml", strings.Replace(stations, "three-source", "best", 1))
	s.run("run", "--once")
	s.start("ffco2", "run")
	conn := s.connect()
	_, end := s.synthetic.Period()
	at := func(hours int) string { return end.Add(time.Duration(hours) * time.Hour).Format(time.RFC3339) }
	send := func(hour int, co float64) {
		s.publish(conn, "ffco2.obs.SYN.reading", fmt.Sprintf(`{"time":%q,"co2":435,"co":%g}`, at(hour), co))
	}

	for hour := range 3 {
		send(hour, 330)
	}
	before := s.awaitLog()[at(2)+" best"]
	if before["status"] != "provisional" || !strings.Contains(before["reason"], "smoke test") {
		t.Errorf("the newest hour is %v", before)
	}
	for hour := 3; hour < 21; hour++ {
		send(hour, 1500)
		if hour%6 == 0 {
			s.awaitLog()
		}
	}
	after := s.awaitLog()[at(2)+" best"]
	if after["status"] != "calibrated" || after["ffco2_unc"] == before["ffco2_unc"] || after["calibration"] != before["calibration"] {
		t.Errorf("18 hours of smoke later it is %v, after %v", after, before)
	}
}
