package config

import (
	"strings"
	"testing"

	"github.com/ffco2/ffco2/pkg/partition"
)

func TestCitationAndLocationAreCheckedAndReviseNothing(t *testing.T) {
	const station = "stations:\n  - id: A\n    background: {method: rebs}\n    "
	plain, err := load(t, station)
	if err != nil {
		t.Fatal(err)
	}
	for keys, want := range map[string]string{
		"location: {latitude: 0, longitude: 0}":                   "",
		"citation: {license: 'https://example.org/l', title: 24}": "",
		"location: {longitude: 8}":                                "needs a latitude",
		"location: {latitude: 120, longitude: 8}":                 "needs a latitude",
		"location: {latitude: 49}":                                "needs a longitude",
		"citation: {license: CC BY}":                              "CC-BY-4.0",
		"citation: {doi: 'https://doi.org/10.0000/x'}":            "no DOI",
		"citation: {authors: [{given_names: G}]}":                 "family_names",
		"citation: {authors: [{name: I, family_names: F}]}":       "only a name",
		"citation: {authors: [{name: I}, {name: I}]}":             "twice",
		"citation: {authors: [{family_names: F, orcid: 12}]}":     "no ORCID",
	} {
		c, err := load(t, station+keys)
		switch {
		case want == "" && (err != nil || partition.ID(c.Stations[0].Settings, nil) != partition.ID(plain.Stations[0].Settings, nil)):
			t.Errorf("%s: %v, or the id has changed", keys, err)
		case want != "" && (err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "line 4")):
			t.Errorf("%s: %v, want line 4 and %q", keys, err, want)
		}
	}
}
