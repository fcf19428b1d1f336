package ingest

import (
	"os"
	"path"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/input"
)

const (
	// All stations together look at no more files a second than this, beside their hot ones.
	filesPerSecond = 2000
	hotPerEntry    = 8
)

// scanner lists a station's files cheaply enough to be asked at every poll. Of a
// large archive it looks only at the newest files and their folders, and at the
// rest when a folder has changed, or from time to time.
type scanner struct {
	dir      string
	entries  []input.Entry
	stations int // that share the budget

	list     []input.File
	reports  []input.Report
	hot      []int // places in list
	folders  map[string]time.Time
	nextFull time.Time
}

// scan brings the list up to date, and reports whether it has changed.
func (s *scanner) scan(now time.Time) (changed bool) {
	if now.Before(s.nextFull) {
		if changed, ok := s.scanHot(); ok {
			return changed
		}
	}
	began := time.Now()
	list, reports := input.List(s.dir, s.entries)
	changed = !slices.EqualFunc(list, s.list, sameFile) ||
		!slices.EqualFunc(reports, s.reports, func(a, b input.Report) bool { return a.Path == b.Path })
	s.list, s.reports, s.nextFull = list, reports, now
	pause := max(time.Duration(len(list)*s.stations)*time.Second/filesPerSecond, min(10*time.Since(began), time.Minute))
	if pause > pollEvery {
		s.nextFull = now.Add(pause)
		s.findHot(began)
	}
	return changed
}

func sameFile(a, b input.File) bool {
	return a.Path == b.Path && a.Entry == b.Entry && a.Size == b.Size && a.Modified.Equal(b.Modified)
}

func (s *scanner) findHot(scanned time.Time) {
	newest := make([]int, len(s.list))
	for i := range newest {
		newest[i] = i
	}
	slices.SortFunc(newest, func(i, j int) int { return s.list[j].Modified.Compare(s.list[i].Modified) })
	s.hot, s.folders = nil, map[string]time.Time{}
	taken := make([]int, len(s.entries))
	for _, i := range newest {
		if f := s.list[i]; taken[f.Entry] < hotPerEntry {
			taken[f.Entry]++
			s.hot = append(s.hot, i)
			if f.Matched {
				s.watchFolders(f.Path, scanned)
			}
		}
	}
	for _, r := range s.reports {
		s.watchFolders(r.Path, scanned)
	}
}

// watchFolders notes the folders above a path, since a new file may come in a new one.
func (s *scanner) watchFolders(name string, scanned time.Time) {
	for range 4 { // as in raw/2024/01/31/
		name = path.Dir(name)
		if info, err := os.Stat(input.Locate(s.dir, name)); err == nil {
			s.folders[name] = info.ModTime()
			// A folder that changed during the scan may hold what the scan missed.
			if info.ModTime().After(scanned) && info.ModTime().Before(time.Now()) {
				s.folders[name] = time.Time{}
			}
		}
	}
}

// scanHot updates the hot files. It is not ok if files may have come or gone.
func (s *scanner) scanHot() (changed, ok bool) {
	for name, modified := range s.folders {
		if info, err := os.Stat(input.Locate(s.dir, name)); err != nil || !info.ModTime().Equal(modified) {
			return false, false
		}
	}
	updated := make([]input.File, len(s.hot))
	for i, place := range s.hot {
		updated[i] = s.list[place]
		info, err := os.Stat(input.Locate(s.dir, updated[i].Path))
		if err != nil {
			return false, false
		}
		updated[i].Size, updated[i].Modified = info.Size(), info.ModTime()
	}
	for i, place := range s.hot {
		changed = changed || !sameFile(s.list[place], updated[i])
		s.list[place] = updated[i]
	}
	return changed, true
}
