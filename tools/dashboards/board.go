package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// board is a dashboard of the classic schema, which is the one that Grafana 12 provisions from files.
type board = *dashboard.DashboardBuilder //nolint:staticcheck // the SDK prefers the newer schema

func newBoard(uid, title, since string) board {
	b := dashboard.NewDashboardBuilder(title) //nolint:staticcheck // as above
	return b.Uid(uid).Tags([]string{"ffco2"}).
		Timezone("utc").Time(since, "now").Refresh("5m").
		Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("ffco2").
			Type(dashboard.DashboardLinkTypeDashboards).Tags([]string{"ffco2"}).IncludeVars(true))
}

// newStationBoard is about one station and one of its methods.
func newStationBoard(uid, title, since string) board {
	return newBoard(uid, title, since).
		WithVariable(variable("station", `SHOW TAG VALUES FROM "partition" WITH KEY = "station"`)).
		WithVariable(methodVariable())
}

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
