package partition

import (
	"slices"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
)

// calibrator holds the work of one calibration. All that it takes from the
// records is taken, and hashed, by gather: equal ids then mean equal calibrations.
type calibrator struct {
	id       string
	settings *Settings
	// inputs serve backgrounds and the flasks' own results. What is fitted to
	// hourly data reads ended, so that live hours change it only once a week.
	inputs, ended background.Inputs
	backgrounds   []background.Background
	samples       []sample          // one for each of the station's samples
	ratioHours    []obs.Observation // the readings of a winter ratio, or the series of a model ratio
	readings      []obs.Observation // those behind hours
	endedHour     int64             // the start of the newest reading's week, if a method is fitted to all hours
	span          Period            // for the parameters that are given, and so hold at all times
	// idleDays is the time from the last radiocarbon result to the newest reading,
	// rounded down to 30 days. It is 0 below 180 days.
	idleDays int
	// scaleConflict says how the station and its background differ in calibration scale, if they do.
	scaleConflict string
	// missingCorrections says which inputs of the radiocarbon equation nothing gives.
	missingCorrections string

	flasks          []*sample     // those with fossil CO2, replicates merged, by the middle of their time
	hours           enhancedHours // of ended weeks: all, or those around the samples
	configuredRatio float64       // the ratio that owes nothing to flasks, or 0
	smoke           smokeTest
	// nuclearTail is by how much best finds that nuclear 14C lowers the flasks' fossil CO2, in ppm.
	nuclearTail float64
	fitted      map[string]*fitResult
}

func gather(s Settings, r Records) *calibrator {
	s = s.withDefaults()
	k := &calibrator{settings: &s, inputs: s.inputs(s.OnScale(r))}
	d := newDigest()
	d.settings(&s)
	if s.Background != nil {
		k.ended = k.inputs.EndedWeeks()
		k.gatherSamples(d)
		k.gatherRatioHours(d)
		k.gatherBackgrounds(d)
		k.gatherHours(d)
		k.gatherDates(d)
		k.gatherScales(d)
		k.gatherCorrections(d)
	}
	k.id = d.sum()
	return k
}

// backgroundSpecies lists the species whose background is needed. Results show
// those of CO2, CO and Δ14C whatever the methods.
func (s *Settings) backgroundSpecies() []obs.Species {
	return slices.DeleteFunc(slices.Clone(withBackground), func(species obs.Species) bool {
		return !slices.Contains(co2AndCO, species) && species != obs.D14C && !s.reads(species)
	})
}

func (k *calibrator) gatherBackgrounds(d *digest) {
	for _, species := range k.settings.backgroundSpecies() {
		b := k.settings.Background.For(species)
		if own := k.settings.Precision.field(species); own != nil && *own != species.Info().Precision {
			b.Precision = *own
		}
		k.backgrounds = append(k.backgrounds, b)
		d.text("background")
		b.WriteInputs(d, k.inputs)
		view := b.View(k.inputs)
		for i := range k.samples {
			d.text("")
			view.WriteLookups(d, k.samples[i].Start, k.samples[i].End)
		}
		if k.settings.Calibration.Ratio == ratioWinter && slices.Contains(co2AndCO, species) {
			view = b.View(k.ended)
			for _, run := range runs(k.ratioHours, 7*day) {
				d.text("winter")
				view.WriteLookups(d, run.From, run.To)
			}
		}
	}
}

// runs gives the periods in which observations follow each other within a gap.
func runs(list []obs.Observation, gap time.Duration) []Period {
	var periods []Period
	for _, o := range list {
		if n := len(periods); n > 0 && o.Start.Sub(periods[n-1].To) <= gap {
			periods[n-1].To = o.End
		} else {
			periods = append(periods, Period{o.Start, o.End})
		}
	}
	return periods
}

func (k *calibrator) gatherRatioHours(d *digest) {
	s := k.settings
	record := k.ended.Records[s.Station]
	keep := func(o obs.Observation, x, y obs.Species, corrections []Correction) {
		first, hasFirst := o.Usable(x)
		second, hasSecond := o.Usable(y)
		if hasFirst && hasSecond {
			k.ratioHours = append(k.ratioHours, o)
			d.value(o.Start, correct(corrections, o.Start, first))
			d.value(o.Start, correct(corrections, o.Start, second))
		}
	}
	d.text("ratio")
	switch c := &s.Calibration; {
	case !s.usesRatio():
	case c.Ratio == ratioWinter:
		for _, o := range record.Readings {
			excluded := func(p Period) bool { return p.holds(o.Start) }
			if slices.Contains(c.WinterMonths, int(o.Start.UTC().Month())) && !slices.ContainsFunc(c.WinterExclude, excluded) {
				keep(o, obs.CO2, obs.CO, s.Corrections)
			}
		}
	case c.Ratio == ratioModel && c.ModelRatio != modelHourly:
		for _, o := range record.Series {
			keep(o, obs.FFCO2, obs.COExcess, nil)
		}
	}
}

func (k *calibrator) gatherDates(d *digest) {
	all, ended := k.inputs.Records[k.settings.Station].Readings, k.ended.Records[k.settings.Station].Readings
	switch {
	case len(k.samples) > 0:
		k.span = Period{monthOf(k.samples[0].Start).From, monthOf(k.samples[len(k.samples)-1].End).To}
	case len(all) > 0:
		last := all[max(0, len(ended)-1)]
		k.span = Period{yearOf(all[0].Start).From, yearOf(last.Start).To}
	}
	for _, s := range slices.Backward(k.samples) {
		if len(ended) > 0 && s.hasRadiocarbon() {
			if days := int(ended[len(ended)-1].Start.Sub(s.End) / day); days >= 180 {
				k.idleDays = days / 30 * 30
			}
			break
		}
	}
	d.text(strconv.Itoa(k.idleDays))
	d.numbers(uint64(k.span.From.Unix()), uint64(k.span.To.Unix()))
}
