package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
)

// influxDB is the data source that deployments/grafana provisions.
var influxDB = common.DataSourceRef{Type: new("influxdb"), Uid: new("ffco2")}

// A variable can be set from the address bar. Grafana escapes nothing between
// quotes, so each one stands in a regular expression, where it does.
const (
	ofStation = `"station" =~ /^${station:regex}$/`
	ofMethod  = ofStation + ` AND "method" =~ /^${method:regex}$/`
)

// query is a target of Grafana's InfluxDB plugin, for which the SDK has no builder.
type query struct {
	RefID        string `json:"refId"`
	Query        string `json:"query"`
	Raw          bool   `json:"rawQuery"`
	ResultFormat string `json:"resultFormat,omitempty"`
	Alias        string `json:"alias,omitempty"`

	FromAnnotations bool   `json:"fromAnnotations,omitempty"`
	TitleColumn     string `json:"titleColumn,omitempty"`
	TextColumn      string `json:"textColumn,omitempty"`
}

func (q query) Build() (variants.Dataquery, error)   { return q, nil }
func (q query) Equals(other variants.Dataquery) bool { return other == q }
func (query) DataqueryType() string                  { return "influxdb" }
func (query) Validate() error                        { return nil }
func (query) ImplementsDataqueryVariant()            {}

// series gives a series for each column, under the column's name.
func series(statement string) query { return seriesNamed("$col", statement) }

func seriesNamed(alias, statement string) query {
	return query{Query: statement, Raw: true, ResultFormat: "time_series", Alias: alias}
}

// rows gives one table, with the columns Time, the tags of GROUP BY, and those selected.
func rows(statement string) query { return query{Query: statement, Raw: true, ResultFormat: "table"} }

func targets(queries ...query) (list []cog.Builder[variants.Dataquery]) {
	for i, q := range queries {
		q.RefID = string(rune('A' + i))
		list = append(list, q)
	}
	return list
}
