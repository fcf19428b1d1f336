package synthetic

import (
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// model stands in for a transport model's output at the station. It mixes
// too much at night, which affects radon and CO2 alike, and its inventory has
// too much CO2, too little CO and sources in the wrong places.
type model struct {
	output                      instrument
	site                        Site
	transport, inventory, ratio wander
	biosphere, plume, boundary  wander
	series                      []obs.Observation
}

func newModel(o Options) *model {
	out := newInstrument(o, modelStream)
	r := out.rand
	return &model{
		output: out, site: o.Site,
		transport: newWander(r, 12), inventory: newWander(r, 24), ratio: newWander(r, 24),
		biosphere: newWander(r, 48), plume: newWander(r, 8), boundary: newWander(r, 96),
	}
}

// run adds a point at the middle of the hour. Its CO2 is the model's background.
func (m *model) run(h *hour) {
	r, site := m.output.rand, &m.site
	wrong := site.InventoryError
	mixing := factor(m.transport.next(r), site.TransportError*(0.25+0.25*h.night)) * (1 - 0.3*site.TransportError*h.night)
	fuel := mixing * factor(m.inventory.next(r), 0.2*wrong) * (1 + 0.1*wrong)
	co := h.Traffic*site.Traffic.Ratio + (h.Petroleum-h.Traffic)*site.Oil.Ratio + h.Gas*site.Gas.Ratio + h.Biofuel*site.Biofuel.Ratio
	value := func(s obs.Species, v float64) obs.Value { return m.output.read(s, v, 0) }
	t := h.Time.Add(time.Hour / 2)
	m.series = append(m.series, obs.Observation{Kind: obs.Series, Start: t, End: t, Values: []obs.Value{
		value(obs.CO2, h.Background.CO2+0.7*site.TransportError*m.boundary.next(r)),
		value(obs.Rn, h.radon*mixing*factor(m.biosphere.next(r), 0.15*wrong)),
		value(obs.FFCO2, h.FFCO2*fuel),
		value(obs.COExcess, co*fuel*factor(m.ratio.next(r), 0.1*wrong)*(1-0.25*wrong)),
		value(obs.D14CNuc, h.Nuclear*factor(m.plume.next(r), 0.6*wrong)),
		value(obs.CO2Resp, h.Respiration*mixing*factor(m.biosphere.value, 0.3*wrong)),
		value(obs.CO2Biofuel, h.Biofuel*fuel),
	}})
}
