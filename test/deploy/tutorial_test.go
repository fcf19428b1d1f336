package deploy_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/compose-spec/compose-go/v2/dotenv"
	"github.com/xuri/excelize/v2"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

// blocks gives a page's code blocks in one language.
func blocks(t *testing.T, page, language string) (texts []string) {
	t.Helper()
	for _, found := range regexp.MustCompile("(?s)\n```"+language+"\n(.*?)```").FindAllStringSubmatch(readFile(t, "../../docs/"+page), -1) {
		texts = append(texts, found[1])
	}
	if len(texts) == 0 {
		t.Fatalf("%s has no block of %s", page, language)
	}
	return texts
}

// reader is someone who follows the tutorial, with a synthetic station's files in the folder HEI.
type reader struct {
	dir     string
	station *synthetic.Station
	stack   map[string]container
	said    string // all that the commands have printed
}

func newReader(t *testing.T) *reader {
	now := time.Now().UTC()
	r := &reader{dir: t.TempDir(), station: synthetic.Must(synthetic.Options{
		ID: "HEI", Start: now.Add(-80 * day).Truncate(day), Years: 0.25, Flasks: 200, Lean: true,
	})}
	r.station.StopAt(now)
	own := r.station.Records["HEI"]
	r.writeLogs(t, obs.Between(own.Readings, time.Time{}, now.Add(-3*day)))
	r.writeFlasks(t, own.Samples[:len(own.Samples)-5])
	var table strings.Builder
	check(t, synthetic.WriteTable(&table, r.station.Records[synthetic.BackgroundID].Samples))
	r.write(t, "background.csv", table.String())
	return r
}

// write puts a file into the station's folder in one step.
func (r *reader) write(t *testing.T, name, text string) {
	path, part := filepath.Join(r.dir, "HEI", name), filepath.Join(r.dir, "part")
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(part, []byte(text), 0o644))
	check(t, os.Rename(part, path))
}

// writeLogs gives each hour rows of air around its value, and then one of a tank.
func (r *reader) writeLogs(t *testing.T, hours []obs.Observation) {
	days := map[time.Time][]testenv.PicarroRow{}
	for _, o := range hours {
		co2, hasCO2 := o.Usable(obs.CO2)
		co, hasCO := o.Usable(obs.CO)
		if !hasCO2 || !hasCO {
			continue
		}
		for i, noise := range []float64{0.01, -0.01, 0.02, -0.02, 0.01, -0.01, 0} {
			row := testenv.PicarroRow{Time: o.Start.Add(time.Duration(8*i) * time.Minute), CO2: co2.Value + noise, CO: (co.Value + noise) / 1000, Valve: 1, Status: 963}
			if noise == 0 {
				row.CO2, row.CO, row.Valve = 380, 0.05, 2
			}
			days[o.Start.Truncate(day)] = append(days[o.Start.Truncate(day)], row)
		}
	}
	for date, rows := range days {
		r.write(t, "picarro/"+date.Format("2006/01/02")+"/CFKADS2001-"+date.Format("20060102")+"-000000Z-DataLog_User.dat", testenv.PicarroLog(rows))
	}
}

func (r *reader) writeFlasks(t *testing.T, flasks []obs.Observation) {
	book := excelize.NewFile()
	check(t, book.SetSheetRow("Sheet1", "A1", &[]string{"start", "end", "id", "co2", "co", "d14c", "d14c_unc"}))
	for i, f := range flasks {
		co2, _ := f.Get(obs.CO2)
		co, _ := f.Get(obs.CO)
		d14c, _ := f.Get(obs.D14C)
		check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{f.Start, f.End, f.ID, co2.Value, co.Value, d14c.Value, d14c.Unc}))
	}
	data, err := book.WriteToBuffer()
	check(t, err)
	r.write(t, "flasks.xlsx", data.String())
}

func (r *reader) inFolder(cmd *exec.Cmd) *exec.Cmd {
	cmd.Dir = r.dir
	return cmd
}

// follow runs one line of the page.
func (r *reader) follow(t *testing.T, line string) {
	words := strings.Fields(line)
	switch {
	case strings.HasPrefix(line, "go install "): // .ci/installed does
	case line == "deployments/secrets.sh":
		mustRun(t, secretsScript(t, r.dir))
	case strings.HasPrefix(line, "docker compose up "):
		r.composeUp(t)
	case strings.HasPrefix(line, "docker compose exec "):
		testenv.Eventually(t, r.stack["partitioner"].caughtUp)
		mustRun(t, r.stack[words[3]].exec(words[4:]...))
	case strings.HasPrefix(line, "ffco2 run "):
		address := freeAddress(t)
		stop := start(t, r.inFolder(command([]string{"FFCO2_LISTEN=" + address}, words...)))
		testenv.Eventually(t, func() error { return caughtUp(r.inFolder(command(nil, "ffco2", "status", "--json", "-c", words[3]))) })
		testenv.Eventually(t, func() error { return showsStation("http://" + address) })
		check(t, stop())
	case words[0] == "ffco2" || words[0] == "echo" || words[0] == "chmod":
		shell := r.inFolder(exec.Command("sh", "-c", "exec 2>&1; "+line))
		shell.Env = []string{"PATH=" + shared + ":" + os.Getenv("PATH")}
		r.said += mustRun(t, shell)
	default:
		t.Fatalf("the test does not know how to run %q", line)
	}
	if strings.HasPrefix(line, "ffco2 init ") {
		r.editDraft(t)
	}
}

