package format

import (
	"archive/tar"
	"compress/gzip"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

// These tests take every value of the outside files from its place in the
// line, as counted by eye, and share no code with the readers.

// truth holds the good values of a species, by the key of their observation.
type truth map[string][]float64

// realFile tells how to find one species in the lines of a file.
type realFile struct {
	species obs.Species
	factor  float64
	// take gives a line's key and its value as written, or no key for a line that must not count.
	take func(f []string) (key, value string)
}

func number(s string) float64 { return must(strconv.ParseFloat(s, 64)) }

func key(t time.Time, id string) string { return t.UTC().Format(time.RFC3339) + id }

func fromParts(f []string) time.Time {
	var p [6]int
	for i, s := range f {
		p[i] = int(number(s))
	}
	return time.Date(p[0], time.Month(p[1]), p[2], p[3], p[4], p[5], 0, time.UTC)
}

func when(good bool, key, value string) (string, string) {
	if !good || value == "nan" || value == "" || strings.HasPrefix(value, "-999") {
		return "", ""
	}
	return key, value
}

func (r realFile) truth(text string) truth {
	want := truth{}
	for line := range strings.Lines(text) {
		f := strings.Fields(line)
		if strings.Count(line, ";") > 5 {
			f = strings.Split(strings.TrimSpace(line), ";")
		} else if len(f) == 1 {
			f = strings.Split(f[0], ",")
		}
		// A row of data has a digit at the start of its first or second field.
		if line[0] == '#' || len(f) < 2 || f[0] == "Created:" || !strings.ContainsAny(f[0][:min(len(f[0]), 1)]+f[1][:1], "0123456789") {
			continue
		}
		if k, value := r.take(f); k != "" {
			want[k] = append(want[k], number(value)*r.factor)
		}
	}
	// An analysis that is not of background air counts only if its flask has no other.
	for k, values := range want {
		if flask, local := strings.CutSuffix(k, " local"); local {
			delete(want, k)
			if want[flask] == nil {
				want[flask] = values
			}
		}
	}
	return want
}

func (r realFile) compare(t *testing.T, text string, got outcome) {
	t.Helper()
	want, n := r.truth(text), 0
	for _, o := range got.all() {
		if v, ok := o.Usable(r.species); ok {
			values := want[key(o.Start, o.ID)]
			n++
			if !(math.Abs(v.Value-stat.Mean(values, nil)) < 1e-6) {
				t.Fatalf("%s at %s %s is %v, but the file has %v", r.species, o.Start, o.ID, v.Value, values)
			}
		}
	}
	if n != len(want) {
		t.Errorf("%d values of %s, but the file has %d", n, r.species, len(want))
	}
}

func icosRows(s obs.Species, value, flag int, id string) []realFile {
	return []realFile{{s, 1, func(f []string) (string, string) {
		return when(f[flag] == "O" || f[flag] == "U", key(fromParts(f[2:7]), id), f[value])
	}}}
}

func noaaRows(s obs.Species, value, id, flag int) []realFile {
	return []realFile{{s, 1, func(f []string) (string, string) {
		k := key(fromParts(f[1:7]), cell(f, id))
		if f[flag][1] != '.' {
			k += " local"
		}
		return when(f[flag][0] == '.', k, f[value])
	}}}
}

func wdcggRows(id int) []realFile {
	return []realFile{{obs.CO2, 1, func(f []string) (string, string) {
		return when(f[23] != "3", key(fromParts(f[1:7]), cell(f, id)), f[13])
	}}}
}

func gcwerksRows(kind int, places map[obs.Species]int) (gases []realFile) {
	for s, place := range places {
		gases = append(gases, realFile{s, 1, func(f []string) (string, string) {
			hour := must(time.Parse("06010215", f[0]+f[1][:2]))
			return when(f[kind] == "air" && !strings.ContainsAny(f[place], "x*o"), key(hour, ""), f[place])
		}})
	}
	return gases
}

// picarroGasAt counts a value where it differs from the row before, at a valve
// position that is wanted. The places after the first are added to it.
func picarroGasAt(s obs.Species, factor float64, epoch, valve int, air []float64, places ...int) realFile {
	var before string
	return realFile{s, factor, func(f []string) (string, string) {
		fresh, sum := f[places[0]] != before, 0.0
		before = f[places[0]]
		for _, place := range places {
			sum += number(f[place])
		}
		hour := time.Unix(int64(number(f[epoch])), 0).Truncate(time.Hour)
		return when(fresh && slices.Contains(air, number(f[valve])), key(hour, ""), strconv.FormatFloat(sum, 'g', -1, 64))
	}}
}

func TestRealFiles(t *testing.T) {
	threeGases := gcwerksRows(2, map[obs.Species]int{obs.CH4: 4, obs.CO2: 7, obs.CO: 10})
	g2301 := func(air float64) []realFile { return []realFile{picarroGasAt(obs.CO2, 1, 5, 9, []float64{air}, 14)} }
	air := func(position int) Options { return Options{Valve: Valve{Air: []int{position}}} }
	zero, one, flasks := []float64{0}, []float64{1}, map[string]int{}
	cases := map[string]struct {
		gases    []realFile
		options  Options
		messages []string
		text     string // the file that holds the text, if this one is packed
	}{
		"ICOS_ATC_L2_L2-2024.1_RGL_90.0_CTS.CH4":                               {gases: icosRows(obs.CH4, 8, 11, "")},
		"ICOS_ATC_NRT_HTM_2019-05-01T00_00_2019-10-05T23_00_150.0_461-463.CO2": {gases: icosRows(obs.CO2, 8, 11, "")},
		"ICOS_ATC_L2_L2-2024.1_CBW_207.0_779.14C":                              {gases: icosRows(obs.D14C, 10, 13, "1")},
		"uheicrl_l2_2025_1_jfj_5m_int_14day_clean.c14": {gases: []realFile{{obs.D14C, 1, func(f []string) (string, string) {
			return when(f[13] == "O", key(must(time.Parse(time.DateTime, f[19])), "1"), f[10])
		}}}},
		"ICOS_ATC_L2_L2-2024.1_CBW_207.0_1480_FLASK.14C": {gases: []realFile{{obs.D14C, 1, func(f []string) (string, string) {
			return when(f[13] == "O" || f[13] == "U", f[5]+f[4], f[7])
		}}}},
		"text_data_lin_sf6_flask.txt": {messages: say("skipped: it holds sf6")},

		"bsd.picarro.hourly.108m.min.dat":       {gases: threeGases},
		"bsd.picarro.1minute.248m.min.dat":      {gases: threeGases},
		"hfd.picarro.1minute.100m.min.dat":      {gases: threeGases},
		"BSD_H2OCorr.20180814.20181113_raw.dat": {gases: gcwerksRows(4, map[obs.Species]int{obs.CO2: 14, obs.CH4: 20})},

		"co_pocn25_surface-flask_1_ccgg_event.txt":     {gases: noaaRows(obs.CO, 11, 26, 13)},
		"co2c13_mlo_surface-flask_1_sil_event.txt":     {gases: noaaRows(obs.D13C, 11, 24, 13)},
		"co2_mlo_surface-insitu_1_ccgg_HourlyData.txt": {gases: noaaRows(obs.CO2, 10, -1, 20)},
		"co2_mhd_surface-flask_1_ccgg_event.txt":       {gases: noaaRows(obs.CO2, 10, 18, 21)},
		"co_mhd_surface-flask_1_ccgg_event.csv":        {gases: noaaRows(obs.CO, 10, 17, 20)},
		"ch4_aoa_aircraft-flask_19_allvalid.txt": {messages: say(`the provider's flag "1" is unknown`), gases: []realFile{{obs.CH4, 1e9, func(f []string) (string, string) {
			flasks[f[7]]++
			return when(true, key(time.Unix(int64(number(f[7])), 0), strconv.Itoa(flasks[f[7]])), f[10])
		}}}},

		"co2_mkn_surface-flask_2_3001-9999_event.txt": {gases: wdcggRows(21)},
		"WDCGG_20220805041645.tar.gz":                 {gases: wdcggRows(-1), options: Options{Member: "*hourly.txt"}},

		"CFADS2283-20150831-171845Z-DataLog_User.dat":     {gases: g2301(1), options: air(1)},
		"CFADS2283-20150831-181850Z-DataLog_User.dat.gz":  {gases: g2301(1), options: air(1)},
		"CFADS2283-20180801-003712Z-DataLog_User.dat":     {gases: g2301(16)},
		"CFADS2283-20180801-003712Z-DataLog_User.dat.zip": {gases: g2301(16), text: "CFADS2283-20180801-003712Z-DataLog_User.dat"},
		"EXCERPT_CFKADS2320-20220301-093732Z-DataLog_User_Sync.dat": {gases: []realFile{
			picarroGasAt(obs.CO, 1000, 5, 13, one, 16), picarroGasAt(obs.CO2, 1, 5, 13, one, 18), picarroGasAt(obs.CH4, 1000, 5, 13, one, 20),
		}},
		"G2201i.dat": {gases: []realFile{picarroGasAt(obs.CO2, 1, 4, 12, zero, 35, 36), picarroGasAt(obs.D13C, 1, 4, 12, zero, 37)}},
		"G2508.dat":  {gases: []realFile{picarroGasAt(obs.CO2, 1, 5, 14, zero, 26), picarroGasAt(obs.CH4, 1000, 5, 14, zero, 28)}},

		"co2-hourly-2022.csv": {gases: []realFile{{obs.CO2, 1, func(f []string) (string, string) { return when(true, f[0], f[1]) }}}},
		"14c_mhd_integrals_noaa_smoothed_final.csv": {
			options: Options{Kind: obs.Series, Columns: map[string]string{"time": "DateTime", "d14c": "FIT"}},
			gases:   []realFile{{obs.D14C, 1, func(f []string) (string, string) { return when(true, f[1]+"T00:00:00Z", f[2]) }}},
		},
	}
	for _, path := range slices.Concat(must(filepath.Glob(testenv.Data(t, "formats/*/*"))), must(filepath.Glob(testenv.Data(t, "real/*/*")))) {
		name := filepath.Base(path)
		c, ok := cases[name]
		if !ok {
			if name != "expected.csv" {
				t.Errorf("%s has no test", path)
			}
			continue
		}
		t.Run(name, func(t *testing.T) {
			file := string(must(os.ReadFile(path)))
			got := readAll(c.options, file)
			got.says(t, c.messages...)
			if c.text != "" {
				file = string(must(os.ReadFile(filepath.Join(filepath.Dir(path), c.text))))
			}
			for _, gas := range c.gases {
				gas.compare(t, unpacked(name, file), got)
			}
		})
	}
}

// unpacked gives the text of a .gz, or the hourly member of a .tar.gz.
func unpacked(name, file string) string {
	if !strings.HasSuffix(name, ".gz") {
		return file
	}
	var r io.Reader = must(gzip.NewReader(strings.NewReader(file)))
	if strings.HasSuffix(name, ".tar.gz") {
		archive := tar.NewReader(r)
		for r = archive; !strings.HasSuffix(must(archive.Next()).Name, "hourly.txt"); {
		}
	}
	return string(must(io.ReadAll(r)))
}
