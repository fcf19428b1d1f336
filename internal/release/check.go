package release

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/revision"
)

// ReadManifest reads the release.json of a folder.
func ReadManifest(dir string) (m Manifest, err error) {
	path := filepath.Join(dir, manifestFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return m, fmt.Errorf("%s is no whole release: %w", dir, err)
	}
	switch err := json.Unmarshal(text, &m); {
	case m.Format > manifestFormat:
		return m, fmt.Errorf("%s needs a newer ffco2: it was written by version %.80q", path, m.Program)
	case err != nil:
		return m, fmt.Errorf("%s is damaged: %w", path, err)
	case m.Station == "" || m.Position == 0:
		return m, fmt.Errorf("%s is damaged: it names no station and position", path)
	}
	return m, nil
}

// Remake reads from the log the release that a manifest describes.
func Remake(ctx context.Context, s *query.Session, m Manifest) (*Release, error) {
	began, errBegan := s.Origin(ctx)
	end, errEnd := s.End(ctx)
	switch err := errors.Join(errBegan, errEnd); {
	case err != nil:
		return nil, err
	case began != m.LogBegan:
		return nil, fmt.Errorf("the release comes from another log, which began at %.80q, and this one at %q: use that log, or restore a backup of it", m.LogBegan, began)
	case end < m.Position:
		return nil, fmt.Errorf("the release is of position %d, but the log ends at %d: restore a later backup", m.Position, end)
	}
	return New(ctx, s, m.Request)
}

// Finding is the outcome of the check of one file.
type Finding struct {
	File, Text string
	Fault      bool
}

// Check compares a folder with its own checksums, and with this release made again. If another program
// wrote it, only its values must agree, and not their layout. The comparison is from the folder's hours
// to the log's, and nil unless they were found to differ.
func (r *Release) Check(ctx context.Context, dir string, written Manifest, sameProgram bool) (findings []Finding, hours revision.Comparison, err error) {
	listed, err := readSums(dir)
	if err != nil {
		return nil, nil, err
	}
	again, err := os.MkdirTemp("", "ffco2-release-")
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(again)) }()
	made, err := r.fill(ctx, again)
	if err != nil {
		return nil, nil, err
	}
	c := checker{dir, again, listed, made, sameProgram}
	all := maps.Clone(listed)
	maps.Copy(all, made)
	for _, name := range all.names() {
		f := c.check(name)
		if name == manifestFile && (written.Calibration != r.Calibration || !written.Reached.Equal(r.Reached)) {
			f = Finding{name, fmt.Sprintf("differs: the log reached this position at %s, with the calibration %s", r.Reached, r.Calibration), true}
		}
		if name == hoursFile && f.Fault {
			hours = compareHours(filepath.Join(dir, name), filepath.Join(again, name))
		}
		findings = append(findings, f)
	}
	return findings, hours, nil
}

type checker struct {
	dir, again   string
	listed, made sums
	sameProgram  bool
}

func (c checker) check(name string) Finding {
	sum, err := sumOf(filepath.Join(c.dir, name))
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && c.listed[name] == "" && !c.sameProgram && name != hoursFile:
		return Finding{name, "not part of this release", false}
	case missing:
		return Finding{name, "missing", true}
	case err != nil:
		return Finding{name, err.Error(), true}
	case sum != c.listed[name] && sum == c.made[name]:
		return Finding{name, "the same bytes as the log gives, but " + sumsFile + " does not say so", true}
	case sum != c.listed[name]:
		return Finding{name, "changed since the release: it does not match " + sumsFile, true}
	case sum == c.made[name]:
		return Finding{name, "the same bytes", false}
	case c.made[name] == "":
		return Finding{name, "matches " + sumsFile + "; this program makes no such file", false}
	}
	return c.compare(name)
}

// compare looks into a file that is as it was released, but not as this program makes it.
func (c checker) compare(name string) Finding {
	compare, holdsValues := comparers[filepath.Ext(name)]
	var differences []string
	if holdsValues {
		var err error
		if differences, err = compare(filepath.Join(c.dir, name), filepath.Join(c.again, name)); err != nil {
			return Finding{name, "cannot be compared: " + err.Error(), true}
		}
	}
	switch {
	case len(differences) > 0:
		return Finding{name, "differs: " + strings.Join(differences, "; "), true}
	case c.sameProgram:
		return Finding{name, "differs from what the log gives", true}
	case holdsValues:
		return Finding{name, "the same values, which this program lays out otherwise", false}
	}
	return Finding{name, "matches " + sumsFile + "; this program writes it otherwise, so it was not compared", false}
}
