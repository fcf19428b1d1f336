package cli

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/testenv"
)

// folderOf writes synthetic files, given as names and contents in turn.
func folderOf(t *testing.T, pairs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for ; len(pairs) > 0; pairs = pairs[2:] {
		path := filepath.Join(dir, pairs[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(pairs[1]), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestReadGivesGoodFilesBesideABadOne(t *testing.T) {
	dir := folderOf(t, "a.csv", "time,co2,co,co_flag\n2024-01-15 12:00,421.5,150,K\n", "b.csv", "time,co2\n01/02/2024,1\n", "c.csv", "time,id,d14c\n2024-01-15,=1+1,-20\n")
	out := runLine(t, dir, "read DIR/a.csv DIR/b.csv DIR/c.csv DIR/d.csv", 1, "kind,start,end,id,co2,co,d13c,d14c,",
		"reading,2024-01-15T12:00:00Z,2024-01-15T13:00:00Z,,421.5000,,", "1 value: flagged", "b.csv: error: line 2", "d.csv: error: there is no such file")
	if strings.Contains(out, ",=1+1") {
		t.Errorf("an id became a formula:\n%s", out)
	}
	runLine(t, dir, "read", 2)
}

func TestInitDraftsWhatCheckAndBatchCanUse(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR/data --years 1", 0)
	runLine(t, dir, "init DIR/data -o DIR/ffco2.yaml", 0, "truth.csv: it holds fossil CO2")
	runLine(t, dir, "init DIR/data", 0, "methods: [best, co]")
	runLine(t, dir, "init DIR/data -o DIR/ffco2.yaml", 1, "exists already")
	runLine(t, dir, "check -c DIR/ffco2.yaml", 0, "Station BG", "data/hourly.csv: plain table", "Its methods have all that they need.")
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out", 0)
	if table, err := os.ReadFile(filepath.Join(dir, "out", "partition.csv")); strings.Count(string(table), ",co,calibrated,") < 4000 {
		t.Errorf("few hours are calibrated: %v\n%.500s", err, table)
	}
}

func TestInitLeavesAFileThatNeedsAnOptionAsAComment(t *testing.T) {
	rows := testenv.PicarroRows(time.Date(2024, 1, 15, 0, 0, 0, 0, time.UTC), time.Minute, 120)
	dir := folderOf(t,
		"raw/2024/01/SYNTH01-20240115-000000Z-DataLog_User.dat", testenv.PicarroLog(rows[:60]),
		"raw/2024/02/SYNTH01-20240115-010000Z-DataLog_User.dat", testenv.PicarroLog(rows[60:]),
		"lab: #1 [a].csv", "time,d14c\n2024-01-15 00:30,-20\n", "background.csv", "date,d14c\n01/02/2024,-2\n")
	runLine(t, dir, "init DIR", 0, "raw/*/*/SYNTH01-*-DataLog_User.dat", "in 2 files", "# Not listed yet: line 2", "set date_order")
	runLine(t, dir, "init DIR -o DIR/ffco2.yaml", 0)
	runLine(t, dir, "check -c DIR/ffco2.yaml", 0, "2 hours from 2024-01-15", "1 sample from 2024-01-15", "Still lacking for co")
	runLine(t, folderOf(t, "notes.txt", "Some prose.\n"), "init DIR", 1, "holds no file that ffco2 can read")
}

func TestInitOnRealFolders(t *testing.T) {
	for folder, want := range map[string]string{"real": "background: {station: MHD, method: curve}", "formats": "d14c: {station: JFJ"} {
		dir := t.TempDir()
		runLine(t, dir, "init "+testenv.Data(t, folder)+" -o DIR/ffco2.yaml", 0)
		if draft, err := os.ReadFile(filepath.Join(dir, "ffco2.yaml")); !strings.Contains(string(draft), want) {
			t.Errorf("no %q in the draft: %v\n%s", want, err, draft)
		}
		runLine(t, dir, "check -c DIR/ffco2.yaml --station CBW", 0, "ICOS")
	}
}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	const stations = "stations:\n  - {id: BG, files: [{path: bg.csv, kind: series, scales: {co2: WMO X2007}}]}\n" +
		"  - id: A\n    files: [{path: a.csv, scales: {co2: WMO X2019}}, flasks.csv]\n    background: {station: BG, method: series}\n"
	dir := folderOf(t, "good.yaml", stations, "typo.yaml", strings.Replace(stations, "a.csv,", "a.csv, timezon: UTC,", 1),
		"bg.csv", "time,co2,co\n2024-01-15 00:00,420,120\n2024-01-31 01:00,420,120\n", "a.csv", "time,co2,co\n2024-01-15 12:00,430,0.15\n2024-01-31 12:00,430,\n")
	runLine(t, dir, "check -c DIR/good.yaml", 0, "a.csv: plain table, 2 rows, 2024-01-15 12:00 to 2024-01-31 13:00, co2 co", "1 value: impossible value",
		"flasks.csv: warning: there is no such file", "The difference between the scales", "Still lacking for co")
	var out strings.Builder
	code := Run(t.Context(), "ffco2", []string{"check", "-c", filepath.Join(dir, "typo.yaml")}, &out, &out)
	if code == 0 || !strings.Contains(out.String(), "timezone") || !strings.Contains(out.String(), "4: ") {
		t.Errorf("exit %d: %s", code, &out)
	}
}

func TestAFlaskFromOneSecondEarlyTakesItsOwnHour(t *testing.T) {
	dir := folderOf(t,
		"ffco2.yaml", "stations:\n  - {id: BG, files: [{path: bg.csv, kind: series}]}\n  - {id: A, files: [a.csv, flasks.csv], background: {station: BG, method: series}}\n",
		"bg.csv", "time,co2,co,d14c\n2024-01-15,420,120,0\n2024-01-16,420,120,0\n",
		"a.csv", "time,co2,co\n2024-01-15 11:00,500,900\n2024-01-15 12:00,430,200\n", "flasks.csv", "start,end,d14c\n2024-01-15 11:59:59,2024-01-15 13:00,-20\n")
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out", 0)
	// A share of one second in 3601 may go to the hour before.
	if table, err := os.ReadFile(filepath.Join(dir, "out", "flasks.csv")); !strings.Contains(string(table), "T13:00:00Z,430.0") {
		t.Errorf("%v\n%s", err, table)
	}
}

func TestTheDocsListEveryOptionOfAFile(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "formats.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[input.Entry]()) {
		if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" && !strings.Contains(string(page), "`"+key+"`") {
			t.Errorf("the option %s is missing", key)
		}
	}
}
