package experiments

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Trial is a kind of station on which best is compared with co, over two years.
type Trial struct {
	Name    string
	Options synthetic.Options
	Without []obs.Species // what the readings lack
}

// Trials lists them.
func Trials() []Trial {
	type options = synthetic.Options
	only := func(troubles ...synthetic.Trouble) []synthetic.Trouble { return troubles }
	all := slices.DeleteFunc(synthetic.Troubles(), func(t synthetic.Trouble) bool { return t == synthetic.NuclearPlumes })
	return []Trial{
		{Name: "urban"},
		{Name: "rural", Options: options{Site: synthetic.Rural()}},
		{Name: "megacity", Options: options{Site: synthetic.Megacity()}},
		{Name: "fires", Options: options{Wind: true, Troubles: only(synthetic.Fires)}},
		{Name: "wood and oxidised hydrocarbons", Options: options{Troubles: only(synthetic.Wood, synthetic.VOC)}},
		{Name: "afternoon flasks, rush hours", Options: options{Wind: true, Strategy: synthetic.Afternoon, Troubles: only(synthetic.RushHours)}},
		{Name: "all troubles but nuclear 14C", Options: options{Wind: true, Drift: -0.2, Troubles: all}},
		{Name: "the same, 48 afternoon flasks", Options: options{Wind: true, Drift: -0.2, Troubles: all, Strategy: synthetic.Afternoon, Flasks: 24}},
		{Name: "nuclear 14C, not modelled", Options: options{Troubles: only(synthetic.NuclearPlumes)}},
		{Name: "10 flasks", Options: options{Flasks: 5}},
		{Name: "rural, 48 afternoon flasks", Options: options{Site: synthetic.Rural(), Strategy: synthetic.Afternoon, Flasks: 24}},
		{Name: "52 integrated samples", Options: options{Strategy: synthetic.Integrated, Flasks: 26}},
		{Name: "no δ13C", Without: []obs.Species{obs.D13C}},
		{Name: "CO alone", Without: []obs.Species{obs.CO2, obs.D13C}},
	}
}

// TrialScores are best's errors, by what is averaged, and those of co's hours.
type TrialScores struct {
	CO, Hours, Months, Afternoons, Nights score.Score
	Years, Changes                        score.Score // annual means, and the second year's less the first's
	Nuclear                               int         // stations with that warning
}

// Pool adds another station's scores.
func (s *TrialScores) Pool(other TrialScores) {
	s.CO.Pool(other.CO)
	s.Hours.Pool(other.Hours)
	s.Months.Pool(other.Months)
	s.Afternoons.Pool(other.Afternoons)
	s.Nights.Pool(other.Nights)
	s.Years.Pool(other.Years)
	s.Changes.Pool(other.Changes)
	s.Nuclear += other.Nuclear
}

// ScoreTrial scores a calibration's rows of co and best against the true fossil CO2.
func ScoreTrial(c *partition.Calibration, hours []partition.Hour, truth func(time.Time) float64) (s TrialScores) {
	var residuals []partition.Hour
	for _, h := range hours {
		h.FFCO2 -= truth(h.Time)
		if h.Method == "co" {
			s.CO.Add(h.FFCO2, h.FFCO2Unc)
		} else if h.Method == "best" && !math.IsNaN(h.FFCO2) {
			s.Hours.Add(h.FFCO2, h.FFCO2Unc)
			residuals = append(residuals, h)
		}
	}
	for into, part := range map[*score.Score]means.Hours{&s.Months: {}, &s.Afternoons: means.Afternoon, &s.Nights: {From: 22, To: 4}} {
		for _, month := range means.Of(residuals, means.Options{Period: means.Month, Hours: part}) {
			into.Add(month.FFCO2, month.FFCO2Unc)
		}
	}
	s.scoreYears(residuals)
	if slices.ContainsFunc(c.Warnings, func(w partition.Warning) bool { return w.Code == "nuclear" }) {
		s.Nuclear = 1
	}
	return s
}

func (s *TrialScores) scoreYears(residuals []partition.Hour) {
	counts, years := map[int]float64{}, map[int]*means.Sum{}
	for i := range residuals {
		counts[residuals[i].Time.Year()]++
	}
	var change means.Sum
	for i := range residuals {
		h := &residuals[i]
		year := h.Time.Year()
		if years[year] == nil {
			years[year] = &means.Sum{}
		}
		years[year].Add(h, 1/counts[year])
		if later := year - residuals[0].Time.Year(); later <= 1 {
			change.Add(h, float64(2*later-1)/counts[year])
		}
	}
	for _, year := range slices.Sorted(maps.Keys(years)) {
		s.Years.Add(years[year].Result())
	}
	if len(years) > 1 {
		s.Changes.Add(change.Result())
	}
}

// Run simulates and scores one station.
func (t Trial) Run(seed uint64) TrialScores {
	o := t.Options
	o.Seed, o.Lean = seed, true
	s := synthetic.Must(o)
	readings := s.Records[s.Options.ID].Readings
	for i := range readings {
		readings[i].Values = slices.DeleteFunc(readings[i].Values, func(v obs.Value) bool { return slices.Contains(t.Without, v.Species) })
	}
	c, hours := score.Run(s, score.Settings(s, "co", "best"))
	return ScoreTrial(c, hours, func(t time.Time) float64 { return s.At(t).FFCO2 })
}

// trialChecks pools each trial, and then all. There are many, so each takes a quarter as many seeds, and none another's.
func trialChecks(ctx context.Context, seeds Seeds) (checks []Check, err error) {
	var all TrialScores
	count := (seeds.Count + 3) / 4
	for n, trial := range Trials() {
		runs, err := score.Repeat(ctx, count, func(i int) TrialScores { return trial.Run(seeds.First + uint64(n*count+i)) })
		if err != nil {
			return nil, err
		}
		var s TrialScores
		for _, run := range runs {
			s.Pool(run)
		}
		all.Pool(s)
		checks = append(checks, Check{
			Topic: "best: bias / RMSE in ppm; % within 1σ of hours, and of monthly means of days, afternoons and nights; warnings of nuclear 14C",
			What:  trial.Name, Want: fmt.Sprintf("below co's %+.2f / %.2f", s.CO.Bias(), s.CO.RMSE()),
			Got: fmt.Sprintf("%+.2f / %.2f; %.0f, %.0f, %.0f, %.0f; %d",
				s.Hours.Bias(), s.Hours.RMSE(), s.Hours.Within(), s.Months.Within(), s.Afternoons.Within(), s.Nights.Within(), s.Nuclear),
			Met: s.Hours.RMSE() < s.CO.RMSE(),
		})
	}
	add := func(what string, s score.Score, low, high float64) {
		checks = append(checks, Check{
			Topic: "Share within 1σ of the truth: best, all those stations", What: what,
			Want: fmt.Sprintf("%.0f to %.0f %%", low, high), Got: fmt.Sprintf("%.1f %%", s.Within()), Met: between(s.Within(), low, high),
		})
	}
	add("hours", all.Hours, 60, 78)
	add("monthly means", all.Months, 55, 80)
	add("monthly means of afternoons", all.Afternoons, 55, 80)
	add("monthly means of nights", all.Nights, 55, 80)
	add("annual means", all.Years, 55, 85)
	add("differences of two years", all.Changes, 55, 85)
	return checks, nil
}
