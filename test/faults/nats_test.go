//go:build linux

package faults

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/ffco2/ffco2/internal/influx/influxd"
)

// natsVariable turns the test binary into a NATS server with the configuration file that it names.
const natsVariable = "FFCO2_TEST_NATS_CONF"

func serveNATS(file string) {
	options, err := server.ProcessConfigFile(file)
	if err != nil {
		log.Fatal(err)
	}
	s, err := server.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}

func stableAddress(t *testing.T) string {
	t.Helper()
	address, err := influxd.FreeAddress()
	must(t, err)
	return address
}

// node is a NATS server in a process of its own.
type node struct {
	*process
	address string
	monitor string
}

// ready reports whether the server has caught up with the cluster. Until then it
// does not stand for election, although the leader may already call it current.
func (n node) ready() error {
	response, err := http.Get("http://" + n.monitor + "/healthz")
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s is not ready: %s", n.name, body)
	}
	return err
}

func nodeName(i int) string { return fmt.Sprintf("n%d", i) }

// startNATS starts one server, or a cluster, with its stores under a folder.
func startNATS(t *testing.T, dir string, count int) (nodes []node, url string) {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	var routes, urls []string
	for range count {
		routes = append(routes, stableAddress(t))
	}
	for i := range count {
		address, monitor := stableAddress(t), stableAddress(t)
		conf := fmt.Sprintf("server_name: %s\nlisten: %q\nhttp: %q\njetstream {store_dir: %q, sync_interval: always, max_file_store: 10GB}\n",
			nodeName(i), address, monitor, filepath.Join(dir, nodeName(i)))
		if count > 1 {
			conf += fmt.Sprintf("cluster {name: test, listen: %q, routes: [\"nats://%s\"]}\n", routes[i], strings.Join(routes, `", "nats://`))
		}
		file := filepath.Join(t.TempDir(), "nats.conf")
		must(t, os.WriteFile(file, []byte(conf), 0o600))
		p := spawn(t, []string{natsVariable + "=" + file}, self)
		p.name = "NATS " + nodeName(i)
		nodes, urls = append(nodes, node{p, address, monitor}), append(urls, "nats://"+address)
	}
	return nodes, strings.Join(urls, ",")
}

// link stands for the network between a worker and NATS.
type link struct {
	url  string
	lost atomic.Int64 // how often something was sent into it in vain

	mu     sync.Mutex
	down   bool
	deaf   bool
	cue    string // the link goes deaf when this is sent
	relays []net.Conn
}

func startLink(t *testing.T, target string) *link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	l := &link{url: "nats://" + listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		l.reset(true)
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			l.relay(client, target)
		}
	}()
	return l
}

func (l *link) relay(client net.Conn, target string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.down {
		l.lost.Add(1)
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", target)
	if err != nil {
		_ = client.Close()
		return
	}
	l.relays = append(l.relays, client, server)
	pass := func(to io.Writer, from net.Conn) {
		_, _ = io.Copy(to, from) // either end may hang up
		_, _ = client.Close(), server.Close()
	}
	go pass(requests{l, server}, client)
	go pass(answers{l, client}, server)
}

// requests passes on what the worker sends, and watches for the cue.
type requests struct {
	link   *link
	server net.Conn
}

func (r requests) Write(data []byte) (int, error) {
	r.link.mu.Lock()
	if r.link.cue != "" && strings.Contains(string(data), r.link.cue) {
		r.link.deaf = true
	}
	r.link.mu.Unlock()
	return r.server.Write(data)
}

// answers passes on what NATS says, unless the link is deaf.
type answers struct {
	link   *link
	client net.Conn
}

func (a answers) Write(data []byte) (int, error) {
	a.link.mu.Lock()
	deaf := a.link.deaf
	a.link.mu.Unlock()
	if deaf {
		a.link.lost.Add(1)
		return len(data), nil
	}
	return a.client.Write(data)
}

// deafenAt loses all answers once a text is sent, so that its message is stored and never acknowledged.
func (l *link) deafenAt(cue string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cue = cue
}

// reset breaks all connections, and leaves the link down or whole.
func (l *link) reset(down bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.relays {
		_ = c.Close()
	}
	l.down, l.deaf, l.cue, l.relays = down, false, "", nil
}
