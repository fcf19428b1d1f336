package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ffco2/ffco2/pkg/partition"
)

// This file words why a figure has nothing to show.

const noCalibration = "There is no calibration yet."

// none says that the station has nothing of a sort: at all, or only in the period asked for.
func (s *station) none(what string, elsewhere bool) string {
	if elsewhere {
		return fmt.Sprintf("%s has no %s in this period.", s.ID(), what)
	}
	return fmt.Sprintf("%s has no %s yet.", s.ID(), what)
}

func (s *station) noReadings() string {
	return s.none("hourly readings", len(s.Records[s.ID()].Readings) > 0)
}

// noValues gives the commonest reason why the method shown has no result.
func (s *station) noValues() string {
	for _, r := range s.shown.commonest() {
		if r.status != partition.Provisional {
			return s.shown.noValue(r)
		}
	}
	return s.noReadings()
}

func (m *method) noValue(r reason) string {
	return fmt.Sprintf("The method %s gives no value here: %s.", m.name, r.text)
}

func (s *station) noBio() string {
	if s.shown.fossil.n == 0 {
		return s.noValues()
	}
	return "There is no biospheric part: it needs CO₂ and its background in the hours that have a fossil part."
}

// noFlasks is empty if a flask has a fossil CO2.
func (s *station) noFlasks() string {
	samples := len(s.Records[s.ID()].Samples)
	switch {
	case len(s.flasks) == 0 && samples > 0 && len(s.Calibration.Flasks) == 0:
		return noCalibration
	case len(s.flasks) == 0:
		return s.none("flasks", samples > 0)
	case !slices.ContainsFunc(s.flasks, func(f partition.Flask) bool { return finite(f.FFCO2) }):
		return fmt.Sprintf("No flask has a fossil CO₂. The newest: %s.", s.flasks[len(s.flasks)-1].Reason)
	}
	return ""
}

func (s *station) noRatio() string {
	switch c := s.settings.Calibration; {
	case s.Calibration.ID == "":
		return noCalibration
	case c.Ratio == "model" && c.ModelRatio == "hourly":
		return "Each hour takes its own ratio from the model, so there is none to draw."
	case !slices.Contains(Methods(s.settings), "co"):
		return "The ratio belongs to the method co, which is not configured."
	}
	for _, m := range s.methods {
		if reasons := m.commonest(); m.name == "co" && len(reasons) > 0 {
			return fmt.Sprintf("The method co has no ratio to draw: %s.", reasons[0].text)
		}
	}
	return cmp.Or(s.noFlasks(), "There is no ratio for this period.")
}
