package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

func station() board {
	return newStationBoard("Station", "now-90d").Link(linkTo("Calibration").IncludeVars(true)).
		Description("One station's hours, by one method, with co beside it.").
		Annotation(newCalibrations(false)).
		WithPanel(part("Fossil CO2", "ffco2", vermillion,
			flasks(`"ffco2" AS "flask"`, ` AND "used" = true`), flasks(`"ffco2" AS "flask, not used"`, ` AND "used" = false`), coBeside(), inSmoke("ffco2")).
			OverrideByName("co", coloured(blue)).OverrideByName(smoke, points(purple)).
			OverrideByName("flask", points(sky)).OverrideByName("flask, not used", points(grey))).
		WithPanel(part("Biospheric CO2", "bio", green)).
		WithPanel(statusTimeline().Height(4)).
		WithPanel(overBackground("CO2", "co2", "ppm")).
		WithPanel(overBackground("CO", "co", "ppb", inSmoke("co")).OverrideByName(smoke, points(purple))).
		WithPanel(graph("Sources", "ppm",
			hours(`mean("petroleum") AS "petroleum", mean("gas") AS "gas", mean("traffic") AS "traffic", mean("biofuel") AS "biofuel"`, "")).
			Description("From the methods that tell sources apart, such as three-source. With others it is empty.").Span(wholeWidth/2).
			OverrideByName("petroleum", coloured(vermillion)).OverrideByName("gas", coloured(sky)).
			OverrideByName("traffic", coloured(purple)).OverrideByName("biofuel", coloured(green))).
		WithPanel(list("Hours that are not calibrated", `SELECT "status", "reason" FROM "partition" WHERE `+ofMethod+
			` AND "status" != 'calibrated' AND $timeFilter ORDER BY time DESC LIMIT 500`).
			Description("The newest 500 in the time range, each with its reason.").Span(wholeWidth / 2).Height(9))
}

func hours(columns, condition string) query {
	return series(`SELECT ` + columns + ` FROM "partition" WHERE ` + ofMethod + condition + byInterval)
}

// coBeside is empty where co is the chosen method, or is not configured.
func coBeside() query {
	return series(`SELECT mean("ffco2") AS "co" FROM "partition" WHERE ` + ofStation + ` AND "method" = 'co' AND "method" !~ /^${method:regex}$/` + byInterval)
}

const smoke = "in smoke"

func inSmoke(field string) query {
	return hours(fmt.Sprintf(`mean(%q) AS %q`, field, smoke), ` AND "smoke" = true`)
}

func flasks(columns, condition string) query {
	return series(`SELECT ` + columns + ` FROM "flask" WHERE ` + ofStation + condition + ` AND $timeFilter`)
}

// part shows one part of the CO2 above background, with provisional hours as a line of their own.
func part(title, field, colour string, more ...query) *timeseries.PanelBuilder {
	withStatus := func(status string) query {
		return hours(fmt.Sprintf(`mean(%q) AS %q`, field, status), ` AND "status" = '`+status+`'`)
	}
	band := hours(fmt.Sprintf(`mean(%[1]q) + mean(%[2]q) AS "%[3]s", mean(%[1]q) - mean(%[2]q) AS "%[4]s"`, field, field+"_unc", upper, lower), "")
	p := graph(title, "ppm", append([]query{band, withStatus("calibrated"), withStatus("provisional")}, more...)...)
	return withBand(p, colour).
		Description("The band is the 1σ of single hours. Over more than 90 days, the line and the band are means of several hours; "+
			"the band is then wider than the uncertainty of that mean. Provisional hours will change when more data arrive.").
		OverrideByName("calibrated", coloured(colour)).OverrideByName("provisional", dashed(orange))
}

func overBackground(title, field, unit string, more ...query) *timeseries.PanelBuilder {
	return graph(title+" and its background", unit, append([]query{
		hours(fmt.Sprintf(`mean(%q) AS "measured", mean(%q) AS "background"`, field, field+"_bg"), ""),
		flasks(fmt.Sprintf(`%q AS "flask"`, field), ""),
	}, more...)...).
		Span(wholeWidth/2).
		OverrideByName("measured", coloured(blue)).OverrideByName("background", coloured(grey)).OverrideByName("flask", points(sky))
}
