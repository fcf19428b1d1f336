package draft

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// ports is a guess at what is on the positions of a log's valve.
type ports struct {
	column string
	air    int
	flush  time.Duration
	tanks  map[int]float64 // the raw CO2 of each
}

// Tanks may be run only every few days, so this much of a group's logs is read in a row.
const bytesForPorts = 200 << 20

// spotPorts takes the position with the most rows for air. It takes another for a
// tank if half of its runs are stable, and they lie within 2 ppm of each other.
func spotPorts(dir string, files []input.File, now time.Time) (p ports) {
	read := func(files []input.File, valve format.Valve) (contents []*format.Content) {
		for _, f := range files {
			if content, err := f.Read(dir, format.Options{Valve: valve}, format.Source{Latest: now.Add(input.MaxLead)}); err == nil {
				contents = append(contents, content)
			}
		}
		return contents
	}
	var size int64
	files = slices.DeleteFunc(slices.Clone(files), func(f input.File) bool {
		size += f.Size
		return size-f.Size > bytesForPorts
	})
	every := map[string]string{}
	for _, content := range read(files, format.Valve{Ignore: true}) {
		for _, r := range content.Reports() {
			for _, position := range r.Positions {
				p.column, every[strconv.Itoa(position)] = r.Valve, strconv.Itoa(position)
			}
		}
	}
	for _, flush := range []time.Duration{180 * time.Second, 60 * time.Second, 0} {
		if len(every) > 1 && len(p.tanks) == 0 {
			// Every position is read as a tank, and none as air.
			valve := format.Valve{Column: p.column, Air: []int{math.MinInt32}, Flush: format.Duration(flush), Tanks: every}
			p.flush = flush
			p.air, p.tanks = judgePorts(format.Merge(read(files, valve), nil).Tanks)
		}
	}
	return p
}

func judgePorts(runs []obs.Observation) (air int, tanks map[int]float64) {
	rows, count, stable := map[int]int32{}, map[int]int{}, map[int][]float64{}
	for _, run := range runs {
		position, _ := strconv.Atoi(run.ID) // as spotPorts wrote it
		v, _ := run.Get(obs.CO2)
		rows[position], count[position] = rows[position]+v.N, count[position]+1
		if v.Usable() && v.N > 1 {
			stable[position] = append(stable[position], v.Value)
		}
	}
	for _, position := range slices.Sorted(maps.Keys(rows)) {
		if rows[position] > rows[air] {
			air = position
		}
	}
	tanks = map[int]float64{}
	for position, values := range stable {
		if position != air && 2*len(values) >= count[position] && slices.Max(values)-slices.Min(values) < 2 {
			tanks[position] = values[0]
		}
	}
	return air, tanks
}

// write gives the entry as a comment, since only the operator knows the tanks' values.
func (p ports) write(out *strings.Builder, path string) {
	var tanks, found []string
	for _, position := range slices.Sorted(maps.Keys(p.tanks)) {
		tanks, found = append(tanks, fmt.Sprintf("%d: TANK%[1]d", position)), append(found, fmt.Sprintf("%d (%.1f ppm)", position, p.tanks[position]))
	}
	comment(out, "      ", fmt.Sprintf("Position %d seems to be air. These seem to be tanks, since their CO2 is steady: %s. Put in the tanks' ids, "+
		"and give the station their assigned values, as in tanks: [{id: CB101, co2: 381.40}]. See docs/tanks.md.", p.air, strings.Join(found, ", ")))
	fmt.Fprintf(out, "      # - {path: %s, valve: {column: %s, air: [%d], flush: %.0fs, tanks: {%s}}}\n",
		strconv.Quote(path), quote(p.column), p.air, p.flush.Seconds(), strings.Join(tanks, ", "))
}
