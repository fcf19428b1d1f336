package partition

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"hash"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// scienceVersion must rise with any change that alters a result, so that stored hours are revised.
const scienceVersion = 3

// ScienceVersion tells programs apart that compute other results from the same inputs and settings.
func ScienceVersion() int { return scienceVersion }

// ID gives the id that [Calibrate] would give, without fitting anything. It
// hashes the version of the science, the settings and the inputs that the
// calibration rests on. It hashes no computed number, since those can differ
// between processors.
func ID(s Settings, r Records) string { return gather(s, r).id }

// digest hashes inputs as they are read. A nil digest ignores them.
type digest struct {
	*bufio.Writer // never fails, since a hash does not
	hash          hash.Hash
}

func newDigest() *digest {
	h := sha256.New()
	d := &digest{bufio.NewWriter(h), h}
	d.numbers(scienceVersion)
	return d
}

func (d *digest) numbers(list ...uint64) {
	for _, n := range list {
		_, _ = d.Write(binary.LittleEndian.AppendUint64(d.AvailableBuffer(), n))
	}
}

// text also parts one kind of input from the next.
func (d *digest) text(s string) {
	d.numbers(math.MaxUint64, uint64(len(s)))
	_, _ = d.WriteString(s)
}

func (d *digest) settings(s *Settings) {
	text, err := json.Marshal(s)
	if err != nil { // a NaN, which Validate refuses
		text = []byte(err.Error())
	}
	d.text(string(text))
}

// value takes a usable value.
func (d *digest) value(t time.Time, v obs.Value) {
	if d != nil {
		d.numbers(uint64(t.Unix()), math.Float64bits(v.Value), math.Float64bits(v.Unc))
		_, _ = d.WriteString(v.Species.String())
	}
}

func (d *digest) sum() string {
	_ = d.Flush()
	return hex.EncodeToString(d.hash.Sum(nil)[:8])
}
