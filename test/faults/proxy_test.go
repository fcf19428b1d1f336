//go:build linux

package faults

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// proxy stands between the programs and InfluxDB, and lets a test meddle with their requests.
type proxy struct {
	url  string
	hook atomic.Pointer[func(*call)]
}

// call is one request. It is passed on and answered, unless a hook has seen to that.
type call struct {
	url, method string
	header      http.Header
	body        []byte
	answer      *http.Response // nil breaks the connection
	settled     bool
}

func startProxy(t *testing.T, target string) *proxy {
	p := &proxy{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return // the sender was killed
		}
		c := &call{url: target + r.URL.RequestURI(), method: r.Method, header: r.Header.Clone(), body: body}
		if hook := p.hook.Load(); hook != nil {
			(*hook)(c)
		}
		if !c.settled {
			c.forward()
		}
		if c.answer == nil {
			panic(http.ErrAbortHandler)
		}
		maps.Copy(w.Header(), c.answer.Header)
		w.WriteHeader(c.answer.StatusCode)
		_, _ = io.Copy(w, c.answer.Body) // the sender may have given up
	}))
	t.Cleanup(server.Close)
	p.url = server.URL
	return p
}

// meddle has a hook called, concurrently, for each request from now on.
func (p *proxy) meddle(hook func(*call)) { p.hook.Store(&hook) }

func (p *proxy) mend() { p.hook.Store(nil) }

// forward has InfluxDB run the request to its end, whatever has become of the sender.
func (c *call) forward() {
	c.drop()
	request, err := http.NewRequest(c.method, c.url, bytes.NewReader(c.body))
	if err != nil {
		return
	}
	request.Header = c.header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return
	}
	defer func() { _ = response.Body.Close() }()
	if body, err := io.ReadAll(response.Body); err == nil {
		c.reply(response.StatusCode, string(body))
		c.answer.Header = response.Header
	}
}

func (c *call) reply(status int, body string) {
	c.settled = true
	c.answer = &http.Response{StatusCode: status, Body: io.NopCloser(strings.NewReader(body)), Header: http.Header{"Content-Type": {"application/json"}}}
}

func (c *call) drop() { c.settled, c.answer = true, nil }

// writes reports whether the call is a write that holds a text.
func (c *call) writes(text string) bool {
	return strings.Contains(c.url, "/write") && bytes.Contains(c.body, []byte(text))
}

// asks reports whether the call is a statement about a station that begins with a text.
func (c *call) asks(statement, station string) bool {
	form, _ := url.ParseQuery(string(c.body)) // line protocol is no form, and gives none of these keys
	return strings.HasPrefix(form.Get("q"), statement) && strings.Contains(form.Get("params"), `"`+station+`"`)
}

// await gives what a hook sends.
func await[T any](t *testing.T, what string, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(2 * time.Minute):
		t.Fatalf("waited in vain for %s", what)
	}
	return value
}

type heldCall struct {
	*call
	release func()
}

// holdWrite keeps back the next write that holds a text. The test can forward
// it later, and release the answer.
func (p *proxy) holdWrite(t *testing.T, text string) <-chan heldCall {
	held := make(chan heldCall, 1)
	var taken atomic.Bool
	p.meddle(func(c *call) {
		if c.writes(text) && !taken.Swap(true) {
			ctx, release := context.WithCancel(t.Context())
			c.drop()
			held <- heldCall{c, release}
			<-ctx.Done()
		}
	})
	return held
}
