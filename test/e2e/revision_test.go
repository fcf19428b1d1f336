package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
)

// The record is longer than one write, so that it is revised in several pieces.
func TestRevisingALongRecord(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.synthetic = synthetic.Must(synthetic.Options{Seed: 7, Years: 0.7, Lean: true})
	s.check(s.synthetic.Write(s.dir))
	s.run("run", "--once")
	_, hour := s.hour(100)
	storedCO := func() float64 {
		return s.query(fmt.Sprintf("SELECT co FROM reading WHERE time = '%s'", hour))[0]["co"].(float64)
	}
	before := storedCO()

	s.config = s.configure("live.yaml", stations+"    corrections: [{species: co, offset: 5}]\n")
	_, stop := s.start("ffco2", "run")
	s.await(s.batch())
	stop()
	s.run("run", "--once")
	if after := storedCO(); math.Abs(after-before-5) > 1e-3 {
		t.Errorf("an offset of 5 ppb took the stored reading from %v to %v", before, after)
	}

	// One field too many, in the oldest piece.
	s.run("flag", "--time", hour, "--species", "co", "--reason", "a test")
	s.run("run", "--once")
	if left := s.query(fmt.Sprintf("SELECT ffco2 FROM partition WHERE time = '%s'", hour)); len(left) > 0 {
		t.Errorf("the withdrawn hour still has %v", left)
	}
	s.run("verify")
}

// A running partitioner must see that a calibration takes values away.
func TestRevisionThatTakesValuesAway(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "flasks.csv")
	s := newSite(t)
	s.start("ffco2", "run")
	s.await(s.batch())
	const stored = "SELECT ffco2 FROM partition WHERE method = 'co'"
	if len(s.query(stored)) == 0 {
		t.Fatal("no hour has a value to lose")
	}
	header, _, _ := strings.Cut(s.read("flasks.csv"), "\n")
	s.write("flasks.csv", header+"\n")
	s.await(s.batch())
	if left := s.query(stored); len(left) > 0 {
		t.Errorf("%d hours have kept their value without a flask", len(left))
	}
}
