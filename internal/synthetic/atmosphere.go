package synthetic

import (
	"math"
	"math/rand/v2"
	"time"
)

// hour is the truth, with what only the instruments and the model need.
type hour struct {
	Truth
	ch4, radon float64
	night      float64
	dilution   float64 // concentration for a unit of flux
	windDir    float64 // degrees from north that the air comes from
}

// clock gives the middle of the hour, in hours of the day.
func (h *hour) clock() float64 { return float64(h.Time.Hour()) + 0.5 }

// atmosphere steps the weather and the sources from hour to hour.
type atmosphere struct {
	options  Options
	sources  [fuels]Source
	year     []climate
	rand     *rand.Rand
	elapsed  int
	troubles []process

	stagnation, calm, gust     wander // of days, of one night, of an hour
	east, north                wander // the wind, which picks the sources upwind
	footprint                  [groups]wander
	ratio, signature           [fuels]wander
	fleet                      wander // slow changes that all CO ratios share
	bioD13C, respD14C          wander
	naturalCO, plume, soil     wander
	continental, farCO, far14C wander
}

func newAtmosphere(o Options) *atmosphere {
	r := stream(o.Seed, weatherStream)
	a := &atmosphere{
		options: o, rand: r, year: climatology(), troubles: newProcesses(o),
		sources:    [fuels]Source{o.Site.Traffic, o.Site.Oil, o.Site.Gas, o.Site.Biofuel},
		stagnation: newWander(r, 48), calm: newWander(r, 14), gust: newWander(r, 2),
		east: newWander(r, 24), north: newWander(r, 24), fleet: newWander(r, 15*24),
		bioD13C: newWander(r, 48), respD14C: newWander(r, 72),
		naturalCO: newWander(r, 24), plume: newWander(r, 8), soil: newWander(r, 10*24),
		continental: newWander(r, 72), farCO: newWander(r, 72), far14C: newWander(r, 72),
	}
	for g := range a.footprint {
		a.footprint[g] = newWander(r, 10)
	}
	for g := range a.ratio {
		a.ratio[g], a.signature[g] = newWander(r, 10), newWander(r, 24)
	}
	return a
}

// bearing says where each group lies from the station, as east and north.
var bearing = [groups][2]float64{
	traffic: {0.8, 0.6}, oil: {0, 1}, gas: {-0.6, 0.8}, biofuel: {1, 0}, respiration: {0, -1}, uptake: {0, -1},
}

func (a *atmosphere) next() hour {
	r, site := a.rand, &a.options.Site
	t := a.options.Start.Add(time.Duration(a.elapsed) * time.Hour)
	usual := &a.year[(t.YearDay()-1)*24+t.Hour()]
	h := hour{Truth: Truth{Time: t}, night: usual.night}
	h.dilution = factor(a.stagnation.next(r), 0.55) * factor(a.gust.next(r), 0.12) *
		(usual.mixing + usual.inversion*factor(a.calm.next(r), 0.5))
	clean, cleanCH4 := cleanAir(t.Add(time.Hour / 2))
	v := site.Variability
	h.Background = airMass(clean, v*a.continental.next(r), v*a.farCO.next(r), v*a.far14C.next(r))

	amount := a.amounts(t, usual, h.dilution)
	h.Traffic, h.Gas, h.Biofuel, h.Respiration = amount[traffic], amount[gas], amount[biofuel], amount[respiration]
	h.Petroleum = amount[traffic] + amount[oil]
	h.FFCO2 = h.Petroleum + h.Gas
	h.Bio = h.Biofuel + h.Respiration - amount[uptake]
	h.Nuclear = site.Nuclear * factor(a.plume.next(r), 1.3)

	h.Air.CO2 = h.Background.CO2 + h.FFCO2 + h.Bio
	co, fromPetroleum := a.co(amount, usual)
	h.LostCO = fromPetroleum * (1 - a.options.drift(float64(a.elapsed)))
	h.Air.CO = h.Background.CO + co - h.LostCO
	h.Air.D13C = (h.Background.D13C*h.Background.CO2 + a.carbon13(amount, usual)) / h.Air.CO2
	// Plants take up carbon with the background's Δ14C, so uptake leaves it as it is.
	enriched := h.Respiration*site.RespirationD14C*(1+0.4*v*a.respD14C.next(r)) + h.Biofuel*site.BiofuelD14C
	h.Air.D14C = h.Background.D14C + (enriched-h.FFCO2*(1000+h.Background.D14C))/h.Air.CO2 + h.Nuclear

	// Wet winter soil lets less radon out. CH4 comes from farms and from gas leaks.
	h.radon = 2 * h.dilution * (1 - 0.2*usual.winter) * factor(a.soil.next(r), 0.15*v)
	h.ch4 = cleanCH4 + 6*v*a.continental.value + 30*h.dilution + 4*h.Gas
	h.windDir = math.Atan2(a.east.value, a.north.value) * 180 / math.Pi
	for _, trouble := range a.troubles {
		trouble(&h, usual)
	}
	a.elapsed++
	return h
}

