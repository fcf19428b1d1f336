package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The reader of tables knows only species. So each column of weather is read as
// this one, which is never converted and takes any number from -900 to 50000.
const carrier = obs.COExcess

// ReadWeather reads a plain table. A column that is not named is found by its heading.
func ReadWeather(src format.Source, o format.Options, columns [len(Drivers)]string) (weather []Weather, warnings []string, err error) {
	for i, d := range Drivers {
		w := Weather{Driver: d, Column: columns[i]}
		if w.Column == "" {
			names, err := columnNames(src, o)
			if err == nil {
				w.Column, err = d.choose(names)
			}
			if err != nil {
				return nil, nil, fmt.Errorf("%s: %w", src.Name, err)
			}
		}
		if m := unitInName.FindStringSubmatch(w.Column); m != nil {
			w.Unit = m[1] + m[2]
		}
		doubts, err := w.read(src, o)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: the column %q: %w", src.Name, w.Column, err)
		}
		for _, doubt := range doubts {
			if doubt = src.Name + ": " + doubt; !slices.Contains(warnings, doubt) {
				warnings = append(warnings, doubt)
			}
		}
		weather = append(weather, w)
	}
	return weather, warnings, nil
}

// columnNames asks for a column that is not there, since the reader then lists those that are.
func columnNames(src format.Source, o format.Options) ([]string, error) {
	_, _, err := readColumn(src, o, "\x00", obs.Series)
	const advice = "give the columns with --light, --rain and --temperature"
	_, list, ok := strings.Cut(fmt.Sprint(err), "the columns are: ")
	switch {
	case !ok:
		return nil, fmt.Errorf("no row names a time and the weather: %s (%w)", advice, err)
	case cutShort.MatchString(list):
		return nil, errors.New("it has too many columns to choose from: " + advice)
	}
	return strings.Split(list, ", "), nil
}

var cutShort = regexp.MustCompile(`, and \d+ more$`)

func (w *Weather) read(src format.Source, o format.Options) (warnings []string, err error) {
	record, warnings, err := readColumn(src, o, w.Column, obs.Series)
	if err != nil {
		return nil, err
	}
	var times []time.Time
	for _, row := range record.Series {
		if v, ok := row.Get(carrier); ok && v.Usable() {
			times, w.values = append(times, row.Start), append(w.values, v.Value)
		} else if ok && v.Value > carrier.Info().High {
			return nil, fmt.Errorf("the row of %s has %g, which is past the limit of %g: use a larger unit", row.Start.Format(time.RFC3339), v.Value, carrier.Info().High)
		}
	}
	if err := w.findStep(times); err != nil {
		return nil, err
	}
	// Points of a series have no length. Read as samples or hours, the rows show which part of their period the time marks.
	kind := obs.Sample
	if w.step == time.Hour && times[0].Minute() == 0 {
		kind = obs.Reading
	}
	o.Duration = format.Duration(w.step)
	again, _, err := readColumn(src, o, w.Column, kind)
	periods := slices.Concat(again.Samples, again.Readings)
	if len(periods) == 0 { // a fault in other rows does not matter here
		return nil, cmp.Or(err, errors.New("its rows have no periods"))
	}
	first := periods[0]
	shift := first.Start.Add(first.End.Sub(first.Start) / 2).Sub(record.Series[0].Start)
	for _, t := range times {
		w.middles = append(w.middles, t.Add(shift))
	}
	return warnings, w.check(times)
}

func readColumn(src format.Source, o format.Options, column string, kind obs.Kind) (obs.Record, []string, error) {
	columns := map[string]string{}
	maps.Copy(columns, o.Columns)
	for _, s := range obs.AllSpecies() {
		columns[s.String()] = ""
	}
	columns[carrier.String()] = column
	o.Kind, o.Columns, o.Units = kind, columns, map[string]string{carrier.String(): carrier.Info().Unit}
	content := format.Read(src, o)
	own := strings.NewReplacer(", which columns."+carrier.String()+" names", "", carrier.String(), "the value")
	var warnings []string
	var err error
	for _, r := range content.Reports() {
		if r.Err != nil || r.Skipped != "" && len(content.Reports()) == 1 {
			err = errors.New(own.Replace(cmp.Or(r.Err, errors.New(r.Skipped)).Error()))
		}
		for _, warning := range r.Warnings {
			warnings = append(warnings, own.Replace(warning))
		}
	}
	return format.Merge([]*format.Content{content}, nil), warnings, err
}
