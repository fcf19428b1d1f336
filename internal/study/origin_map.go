package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/study/footprint"
)

// leastCO2 is the enhancement, in ppm, below which a ratio would mostly show the error of the background.
const leastCO2 = 0.5

// Origin is a map of the enhancements that arrived from each place.
type Origin struct {
	Station    string
	Grid       footprint.Grid
	Unit       string           // of the sensitivity
	Receptor   *footprint.Place // if the files state it
	Percent    float64          // of the sensitivity that the cells were chosen to hold
	Cells      []OriginCell     // the most sensitive first
	Used, Read int              // footprints
	Span       results.Span     // of those used
}

// OriginCell is one cell of the map.
type OriginCell struct {
	Index          int     // in the grid
	Sensitivity    float64 // the mean of the footprints
	Cumulative     float64 // the percentage of all sensitivity in this cell and those before it
	CO, CO2, FFCO2 float64
	Ratio          float64 // CO over CO2, in ppb/ppm
}

// Map gives the most sensitive cells that together hold a percentage of the
// sensitivity (Oney et al. 2017, fig. 6). Cells that tie with the last belong to them.
func (s *OriginSums) Map(percent float64) (*Origin, error) {
	if len(s.used) == 0 {
		return nil, s.whyNone()
	}
	o := &Origin{Station: s.Station, Grid: s.grid, Unit: s.unit, Receptor: s.receptor, Percent: percent, Used: len(s.used), Read: s.read}
	hours := s.survey(&o.Span)
	var order []int
	var total, sum float64
	for i, c := range s.cells {
		if c.weight > 0 {
			order, total = append(order, i), total+c.weight
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.cells[b].weight, s.cells[a].weight) })
	for n, i := range order {
		c := s.cells[i]
		if percent < 100 && sum >= total*percent/100 && c.weight < s.cells[order[n-1]].weight {
			break
		}
		sum += c.weight
		cell := OriginCell{Index: i, Sensitivity: c.weight / hours, Cumulative: 100 * sum / total,
			CO: c.co / c.weight, CO2: c.co2 / c.weight, FFCO2: c.fossil / c.fossilWeight, Ratio: c.co / c.co2}
		if cell.CO2 < leastCO2 {
			cell.Ratio = math.NaN()
			s.note(fmt.Sprintf("CO2 is less than %g ppm above its background, so no ratio is given; uptake by plants does that, so choose a time in winter", leastCO2),
				"the cell at "+s.grid.Place(i).String())
		}
		o.Cells = append(o.Cells, cell)
	}
	return o, nil
}

// survey finds the span of the footprints that were used, and the hours that they last.
func (s *OriginSums) survey(span *results.Span) (hours float64) {
	slices.SortFunc(s.used, func(a, b footprint.Period) int { return a.From.Compare(b.From) })
	span.From = s.used[0].From
	for _, p := range s.used {
		if p.From.Before(span.To) {
			s.note("it overlaps the one before, so their common hours count twice", "the footprint of "+p.String())
		}
		if p.To.After(span.To) {
			span.To = p.To
		}
		hours += p.To.Sub(p.From).Hours()
	}
	return hours
}

func (s *OriginSums) whyNone() error {
	const layout = "2006-01-02 15:04"
	if s.read == 0 {
		return errors.New("the files hold no footprints")
	}
	have := "no hours"
	if n := len(s.Hours); n > 0 {
		have = fmt.Sprintf("hours from %s to %s", s.Hours[0].Time.UTC().Format(layout), s.Hours[n-1].Time.Add(time.Hour).UTC().Format(layout))
	}
	return fmt.Errorf("no footprint meets hours that have CO and CO2 with their backgrounds: the footprints run from %s to %s UTC, and in the period chosen %s has %s",
		s.offered.From.Format(layout), s.offered.To.Format(layout), s.Station, have)
}

// Table has a row for each cell.
func (o *Origin) Table() results.Table {
	c := o.Cells
	return results.Table{Len: len(c), Columns: []results.Column{
		text("station", func(int) string { return o.Station }),
		number("lat", func(i int) float64 { return o.Grid.Place(c[i].Index).Lat }),
		number("lon", func(i int) float64 { return footprint.Wrap(o.Grid.Place(c[i].Index).Lon) }),
		// Four decimals would show most sensitivities as 0.
		text("sensitivity", func(i int) string { return strconv.FormatFloat(c[i].Sensitivity, 'e', 6, 64) }),
		number("cumulative_percent", func(i int) float64 { return c[i].Cumulative }),
		number("co_excess", func(i int) float64 { return c[i].CO }),
		number("co2_excess", func(i int) float64 { return c[i].CO2 }),
		number("ratio", func(i int) float64 { return c[i].Ratio }),
		number("ffco2", func(i int) float64 { return c[i].FFCO2 }),
	}}
}
