package partition

import "time"

// coverage has, for each month, a bit for each hour of the UTC day that flasks cover.
type coverage [12]uint32

// coverageOf marks the hours that have flasks near them by season and time of
// day, in the months that have flasks or lie between two that have. Some flask
// must also lie within an hour of that time of day, since the biosphere turns
// from a sink into a source within hours.
func coverageOf(times []time.Time) (s coverage) {
	const hoursNear, flasksNear = 4, 2
	var taken [12][24]int
	var inMonth [12]bool
	var inHour [24]bool
	for _, t := range times {
		month := t.UTC().Month() - 1
		taken[month][t.UTC().Hour()]++
		inMonth[month], inHour[t.UTC().Hour()] = true, true
	}
	for month := range taken {
		before, after := (month+11)%12, (month+1)%12
		for hour := range 24 {
			if !inHour[(hour+23)%24] && !inHour[hour] && !inHour[(hour+1)%24] {
				continue
			}
			near := 0
			for h := range 24 {
				if circularDistance(h, hour, 24) <= hoursNear {
					near += taken[before][h] + taken[month][h] + taken[after][h]
				}
			}
			if near >= flasksNear && (inMonth[month] || inMonth[before] && inMonth[after]) {
				s[month] |= 1 << hour
			}
		}
	}
	return s
}

func (s *coverage) holds(in *tracerInputs) bool { return s[in.month-1]>>in.mid.UTC().Hour()&1 == 1 }

func circularDistance(a, b, turn int) int {
	d := max(a-b, b-a)
	return min(d, turn-d)
}
