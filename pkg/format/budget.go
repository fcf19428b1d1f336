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
}

func (m *budget) spend(bytes int) {
	if m.spent += int64(bytes); m.spent > m.allowed && m.err == nil {
		m.err = fmt.Errorf("its rows take memory %w of %d MB, far more than measurements in a file of this size would: if they are real, unpack the file or split it", unpack.ErrLimit, m.allowed>>20)
	}
}

// makeRoom refuses a file that has too many rows to keep another.
func (b *builder) makeRoom(o obs.Observation, values int) error {
	perHour := 100
	if o.Kind == obs.Reading {
		perHour = 10
	}
	b.budget.spend(observationSize + len(o.ID) + valueSize*values)
	switch n := max(len(b.list), len(b.samples)); {
	case n >= maxObservations:
		return fatal{fmt.Errorf("the file holds more than the limit of %d observations: split it", maxObservations)}
	case n*(observationSize+valueSize*values) > freeMemory/2 && n > perHour*int(b.To.Sub(b.From).Hours()+1):
		return fatal{fmt.Errorf("its first %d rows are past the limit of %d for each hour that they cover: are rows repeated?", n, perHour)}
	}
	return nil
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
