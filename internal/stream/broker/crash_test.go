package broker

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/stream"
)

// NATS stores a stream in blocks. If it compresses them, a crash just after it
// has begun a block makes it append to the compressed one before, which is then unreadable.
func TestCrashAtTheStartOfABlock(t *testing.T) {
	c := folder(t)
	file := func(name string) string {
		return filepath.Join(c.StateDir, "jetstream", "$G", "streams", "FFCO2", "msgs", name)
	}
	data := bytes.Repeat([]byte("x"), 500_000)
	life := func(use func(*stream.Journal)) {
		b := open(t, c, Owner)
		defer func() {
			b.Close(t.Context())
			_ = os.Remove(file("index.db")) // only a clean stop leaves this up to date
		}()
		j, err := stream.Open(t.Context(), b.Conn, 0)
		must(t, err)
		use(j)
	}
	publish := func(j *stream.Journal) uint64 {
		ack, err := j.JetStream().Publish(t.Context(), "ffco2.part.A", data)
		must(t, err)
		return ack.Sequence
	}
	var end uint64
	life(func(j *stream.Journal) {
		for _, err := os.Stat(file("2.blk")); err != nil && end < 100; _, err = os.Stat(file("2.blk")) {
			end = publish(j)
		}
		time.Sleep(1000 * time.Millisecond) // it would compress in the background
	})
	must(t, os.Truncate(file("2.blk"), 0))
	life(func(j *stream.Journal) { end = publish(j) })
	life(func(j *stream.Journal) {
		stream, err := j.JetStream().Stream(t.Context(), "FFCO2")
		must(t, err)
		for position := range end {
			if m, err := stream.GetMsg(t.Context(), position+1); err != nil || !bytes.Equal(m.Data, data) {
				t.Fatalf("message %d of %d is lost: %v", position+1, end, err)
			}
		}
	})
}
