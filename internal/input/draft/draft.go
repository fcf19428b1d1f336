// Package draft looks at a folder of files, and drafts a configuration for them.
package draft

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Of files whose names differ only in a date, this many are read.
const samplesOfGroup = 5

// group is a file, or files that a pattern covers.
type group struct {
	pattern    string
	count      int
	reports    []input.Report // of those that were read, without the members that are of no use
	problem    string         // why the files cannot be listed as they are
	needsValve bool           // the problem is one that the user is sure to mend
	ports      ports
}

// first gives the first report that has rows, if any has.
func (g group) first() format.Report {
	if i := slices.IndexFunc(g.reports, func(r input.Report) bool { return len(r.Kinds) > 0 }); i >= 0 {
		return g.reports[i].Report
	}
	return g.reports[0].Report
}

func (g group) has(kind obs.Kind, species ...obs.Species) bool {
	return (g.problem == "" || g.needsValve) && slices.ContainsFunc(g.reports, func(r input.Report) bool {
		return slices.Contains(r.Kinds, kind) && (len(species) == 0 || slices.Contains(r.Species, species[0]))
	})
}

type station struct {
	id     string
	groups []group
}

func (s station) has(kind obs.Kind, species ...obs.Species) bool {
	return slices.ContainsFunc(s.groups, func(g group) bool { return g.has(kind, species...) })
}

// Draft is a configuration for the files of a folder.
type Draft struct {
	stations []station
	// Problems tell, each after its path, why files had to be left as comments.
	Problems []string
}

// Folder reads the files below dir. Those in the folder called name, if they do
// not say where they are from, are given to a station of that name.
func Folder(dir, name string, now time.Time) (Draft, error) {
	list, reports := input.List(dir, []input.Entry{{Path: "."}})
	groups := readGroups(dir, list, now)
	if !slices.ContainsFunc(groups, func(g group) bool { return g.first().Format != "" }) {
		err := fmt.Errorf("%s holds no file that ffco2 can read", dir)
		if len(groups) > 0 {
			err = fmt.Errorf("%w; for example %s: %s", err, groups[0].pattern, groups[0].problem)
		}
		return Draft{}, cmp.Or(input.Err(reports), err)
	}
	d := Draft{stations: assign(groups, stationID(name))}
	for _, r := range reports {
		d.Problems = append(d.Problems, fmt.Sprintf("%s: %v", r.Path, r.Err))
	}
	for _, g := range groups {
		if g.problem != "" {
			d.Problems = append(d.Problems, g.pattern+": "+g.problem)
		}
	}
	return d, nil
}

var (
	datedFolder = regexp.MustCompile(`^[\d_-]+$`)
	dateInName  = regexp.MustCompile(`(?:19|20)\d\d[\dTZ_.-]*[\dZ]|(?:19|20)\d\d`)
	serial      = regexp.MustCompile(`^[A-Z]{4,}\d+-`)
	globSigns   = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]", "{", "[{]", "}", "[}]")
)

// patternOf puts a wildcard for each date, so that later files match too.
func patternOf(name string) string {
	parts := strings.Split(globSigns.Replace(name), "/")
	for i, part := range parts {
		if i < len(parts)-1 && datedFolder.MatchString(part) {
			parts[i] = "*"
		} else if i == len(parts)-1 {
			analyser := serial.FindString(part)
			parts[i] = analyser + dateInName.ReplaceAllString(part[len(analyser):], "*")
		}
	}
	return strings.Join(parts, "/")
}

func readGroups(dir string, list []input.File, now time.Time) []group {
	byPattern := map[string][]input.File{}
	for _, f := range list {
		byPattern[patternOf(f.Path)] = append(byPattern[patternOf(f.Path)], f)
	}
	patterns := slices.Sorted(maps.Keys(byPattern))
	found := make([][]group, len(patterns))
	input.InParallel(len(patterns), func(i int) {
		members := byPattern[patterns[i]]
		all := group{pattern: patterns[i], count: len(members)}
		n := min(len(members), samplesOfGroup)
		for j := range n {
			one := readGroup(dir, members[j*(len(members)-1)/max(n-1, 1)], now)
			found[i], all.reports, all.problem = append(found[i], one), append(all.reports, one.reports...), cmp.Or(all.problem, one.problem)
			all.needsValve = all.needsValve || one.needsValve
		}
		if all.needsValve || all.first().Position != "" {
			all.ports = spotPorts(dir, members, now)
		}
		if len(all.ports.tanks) > 0 {
			all.problem, all.needsValve = cmp.Or(all.problem, "it holds tanks as well as air"), true
		}
		alike := !slices.ContainsFunc(found[i], func(g group) bool {
			return g.first().Site != all.first().Site || g.first().Height != all.first().Height || g.first().Format != all.first().Format
		})
		if len(members) > n || (alike && (n > 1 || all.first().Level == obs.Raw && all.first().Format != "")) {
			found[i] = []group{all}
		} else if n == 1 {
			found[i][0].ports = all.ports
		}
	})
	return slices.Concat(found...)
}

func readGroup(dir string, f input.File, now time.Time) group {
	g := group{pattern: f.Path, count: 1}
	g.reports = f.Reports(f.Read(dir, format.Options{}, format.Source{Latest: now.Add(input.MaxLead)}))
	if used := slices.DeleteFunc(slices.Clone(g.reports), func(r input.Report) bool { return r.Skipped != "" }); len(used) > 0 {
		g.reports = used
	}
	for _, r := range g.reports {
		g.problem = cmp.Or(g.problem, r.Skipped)
		if r.Err != nil && len(r.Kinds) == 0 {
			g.problem = r.Err.Error()
		}
		if slices.Contains(r.Species, obs.FFCO2) && (slices.Contains(r.Kinds, obs.Reading) || slices.Contains(r.Ignored, "d14c_bg")) {
			g.problem = "it holds fossil CO2, so it seems to be a result: list it only if it is an input"
		}
	}
	// A file that only waits for the choice of a valve position still says what its station measures.
	if len(g.reports) == 1 && g.reports[0].Err != nil && g.problem != "" {
		anyValve := format.Options{Valve: format.Valve{Ignore: true}}
		if content, err := f.Read(dir, anyValve, format.Source{Latest: now.Add(input.MaxLead)}); err == nil {
			if reports := f.Reports(content, nil); input.Err(reports) == nil {
				g.reports, g.needsValve = reports, true
			}
		}
	}
	return g
}
