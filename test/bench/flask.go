package main

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/internal/influx"
)

func (b bench) flask() {
	for _, methods := range []string{"co", "co, best"} {
		inTempDir(b, func(b bench) {
			n := b.newNetwork(1, 10, methods)
			b.withDatabase(func(db database) { n.whileRunning(db, running.compareFlask) })
		})
	}
}

// compareFlask takes turns with the baseline, since both write over points that are there.
func (r running) compareFlask() {
	station := r.ids[0]
	basis := r.awaitIdle(station, "")
	revision := r.newPoints() // a flask leaves the readings as they are
	revision.add(influx.Lines(allTime, append(r.first.CalibrationTables(), r.first.HourTable(allTime))...))
	var bare, shown, counted []time.Duration
	for i := range 2**repeats - 1 {
		r.awaitCompactions(r.db)
		bare = append(bare, r.db.post(revision, connections))
		r.awaitCompactions(r.db)
		flask := fmt.Appendf(nil, `{"time":%q,"id":"late","co2":440,"co":260,"d14c":-45}`, r.end.AddDate(0, 0, -1-i).Format(time.RFC3339))
		// Beside the baseline's points, there are the new flasks and one entry of the calibration log.
		all, start := r.db.written()+revision.count+i+2, time.Now()
		must(r.session.JetStream().Publish(r, "ffco2.obs."+station+".sample", flask))
		r.until(20*time.Millisecond, func() bool { return r.db.written() >= all })
		shown = append(shown, time.Since(start))
		basis = r.awaitIdle(station, basis)
		counted = append(counted, time.Since(start))
	}
	if r.db.holds(fmt.Sprintf("SELECT status FROM partition WHERE calibration != '%s' LIMIT 1", basis)) {
		panic("some hours were not revised")
	}
	posted := quantile(bare, 0.5).Seconds()
	atMost("A new flask, until 10 years show it: "+r.methods, quantile(shown, 0.5).Seconds()/posted, 1.5, "x",
		fmt.Sprintf("%d points in %s; ready-made in %s", revision.count, short(quantile(shown, 0.5)), short(quantile(bare, 0.5))))
	note("  until they have also been counted", fmt.Sprintf("%8.2f x   %s", quantile(counted, 0.5).Seconds()/posted, short(quantile(counted, 0.5))))
}
