package partition

// unsampledHours are the times of day of which a method's flasks say nothing.
type unsampledHours struct {
	Hours uint32     `json:"hours"` // a bit for each hour of the UTC day
	Error ErrorTerms `json:"error"` // what they add to the error bar
}

// unsampledError gives by how much a method may be off all month at a time of day without
// flasks. The numbers were tuned on synthetic stations. CO alone fares worst: at night
// heating, with little CO, takes over from traffic, and the soil takes CO up.
func unsampledError(m *method) ErrorTerms {
	if m.usesRatio {
		return ErrorTerms{Constant: 0.7, Relative: 0.42}
	}
	return ErrorTerms{Relative: 1.3 * m.relative}
}

// findUnsampled lists the hours that have no flask within two hours, or under a tenth
// of their fair share: one stray flask among hundreds moves no fit.
func (k *calibrator) findUnsampled(m *method) (u unsampledHours) {
	const reach = 2
	var near [24]int
	all := 0
	for _, s := range k.screenedFlasks() {
		parts := k.settings.hoursOf(s.Observation) // none for a flask that has only a date
		if status, _ := s.hourly.missing(m.tracers); status != "" || len(parts) == 0 {
			continue
		}
		all++
		var covered [24]bool
		for _, p := range parts {
			for step := -reach; step <= reach; step++ {
				covered[(p.From.UTC().Hour()+24+step)%24] = true
			}
		}
		for hour := range covered {
			if covered[hour] {
				near[hour]++
			}
		}
	}
	for hour, n := range near {
		if 10*24*n < (2*reach+1)*all {
			u.Hours |= 1 << hour
		}
	}
	if _, given := k.settings.Uncertainty[m.name]; u.Hours != 0 && !given {
		u.Error = unsampledError(m)
	}
	return u
}

const unsampledReason = "flasks have not sampled this time of day"

// markUnsampled makes such an hour provisional. Its further error counts as one of
// the parameters, since the same hours of every day share it.
func (c *calculator) markUnsampled(e *estimate, in *tracerInputs) {
	if u := c.fit.Unsampled; u.Hours != 0 && u.Hours>>in.mid.UTC().Hour()&1 == 1 {
		variance := square(u.Error.Constant) + square(u.Error.Relative*e.ff)
		e.ffVar.parameters += variance
		e.bioVar.parameters += variance
		c.markProvisional(e, unsampledReason)
	}
}