// amounts gives each group's CO2 at the inlet, in ppm.
func (a *atmosphere) amounts(t time.Time, usual *climate, dilution float64) (amount [groups]float64) {
	site := &a.options.Site
	east, north := a.east.next(a.rand), a.north.next(a.rand)
	for g := range amount {
		upwind := 0.7*(east*bearing[g][0]+north*bearing[g][1]) + math.Sqrt(1-0.7*0.7)*a.footprint[g].next(a.rand)
		amount[g] = dilution * usual.activity[g] * factor(upwind, 0.3)
	}
	if weekend(t) {
		amount[traffic] *= 0.75
	} else {
		amount[traffic] *= 1.1
	}
	if site.FixedMix {
		amount[traffic], amount[gas], amount[biofuel] = amount[oil], amount[oil], amount[oil]
	}
	trend := math.Pow(1+a.options.Trend, float64(a.elapsed)/hoursPerYear-a.options.Years/2)
	for g, s := range a.sources {
		amount[g] *= s.Mean * trend
	}
	amount[respiration] *= site.Respiration
	amount[uptake] *= site.Uptake
	return amount
}

// co gives the CO above background and petroleum's part of it, in ppb, before any drift.
func (a *atmosphere) co(amount [groups]float64, usual *climate) (sum, fromPetroleum float64) {
	site := &a.options.Site
	v := site.Variability
	// Cold engines and stoves burn worse, and all ratios change with the wind.
	shared := factor(a.fleet.next(a.rand), 0.05*v) * factor(a.east.value, 0.07*v) * (1 + 0.05*v*usual.winter)
	for g, s := range a.sources {
		ratio := s.Ratio * shared * factor(a.ratio[g].next(a.rand), 0.17*v)
		if g == traffic || g == oil {
			fromPetroleum += ratio * amount[g]
		}
		sum += ratio * amount[g]
	}
	// Summer days make CO from hydrocarbons, and soil takes it up at night.
	summer := (1 - usual.winter) / 2
	natural := summer*(1-usual.night) - 0.5*usual.night + (0.4+0.6*summer)*a.naturalCO.next(a.rand)
	return sum + site.NaturalCO*natural, fromPetroleum
}

// carbon13 gives the sum of δ13C times amount over the groups, in ‰ ppm.
func (a *atmosphere) carbon13(amount [groups]float64, usual *climate) float64 {
	site := &a.options.Site
	bio := site.BioD13C - site.BioD13CSeason*usual.winter + 0.8*site.Variability*a.bioD13C.next(a.rand)
	sum := bio * (amount[respiration] - amount[uptake])
	for g, s := range a.sources {
		spread := 0.6
		if g == gas {
			spread = 1.5 // gas fields differ more than oil fields do
		}
		sum += amount[g] * (s.D13C + spread*site.Variability*a.signature[g].next(a.rand))
	}
	return sum
}
