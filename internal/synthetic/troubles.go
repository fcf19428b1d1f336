package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// Trouble is something in real air, or in real work, that the methods do not assume.
type Trouble string

// The troubles. Each has random numbers of its own, so it is the same with or without the others.
const (
	Fires           Trouble = "fires"            // days of wildfire smoke in summer
	VOC             Trouble = "voc"              // CO from the oxidation of hydrocarbons in hot spells
	Wood            Trouble = "wood"             // stoves on cold evenings
	PowerPlant      Trouble = "power-plant"      // fossil CO2 with next to no CO, in one wind sector
	RushHours       Trouble = "rush-hours"       // jams and cold engines on weekdays
	BadFlasks       Trouble = "bad-flasks"       // leaks, CO that grows in storage, wrong labels and wrong Δ14C
	NuclearPlumes   Trouble = "nuclear"          // 14C from a reactor in one wind sector, and from others far away
	WrongBackground Trouble = "wrong-background" // the air that arrives is not that of the clean-air station
)

// Troubles lists them all. A new one goes at the end, since its place chooses its random numbers.
func Troubles() []Trouble {
	return []Trouble{Fires, VOC, Wood, PowerPlant, RushHours, BadFlasks, NuclearPlumes, WrongBackground}
}

func validateTroubles(list []Trouble) error {
	for _, t := range list {
		if !slices.Contains(Troubles(), t) {
			return fmt.Errorf("unknown trouble %q: use some of %v", t, Troubles())
		}
	}
	return nil
}

func (t Trouble) stream(seed uint64) *rand.Rand {
	return stream(seed, troubleStreams+uint64(slices.Index(Troubles(), t)))
}

// A process changes an hour's air. It keeps its own state from hour to hour.
type process func(h *hour, usual *climate)

func newProcesses(o Options) (list []process) {
	makers := map[Trouble]func(*rand.Rand, Site) process{
		Fires: fires, VOC: vocOxidation, Wood: woodStoves, PowerPlant: powerPlant,
		RushHours: rushHours, NuclearPlumes: nuclearPlumes, WrongBackground: continentalAir,
	}
	for _, t := range Troubles() {
		if maker := makers[t]; maker != nil && slices.Contains(o.Troubles, t) {
			list = append(list, maker(t.stream(o.Seed), o.Site))
		}
	}
	return list
}

// emit mixes CO2 of a source into the air. An isotope ratio becomes (δ·C + δsource·c)/(C + c).
func (h *hour) emit(co2, ratio, d13c, d14c float64) {
	share := co2 / (h.Air.CO2 + co2)
	h.Air.D13C += share * (d13c - h.Air.D13C)
	h.Air.D14C += share * (d14c - (h.Air.D14C - h.Nuclear))
	h.Air.CO2 += co2
	h.Air.CO += ratio * co2
}

const fossilD14C = -1000

// inSector is 1 for a wind from the source, and falls off as a Gaussian plume does. All are in degrees.
func inSector(wind, source, width float64) float64 {
	d := math.Remainder(wind-source, 360) / width
	return math.Exp(-d * d / 2)
}

func weekend(t time.Time) bool { return t.Weekday() == time.Saturday || t.Weekday() == time.Sunday }

// fires brings about six plumes a summer, of one to six days. A forest burns 88 to 94 % of its carbon
// to CO2, which leaves 65 to 135 ppb of CO for each ppm. The smoke comes from far away and from aloft,
// so a night's inversion does not concentrate it.
func fires(r *rand.Rand, _ Site) process {
	var age, length, peak, ratio float64
	patchy := newWander(r, 6)
	return func(h *hour, usual *climate) {
		dryness := math.Pow(max(0, -usual.winter), 2) // its annual mean is 1/4
		age++
		if age >= length && r.Float64() < 4*dryness*7/hoursPerYear {
			age, length = 0, 24+120*r.Float64()
			peak, ratio = 200*math.Exp(0.8*r.NormFloat64()), 65+70*r.Float64()
		}
		if age >= length {
			return
		}
		h.FireCO = peak * math.Sin(math.Pi*age/length) * factor(patchy.next(r), 0.4)
		h.Bio += h.FireCO / ratio
		h.emit(h.FireCO/ratio, ratio, -26.5, h.Background.D14C+100) // old wood holds bomb radiocarbon
	}
}

// vocOxidation adds about 20 ppb in July. Trees emit isoprene exponentially with temperature,
// and the CO that it becomes outlives the day, so its daily cycle is weak.
func vocOxidation(r *rand.Rand, _ Site) process {
	heat := newWander(r, 4*24)
	return func(h *hour, usual *climate) {
		summer := (1 - usual.winter) / 2
		h.Air.CO += 22 * summer * summer * factor(heat.next(r), 0.6) * (1 - 0.3*usual.night)
	}
}

