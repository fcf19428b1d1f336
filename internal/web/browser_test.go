package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv/browser"
)

func checkMarkupIsText(t *testing.T, tab *browser.Tab) {
	t.Helper()
	tab.Shows(".conditions, .notes", "<img id=planted")
	tab.Eval(`document.querySelector("#table-flasks details").open = true`)
	tab.Shows("#table-flasks", markup)
	if tab.Eval(`document.getElementById("planted")`) != "null" {
		t.Error("a flask's id has become an element")
	}
}

func TestPageInBrowser(t *testing.T) {
	tab := browser.Open(t)
	s := newSite(t)
	s.start()

	tab.Visit(s.url+"/stations/NEW/", browser.Phone)
	tab.Shows("main", "No measurements", "NEW has no hourly readings yet.", "NEW has no flasks yet.")
	tab.CheckSound()
	tab.Visit(s.url+"/stations/VOID/", browser.Phone)
	tab.Shows("main", "only serves other stations", "VOID has no usable")
	tab.CheckSound()

	// The flasks arrive while the page is open, with one table unfolded.
	tab.Visit(s.url+"/stations/SYN/", browser.Desktop)
	tab.Shows("#table-reasons", "uncalibrated")
	tab.Shows("#figure-regression", "SYN has no flasks yet.")
	tab.CheckSound()
	tab.Eval(`window.notReloaded = true`)
	s.deliverFlasks()
	tab.Shows("#facts", fmt.Sprintf("of %d", len(s.synthetic.Records["SYN"].Samples)), "ppb/ppm")
	tab.Await(`window.notReloaded && document.querySelectorAll("figure img").length === 7`)
	checkMarkupIsText(t, tab)
	tab.CheckSound()
	s.run("flag", "--station", "SYN", "--flask", s.synthetic.Records["SYN"].Samples[0].ID, "--reason", "<i>cracked</i>")
	tab.Shows("#table-flasks", "<i>cracked</i>") // which is seen only if the table has stayed unfolded

	tab.Visit(s.url+"/stations/SYN/?method=three-source", browser.Phone)
	tab.Shows("#heading", "method three-source")
	tab.Await(`[...document.images].every(i => i.currentSrc.includes("width=narrow") && i.currentSrc.includes("three-source"))`)
	checkMarkupIsText(t, tab)
	tab.CheckSound()

	// A proxy can put the page under any path.
	target, err := url.Parse(s.url)
	s.check(err)
	forward := httputil.NewSingleHostReverseProxy(target)
	var cut atomic.Bool
	proxy := httptest.NewServer(http.StripPrefix("/co2", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if cut.Load() {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			forward.ServeHTTP(w, r)
		}
	})))
	defer proxy.Close()
	tab.Visit(proxy.URL+"/co2/", browser.Phone)
	tab.Eval(`document.querySelector("#station-SYN details").open = true`)
	tab.Shows("#station-SYN", "<img id=planted")
	tab.Shows("#station-NEW", "none yet")
	tab.CheckSound()
	tab.Visit(tab.Eval(`document.querySelector("#station-BG a").href`), browser.Phone)
	tab.Shows("#figure-measurements", "Save as SVG or PNG")
	tab.CheckSound()

	cut.Store(true)
	tab.Shows("#stale", "Not updated since", "status 502")
	cut.Store(false)
	tab.Await(`document.getElementById("stale").hidden && document.title === "BG · ffco2"`)
}

func TestReportInBrowser(t *testing.T) {
	tab := browser.Open(t)
	s := newSite(t)
	s.deliverFlasks()
	report := func(station string) string {
		s.run("report", "--station", station, "-o", s.path(station+".html"))
		return "file://" + s.path(station+".html")
	}
	full := report("SYN")
	for _, width := range []int64{browser.Desktop, browser.Phone} {
		tab.Visit(full, width)
		const seen = `[...document.querySelectorAll("figure svg")].filter(f => f.getBoundingClientRect().width > 300)`
		if got := tab.Eval(seen + ".length"); got != "7" {
			t.Errorf("at a width of %d, %s figures are seen", width, got)
		}
		cut := tab.Eval(seen + `.flatMap(f => [...f.querySelectorAll("text")].filter(text => {
			const inner = text.getBoundingClientRect(), outer = f.getBoundingClientRect();
			return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom;
		})).map(text => text.textContent)`)
		if cut != "" {
			t.Errorf("at a width of %d, these labels are cut off: %s", width, cut)
		}
		if got := tab.Eval(`document.querySelectorAll("script, [src], [href]:not([href^='data:'])").length`); got != "0" {
			t.Errorf("the report refers to %s things outside itself", got)
		}
		checkMarkupIsText(t, tab)
		tab.CheckSound()
	}
	tab.Visit(report("NEW"), browser.Phone)
	tab.Shows("main", "No measurements", "NEW has no hourly readings yet.")
	tab.CheckSound()
}
