package broker

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/stream"
)

func openLog(t *testing.T, b *Broker) (jetstream.JetStream, jetstream.Stream) {
	t.Helper()
	j, err := stream.Open(t.Context(), b.Conn, 0)
	must(t, err)
	log, err := j.JetStream().Stream(t.Context(), "FFCO2")
	must(t, err)
	return j.JetStream(), log
}

func TestABurstKeepsItsOrderAndLetsOtherStationsPass(t *testing.T) {
	b := open(t, folder(t), Owner)
	defer b.Close(t.Context())
	js, log := openLog(t, b)
	const burst = 1000
	var sent []jetstream.PubAckFuture
	for i := range burst + 1 {
		m := nats.NewMsg("ffco2.obs.A." + []string{"reading", "sample"}[i%2])
		if i == burst {
			m.Subject = "ffco2.obs.B.reading"
		}
		m.Data, m.Header["my-Header"] = []byte(strconv.Itoa(i)), []string{"kept"}
		future, err := js.PublishMsgAsync(m)
		must(t, err)
		sent = append(sent, future)
	}
	var positions []uint64
	for _, future := range sent {
		select {
		case ack := <-future.Ok():
			got, err := log.GetMsg(t.Context(), ack.Sequence)
			must(t, err)
			if want := future.Msg(); got.Subject != want.Subject || string(got.Data) != string(want.Data) || got.Header.Get("my-Header") != "kept" {
				t.Fatalf("position %d holds %+v, want %+v", ack.Sequence, got, want)
			}
			positions = append(positions, ack.Sequence)
		case err := <-future.Err():
			t.Fatal(err)
		}
	}
	if !slices.IsSorted(positions[:burst]) || slices.Max(positions) != burst+1 {
		t.Errorf("the burst was stored at %v", positions)
	}
	if positions[burst] > burst {
		t.Error("the other station waited for the whole burst")
	}
}

func TestPublishersGetTheServersAnswers(t *testing.T) {
	b := open(t, folder(t), Owner)
	defer b.Close(t.Context())
	const subject = "ffco2.obs.A.reading"
	if _, err := b.Conn.Request(subject, nil, time.Minute); !errors.Is(err, nats.ErrNoResponders) {
		t.Errorf("without a log, got %v", err)
	}
	js, _ := openLog(t, b)
	must(t, b.Conn.Publish(subject, []byte("one that asks for no answer")))
	if _, err := js.Publish(t.Context(), subject, nil, jetstream.WithExpectLastSequence(7)); !errors.Is(err, jetstream.ErrKeyExists) {
		t.Errorf("with a wrong expectation, got %v", err)
	}
	if _, err := js.Publish(t.Context(), subject+strings.Repeat("g", 4020), nil); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("with a long subject, got %v", err)
	}
	if ack, err := js.Publish(t.Context(), "ffco2.obs.mistyped", make([]byte, b.Conn.MaxPayload())); err != nil || ack.Sequence != 2 {
		t.Errorf("the largest message got %+v, %v", ack, err)
	}
}

func TestTheIntakeIsBounded(t *testing.T) {
	in := &intake{log: zap.NewNop(), waiting: map[string][]*nats.Msg{}}
	m := &nats.Msg{Subject: diverted + "A.reading", Data: make([]byte, 1_000_000)}
	for range 2 {
		for range 300 {
			in.add(m)
		}
		kept := 0
		for in.next() != nil {
			kept++
		}
		if kept != 268 {
			t.Errorf("256 MiB held %d messages of a megabyte", kept)
		}
	}
}