// editDraft checks that the page's configuration is the draft with a valve added, and then takes it.
func (r *reader) editDraft(t *testing.T) {
	draft, edited := readFile(t, filepath.Join(r.dir, "HEI", "ffco2.yaml")), blocks(t, "tutorial.md", "yaml")[0]
	for line := range strings.Lines(edited) {
		if want, _, _ := strings.Cut(strings.TrimSpace(line), ", valve:"); !strings.Contains(draft, want) {
			t.Errorf("the draft lacks %q:\n%s", want, draft)
		}
	}
	r.write(t, "ffco2.yaml", edited)
}

func (r *reader) composeUp(t *testing.T) {
	env, err := dotenv.Read(filepath.Join(r.dir, ".env"))
	check(t, err)
	influx, token := startInflux(t)
	env["FFCO2_DATA"], env["FFCO2_INFLUX_TOKEN"] = filepath.Join(r.dir, env["FFCO2_DATA"]), token
	p, err := loadCompose(t, env)
	check(t, err)
	r.stack = containers(t, p, influx)
	for _, name := range []string{"nats", "ingest", "calibrator", "partitioner"} {
		start(t, r.stack[name].exec(r.stack[name].Command...))
		testenv.Eventually(t, r.stack[name].healthy)
	}
	testenv.Eventually(t, func() error { return showsStation(r.stack["partitioner"].local.Replace("http://0.0.0.0:8140")) })
}

func showsStation(address string) error {
	page, err := get(address, nil)
	if err == nil && !strings.Contains(page, "HEI") {
		return fmt.Errorf("the status page lacks the station: %.500s", page)
	}
	return err
}

func TestTutorialLeadsToALiveDashboard(t *testing.T) {
	slow(t)
	testenv.Provokes(t, "no InfluxDB URL")
	r := newReader(t)
	for line := range strings.Lines(strings.Join(blocks(t, "tutorial.md", "sh"), "")) {
		r.follow(t, strings.TrimSpace(line))
	}
	for _, quoted := range blocks(t, "tutorial.md", "text")[1:] {
		if !strings.Contains(r.said, strings.TrimSpace(quoted)) {
			t.Errorf("no command printed %q:\n%s", quoted, r.said)
		}
	}
	for _, name := range []string{"HEI.html", "results/partition.csv", "results/flasks.csv"} {
		if !strings.Contains(readFile(t, filepath.Join(r.dir, name)), "HEI") {
			t.Errorf("%s is not about the station", name)
		}
	}

	if trend := readFile(t, filepath.Join(r.dir, "trend.csv")); !strings.Contains(trend, "SYN,best,trend,2021,2022,") || trend != readFile(t, filepath.Join(r.dir, "syn-2022", "trend.csv")) {
		t.Errorf("the release lacks this trend:\n%s", trend)
	}
	if !strings.Contains(readFile(t, filepath.Join(r.dir, "syn-2022", "report.html")), "That is not significant") {
		t.Error("the released report lacks the trend")
	}

	before := r.stack["grafana"].stationDashboard(t)
	var shown, truth float64
	for at, value := range before.line(fossil, "provisional") { // as all are, so near the background's end
		shown, truth = shown+value, truth+r.station.At(at).FFCO2
	}
	if !(shown > 0.8*truth && shown < 1.2*truth) {
		t.Errorf("the dashboard's hours sum to %.0f ppm, and the truth to %.0f", shown, truth)
	}

	own := r.station.Records["HEI"]
	r.writeLogs(t, obs.Between(own.Readings, time.Now().UTC().Add(-3*day).Truncate(day), time.Now()))
	r.writeFlasks(t, own.Samples)
	testenv.Eventually(t, func() error {
		after := r.stack["grafana"].stationDashboard(t)
		more := func(name string) int { return len(after.line(fossil, name)) - len(before.line(fossil, name)) }
		if hours, flasks, calibrations := more(upper), more("flask")+more("flask, not used"), len(after.panels["New calibrations"]); hours < 1 || flasks != 5 || calibrations < 2 {
			return fmt.Errorf("the dashboard has gained %d hours and %d flasks, and has %d calibrations", hours, flasks, calibrations)
		}
		return nil
	})
}