// woodStoves burn about as much again as the site's biofuel, but at 60 ppb/ppm,
// and mostly in cold spells, in the evening and at weekends.
func woodStoves(r *rand.Rand, site Site) process {
	cold, stoves := newWander(r, 5*24), newWander(r, 6)
	return func(h *hour, usual *climate) {
		use := max(0, usual.winter+0.2) * (0.4 + 2*peakAt(h.clock(), 20.5, 2.5)) * factor(cold.next(r), 0.6)
		if weekend(h.Time) {
			use *= 1.3
		}
		co2 := site.Biofuel.Mean * use * h.dilution
		h.Biofuel += co2
		h.Bio += co2
		h.emit(co2, 60*factor(stoves.next(r), 0.25), -26, h.Background.D14C+site.BiofuelD14C)
	}
}

// powerPlant burns coal, which δ13C cannot tell from plants, and so cleanly that CO hardly shows it.
// Its plume holds 1.5 times the site's mean fossil CO2, and passes above the inlet on stable nights.
func powerPlant(r *rand.Rand, site Site) process {
	direction, load, peak := 360*r.Float64(), newWander(r, 12), 1.5*site.Fossil().Mean
	return func(h *hour, usual *climate) {
		h.Coal = peak * inSector(h.windDir, direction, 18) * factor(load.next(r), 0.4) * (1 + 0.2*usual.winter) * (1 - 0.4*usual.night)
		h.FFCO2 += h.Coal
		h.emit(h.Coal, 0.3, -24, fossilD14C)
	}
}

// rushHours add traffic whose catalysts are cold or which stands in jams, at twice the usual ratio.
func rushHours(r *rand.Rand, site Site) process {
	jam := newWander(r, 4)
	return func(h *hour, _ *climate) {
		if weekend(h.Time) {
			return
		}
		co2 := 0.4 * h.Traffic * (peakAt(h.clock(), 7.5, 1.2) + 0.7*peakAt(h.clock(), 17.5, 1.5)) * factor(jam.next(r), 0.3)
		h.Traffic += co2
		h.Petroleum += co2
		h.FFCO2 += co2
		h.emit(co2, 2*site.Traffic.Ratio, site.Traffic.D13C, fossilD14C)
	}
}

// nuclearPlumes add about 2.5 ‰ on average: a near reactor that vents in batches, and the region's others.
func nuclearPlumes(r *rand.Rand, _ Site) process {
	direction, venting, far := 360*r.Float64(), newWander(r, 24), newWander(r, 36)
	return func(h *hour, _ *climate) {
		d14c := 8*inSector(h.windDir, direction, 25)*factor(venting.next(r), 0.8) + factor(far.next(r), 0.9)
		d14c *= math.Sqrt(h.dilution / 1.5) // stacks feel the inversion less than the ground does
		h.Nuclear += d14c
		h.Air.D14C += d14c
	}
}

// continentalAir has crossed land since it was as clean as the clean-air station's. It has gained
// CO, and has gained CO2 in winter and lost it in summer. Its Δ14C is a little lower.
func continentalAir(r *rand.Rand, _ Site) process {
	fetch := newWander(r, 5*24)
	return func(h *hour, usual *climate) {
		land := factor(fetch.next(r), 0.4)
		co2, co, d14c := land*(0.3+2*usual.winter), land*(12+5*usual.winter), -0.5*land
		before := h.Background
		h.Background = Air{before.CO2 + co2, before.CO + co, (before.D13C*before.CO2 - 26*co2) / (before.CO2 + co2), before.D14C + d14c}
		h.emit(co2, 0, -26, before.D14C)
		h.Air.CO += co
		h.Air.D14C += d14c * (1 - h.FFCO2/h.Air.CO2) // all carbon but the fossil follows the background
	}
}

// spoil gives what a flask of an hour really holds. Six in a hundred are bad, in one of four ways.
func (s *Station) spoil(r *rand.Rand, at int) Air {
	h := hour{Truth: s.Truth[at]}
	if r.Float64() >= 0.06 {
		return h.Air
	}
	size := 1 + 2*r.Float64()
	switch r.IntN(4) {
	case 0: // a leak lets in the laboratory's air, with its breath
		h.emit(15*size, 1, -24, h.Background.D14C)
	case 1: // CO grows in storage
		h.Air.CO += 40 * size
	case 2: // the label is that of another flask
		return s.Truth[r.IntN(len(s.Truth))].Air
	default: // the graphite target is contaminated, which no other species shows
		h.Air.D14C += math.Copysign(8*size, r.NormFloat64())
	}
	return h.Air
}
