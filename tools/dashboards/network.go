package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
)

// Only the timeline heeds the time range: a station must stay in sight however long it has been silent.
func network() board {
	toStation := style{{Id: "links", Value: []map[string]string{{
		"title": "Open the station", "url": "/d/" + uid("Station") + "?var-station=${__value.raw:percentencode}",
	}}}}
	return newBoard("Network", "now-7d").Link(linkTo("Station")).Link(linkTo("Calibration")).
		Description("How fresh each station is, and the status of its hours.").
		WithVariable(anyOf(variable("station", `SHOW TAG VALUES FROM "partition", "reading" WITH KEY = "station"`))).
		WithVariable(anyOf(methodVariable())).
		WithPanel(lastDay()).
		WithPanel(list("Newest hour", `SELECT last("status") AS "status", "ffco2", "ffco2_unc", "smoke", "reason" FROM "partition" WHERE `+
			ofMethod+` GROUP BY "station", "method"`).
			Description("The station that has been silent longest comes first.").
			SortBy([]cog.Builder[common.TableSortByFieldState]{common.NewTableSortByFieldStateBuilder().DisplayName("began")}).
			OverrideByName("Time", age("began")).OverrideByName("station", toStation).
			OverrideByName("status", style{
				{Id: "mappings", Value: statusColours()},
				{Id: "custom.cellOptions", Value: map[string]string{"type": "color-text"}},
			})).
		WithPanel(statusTimeline().Height(10)).
		WithPanel(list("Latest calibration", `SELECT last("calibration") AS "calibration", "flasks", "warnings" FROM "calibration_log" WHERE `+
			ofStation+` GROUP BY "station"`).
			Description("`ffco2 status` and the status page give the text of the warnings.").
			OverrideByName("Time", age("published")).OverrideByName("station", toStation))
}

func age(name string) style {
	return append(heading(name), style{{Id: "unit", Value: "dateTimeFromNow"}}...)
}

func lastDay() *stat.PanelBuilder {
	// A count leaves out a station that has no points, so the second subquery gives each station a zero.
	const statement = `SELECT sum("n") FROM ` +
		`(SELECT count("co2") AS "n" FROM "reading" WHERE ` + ofStation + ` AND time > now() - 24h GROUP BY "station"), ` +
		`(SELECT last("co2") * 0 AS "n" FROM "reading" WHERE ` + ofStation + ` GROUP BY "station") GROUP BY "station"`
	return stat.NewPanelBuilder().Title("Hours with usable CO2 in the last 24").Span(wholeWidth).Height(5).
		Targets(targets(seriesNamed("$tag_station", statement))).ReduceOptions(newest()).Decimals(0).
		TextMode(common.BigValueTextModeValueAndName).ColorMode(common.BigValueColorModeBackground).GraphMode(common.BigValueGraphModeNone).
		Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).Steps([]dashboard.Threshold{
			{Color: vermillion}, {Value: new(1.0), Color: orange}, {Value: new(18.0), Color: blue},
		}))
}
