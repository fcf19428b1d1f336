package duration

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "0d": 0, "500ms": time.Second / 2, "60s": time.Minute, "5m": 5 * time.Minute, "5 min": 5 * time.Minute,
		"1h30m": 90 * time.Minute, "1.1h": 66 * time.Minute, "0.7d": 1008 * time.Minute, "14 d": 336 * time.Hour,
		"1e2d": 2400 * time.Hour, "2w": 336 * time.Hour, "2y": 17520 * time.Hour, "1d12h": 36 * time.Hour,
	} {
		if got, ok := Parse(text); !ok || got != want {
			t.Errorf("%q gives %s (%t), want %s", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "45", "d", ".d", "1.2.3d", "-1d", "-5m", "NaNd", "Infh", "1e9d", "300y1h", "6mo", "1,5d", "2 days"} {
		if got, ok := Parse(text); ok {
			t.Errorf("%q is read as %s", text, got)
		}
	}
}

func TestParseDays(t *testing.T) {
	for text, want := range map[string]float64{"730.1d": 730.1, "2y": 730, "1080h": 45, "6w": 42, "720m": 0.5, "0": 0} {
		if got, ok := ParseDays(text); !ok || got != want {
			t.Errorf("%q gives %v (%t), want %v", text, got, ok, want)
		}
	}
	if got, ok := ParseDays("6m"); ok {
		t.Errorf("6m is read as %v days", got)
	}
}
