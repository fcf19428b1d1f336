package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Citation is how a release of a station's results is to be cited. No result rests on it.
type Citation struct {
	Title   string   `yaml:"title" json:"title,omitempty"`
	Authors []Author `yaml:"authors" json:"authors,omitempty"`
	License string   `yaml:"license" json:"license,omitempty"` // one of licenses, or a URL
	DOI     string   `yaml:"doi" json:"doi,omitempty"`
}

// Author is a person, or with Name an institution.
type Author struct {
	Name        string `yaml:"name" json:"name,omitempty"`
	FamilyNames string `yaml:"family_names" json:"family_names,omitempty"`
	GivenNames  string `yaml:"given_names" json:"given_names,omitempty"`
	Affiliation string `yaml:"affiliation" json:"affiliation,omitempty"`
	ORCID       string `yaml:"orcid" json:"orcid,omitempty"`
}

// Location is where a station's inlet is. No result rests on it.
type Location struct {
	Latitude  *float64 `yaml:"latitude" json:"latitude"`           // degrees north
	Longitude *float64 `yaml:"longitude" json:"longitude"`         // degrees east
	Altitude  *float64 `yaml:"altitude" json:"altitude,omitempty"` // m above sea level
}

// CITATION.cff allows only SPDX identifiers. These are the ones in use for data.
var licenses = []string{
	"CC-BY-4.0", "CC0-1.0", "CC-BY-SA-4.0", "CC-BY-NC-4.0", "CC-BY-NC-SA-4.0", "CC-BY-ND-4.0", "CC-BY-NC-ND-4.0", "CC-BY-3.0",
	"ODbL-1.0", "ODC-By-1.0", "PDDL-1.0", "OGL-UK-3.0", "OGL-Canada-2.0", "etalab-2.0", "MIT", "Apache-2.0",
}

var (
	webAddress = regexp.MustCompile(`^https?://[!-~]+$`)
	doi        = regexp.MustCompile(`^10\.\d{4,9}(\.\d+)?/[A-Za-z0-9:/_;.()\[\]\\-]+$`)
	orcid      = regexp.MustCompile(`^(https://orcid\.org/)?(\d{4}-){3}\d{3}[\dX]$`)
)

// LicenseIsURL reports whether the licence is given by its address.
func (c Citation) LicenseIsURL() bool { return webAddress.MatchString(c.License) }

func (c Citation) validate() error {
	if c.License != "" && !c.LicenseIsURL() && !slices.Contains(licenses, c.License) {
		return fmt.Errorf("citation.license: %.80q is not known: give the licence's URL, or one of %s", c.License, strings.Join(licenses, ", "))
	}
	if c.DOI != "" && !doi.MatchString(c.DOI) {
		return fmt.Errorf("citation.doi: %.80q is no DOI: write it from the 10. on, without https://doi.org/", c.DOI)
	}
	for i, a := range c.Authors {
		if err := a.validate(); err != nil {
			return fmt.Errorf("citation.authors[%d]: %w", i, err)
		} else if slices.Contains(c.Authors[:i], a) {
			return fmt.Errorf("citation.authors[%d]: this author is listed twice", i)
		}
	}
	return nil
}

func (a Author) validate() error {
	switch {
	case a.Name == "" && a.FamilyNames == "", a.Name != "" && a.FamilyNames+a.GivenNames+a.Affiliation != "":
		return errors.New("a person has family_names, and perhaps given_names and an affiliation; an institution has only a name")
	case a.ORCID != "" && !orcid.MatchString(a.ORCID):
		return fmt.Errorf("%.80q is no ORCID, which is four groups of four digits", a.ORCID)
	}
	return nil
}

func (l *Location) validate() error {
	within := func(x *float64, low, high float64) bool { return x != nil && *x >= low && *x <= high }
	switch {
	case l == nil:
	case !within(l.Latitude, -90, 90):
		return errors.New("location: it needs a latitude from -90 to 90, in degrees north")
	case !within(l.Longitude, -180, 360):
		return errors.New("location: it needs a longitude from -180 to 360, in degrees east")
	case l.Altitude != nil && !within(l.Altitude, -500, 9000):
		return errors.New("location.altitude: it must be from -500 to 9000 m above sea level")
	}
	return nil
}
