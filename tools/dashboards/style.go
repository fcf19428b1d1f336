package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// Okabe and Ito's colours, which colour-blind readers can tell apart, and a grey.
const (
	orange     = "#E69F00"
	sky        = "#56B4E9"
	green      = "#009E73"
	blue       = "#0072B2"
	vermillion = "#D55E00"
	purple     = "#CC79A7"
	grey       = "#999999"
)

const (
	wholeWidth = 24
	// Enough for 90 days of single hours. A longer range shows means.
	mostPoints = 2200
	// fill(null) makes an interval without a value a gap in the line.
	byInterval = ` AND $timeFilter GROUP BY time($__interval) fill(null)`
)

// style is what an override sets for a series or a column.
type style = []dashboard.DynamicConfigValue

func fixed(colour string) dashboard.FieldColor {
	return dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &colour}
}

func coloured(colour string) style { return style{{Id: "color", Value: fixed(colour)}} }

func dashed(colour string) style {
	line := common.LineStyle{Fill: new(common.LineStyleFillDash), Dash: []float64{4, 3}}
	return append(coloured(colour), style{{Id: "custom.lineStyle", Value: line}}...)
}

func points(colour string) style {
	return append(coloured(colour), style{
		{Id: "custom.drawStyle", Value: common.GraphDrawStylePoints},
		{Id: "custom.pointSize", Value: 8},
	}...)
}

// The edges of a band of uncertainty.
const upper, lower = "+1σ", "−1σ"

func withBand(p *timeseries.PanelBuilder, colour string) *timeseries.PanelBuilder {
	edge := func(more ...dashboard.DynamicConfigValue) style {
		return append(append(coloured(colour), more...), style{
			{Id: "custom.lineWidth", Value: 0},
			{Id: "custom.showPoints", Value: common.VisibilityModeNever},
			{Id: "custom.hideFrom", Value: common.HideSeriesConfig{Legend: true}},
		}...)
	}
	fill := style{{Id: "custom.fillBelowTo", Value: lower}, {Id: "custom.fillOpacity", Value: 25}}
	return p.OverrideByName(upper, edge(fill...)).OverrideByName(lower, edge())
}

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).
		DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)
}

func tooltip(mode common.TooltipDisplayMode) *common.VizTooltipOptionsBuilder {
	return common.NewVizTooltipOptionsBuilder().Mode(mode).Sort(common.SortOrderNone)
}

// graph sets no text for a lack of data, since the tooltip would show it for every null.
func graph(title, unit string, queries ...query) *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Title(title).Span(wholeWidth).Height(9).
		Targets(targets(queries...)).Interval("1h").MaxDataPoints(mostPoints).
		AxisLabel(unit).LineWidth(1).PointSize(3).ShowPoints(common.VisibilityModeAuto).
		SpanNulls(common.BoolOrFloat64{Bool: new(false)}).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeMulti))
}

func list(title, statement string) *table.PanelBuilder {
	return table.NewPanelBuilder().Title(title).Span(wholeWidth).Height(8).Targets(targets(rows(statement)))
}

func heading(name string) style { return style{{Id: "displayName", Value: name}} }

func statusColours() []dashboard.ValueMapping {
	colours := map[string]dashboard.ValueMappingResult{}
	for status, colour := range map[string]string{"calibrated": blue, "provisional": orange, "uncalibrated": grey, "rejected": vermillion} {
		colours[status] = dashboard.ValueMappingResult{Color: &colour}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: colours}}}
}

// statusTimeline has a row for each station and method that is chosen.
func statusTimeline() *statetimeline.PanelBuilder {
	return statetimeline.NewPanelBuilder().Title("Status").Span(wholeWidth).
		Description("The commonest status of the hours in each interval. A blank is a time without readings.").
		Targets(targets(seriesNamed("$tag_station $tag_method", `SELECT mode("status") FROM "partition" WHERE `+ofMethod+
			` AND $timeFilter GROUP BY time($__interval), "station", "method" fill(null)`))).
		Interval("1h").MaxDataPoints(mostPoints).
		// Under the default scheme, thresholds, the legend would not list the statuses.
		ColorScheme(dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdFixed).FixedColor(grey)).
		Mappings(statusColours()).MergeValues(true).ShowValue(common.VisibilityModeNever).FillOpacity(90).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeSingle))
}
