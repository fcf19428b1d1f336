package broker

import (
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

// One goroutine of the server stores a stream's messages, and also sends its
// acknowledgements and deliveries. It takes all messages that wait, and sends
// nothing until it has synced each of them. So the embedded server diverts
// observations to the intake, which hands them on a few at a time, station by
// station in turn. The acknowledgement is still the server's own.

// The server maps a subject once, so what the intake hands on is not diverted again.
const (
	published = "ffco2.obs."
	diverted  = "_FFCO2.wait."
	admitted  = "_FFCO2.store."
	answered  = "_FFCO2.answer." // and then the publisher's reply subject
	noReply   = "_FFCO2.nobody"
)

const (
	messagesPerTurn = 16
	// turnPatience ends a turn that the server does not answer, as on a full disk.
	turnPatience = 2 * time.Second
	// The server's own queue would hold as much: 128 MiB in hand, and as much waiting.
	mostWaiting     = 256 << 20
	messageOverhead = 400
	// The server hangs up on a longer line, and the intake's subjects are longer than the publisher's.
	longestSubjects = server.MAX_CONTROL_LINE_SIZE - 100
)

// The first is what the server itself answers when its queue is full.
const (
	tooMany = `{"error":{"code":429,"err_code":10167,"description":"too many requests"},"stream":"FFCO2","seq":0}`
	tooLong = `{"error":{"code":400,"description":"the subject is too long"},"stream":"FFCO2","seq":0}`
)

type intake struct {
	conn    *nats.Conn
	log     *zap.Logger
	arrived chan struct{}
	answers chan struct{}

	mu      sync.Mutex
	waiting map[string][]*nats.Msg // by station, oldest first
	turns   []string               // the stations in waiting, the next one first
	bytes   int
	warned  time.Time
}

// openIntake runs until its connection is closed. What waits then has not been acknowledged.
func openIntake(s *server.Server, token string, log *zap.Logger) (conn *nats.Conn, err error) {
	in := &intake{log: log, arrived: make(chan struct{}, 1), answers: make(chan struct{}, messagesPerTurn), waiting: map[string][]*nats.Msg{}}
	closed := make(chan struct{})
	in.conn, err = nats.Connect("", nats.InProcessServer(s), nats.Token(token), nats.Name("ffco2 intake"), nats.Timeout(time.Minute),
		nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond), nats.ClosedHandler(func(*nats.Conn) { close(closed) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reports an error", zap.Error(err)) }))
	if err != nil {
		return nil, err
	}
	go in.run(closed)
	if err := in.divert(s.GlobalAccount()); err != nil {
		in.conn.Close()
		return nil, err
	}
	return in.conn, nil
}

// divert listens first, so that no message falls between the two ways into the log.
func (in *intake) divert(account *server.Account) error {
	arrivals, err := in.conn.Subscribe(diverted+">", in.add)
	if err != nil {
		return err
	}
	_, err = in.conn.Subscribe(answered+">", in.passAnswer)
	if err = errors.Join(err, arrivals.SetPendingLimits(-1, mostWaiting), in.conn.Flush()); err != nil {
		return err
	}
	return errors.Join(account.AddMapping(admitted+">", published+">"), account.AddMapping(published+">", diverted+">"))
}

func weight(m *nats.Msg) int { return m.Size() + messageOverhead }

func (in *intake) add(m *nats.Msg) {
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case len(m.Subject)+len(m.Reply) > longestSubjects:
		in.refuse(m, tooLong)
		return
	case in.bytes+weight(m) > mostWaiting:
		in.refuse(m, tooMany)
		return
	}
	station, _, _ := strings.Cut(strings.TrimPrefix(m.Subject, diverted), ".")
	if in.waiting[station] == nil {
		in.turns = append(in.turns, station)
	}
	in.waiting[station], in.bytes = append(in.waiting[station], m), in.bytes+weight(m)
	signal(in.arrived)
}

func (in *intake) refuse(m *nats.Msg, answer string) {
	_ = m.Respond([]byte(answer)) // the publisher may not have asked for one
	if time.Since(in.warned) > time.Minute {
		in.warned = time.Now()
		in.log.Warn("messages are being refused, and must be sent again", zap.String("answer", answer))
	}
}

// next gives the oldest message of the station whose turn it is, or nil.
func (in *intake) next() *nats.Msg {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.turns) == 0 {
		return nil
	}
	station := in.turns[0]
	list := in.waiting[station]
	m := list[0]
	list[0], in.turns, in.bytes = nil, in.turns[1:], in.bytes-weight(m)
	if len(list) == 1 {
		delete(in.waiting, station)
	} else {
		in.waiting[station], in.turns = list[1:], append(in.turns, station)
	}
	return m
}

func (in *intake) run(closed <-chan struct{}) {
	for {
		select {
		case <-closed:
			return
		case <-in.arrived:
		}
		for start := time.Now(); !in.conn.IsClosed() && in.turn() == messagesPerTurn; start = time.Now() {
			// Nothing can be read during a sync, so a burst leaves a fifth of the time to readers.
			time.Sleep(time.Since(start) / 4)
		}
	}
}

// turn hands on some messages, waits for their answers, and tells how many they were.
func (in *intake) turn() (n int) {
	for ; n < messagesPerTurn; n++ {
		m := in.next()
		if m == nil {
			break
		}
		if m.Reply == "" {
			m.Reply = noReply
		}
		subject := admitted + strings.TrimPrefix(m.Subject, diverted)
		if err := in.conn.PublishMsg(&nats.Msg{Subject: subject, Reply: answered + m.Reply, Header: m.Header, Data: m.Data}); err != nil {
			in.log.Debug("a message was not stored, nor acknowledged", zap.Error(err))
		}
	}
	patience := time.After(turnPatience)
	for range n {
		select {
		case <-in.answers:
		case <-patience:
			return n
		}
	}
	return n
}

// passAnswer keeps the headers, which hold the status if there is no log yet.
func (in *intake) passAnswer(m *nats.Msg) {
	_ = in.conn.PublishMsg(&nats.Msg{Subject: strings.TrimPrefix(m.Subject, answered), Header: m.Header, Data: m.Data}) // without one, the publisher tries again
	signal(in.answers)
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
