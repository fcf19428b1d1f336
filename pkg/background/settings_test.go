package background

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/pkg/obs"
)

func parse(t *testing.T, text string) (s Settings) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestValidate(t *testing.T) {
	for text, key := range map[string]string{
		`{"station": "A", "d14c": {"method": "series"}}`:                      "",
		`{"co": {"station": "A"}, "co2": {"method": "rebs"}}`:                 "",
		`{"method": "event", "window": "30d"}`:                                "",
		`{}`:                                                                  "station:",
		`{"method": "upwind"}`:                                                "station:",
		`{"method": "rebs", "d14c": {"method": "curve"}}`:                     "d14c.station:",
		`{"method": "spline"}`:                                                "method:",
		`{"method": "event", "otherwise": "event"}`:                           "otherwise:",
		`{"station": "A", "window": "30d"}`:                                   "window:",
		`{"method": "rebs", "co": {"outliers": 3}}`:                           "co.outliers:",
		`{"method": "rebs", "local_hours": [24]}`:                             "local_hours:",
		`{"method": "rebs", "representativeness": 5}`:                         "representativeness:",
		`{"method": "rebs", "co": {"representativeness": -1}}`:                "co.representativeness:",
		`{"method": "ch4-minimum", "tracer": "co"}`:                           "tracer:",
		`{"method": "rebs", "co": {"method": "ch4-minimum", "station": "A"}}`: "co.station:",
	} {
		err := parse(t, text).Validate()
		if (err == nil) != (key == "") || err != nil && !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: got %v, want an error at %q", text, err, key)
		}
	}
}

func TestSpeciesInheritAndOverride(t *testing.T) {
	s := parse(t, `{"station": "B", "outliers": 3, "co2": {"method": "ch4-minimum"}, "co": {"outliers": 0}, "d14c": {"station": "A", "method": "series"}}`)
	for species, want := range map[obs.Species]string{obs.CO2: "ch4-minimum", obs.CO: "curve of B", obs.D14C: "series of A"} {
		if got := s.For(species).String(); got != want {
			t.Errorf("%s: %s, want %s", species, got, want)
		}
	}
	if *s.For(obs.CO).Options.Outliers != 0 || *s.For(obs.D13C).Options.Outliers != 3 || !slices.Equal(s.Stations(), []string{"A", "B"}) {
		t.Errorf("the outlier screens or the stations %v are wrong", s.Stations())
	}
}

func TestDaysNeedTheirUnit(t *testing.T) {
	for _, text := range []string{"45", "6m", "11y", "-1d", "NaNd", "d", "1e9d"} {
		if new(Days).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestEmptyRecordsSayWhatTheyLack(t *testing.T) {
	for method := range methods {
		b := resolve(Options{Method: method}, obs.CO)
		in := Inputs{Station: "A"}
		if lack := b.Lacks(in); !strings.HasPrefix(lack, "co background: A has no ") {
			t.Errorf("%s lacks %q", method, lack)
		}
		for _, b := range []Background{b, b.Fit(in)} {
			if e := b.View(in).Hour(epoch); e.OK() || e.Reason == "" {
				t.Errorf("%s gives %+v", method, e)
			}
		}
	}
}
