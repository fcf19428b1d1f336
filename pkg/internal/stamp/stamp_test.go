package stamp

import (
	"testing"
	"time"
)

func TestWhatIsNoTimeIsRefused(t *testing.T) {
	for _, written := range []string{"", "12:00", "2023-02-29", "2024-01-15 25:00", "2024-01-15 13:00 pm", "2024-01-15T12:00+25:00", "13/13/2024", "24-01-15", "421.5", "2024-01", "soon"} {
		if s, err := Parse(written, Style{}); err == nil {
			t.Errorf("%q is taken for %v", written, s.Time)
		}
	}
}

// The quick way for ISO stamps and the general one must agree.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"2024-01-15T12:00:00Z", "2024-01-15 12:00", "2024-01-15T12:00:00.5+01:00", "15 Jan 2024 1:00 pm", "45306,5", "2024.04", "20240115T1200Z"} {
		f.Add(seed, "13:00")
	}
	f.Fuzz(func(t *testing.T, written, clock string) {
		s, err := parse(clean(written), Style{})
		if quick, ok := parseISO(written); ok && err == nil && (s.Time.Sub(quick.Time).Abs() > time.Millisecond || s.Zoned != quick.Zoned) {
			t.Errorf("%q is %+v and %+v", written, quick, s)
		}
		if at, err := s.At(clock); err == nil && at.Time.Sub(s.Time).Abs() > 2*day {
			t.Errorf("%q moves %v to %v", clock, s.Time, at.Time)
		}
	})
}
