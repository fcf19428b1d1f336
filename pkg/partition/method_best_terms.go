package partition

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// signal is an amount, in ppm, that best weighs. Signals and contexts are stored by number: only append.
type signal uint8

const (
	constant       signal = iota // 1
	fromCO                       // f = ΔX/R
	otherCO2                     // ΔC − f
	co2Anomaly                   // ΔC less what is usual with this f, season and hour
	fromIsotope                  // i = −(Z − δ_bio·ΔC)/15 ‰, over three hours
	isotopeAnomaly               // i less what is usual with this f, ΔC, season and hour
	signalCount
)

// context is a set of functions of the time or the wind, each of which gives a signal a weight of its own.
type context uint8

const (
	always          context = iota
	bySeason                // an annual harmonic
	byHour                  // three daily harmonics
	bySeasonAndHour         // the annual harmonic times the first daily one
	byWeekend               // Saturday and Sunday, in UTC
	byTrend                 // years from the middle of the knots
	byHalfYear              // linear between the knots
	byWind                  // a quadratic B-spline around the compass
	contextCount
)

const (
	hoursPerYear = 8766
	windSectors  = 16
)

// term is a signal in a context.
type term struct {
	Signal  signal  `json:"signal"`
	Context context `json:"context"`
}

// knots lie half a year apart.
type knots struct {
	First int64 `json:"first"` // an hour
	Count int   `json:"count"`
}

const knotSpacing = hoursPerYear / 2

// knotsAround has a knot beyond the reach of any flask at each end, which serves all times beyond it.
func knotsAround(first, last int64) knots {
	return knots{first - knotSpacing, int((last-first)/knotSpacing) + 4}
}

func (k knots) size(c context) int {
	return [...]int{always: 1, bySeason: 2, byHour: 6, bySeasonAndHour: 4, byWeekend: 1, byTrend: 1, byHalfYear: k.Count, byWind: windSectors}[c]
}

// signalHour is all that an hour's row follows from.
type signalHour struct {
	hour    int64
	wind    float64 // degrees, or negative for none
	signals [signalCount]float64
}

// entry is a column of the regression that is not 0 in an hour.
type entry struct {
	index          int32
	signal         signal
	kind           context
	context, value float64 // value is the signal times the context
}

// dailyWaves holds the cosine and sine of three harmonics, by the hour of the UTC day.
var dailyWaves = func() (waves [24][6]float64) {
	for hour := range waves {
		for n := range 3 {
			waves[hour][2*n+1], waves[hour][2*n] = math.Sincos(2 * math.Pi * float64(n+1) * (float64(hour) + 0.5) / 24)
		}
	}
	return waves
}()

func modulo(n, turn int64) int64 { return (n%turn + turn) % turn }

func annualWave(hour int64) (sin, cos float64) {
	return math.Sincos(2 * math.Pi * float64(hour) / hoursPerYear)
}

// row appends an hour's entries, by rising index.
func (b *posterior) row(row []entry, h *signalHour) []entry {
	sin, cos := annualWave(h.hour)
	position := float64(h.hour-b.Knots.First) / knotSpacing
	first := 0
	for _, t := range b.Terms {
		add := func(i int, context float64) {
			row = append(row, entry{int32(first + i), t.Signal, t.Context, context, context * h.signals[t.Signal]})
		}
		switch t.Context {
		case bySeason:
			add(0, cos)
			add(1, sin)
		case byHour:
			for i, wave := range &dailyWaves[modulo(h.hour, 24)] {
				add(i, wave*[...]float64{1, 0.7, 0.5}[i/2])
			}
		case bySeasonAndHour:
			waves := &dailyWaves[modulo(h.hour, 24)]
			for i, product := range [...]float64{cos * waves[0], cos * waves[1], sin * waves[0], sin * waves[1]} {
				add(i, product)
			}
		case byWeekend:
			saturdayOn := modulo(h.hour+72, 168) / 120 // 1970 began on a Thursday
			add(0, float64(saturdayOn)-2.0/7)
		case byTrend:
			add(0, (position-float64(b.Knots.Count-1)/2)/2)
		case byHalfYear:
			within := min(max(position, 0), float64(b.Knots.Count-1))
			left := min(int(within), b.Knots.Count-2)
			add(left, float64(left+1)-within)
			add(left+1, within-float64(left))
		case byWind:
			for i, share := range windShares(h.wind) {
				if share != 0 {
					add(i, share)
				}
			}
		default:
			add(0, 1)
		}
		first += b.Knots.size(t.Context)
	}
	return row
}

// windShares divides a direction among three neighbouring sectors, and an unknown one among all.
func windShares(degrees float64) (shares [windSectors]float64) {
	if degrees < 0 {
		for i := range shares {
			shares[i] = 1.0 / windSectors
		}
		return shares
	}
	position := degrees / 360 * windSectors
	nearest := int(position + 0.5)
	d := position - float64(nearest)
	shares[(nearest+windSectors-1)%windSectors] = square(0.5-d) / 2
	shares[nearest%windSectors] = 0.75 - d*d
	shares[(nearest+1)%windSectors] = square(0.5+d) / 2
	return shares
}

// windVariance is what an hour's variance gains if it lacks the wind: that of the wind's effect around the compass.
func (b *posterior) windVariance(h *signalHour) float64 {
	if h.wind >= 0 || !slices.ContainsFunc(b.Terms, func(t term) bool { return t.Context == byWind }) {
		return 0
	}
	var effects [windSectors]float64
	first := 0
	for _, t := range b.Terms {
		for i := 0; t.Context == byWind && i < windSectors; i++ {
			effects[i] += h.signals[t.Signal] * float64(b.Mean[first+i])
		}
		first += b.Knots.size(t.Context)
	}
	return stat.PopVariance(effects[:], nil)
}

// variance gives xᵀΣx, which the errors of the weights give a row x.
func (b *posterior) variance(row []entry) (sum float64) {
	for n, x := range row {
		cov := b.Cov[x.index*(x.index+1)/2:]
		var across float64
		for i := range row[:n] {
			across += row[i].value * float64(cov[row[i].index])
		}
		sum += x.value * (2*across + x.value*float64(cov[x.index]))
	}
	return max(0, sum)
}

// value gives the weighted sum of a row.
func (b *posterior) value(row []entry) (sum float64) {
	for _, x := range row {
		sum += x.value * float64(b.Mean[x.index])
	}
	return sum
}

// rowSum is a weighted sum of rows, by index.
type rowSum []float64

func (s rowSum) add(row []entry, weight float64) {
	for _, x := range row {
		s[x.index] += weight * x.value
	}
}

func (s rowSum) row() (row []entry) {
	for i, value := range s {
		if value != 0 {
			row = append(row, entry{index: int32(i), value: value})
		}
	}
	return row
}

// packed numbers are stored as base64 of little-endian float32, in a quarter of the room of decimals.
type packed []float32

func (p packed) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float32(p))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

func (p *packed) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw) == 0 {
		return err
	}
	*p = make(packed, len(raw)/4)
	_, err = binary.Decode(raw, binary.LittleEndian, []float32(*p))
	return err
}
