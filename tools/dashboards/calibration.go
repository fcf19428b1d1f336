package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/bargauge"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
	"github.com/grafana/grafana-foundation-sdk/go/xychart"
)

// A parameter is stamped at the start of its period, which may lie years before
// the time range. So no query of parameters here has a lower limit of time.
func calibration() board {
	return newStationBoard("Calibration", "now-3y").Link(linkTo("Station").IncludeVars(true)).
		Description("The flasks behind a station's calibration, its parameters, and how well each method does.").
		Annotation(newCalibrations(true)).
		WithPanel(regression()).
		WithPanel(ratio()).
		WithPanel(skill("RMSD, ppm", "rmsd").Min(0)).
		WithPanel(skill("Bias, ppm", "bias")).
		WithPanel(skill("R²", "r2_left_out").Min(0).Max(1)).
		WithPanel(list("Parameters", `SELECT "to", "parameter"::tag AS "parameter", "value", "unc", "n" FROM "calibration" WHERE `+
			ofMethod+` ORDER BY time DESC`).
			Description("Every period of the method, whatever the time range.").OverrideByName("Time", heading("from"))).
		WithPanel(list("Flasks", `SELECT "id"::tag AS "id", "d14c", "d14c_bg", "ffco2", "ffco2_unc", "co_excess", "used", "reason" FROM "flask" WHERE `+
			ofStation+` AND $timeFilter ORDER BY time DESC`).Height(10))
}

func regression() *xychart.PanelBuilder {
	const x = "fossil CO2"
	flasks := func(name, used string) query {
		return rows(`SELECT "ffco2" AS "` + x + `", "co_excess" AS "` + name + `" FROM "flask" WHERE ` + ofStation +
			` AND "used" = ` + used + ` AND $timeFilter`)
	}
	byX := xychart.NewXychartXYSeriesConfigXBuilder().Matcher(xychart.NewMatcherConfigBuilder().Id("byName").Options(x))
	return xychart.NewPanelBuilder().Title("ΔCO against the flasks' fossil CO2").Span(10).Height(12).
		Description("The flasks in the time range. The slope is the ratio.").
		Targets(targets(flasks("used", "true"), flasks("excluded", "false"))).
		Mapping(xychart.SeriesMappingAuto).
		Series([]cog.Builder[xychart.XYSeriesConfig]{xychart.NewXYSeriesConfigBuilder().X(byX)}).
		Show(xychart.XYShowModePoints).PointSize(xychart.NewXychartFieldConfigPointSizeBuilder().Fixed(7)).
		AxisLabel("CO above background, ppb").
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeSingle)).
		OverrideByName(x, style{{Id: "custom.axisLabel", Value: "fossil CO2 from Δ14C, ppm"}}).
		OverrideByName("used", coloured(blue)).OverrideByName("excluded", coloured(grey))
}

func ratio() *timeseries.PanelBuilder {
	// fill(previous) carries each period's value on, up to the end of the time range.
	daily := func(columns, parameters string) string {
		return `SELECT ` + columns + ` FROM "calibration" WHERE ` + ofMethod + ` AND "parameter" =~ /^(` + parameters +
			`)$/ AND time <= ${__to}ms GROUP BY time(1d), "parameter" fill(previous)`
	}
	p := graph("Ratio of CO to CO2", "ppb/ppm",
		series(daily(`last("value") + last("unc") AS "`+upper+`", last("value") - last("unc") AS "`+lower+`"`, "ratio")),
		seriesNamed("$tag_parameter", daily(`last("value")`, "ratio|r_bio|r_petroleum|r_gas")))
	return withBand(p, blue).Span(14).Height(12).
		Description("Each period's value is drawn until the next period begins. The band is the ratio's 1σ. It is empty for a method without a ratio.").
		LineInterpolation(common.LineInterpolationStepAfter).LineWidth(2).ShowPoints(common.VisibilityModeNever).
		OverrideByName("ratio", coloured(blue)).OverrideByName("r_bio", coloured(green)).
		OverrideByName("r_petroleum", coloured(vermillion)).OverrideByName("r_gas", coloured(sky))
}

// skill has a bar for each method of the station.
func skill(title, parameter string) *bargauge.PanelBuilder {
	return bargauge.NewPanelBuilder().Title("Against left-out flasks: " + title).Span(wholeWidth / 3).Height(6).
		Description("Each flask is compared with an estimate from a fit without it. It covers the whole record, whatever the time range.").
		Targets(targets(seriesNamed("$tag_method", `SELECT last("value") FROM "calibration" WHERE `+ofStation+
			` AND "parameter" = '`+parameter+`' GROUP BY "method"`))).
		ReduceOptions(newest()).NoValue("Too few flasks").Decimals(2).
		Orientation(common.VizOrientationHorizontal).DisplayMode(common.BarGaugeDisplayModeBasic).
		// With a single method, the bar would otherwise have no name.
		DisplayName("${__series.name}").
		ColorScheme(dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdFixed).FixedColor(blue))
}

func newest() *common.ReduceDataOptionsBuilder {
	return common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})
}
