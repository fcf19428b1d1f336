package release

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/pkg/partition"
)

// cff is version 1.2.0 of the Citation File Format.
type cff struct {
	Format     string      `json:"cff-version"`
	Message    string      `json:"message"`
	Type       string      `json:"type"`
	Title      string      `json:"title"`
	Abstract   string      `json:"abstract"`
	Authors    []cffAuthor `json:"authors"`
	Version    string      `json:"version"`
	Date       string      `json:"date-released"`
	DOI        string      `json:"doi,omitempty"`
	License    string      `json:"license,omitempty"`
	LicenseURL string      `json:"license-url,omitempty"`
}

type cffAuthor struct {
	Name        string `json:"name,omitempty"`
	FamilyNames string `json:"family-names,omitempty"`
	GivenNames  string `json:"given-names,omitempty"`
	Affiliation string `json:"affiliation,omitempty"`
	ORCID       string `json:"orcid,omitempty"`
}

func (r *Release) title() string {
	return cmp.Or(r.Citation.Title, "Hourly fossil and biospheric CO2 at the station "+r.Station)
}

func (r *Release) provenance() string {
	return fmt.Sprintf("Computed by ffco2, version %s, from position %d of the log that began at %s, with the calibration %s.", r.Program, r.Position, r.LogBegan, r.Calibration)
}

// authors never gives an empty list, which the format forbids.
func (r *Release) authors() []config.Author {
	if len(r.Citation.Authors) == 0 {
		return []config.Author{{Name: "The operators of the station " + r.Station}}
	}
	return r.Citation.Authors
}

func (r *Release) writeCitation(w io.Writer) error {
	c := cff{
		Format: "1.2.0", Message: "If you use these data, please cite them as below.", Type: "dataset",
		Title: r.title(), Abstract: r.provenance(), Version: fmt.Sprintf("position %d", r.Position),
		Date: r.Reached.Format(time.DateOnly), DOI: r.Citation.DOI, License: r.Citation.License,
	}
	if r.Citation.LicenseIsURL() {
		c.License, c.LicenseURL = "", c.License
	}
	for _, a := range r.authors() {
		if a.ORCID != "" && !strings.HasPrefix(a.ORCID, "https:") {
			a.ORCID = "https://orcid.org/" + a.ORCID
		}
		c.Authors = append(c.Authors, cffAuthor(a))
	}
	return writeYAML(w, "", c)
}

// writeSettings writes the calibration's settings as a configuration. They hold no path and no secret.
func (r *Release) writeSettings(w io.Writer) error {
	own := r.State.Calibration.Settings
	stations := []partition.Settings{own}
	stations[0].OtherCorrections, stations[0].OtherTanks = nil, nil
	for _, id := range slices.Compact(slices.Sorted(slices.Values(own.Stations()))) {
		t := own.OtherTanks[id]
		stations = append(stations, partition.Settings{
			Station: id, Corrections: own.OtherCorrections[id], Tanks: t.Tanks, Analyser: partition.Analyser{Changes: t.Changes}, Precision: t.Precision,
		})
	}
	heading := fmt.Sprintf("# The settings of the calibration %s, with their defaults filled in.\n", r.Calibration)
	return writeYAML(w, heading, map[string][]partition.Settings{"stations": stations})
}

// unprintable are the characters that JSON leaves as they are, and YAML takes only as escapes.
var unprintable = regexp.MustCompile(`[\x{7f}-\x{9f}\x{fffe}\x{ffff}]`)

// writeYAML goes through JSON, whose tags say what to leave out.
func writeYAML[T any](w io.Writer, heading string, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	text = unprintable.ReplaceAllFunc(text, func(char []byte) []byte { return fmt.Appendf(nil, `\u%04x`, bytes.Runes(char)[0]) })
	var root yaml.Node
	if err := yaml.Unmarshal(text, &root); err != nil {
		return err
	}
	unfold(&root)
	_, err = io.WriteString(w, heading)
	out := yaml.NewEncoder(w)
	out.SetIndent(2)
	return errors.Join(err, out.Encode(&root), out.Close())
}

// unfold gives each key a line. Texts keep their quotes, so that no reader takes "no" for false.
func unfold(n *yaml.Node) {
	for i, inner := range n.Content {
		if inner.Kind != yaml.ScalarNode || n.Kind == yaml.MappingNode && i%2 == 0 {
			n.Style, inner.Style = 0, inner.Style&yaml.FlowStyle
		}
		unfold(inner)
	}
}
