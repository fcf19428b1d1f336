package format

import (
	"fmt"

	"github.com/ffco2/ffco2/pkg/internal/unpack"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	// maxObservations is 228 years of hours.
	maxObservations = 2_000_000
	// Measurements differ from row to row, so however they are packed, a file
	// has a byte for every 40 or fewer that it puts in memory.
	freeMemory    = 80 << 20
	memoryPerByte = 50

	// About what each takes in memory, in bytes.
	observationSize = 96
	valueSize       = 40
	hourlySumsSize  = 160
	originSize      = 400
	cellSize        = 16
	memberSize      = 4096
)

// budget bounds the memory that one file takes, with all its members.
type budget struct {
	spent, allowed int64
	err            error
	// Until a file is known to be within the limits, rows past the free memory
	// are only counted, so that a refusal is cheap. It is then read again.
	checked, discarded bool
}

func (m *budget) spend(bytes int) {
	if m.spent += int64(bytes); m.spent > m.allowed && m.err == nil {
		m.err = fmt.Errorf("its rows take memory %w of %d MB, far more than measurements in a file of this size would: if they are real, unpack the file or split it", unpack.ErrLimit, m.allowed>>20)
	}
}

// payFor is called before a row is kept.
func (b *builder) payFor(o obs.Observation, values int) {
	perHour := 100
	if o.Kind == obs.Reading {
		perHour = 10
	}
	size := observationSize + len(o.ID) + valueSize*values
	b.budget.spend(size)
	if b.budget.spent > freeMemory && !b.budget.checked {
		b.list, b.budget.discarded = nil, true
		clear(b.samples)
	}
	if values > 0 || o.Kind == obs.Sample {
		b.kept++
	}
	switch {
	case b.kept > maxObservations:
		b.budget.err = fmt.Errorf("its observations are %w of %d: split it", unpack.ErrLimit, maxObservations)
	case b.kept*size > freeMemory/2 && b.kept > perHour*int(b.To.Sub(b.From).Hours()+1):
		b.budget.err = fmt.Errorf("its first %d rows are %w of %d for each hour that they cover: are rows repeated?", b.kept, unpack.ErrLimit, perHour)
	}
}

// checkMemory is called for each row, and pays for the hours that it has closed.
func (b *builder) checkMemory() error {
	n := len(b.Averager.Log.Parts)
	b.budget.spend(hourlySumsSize * (n - b.hours))
	b.hours = n
	return b.budget.err
}

// hold pays for cells that are kept.
func (m *budget) hold(cells []string) {
	for _, c := range cells {
		m.spend(cellSize + len(c))
	}
}
