package demo

import (
	"context"
	"errors"
	"math"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

// The demo prints the statuses of method, and the ratio of ratioMethod.
const method, ratioMethod = "best", "co"

var allTime = results.Span{From: stream.StartOfTime, To: stream.EndOfTime}

// snapshot is the station's results at one moment.
type snapshot struct {
	source string
	hours  []partition.Hour
	ratio  partition.Parameter // the latest
}

func (d *demo) latest(ctx context.Context) (results.Station, error) {
	return query.Current(ctx, d.view, d.settings().Settings)
}

func (d *demo) fromLog(ctx context.Context) (snapshot, error) {
	o := snapshot{source: "Computed from the pipeline's log"}
	station, err := d.latest(ctx)
	if err != nil {
		return o, err
	}
	o.hours = station.Hours(allTime)
	for _, p := range station.Calibration.Parameters {
		if p.Method == ratioMethod && p.Name == "ratio" {
			o.ratio = p
		}
	}
	return o, nil
}

func (d *demo) fromInflux(ctx context.Context) (snapshot, error) {
	o := snapshot{source: "Read back from InfluxDB"}
	db, err := influx.Open(d.config.Influx)
	if err != nil {
		return o, err
	}
	defer db.Close()
	const where = ` WHERE "station" = $station`
	hours, err := db.Select(ctx, d.id(), `SELECT "status", "ffco2", "ffco2_unc", "method" FROM "partition"`+where)
	if err != nil {
		return o, err
	}
	for _, row := range hours {
		o.hours = append(o.hours, partition.Hour{Time: row.Time(), Status: partition.Status(row[1]), FFCO2: row.Number(2), FFCO2Unc: row.Number(3), Method: row[4]})
	}
	ratios, err := db.Select(ctx, d.id(), `SELECT "value", "unc" FROM "calibration"`+where+` AND "method" = '`+ratioMethod+`' AND "parameter" = 'ratio'`)
	for _, row := range ratios {
		o.ratio = partition.Parameter{Value: row.Number(1), Unc: row.Number(2)}
	}
	return o, err
}

func (o snapshot) count(status partition.Status) (n int) {
	for i := range o.hours {
		if o.hours[i].Method == method && o.hours[i].Status == status {
			n++
		}
	}
	return n
}

// trueMeans gives the true fossil CO2 and CO enhancement, as means over the hours that have a value.
func (d *demo) trueMeans(o snapshot) (fossil, co float64) {
	var n float64
	for _, h := range o.hours {
		if h.Method == method && !math.IsNaN(h.FFCO2) {
			truth := d.truth.At(h.Time)
			n, fossil, co = n+1, fossil+truth.FFCO2, co+truth.Air.CO-truth.Background.CO
		}
	}
	return fossil / n, co / n
}

// compare prints what the flasks have changed, and how far the results lie from the truth.
func (d *demo) compare(before, after snapshot) error {
	fossil, co := d.trueMeans(after)
	if math.IsNaN(fossil) {
		return errors.New("no hour has a fossil part after the flasks: this is a fault in ffco2, please report it")
	}
	d.say("\n%s:\n", after.source)
	d.say("  %-24s %13s %8s", "Hours of the method "+method, "before flasks", "after")
	for _, status := range []partition.Status{partition.Calibrated, partition.Provisional, partition.Uncalibrated, partition.Rejected} {
		d.say("  %-24s %13d %8d", status, before.count(status), after.count(status))
	}
	d.say("\n  The ratio of CO to fossil CO2 is %.2f ± %.2f ppb/ppm (1σ). The true ratio is %.2f.\n", after.ratio.Value, after.ratio.Unc, co/fossil)
	d.say("  Hourly fossil CO2 against the truth, whose mean is %.2f ppm:", fossil)
	d.say("  %-24s %13s %12s %18s", "method", "RMS error", "bias", "truth within 1σ")
	for _, name := range d.truth.Options.Methods {
		s := score.ScoreOf(d.truth, after.hours, name, nil)
		d.say("  %-24s %9.2f ppm %+8.2f ppm %16.0f %%", name, s.RMSE(), s.Bias(), s.Within())
	}
	return nil
}
