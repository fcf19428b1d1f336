package deploy_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

// python finds one that has pandas, which is often the system's and not the first on the path.
func python(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(name, "-c", "import importlib.util as u; assert u.find_spec('pandas')").Run() == nil {
			return name
		}
	}
	testenv.Missing(t, "Python with pandas")
	return ""
}

// records reads CSV with a header.
func records(t *testing.T, text string) (rows []map[string]string) {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	for _, cells := range all[1:] {
		row := map[string]string{}
		for i, name := range all[0] {
			row[name] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// monthlyMeans averages the column ffco2 by the month in the column time or month.
func monthlyMeans(t *testing.T, rows []map[string]string) map[string]float64 {
	t.Helper()
	means, counts := map[string]float64{}, map[string]float64{}
	for _, row := range rows {
		value, err := strconv.ParseFloat(row["ffco2"], 64)
		check(t, err)
		month := (row["time"] + row["month"])[:len("2022-01")]
		counts[month]++
		means[month] += (value - means[month]) / counts[month]
	}
	return means
}

func TestSnippetsOfTheDocs(t *testing.T) {
	slow(t)
	testenv.Provokes(t, "authentication error")
	dir := t.TempDir()
	influx, token := startInflux(t)
	env := []string{"FFCO2_INFLUX_URL=" + influx.URL, "FFCO2_INFLUX_ORG=" + testenv.InfluxOrg, "FFCO2_INFLUX_TOKEN=" + token, "FFCO2_LISTEN=127.0.0.1:0"}
	here := func(cmd *exec.Cmd) *exec.Cmd {
		cmd.Dir = dir
		return cmd
	}
	ffco2 := func(line string) *exec.Cmd { return here(command(env, strings.Fields("ffco2 "+line)...)) }
	script := func(program ...string) *exec.Cmd {
		cmd := here(exec.Command(program[0], program[1:]...))
		cmd.Env = append(os.Environ(), env...)
		return cmd
	}
	mustRun(t, ffco2("simulate --station HEI --years 0.15 --flasks 200 --methods best,co -o ."))
	mustRun(t, ffco2("batch -c ffco2.yaml -o results"))
	mustRun(t, ffco2("run -c ffco2.yaml --once"))
	want := monthlyMeans(t, slices.DeleteFunc(records(t, readFile(t, filepath.Join(dir, "results", "partition.csv"))), func(row map[string]string) bool {
		return row["method"] != "best" || row["status"] != "calibrated"
	}))
	equal(t, "months", len(want), 2)

	t.Run("load in Python", func(t *testing.T) {
		for _, snippet := range blocks(t, "results.md", "python") {
			equal(t, snippet, monthlyMeans(t, records(t, mustRun(t, script(python(t), "-c", snippet)))), want)
		}
	})
	t.Run("load in R", func(t *testing.T) {
		cmd := script(tool(t, "Rscript"), "-")
		cmd.Stdin = strings.NewReader(blocks(t, "results.md", "r")[0])
		equal(t, "means", monthlyMeans(t, records(t, mustRun(t, cmd))), want)
	})
	t.Run("publish from Python", func(t *testing.T) {
		snippets, interpreter := blocks(t, "messages.md", "python"), python(t)
		snippet := snippets[len(snippets)-1]
		stop := start(t, ffco2("run -c ffco2.yaml"))
		testenv.Eventually(t, func() error {
			if _, err := os.Stat(filepath.Join(dir, "ffco2-state", "nats.url")); err != nil {
				return fmt.Errorf("not started: %w", err)
			}
			_, err := output(script(interpreter, "-c", snippet))
			return err
		})
		hours := records(t, mustRun(t, ffco2("export -c ffco2.yaml --from 2022-01-01")))
		equal(t, "the hour", []string{hours[0]["time"], hours[0]["co2"], hours[0]["co"]}, []string{"2022-01-13T13:00:00Z", "440.1000", "210.5000"})
		if _, err := output(script(interpreter, "-c", strings.Replace(snippet, `: token,`, `: "wrong",`, 1))); err == nil || !strings.Contains(err.Error(), "Authorization Violation") {
			t.Errorf("with a wrong token: %v", err)
		}
		check(t, stop())
	})
}
