package deploy_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
)

// This file does what Grafana does between a dashboard's JSON and InfluxDB.

type dataSource struct {
	UID, Type, URL string
	Settings       map[string]string `yaml:"jsonData"`
	Secrets        map[string]string `yaml:"secureJsonData"`
}

// provision reads the data source, with the variables of Grafana's environment.
func provision(t *testing.T, env map[string]string) dataSource {
	t.Helper()
	var file struct{ DataSources []dataSource }
	text := os.Expand(readFile(t, "../../deployments/grafana/provisioning/datasources/ffco2.yaml"), func(name string) string { return env[name] })
	check(t, yaml.Unmarshal([]byte(text), &file))
	return file.DataSources[0]
}

type reference struct{ UID, Type string }

type target struct {
	Query, Alias, ResultFormat string
	RawQuery                   bool
}

type panel struct {
	Title       string
	DataSource  reference
	Targets     []target
	FieldConfig struct {
		Overrides []struct{ Matcher struct{ Options string } }
	}
}

type dashboard struct {
	UID   string
	Links []struct {
		URL         string
		IncludeVars bool
	}
	Panels     []panel
	Templating struct {
		List []struct {
			Name, Query string
			DataSource  reference
			IncludeAll  bool
		}
	}
	Annotations struct {
		List []struct {
			Name       string
			DataSource reference
			Target     target
		}
	}
}

func readDashboard(t *testing.T, name string) (d dashboard) {
	t.Helper()
	check(t, json.Unmarshal([]byte(readFile(t, "../../deployments/grafana/dashboards/"+name+".json")), &d))
	return d
}

// A row holds its values by column, without the nulls.
type row struct {
	time    time.Time
	numbers map[string]float64
	texts   map[string]string
}

// view is a dashboard as a user has it open.
type view struct {
	dataSource
	from, to  time.Time
	interval  string              // 1h if empty
	variables map[string][]string // those left out take their defaults

	options map[string][]string // of each variable
	// panels holds, by title, the rows of a panel's or an annotation's queries.
	// A time series has a row for each point, with its number or text under the series' name.
	panels map[string][]row
	styled map[string][]string // by title, the names that a panel's overrides look for
}

// open runs every query of a dashboard.
func (v view) open(t *testing.T, name string) view {
	t.Helper()
	d := readDashboard(t, name)
	chosen := v.variables
	v.variables, v.options, v.panels, v.styled = map[string][]string{}, map[string][]string{}, map[string][]row{}, map[string][]string{}
	for _, variable := range d.Templating.List {
		var options []string
		for _, r := range v.run(t, variable.DataSource, target{Query: variable.Query, RawQuery: true}) {
			options = append(options, r.texts["value"])
		}
		slices.Sort(options)
		options = slices.Compact(options)
		v.options[variable.Name] = options
		if chosen[variable.Name] != nil {
			options = chosen[variable.Name]
		} else if !variable.IncludeAll {
			options = options[:min(1, len(options))]
		}
		v.variables[variable.Name] = options
	}
	for _, a := range d.Annotations.List {
		v.panels[a.Name] = v.run(t, a.DataSource, a.Target)
	}
	for _, p := range d.Panels {
		for _, q := range p.Targets {
			v.panels[p.Title] = append(v.panels[p.Title], v.run(t, p.DataSource, q)...)
		}
		for _, o := range p.FieldConfig.Overrides {
			v.styled[p.Title] = append(v.styled[p.Title], o.Matcher.Options)
		}
	}
	return v
}

// interpolate knows only the forms that are safe, so another one fails as a query.
func (v view) interpolate(query string) string {
	interval := v.interval
	if interval == "" {
		interval = "1h"
	}
	pairs := []string{
		"$timeFilter", fmt.Sprintf("time >= %dms and time <= %dms", v.from.UnixMilli(), v.to.UnixMilli()),
		"${__to}", fmt.Sprint(v.to.UnixMilli()), "$__interval", interval,
	}
	for name, values := range v.variables {
		var escaped []string
		for _, value := range values {
			escaped = append(escaped, strings.ReplaceAll(regexp.QuoteMeta(value), "/", `\/`))
		}
		pattern := strings.Join(escaped, "|")
		if len(values) > 1 {
			pattern = "(" + pattern + ")"
		}
		pairs = append(pairs, "${"+name+":regex}", pattern)
	}
	return strings.NewReplacer(pairs...).Replace(query)
}

type series struct {
	Tags    map[string]string
	Columns []string
	Values  [][]any
}

var variableLeft = regexp.MustCompile(`\$[\w{]`)

func (v view) run(t *testing.T, source reference, q target) (rows []row) {
	t.Helper()
	statement := v.interpolate(q.Query)
	if source != (reference{v.UID, v.Type}) || !q.RawQuery || variableLeft.MatchString(statement) {
		t.Fatalf("%s: not a raw query of the provisioned data source, with escaped variables", statement)
	}
	header := http.Header{v.Settings["httpHeaderName1"]: {v.Secrets["httpHeaderValue1"]}}
	body, err := get(v.URL+"/query?"+url.Values{"db": {v.Settings["dbName"]}, "epoch": {"ms"}, "q": {statement}}.Encode(), header)
	check(t, err)
	var answer struct {
		Results []struct {
			Error  string
			Series []series
		}
	}
	check(t, json.Unmarshal([]byte(body), &answer))
	if len(answer.Results) != 1 || answer.Results[0].Error != "" {
		t.Fatalf("%s: %.500s", statement, body)
	}
	for _, s := range answer.Results[0].Series {
		rows = append(rows, s.rows(q)...)
	}
	return rows
}

func (s series) rows(q target) (rows []row) {
	names := slices.Clone(s.Columns)
	if q.ResultFormat == "time_series" {
		for i := range names {
			names[i] = os.Expand(q.Alias, func(name string) string {
				if name == "col" {
					return s.Columns[i]
				}
				return s.Tags[strings.TrimPrefix(name, "tag_")]
			})
		}
	}
	for _, values := range s.Values {
		r := row{numbers: map[string]float64{}, texts: map[string]string{}}
		for tag, value := range s.Tags {
			r.texts[tag] = value
		}
		for i, value := range values {
			if number, ok := value.(float64); ok && s.Columns[i] == "time" {
				r.time = time.UnixMilli(int64(number)).UTC()
			} else if ok {
				r.numbers[names[i]] = number
			} else if value != nil {
				r.texts[names[i]] = fmt.Sprint(value)
			}
		}
		rows = append(rows, r)
	}
	return rows
}

// line gives the points of a panel's series that have a number.
func (v view) line(title, name string) map[time.Time]float64 {
	points := map[time.Time]float64{}
	for _, r := range v.panels[title] {
		if number, ok := r.numbers[name]; ok {
			points[r.time] = number
		}
	}
	return points
}

// shows reports whether a panel has a series or a column of that name.
func (v view) shows(title, name string) bool {
	return slices.ContainsFunc(v.panels[title], func(r row) bool {
		_, number := r.numbers[name]
		_, text := r.texts[name]
		return number || text || name == "Time"
	})
}
