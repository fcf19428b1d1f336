package text

import (
	"math"
	"strconv"
	"testing"
)

func TestNumber(t *testing.T) {
	for written, want := range map[string]float64{
		"421,5": 421.5, "−9.5": -9.5, "+3": 3, "1 950,5": 1950.5, "1'950.5": 1950.5, "1,950.5": 1950.5, "1.950,5": 1950.5, "4,2E+02": 420, "４２": 42,
	} {
		if got, ok := Number(written); !ok || got != want {
			t.Errorf("%q is %v, want %v", written, got, want)
		}
	}
	for _, written := range []string{"", "-", "NaN", "Inf", "0x10", "1_000", "1,2,3", "<5", "421 ppm", "4 21"} {
		if got, ok := Number(written); ok {
			t.Errorf("%q is taken for %v", written, got)
		}
	}
}

func FuzzFloat(f *testing.F) {
	for _, seed := range []string{"4.1642551933E+002", "-1.0880670334E-01", "1646127440.000", "963", "1E+", ".5", "5.", "-0", "1e-400", "0.1234567890123456789", "1E+1x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		want, err := strconv.ParseFloat(s, 64)
		if got, ok := Float(s); ok && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
			t.Errorf("%q is %v, but strconv gives %v, %v", s, got, want, err)
		}
	})
}
