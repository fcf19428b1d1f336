package stream

import (
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

func TestAFailedWriteIsRememberedUntilOneSucceeds(t *testing.T) {
	conn, err := nats.Connect(natstest.Start(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	j, err := Open(t.Context(), conn, 0)
	if err != nil {
		t.Fatal(err)
	}
	config := j.stream.CachedInfo().Config
	for _, config.MaxBytes = range []int64{1, -1} {
		if _, err := j.js.UpdateStream(t.Context(), config); err != nil {
			t.Fatal(err)
		}
		_, err := j.PublishRequest(t.Context(), "A", Request{})
		if full := config.MaxBytes > 0; (err != nil) != full || (j.WriteFault() != nil) != full {
			t.Errorf("with a limit of %d bytes, the write gives %v, and the fault is %v", config.MaxBytes, err, j.WriteFault())
		}
	}
}
