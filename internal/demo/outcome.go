package demo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/journal"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/partition"
)

// method is the one whose results the demo prints.
const method = "co"

var allTime = results.Span{From: journal.StartOfTime, To: journal.EndOfTime}

// outcome is the method's results at one moment.
type outcome struct {
	source string
	hours  []partition.Hour
	ratio  partition.Parameter // the latest
}

func (d *demo) latest(ctx context.Context) (results.Station, error) {
	return d.view.Current(ctx, d.settings().Settings)
}

func (d *demo) fromLog(ctx context.Context) (outcome, error) {
	o := outcome{source: "Computed from the pipeline's log"}
	station, err := d.latest(ctx)
	if err != nil {
		return o, err
	}
	for _, h := range station.Hours(allTime) {
		if h.Method == method {
			o.hours = append(o.hours, h)
		}
	}
	for _, p := range station.Calibration.Parameters {
		if p.Method == method && p.Name == "ratio" {
			o.ratio = p
		}
	}
	return o, nil
}

func (d *demo) fromInflux(ctx context.Context) (outcome, error) {
	o := outcome{source: "Read back from InfluxDB"}
	db, err := influx.Open(d.config.Influx)
	if err != nil {
		return o, err
	}
	defer db.Close()
	const where = ` WHERE "station" = $station AND "method" = '` + method + `'`
	hours, err := db.Select(ctx, d.id(), `SELECT "status", "ffco2", "ffco2_unc" FROM "partition"`+where)
	if err != nil {
		return o, err
	}
	for _, row := range hours {
		o.hours = append(o.hours, partition.Hour{Time: row.Time(), Status: partition.Status(row[1]), FFCO2: row.Number(2), FFCO2Unc: row.Number(3)})
	}
	ratios, err := db.Select(ctx, d.id(), `SELECT "value", "unc" FROM "calibration"`+where+` AND "parameter" = 'ratio'`)
	for _, row := range ratios {
		o.ratio = partition.Parameter{Value: row.Number(1), Unc: row.Number(2)}
	}
	return o, err
}

func (o outcome) count(status partition.Status) (n int) {
	for i := range o.hours {
		if o.hours[i].Status == status {
			n++
		}
	}
	return n
}

// compare prints what the flasks have changed, and how far the results lie from the truth.
func (d *demo) compare(before, after outcome) error {
	var n, truth, sum, squares, covered float64
	for _, h := range after.hours {
		if !math.IsNaN(h.FFCO2) {
			want := d.truth.At(h.Time).FFCO2
			miss := h.FFCO2 - want
			n, truth, sum, squares = n+1, truth+want, sum+miss, squares+miss*miss
			if math.Abs(miss) <= h.FFCO2Unc {
				covered++
			}
		}
	}
	if n == 0 {
		return errors.New("no hour has a fossil part after the flasks: this is a fault in ffco2, please report it")
	}
	d.say("\n%s, for the method %s:\n", after.source, method)
	table := tabwriter.NewWriter(d.Out, 0, 0, 3, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "hours\tbefore the flasks\tafter\t")
	for _, status := range []partition.Status{partition.Calibrated, partition.Provisional, partition.Uncalibrated, partition.Rejected} {
		fmt.Fprintf(table, "%s\t%d\t%d\t\n", status, before.count(status), after.count(status))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	d.say("\n   Ratio of CO to fossil CO2   %.2f ± %.2f ppb/ppm (the simulator's long-run ratio is %.2f)", after.ratio.Value, after.ratio.Unc, d.truth.Options.Site.Ratio())
	d.say("   Mean fossil CO2             %.2f ppm (the truth is %.2f)", (truth+sum)/n, truth/n)
	d.say("   Error against the truth     %.2f ppm RMS for an hour, with a bias of %+.2f ppm", math.Sqrt(squares/n), sum/n)
	d.say("   Truth within the stated 1σ  %.0f %% of hours (68 %% is ideal)", 100*covered/n)
	return nil
}
