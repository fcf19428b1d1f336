package cli

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

func contentOf(t *testing.T, elem ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(elem...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

// csvRow holds cells by the names of their columns.
type csvRow map[string]string

func (r csvRow) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func csvRows(t *testing.T, elem ...string) (rows []csvRow) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(contentOf(t, elem...))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		row := csvRow{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestTrendFindsAFallAndAgreesWithTheMeans(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR --years 3.2 --trend -0.3 --seed 100", 0)
	const trend = "trend -c DIR/ffco2.yaml --files "
	runLine(t, dir, trend+"--afternoon -o DIR/trend.csv --figure DIR/trend.svg", 0, "That is significant", "fewer than 240 days: 2024")
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out --mean year --afternoon", 0)
	rows := csvRows(t, dir, "trend.csv")
	if r := rows[0]; len(rows) != 2+4+3 || r["kind"] != "trend" || r["significant"] != "true" || !(math.Abs(r.number("percent")+35) < 12) {
		t.Errorf("the table is %v", rows)
	}
	if got, want := rows[2]["mean_of_hours"], csvRows(t, dir, "out", "means.csv")[0]["ffco2"]; got != want {
		t.Errorf("the first year has %s, and in means.csv %s", got, want)
	}
	if !strings.Contains(contentOf(t, dir, "trend.svg"), "Annual means") {
		t.Error("the figure lacks the annual means")
	}
	runLine(t, dir, trend+"--from 2023-01-01", 1, "a trend needs two calendar years")
	runLine(t, dir, trend+"--fall 0.05", 2, "per cent")
}

// seriesOfTruth writes model.csv as 0.7 times the true fossil CO2 in a folder.
func seriesOfTruth(t *testing.T, from, to string) {
	t.Helper()
	var series strings.Builder
	series.WriteString("time,ffco2\n")
	for _, r := range csvRows(t, from, "truth.csv") {
		fmt.Fprintf(&series, "%s,%.4f\n", strings.Replace(r["time"], ":00:00Z", ":30:00Z", 1), 0.7*r.number("ffco2"))
	}
	put(t, to, "model.csv", series.String())
}

func TestCompareWithASyntheticModel(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR --years 1 --seed 100 --methods best,co,model-radon", 0)
	const compare = "compare -c DIR/ffco2.yaml --files -o DIR/out.csv "
	runLine(t, dir, compare+"--figure DIR/model.svg", 0, "times the model's")
	all, flasks := csvRows(t, dir, "out.csv")[0], map[string]csvRow{}
	for _, r := range csvRows(t, dir, "flasks.csv") {
		flasks[r["start"][:13]] = r
	}
	atFlasks := func(file, column string) (sum float64) {
		for _, r := range csvRows(t, dir, file) {
			if hour := cmp.Or(r["time"], r["start"])[:13]; flasks[hour] != nil {
				sum += r.number(column)
			}
		}
		return sum
	}
	if want := (atFlasks("flasks.csv", "co") - atFlasks("truth.csv", "co_bg")) / atFlasks("truth.csv", "ffco2"); !(math.Abs(all.number("ratio")-want) < 2*all.number("ratio_unc")) {
		t.Errorf("the true ratio is %.2f, and the row %v", want, all)
	}
	if want := atFlasks("model.csv", "co_excess") / atFlasks("model.csv", "ffco2"); !(math.Abs(all.number("ratio_model")-want) < 0.02) || all["circular"] != "false" {
		t.Errorf("the model's ratio is %.2f, and the row %v", want, all)
	}
	runLine(t, dir, compare+"--method model-radon", 0, "That is circular")
	config := contentOf(t, dir, "ffco2.yaml")
	put(t, dir, "ffco2.yaml", config+"      ratio: model\n")
	runLine(t, dir, compare+"--method co", 0, "takes its ratio from the model", "The CO ratio of")

	put(t, dir, "ffco2.yaml", config)
	seriesOfTruth(t, dir, dir)
	runLine(t, dir, compare, 0, "no co_excess")
	for _, r := range csvRows(t, dir, "out.csv") {
		if unc := r.number("scale_unc"); !(math.Abs(r.number("scale")-1/0.7) < 2*unc) || unc > 0.15 {
			t.Errorf("against 0.7 times the truth: %v", r)
		}
	}
	runLine(t, dir, compare+"--to 2021-01-10", 0, "give no scale factor")
	put(t, dir, "model.csv", "time,ffco2\n2019-01-01T00:00:00Z,1\n2019-01-01T01:00:00Z,2\n")
	runLine(t, dir, compare, 1, "covers none of")
	put(t, dir, "model.csv", "time,rn\n2021-01-01T00:00:00Z,1\n2021-01-01T01:00:00Z,2\n")
	runLine(t, dir, compare, 1, "has no modelled fossil CO2")
}

func TestCompareWithAnotherGroupsTruth(t *testing.T) {
	held := 0
	for _, id := range []string{"BIK", "CBW", "GAT", "HPB", "KIT", "TRN"} {
		dir, data := t.TempDir(), testenv.Data(t, "model", "corso", id)
		seriesOfTruth(t, data, dir)
		put(t, dir, "ffco2.yaml", strings.ReplaceAll(`stations:
  - {id: BG, files: [{path: "DATA/background.csv", kind: series}]}
  - id: OWN
    files: ["DATA/hourly.csv", "DATA/flasks.csv", {path: "DATA/nuclear.csv", kind: series}, {path: model.csv, kind: series}]
    background: {station: BG, method: series}
    methods: [co, best]
`, "DATA", filepath.ToSlash(data)))
		runLine(t, dir, "compare -c DIR/ffco2.yaml --files -o DIR/out.csv", 0, "nuclear 14C reaches the station")
		all := csvRows(t, dir, "out.csv")[0]
		t.Logf("%s: %s ± %s", id, all["scale"], all["scale_unc"])
		if math.Abs(all.number("scale")-1/0.7) <= 2*all.number("scale_unc") {
			held++
		}
	}
	if held < 5 {
		t.Errorf("2σ holds 1.43 at %d of the six stations", held)
	}
}
