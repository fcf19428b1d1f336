// Package browser opens pages in headless Chromium, for tests.
package browser

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ffco2/ffco2/internal/testenv"
)

// The widths of a window, in CSS pixels.
const (
	Desktop = 1200
	Phone   = 360
)

// Tab is a browser's one tab. Its methods fail the test that opened it.
type Tab struct {
	tb  testing.TB
	ctx context.Context

	mu     sync.Mutex
	errors []string
}

// Open starts a browser that ends with the test, and can reach nothing but
// loopback. Without Chromium the test is skipped, or fails if CI is true.
func Open(tb testing.TB) *Tab {
	tb.Helper()
	program := find()
	if program == "" {
		testenv.Missing(tb, "Chromium")
	}
	// The limit only keeps a broken test from hanging.
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	tb.Cleanup(cancel)
	// Many containers forbid the sandbox, and the pages are our own.
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program),
		chromedp.NoSandbox, chromedp.DisableGPU, chromedp.WSURLReadTimeout(3*time.Minute),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	tb.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	tb.Cleanup(cancel)
	t := &Tab{tb: tb, ctx: ctx}
	t.check(chromedp.Do(ctx))
	messages := chromedp.Console(ctx)
	go func() {
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleError || m.IsException()) {
				t.mu.Lock()
				t.errors = append(t.errors, m.Text+" "+m.URL)
				t.mu.Unlock()
			}
		}
	}()
	return t
}

func find() string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func (t *Tab) check(err error) {
	t.tb.Helper()
	if err != nil {
		t.tb.Fatal(err)
	}
}

// Visit loads a page in a window of some width.
func (t *Tab) Visit(url string, width int64) {
	t.tb.Helper()
	t.check(chromedp.Do(t.ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(url)))
}

// Click clicks on an element, and waits for the page that it leads to.
func (t *Tab) Click(selector string) {
	t.tb.Helper()
	_, err := chromedp.RunResponse(t.ctx, chromedp.Func(func(context.Context, *chromedp.Target) error {
		t.Eval(fmt.Sprintf("document.querySelector(%q).click()", selector))
		return nil
	}))
	t.check(err)
}

// Point moves the mouse to a place in the window.
func (t *Tab) Point(x, y float64) {
	t.tb.Helper()
	t.check(chromedp.Do(t.ctx, chromedp.MouseEvent("mouseMoved", x, y)))
}

// Tap touches a place in the window with a finger.
func (t *Tab) Tap(x, y float64) {
	t.tb.Helper()
	t.check(chromedp.Do(t.ctx, chromedp.TapXY(x, y)))
}

// Press presses keys, as package kb names them.
func (t *Tab) Press(keys string) {
	t.tb.Helper()
	t.check(chromedp.Do(t.ctx, chromedp.KeyEvent(keys)))
}

// Picture gives the top of the page as a PNG, at most so many pixels high.
func (t *Tab) Picture(height int64) []byte {
	t.tb.Helper()
	size, err := chromedp.Run(t.ctx, chromedp.Evaluate[[2]int64]("[innerWidth, document.body.scrollHeight]"))
	t.check(err)
	t.check(chromedp.Do(t.ctx, chromedp.EmulateViewport(size[0], min(size[1], height))))
	picture, err := chromedp.Run(t.ctx, chromedp.CaptureScreenshot())
	t.check(err)
	return picture
}

// Eval gives the value of a JavaScript expression as text.
func (t *Tab) Eval(expression string) string {
	t.tb.Helper()
	text, err := chromedp.Run(t.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	t.check(err)
	return text
}

// Await waits until a JavaScript expression is true.
func (t *Tab) Await(expression string) {
	t.tb.Helper()
	testenv.Eventually(t.tb, func() error {
		if t.Eval(expression) != "true" {
			return fmt.Errorf("%s is not true of this page:\n%s", expression, t.Eval("document.body.innerText"))
		}
		return nil
	})
}

// Shows waits until a reader can see all the texts in an element.
func (t *Tab) Shows(selector string, texts ...string) {
	t.tb.Helper()
	for _, text := range texts {
		t.Await(fmt.Sprintf("document.querySelector(%q)?.innerText.includes(%q)", selector, text))
	}
}

// CheckSound fails the test if the page is wider than its window, has a broken picture or
// a value that was not meant for print, or if a script, a request or the security policy has complained.
func (t *Tab) CheckSound() {
	t.tb.Helper()
	url := t.Eval("location.href")
	if t.Eval("document.documentElement.scrollWidth > document.documentElement.clientWidth") == "true" {
		t.tb.Errorf("%s is wider than its window", url)
	}
	t.Await("[...document.images].every(i => i.complete && i.naturalWidth > 0)")
	text := t.Eval("document.body.textContent")
	if slices.ContainsFunc([]string{"NaN", "+Inf", "-Inf", "<nil>", "%!", "0001-01-01"}, func(s string) bool { return strings.Contains(text, s) }) {
		t.tb.Errorf("%s shows a raw value:\n%s", url, text)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.errors) > 0 {
		t.tb.Errorf("the console of %s has errors: %q", url, t.errors)
	}
	t.errors = nil
}
