package draft

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	backgroundName = regexp.MustCompile(`(?i)(^|[^a-z])(background|bg|baseline|clean)([^a-z]|$)`)
	// Folders that sort one station's files, and are no stations themselves.
	sortingFolder = regexp.MustCompile(`(?i)^([\d_*-]*$|raw|data|hour|minute|flask|sample|lab|picarro|lgr|los.?gatos|li.?cor|campbell|toa5|ebas|icartt|netcdf|obspack|openghg|gcwerks|icos|noaa|log|archive|nrt|l[12]$|co2?$|in.?situ)`)
	notInID       = regexp.MustCompile(`[^A-Za-z0-9_-]+`)
)

func stationID(name string) string {
	return cmp.Or(fmt.Sprintf("%.50s", strings.Trim(notInID.ReplaceAllString(name, "_"), "_")), "STATION")
}

// assign gives files to the site that they name, or else to the station that
// their path suggests, or else to the main station.
func assign(groups []group, main string) []station {
	sites := siteIDs(groups)
	ids := slices.Clone(sites)
	for i, g := range groups {
		if ids[i] == "" {
			ids[i] = idFromPath(g, groups, sites)
		}
	}
	hourlyStation := onlyID(groups, ids, func(g group) bool { return g.has(obs.Reading) && !backgroundName.MatchString(g.pattern) })
	hoursWithoutSite := slices.ContainsFunc(groups, func(g group) bool { return g.has(obs.Reading) && g.first().Site == "" })
	if hourlyStation != "" && (!hoursWithoutSite || !slices.Contains(sites, hourlyStation)) {
		main = hourlyStation
	}
	var stations []station
	for i, g := range groups {
		id := cmp.Or(ids[i], main)
		at := slices.IndexFunc(stations, func(s station) bool { return s.id == id })
		if at < 0 {
			at, stations = len(stations), append(stations, station{id: id})
		}
		stations[at].groups = append(stations[at].groups, g)
	}
	return stations
}

// siteIDs gives the id of the site that each group names, or "". A site with
// hourly records from several heights gets an id for each.
func siteIDs(groups []group) []string {
	heights := map[string][]string{}
	for _, g := range groups {
		if r := g.first(); g.has(obs.Reading) && r.Height != "" && !slices.Contains(heights[r.Site], r.Height) {
			heights[r.Site] = append(heights[r.Site], r.Height)
		}
	}
	ids := make([]string, len(groups))
	for i, g := range groups {
		switch r := g.first(); {
		case r.Site != "" && len(heights[r.Site]) > 1 && r.Height != "":
			ids[i] = stationID(r.Site + "_" + r.Height + "m")
		case r.Site != "":
			ids[i] = stationID(r.Site)
		}
	}
	return ids
}

// idFromPath guesses the station of files that name no site, or gives "".
func idFromPath(g group, groups []group, sites []string) string {
	folder := topFolder(g.pattern)
	beside := func(other group) bool { return folder != "" && topFolder(other.pattern) == folder }
	if site := onlyID(groups, sites, beside); site != "" {
		return site
	}
	besideHours := slices.ContainsFunc(groups, func(other group) bool { return beside(other) && other.has(obs.Reading) })
	switch {
	case besideHours && backgroundName.MatchString(path.Base(g.pattern)) && !backgroundName.MatchString(folder):
		return stationID(folder) + "_BG"
	case backgroundName.MatchString(g.pattern):
		return "BG"
	case besideHours && !sortingFolder.MatchString(folder):
		return stationID(folder)
	}
	return ""
}

// onlyID gives the id that the wanted groups share, or "" if they have none or several.
func onlyID(groups []group, ids []string, wanted func(group) bool) (only string) {
	for i, g := range groups {
		if ids[i] == "" || ids[i] == only || !wanted(g) {
			continue
		}
		if only != "" {
			return ""
		}
		only = ids[i]
	}
	return only
}

func topFolder(name string) string {
	if folder, _, ok := strings.Cut(name, "/"); ok {
		return folder
	}
	return ""
}
