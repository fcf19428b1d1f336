package format_test

import (
	"fmt"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A laboratory's table in local time, with decimal commas and CO in ppm.
func Example() {
	table := strings.NewReader(`Flask results
Date;Time;Flask;CO [ppm];Δ14C (‰);±;Flag
15.01.2024;13:00;F1;0,152;−20,5;1,5;O
22.01.2024;13:00;F2;0,171;−31,0;1,6;K
`)
	content := format.Read(format.Source{Name: "flasks.csv", Data: table, Size: table.Size()}, format.Options{Timezone: "Europe/Berlin"})
	for _, flask := range format.Merge([]*format.Content{content}, nil).Samples {
		co, _ := flask.Get(obs.CO)
		d14c, _ := flask.Get(obs.D14C)
		fmt.Println(flask.ID, flask.Start.Format(time.RFC3339), co.Value, d14c.Value, d14c.Unc, d14c.Quality)
	}
	report := content.Reports()[0]
	fmt.Println(report.Format, report.Dropped, report.Err)
	// Output:
	// F1 2024-01-15T12:00:00Z 152 -20.5 1.5 good
	// F2 2024-01-22T12:00:00Z 171 -31 1.6 rejected
	// plain table [2 values: flagged] <nil>
}
