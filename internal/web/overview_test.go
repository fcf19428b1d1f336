package web_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv/browser"
	"github.com/ffco2/ffco2/pkg/obs"
)

var picture = flag.String("picture", "", "save a picture of the overview in this file")

// member is a synthetic station whose record reaches the present, unless it has fallen silent.
type member struct {
	id      string
	silent  int  // hours
	outlier bool // among its flasks
}

const networkDays = 146

func newNetwork(t *testing.T, methods string, members ...member) *site {
	t.Helper()
	s := &site{T: t, dir: t.TempDir()}
	start := time.Now().Truncate(time.Hour).AddDate(0, 0, -networkDays)
	config := "state_dir: state\nlisten: 127.0.0.1:0\nstations:\n"
	for i, m := range members {
		s.synthetic = synthetic.Must(synthetic.Options{Seed: uint64(i + 1), Start: start, Years: networkDays / 365.0, Flasks: 150, Lean: true})
		record := s.synthetic.Records["SYN"]
		record.Readings = record.Readings[:len(record.Readings)-m.silent]
		analysed := start.AddDate(0, 0, networkDays-12-i%9)
		record.Samples = obs.Between(record.Samples, start, analysed)
		s.synthetic.Records["BG"] = obs.Record{Samples: obs.Between(s.synthetic.Records["BG"].Samples, time.Time{}, analysed)}
		for j, v := range record.Samples[5].Values {
			if m.outlier && v.Species == obs.D14C {
				record.Samples[5].Values[j].Value -= 250
			}
		}
		s.synthetic.Records["SYN"] = record
		s.check(s.synthetic.Write(s.path(m.id)))
		config += fmt.Sprintf("  - {id: %[1]s, files: [%[1]s/hourly.csv, %[1]s/flasks.csv], background: {station: COAST, method: curve}, methods: [%s]}\n", m.id, methods)
	}
	config += fmt.Sprintf("  - {id: COAST, files: [%s/background.csv]}\n", members[0].id)
	s.check(os.WriteFile(s.path("ffco2.yaml"), []byte(config), 0o600))
	s.run("run", "--once")
	s.start()
	return s
}

// exported gives a method's hours of partition.csv that have a value, by column.
func (s *site) exported(station, method string) (hours []map[string]string) {
	rows, err := csv.NewReader(strings.NewReader(s.get("/stations/" + station + "/partition.csv").body)).ReadAll()
	s.check(err)
	for _, row := range rows[1:] {
		h := map[string]string{}
		for i, name := range rows[0] {
			h[name] = row[i]
		}
		if h["method"] == method && h["ffco2"] != "" {
			hours = append(hours, h)
		}
	}
	return hours
}

// showsHour waits for an element to show an exported hour, rounded.
func showsHour(tab *browser.Tab, selector string, h map[string]string) {
	tab.Shows(selector, strings.Replace(h["time"][:16], "T", " ", 1))
	tab.Await(fmt.Sprintf(`[...document.querySelector(%q).textContent.replaceAll("−", "-").matchAll(/(-?[\d.]+) ± (\S+) ppm/g)].flatMap(m => m.slice(1))
		.filter((value, i) => Math.abs(value - [%s, %s, %s, %s][i]) < 0.051).length === 4`, selector, h["ffco2"], h["ffco2_unc"], h["bio"], h["bio_unc"]))
}

// showsStates waits for the states of `ffco2 status`, the worst first. The season of the test may add a warning.
func showsStates(s *site, tab *browser.Tab) {
	var status query.Status
	s.check(json.Unmarshal([]byte(s.run("status", "--json")), &status))
	var want []string
	for _, state := range []query.State{"act", "look", "well"} {
		for _, station := range status.Stations {
			if station.State == state {
				want = append(want, string(state)+station.ID)
			}
		}
	}
	tab.Await(fmt.Sprintf(`[...document.querySelectorAll(".name")].map(n => n.textContent).join() === %q`, strings.Join(want, ",")))
}

func TestOverviewInBrowser(t *testing.T) {
	tab := browser.Open(t)
	s := newNetwork(t, "co, best", member{id: "CITY"}, member{id: "HARBOUR", outlier: true}, member{id: "TOWER", silent: 52}, member{id: "VALLEY"})
	for _, width := range []int64{browser.Phone, 800, browser.Desktop} {
		tab.Visit(s.url, width)
		showsStates(s, tab)
		tab.CheckSound()
	}
	tab.Await(`document.title.startsWith("1 act, ") && document.images.length === 4`)
	tab.Shows("#station-HARBOUR", "look", "ffco2 report -c")
	tab.Shows("main section", "act", "silent", "2 days ago", "ffco2 check -c", "--station TOWER")
	hours := s.exported("CITY", "best")
	showsHour(tab, "#station-CITY", hours[len(hours)-1])
	if *picture != "" {
		tab.Eval(fmt.Sprintf(`document.querySelectorAll("code").forEach(c => c.textContent = c.textContent.replace(%q, ""))`, s.dir+"/"))
		s.check(os.WriteFile(*picture, tab.Picture(800), 0o600))
	}

	// The silent station comes back while the page is open.
	tab.Eval(`window.notReloaded = true`)
	file, err := os.OpenFile(s.path("TOWER/hourly.csv"), os.O_APPEND|os.O_WRONLY, 0)
	s.check(err)
	_, err = file.WriteString(hours[len(hours)-1]["time"] + ",450,200,-9.5,O\n")
	s.check(errors.Join(err, file.Close()))
	tab.Await(`window.notReloaded && !document.title.includes("act")`)
	showsStates(s, tab)
	tab.CheckSound()

	checkPointing(s, tab, hours)

	tab.Visit(s.url, browser.Phone)
	s.stop()
	tab.Shows("#stale", "Not updated since", "The pipeline does not answer.")
	tab.Await(`document.title.startsWith("Not updated")`)
}

