package main

import (
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// board is a dashboard of the classic schema, which is the one that Grafana 12 provisions from files.
type board = *dashboard.DashboardBuilder //nolint:staticcheck // the SDK prefers the newer schema

func newBoard(title, since string) board {
	b := dashboard.NewDashboardBuilder(title) //nolint:staticcheck // as above
	return b.Uid(uid(title)).Tags([]string{"ffco2"}).
		Timezone("utc").Time(since, "now").Refresh("5m").
		Tooltip(dashboard.DashboardCursorSyncCrosshair)
}

// linkTo leads to another dashboard. Only those about one station may pass their variables on:
// Grafana keeps an "All" that comes in the address, and the panels would then average the stations.
func linkTo(title string) *dashboard.DashboardLinkBuilder {
	return dashboard.NewDashboardLinkBuilder(title).Type(dashboard.DashboardLinkTypeLink).Icon("dashboard").Url("/d/" + uid(title))
}

func uid(title string) string { return "ffco2-" + strings.ToLower(title) }

// newStationBoard is about one station and one of its methods.
func newStationBoard(title, since string) board {
	return newBoard(title, since).Link(linkTo("Network")).Link(linkTo("Tanks").IncludeVars(true)).
		WithVariable(variable("station", `SHOW TAG VALUES FROM "partition" WITH KEY = "station"`)).
		WithVariable(methodVariable())
}

// methodVariable starts with best where a station has it, since that sorts first.
func methodVariable() *dashboard.QueryVariableBuilder {
	return variable("method", `SHOW TAG VALUES FROM "partition" WITH KEY = "method" WHERE `+ofStation)
}

func variable(name, statement string) *dashboard.QueryVariableBuilder {
	return dashboard.NewQueryVariableBuilder(name).
		Datasource(influxDB).Query(dashboard.StringOrMap{String: &statement}).Definition(statement).
		Refresh(dashboard.VariableRefreshOnDashboardLoad).Sort(dashboard.VariableSortAlphabeticalAsc).
		AllowCustomValue(false)
}

// anyOf lets a variable hold several values, and starts it with all.
func anyOf(v *dashboard.QueryVariableBuilder) *dashboard.QueryVariableBuilder {
	return v.Multi(true).IncludeAll(true).Current(dashboard.VariableOption{
		Text:  dashboard.StringOrArrayOfString{String: new("All")},
		Value: dashboard.StringOrArrayOfString{String: new("$__all")},
	})
}

// newCalibrations marks when each calibration was published.
func newCalibrations(shown bool) *dashboard.AnnotationQueryBuilder {
	return dashboard.NewAnnotationQueryBuilder().
		Name("New calibrations").Datasource(influxDB).Enable(shown).IconColor(purple).
		Target(query{
			RefID: "A", Raw: true, FromAnnotations: true, TitleColumn: "calibration_log.title", TextColumn: "text",
			Query: `SELECT "station"::tag AS "title", "calibration" AS "text" FROM "calibration_log" WHERE ` + ofStation + ` AND $timeFilter`,
		})
}
