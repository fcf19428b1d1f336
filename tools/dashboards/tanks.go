package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

func tanks() board {
	const ofSpecies = ofStation + ` AND "species" =~ /^${species:regex}$/ AND $timeFilter`
	byTank := func(column, role string) query {
		return seriesNamed("$tag_id", `SELECT `+column+` FROM "tank" WHERE `+ofSpecies+` AND "role" = '`+role+`' GROUP BY "id"`)
	}
	dots := func(title string, queries ...query) *timeseries.PanelBuilder {
		return graph(title, "ppm, ppb or ‰", queries...).ShowPoints(common.VisibilityModeAlways).PointSize(6)
	}
	return newBoard("Tanks", "now-90d").Link(linkTo("Network")).
		Description("How a station's analyser drifts, and how well its tanks put it on a scale.").
		WithVariable(variable("station", `SHOW TAG VALUES FROM "tank" WITH KEY = "station"`)).
		WithVariable(variable("species", `SHOW TAG VALUES FROM "tank" WITH KEY = "species" WHERE `+ofStation)).
		// A run that is left out has no miss, and so no point.
		WithPanel(dots("Drift", byTank(`"raw" - "assigned" + 0 * "miss"`, "standard")).
			Description("What the analyser reads of each standard, less its assigned value.")).
		WithPanel(dots("Targets' misses", byTank(`"miss"`, "target"),
			series(`SELECT "goal" AS "+goal", -1 * "goal" AS "−goal" FROM "tank" WHERE `+ofSpecies)).
			Description("Each target is put on the scale as air is. Its miss should stay within the goal.").
			OverrideByName("+goal", limit()).OverrideByName("−goal", limit())).
		WithPanel(list("Runs", `SELECT "id"::tag AS "id", "role", "raw", "sd", "n", "assigned", "value", "miss", "reason" FROM "tank" WHERE `+
			ofSpecies+` ORDER BY time DESC`).Height(10))
}

func limit() style {
	return append(coloured(grey), style{{Id: "custom.showPoints", Value: common.VisibilityModeNever}}...)
}
