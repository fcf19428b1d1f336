package draft

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

const preamble = `# Drafted by "ffco2 init". Which file belongs to which station, and which station gives the
# background, are guesses: read them, and then run "ffco2 check -c" on this file.
# Paths are relative to this file. docs/formats.md explains the options of a file.

# A change that would withdraw most of a file waits until you accept it: see docs/files.md.
hold_large_losses: true

# The log of all inputs and flags is kept here. Back it up with "ffco2 backup".
state_dir: ffco2-state

# Add each name by which the status page is reached from another machine.
allowed_hosts: [localhost]

stations:
`

// YAML gives the configuration, with prefix before each path.
func (d Draft) YAML(prefix string) string {
	var out strings.Builder
	out.WriteString(preamble)
	for _, s := range d.stations {
		fmt.Fprintf(&out, "  - id: %s\n    files:\n", quote(s.id))
		for _, g := range s.groups {
			writeGroup(&out, g, prefix)
		}
		d.writeMethods(&out, s)
		out.WriteString("\n")
	}
	out.WriteString("# To store results, name an InfluxDB. Its token comes from FFCO2_INFLUX_TOKEN.\n# influx: {url: \"http://127.0.0.1:8086\", bucket: ffco2}\n")
	return out.String()
}

func writeGroup(out *strings.Builder, g group, prefix string) {
	if g.pattern != g.reports[0].Path && strings.Contains(g.pattern, "*") {
		prefix = globSigns.Replace(prefix)
	}
	name := quote(path.Join(prefix, g.pattern))
	if g.problem != "" {
		comment(out, "      ", "Not listed yet: "+g.problem)
		if len(g.ports.tanks) > 0 {
			g.ports.write(out, path.Join(prefix, g.pattern))
		} else {
			fmt.Fprintf(out, "      # - {path: %s}\n", strconv.Quote(path.Join(prefix, g.pattern)))
		}
		return
	}
	comment(out, "      ", g.describe())
	for _, note := range g.notes() {
		comment(out, "      ", note)
	}
	fmt.Fprintf(out, "      - %s\n", name)
}

func (g group) describe() string {
	r := g.first()
	if len(r.Kinds) == 0 {
		return r.Format + ", with no rows of air"
	}
	for _, other := range g.reports {
		if !other.From.IsZero() && other.From.Before(r.From) {
			r.From = other.From
		}
		if other.To.After(r.To) {
			r.To = other.To
		}
	}
	var kinds []string
	for _, kind := range []obs.Kind{obs.Reading, obs.Sample, obs.Series} {
		if g.has(kind) {
			kinds = append(kinds, strings.TrimSuffix(kind.String(), "s")+"s")
		}
	}
	text := fmt.Sprintf("%s: %s of %s, %s to %s", r.Format, strings.Join(kinds, " and "), strings.Trim(fmt.Sprintf("%v", r.Species), "[]"), r.From.Format(time.DateOnly), r.To.Format(time.DateOnly))
	if g.count > 1 {
		text += fmt.Sprintf(", in %d files", g.count)
	}
	return text
}

func (g group) notes() (notes []string) {
	for _, r := range g.reports {
		if len(notes) == 0 && r.Err != nil {
			notes = append(notes, "Error: "+r.Err.Error())
		}
		if len(notes) == 0 && len(r.Warnings) > 0 {
			notes = append(notes, "Warning: "+r.Warnings[0])
		}
	}
	if r := g.first(); r.Level == obs.Raw {
		notes = append(notes, "Raw values are on no scale: give the station its tanks, or else corrections. See docs/tanks.md.")
	}
	return notes
}

// Where several stations could give the background, these are the better guess.
var cleanSites = strings.Fields("BG MHD JFJ NWR MLO KUM IZO ZEP ALT BRW SMO CGO BHD SPO")

func (d Draft) writeMethods(out *strings.Builder, s station) {
	if !s.has(obs.Reading, obs.CO2) || s.id == "BG" || strings.HasSuffix(s.id, "_BG") {
		out.WriteString("    # Without a background it has no results of its own, and only serves other stations.\n")
		return
	}
	methods, tracer := "best, co", obs.CO
	if !s.has(obs.Reading, obs.CO) {
		methods, tracer = "co2", obs.CO2
	}
	clean, radiocarbon := d.backgroundStation(s, obs.CO2, tracer), d.backgroundStation(s, obs.D14C)
	background := "station: " + clean + ", method: curve"
	if clean == "" {
		out.WriteString("    # No clean-air station was found, so the baseline is taken from the station's own hours.\n")
		background = "method: rebs"
	}
	if radiocarbon != "" && radiocarbon != clean {
		background += ", d14c: {station: " + radiocarbon + ", method: curve}"
	}
	fmt.Fprintf(out, "    background: {%s}\n    methods: [%s]\n", background, methods)
	switch {
	case !s.has(obs.Sample, obs.D14C) && !s.has(obs.Sample, obs.FFCO2) && tracer == obs.CO:
		out.WriteString("    # No Δ14C flasks were found. Until there are some, winter hours can give the ratio:\n    # calibration: {ratio: winter}\n")
	case s.has(obs.Sample, obs.D14C) && radiocarbon == "":
		out.WriteString("    # The flasks need a Δ14C background: add a clean-air station that has one, and name it\n    # as in background: {d14c: {station: ID, method: curve}}.\n")
	}
}

// backgroundStation gives, as YAML, the clean-air station that best serves s with all these species, or "".
func (d Draft) backgroundStation(s station, species ...obs.Species) string {
	var ids []string
	for _, other := range d.stations {
		lacks := func(one obs.Species) bool { return !other.isCleanAir(one) }
		if other.id != s.id && !slices.ContainsFunc(species, lacks) {
			ids = append(ids, other.id)
		}
	}
	if len(ids) == 0 {
		return ""
	}
	best := slices.Index(ids, s.id+"_BG")
	if best < 0 {
		best = slices.IndexFunc(ids, func(id string) bool { return slices.Contains(cleanSites, id) })
	}
	return quote(ids[max(best, 0)])
}

func (s station) isCleanAir(species obs.Species) bool {
	return s.has(obs.Sample, species) && !s.has(obs.Reading) || s.id == "BG" && s.has(obs.Reading, species)
}

var plainScalar = regexp.MustCompile(`^[A-Za-z/][\w./*-]*$`)

func quote(s string) string {
	if plainScalar.MatchString(s) && !slices.Contains([]string{"null", "true", "false"}, strings.ToLower(s)) {
		return s
	}
	return strconv.Quote(s)
}

// comment wraps text, which may come from a file, so that none of it leaves the comment.
func comment(out *strings.Builder, indent, text string) {
	const width = 110
	line := indent + "#"
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ' ' || !strconv.IsPrint(r) }) {
		if len(line)+len(word) > width && line != indent+"#" {
			out.WriteString(line + "\n")
			line = indent + "#"
		}
		line += " " + word
	}
	out.WriteString(line + "\n")
}