// placeOf scrolls the series into view, and gives the place of an hour's middle in the window.
func placeOf(s *site, tab *browser.Tab, h map[string]string, width string) (x, y float64) {
	tab.CheckSound()
	place := strings.Split(tab.Eval(fmt.Sprintf(`(figure => {
		figure.scrollIntoView();
		const box = figure.querySelector("img").getBoundingClientRect(), [f] = JSON.parse(figure.dataset.%s);
		const share = (Date.parse(%q) / 1000 + 1800 - f.From) / (f.To - f.From);
		return [box.left + box.width * (f.Left + share * (f.Right - f.Left)), box.top + box.height * (f.Top + f.Bottom) / 2];
	})(document.querySelector("#figure-series .hours"))`, width, h["time"])), ",")
	x, err := strconv.ParseFloat(place[0], 64)
	s.check(err)
	y, err = strconv.ParseFloat(place[1], 64)
	s.check(err)
	return x, y
}

func checkPointing(s *site, tab *browser.Tab, hours []map[string]string) {
	tab.Click("#station-CITY a")
	tab.Shows("#ranges [aria-current]", "week")
	h := hours[len(hours)-100]
	tab.Point(placeOf(s, tab, h, "wide"))
	showsHour(tab, ".readout", h)
	tab.Point(1, 1)
	tab.Await(`!document.querySelector(".readout")`)

	// Another method keeps the range, and the form keeps the method.
	tab.Visit(tab.Eval(`document.querySelector("#choices a:not([aria-current])").href`), browser.Phone)
	tab.Shows("#ranges [aria-current]", "week")
	hours = s.exported("CITY", "co")
	submit := func(from, to map[string]string) {
		tab.Eval(fmt.Sprintf(`(f => { f.from.value = %q; f.to.value = %q })(document.forms[0])`, from["time"][:16], to["time"][:16]))
		tab.Click("form button")
	}
	submit(hours[500], hours[550])
	tab.Shows("#heading", "method co")
	tab.Tap(placeOf(s, tab, hours[520], "narrow"))
	showsHour(tab, ".readout", hours[520])
	tab.CheckSound()

	tab.Eval(`document.querySelector("#figure-series .hours").focus()`)
	tab.Press(kb.Home)
	showsHour(tab, ".readout", hours[500])
	// An hour that is flagged meanwhile loses its value under the reader's eyes, and the keys go on working.
	s.run("flag", "--station", "CITY", "--time", hours[500]["time"], "--reason", "leak")
	tab.Shows(".readout", "rejected")
	first, err := time.Parse(time.RFC3339, hours[500]["time"])
	s.check(err)
	tab.Press(kb.ArrowRight + kb.ArrowRight + kb.ArrowLeft)
	tab.Shows(".readout", first.Add(time.Hour).Format("2006-01-02 15:04–"))
	tab.CheckSound()

	submit(hours[550], hours[500])
	tab.Shows("#refusal", "must lie before")
}

func TestHundredStationsInBrowser(t *testing.T) {
	tab := browser.Open(t)
	s := &site{T: t, dir: t.TempDir()}
	config := "state_dir: state\nlisten: 127.0.0.1:0\nstations:\n"
	for i := range 100 {
		// Only the last is not known to have ended.
		config += fmt.Sprintf("  - {id: A_STATION_WITH_A_LONG_NAME_%d, files: [%[1]d.csv], finished: %t}\n", i, i < 99)
		hours := fmt.Sprintf("time,co2\n2020-01-01T00:00:00Z,411\n2020-01-01T02:00:00Z,%d\n", 420+i)
		s.check(os.WriteFile(s.path(fmt.Sprint(i, ".csv")), []byte(hours), 0o600))
	}
	s.check(os.WriteFile(s.path("ffco2.yaml"), []byte(config), 0o600))
	s.start()
	tab.Visit(s.url, browser.Phone)
	tab.Await(`document.title === "1 act, 99 well · ffco2" && document.images.length === 100`)
	tab.Shows("#names a", "NAME_99")
	tab.Shows(".row", "NAME_99", "519.0 ppm", "background only")
	tab.CheckSound()

	// A station without results tells what it has measured, and a gap stays a gap.
	tab.Click(".row a")
	tab.Eval(`document.querySelector(".hours").focus()`)
	tab.Press(kb.End)
	tab.Shows(".readout", "2020-01-01 02:00–03:00", "519.0 ppm")
	tab.Press(kb.ArrowLeft)
	tab.Shows(".readout", "2020-01-01 01:00–02:00", "no reading")
	tab.CheckSound()
}
