package stream

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

func TestASnapshotThatIsCutShortIsNoticed(t *testing.T) {
	conn, err := nats.Connect(natstest.Start(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	var packed bytes.Buffer
	w := s2.NewWriter(&packed)
	_, err = io.WriteString(w, strings.Repeat("a message ", 1000))
	chunks, errSubscribe := conn.SubscribeSync("chunks")
	if err := errors.Join(err, errSubscribe, w.Close()); err != nil {
		t.Fatal(err)
	}
	for _, missing := range []int{0, 3} {
		if err := errors.Join(conn.Publish("chunks", packed.Bytes()[:packed.Len()-missing]), conn.Publish("chunks", nil)); err != nil {
			t.Fatal(err)
		}
		if err := receiveSnapshot(t.Context(), chunks, io.Discard); (err == nil) != (missing == 0) {
			t.Errorf("with %d bytes missing: %v", missing, err)
		}
	}
}
