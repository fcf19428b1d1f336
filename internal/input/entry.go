// Package input finds a station's files and resolves them to one record.
package input

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ffco2/ffco2/pkg/format"
)

// Entry is one item of a station's list of files.
type Entry struct {
	// Path is a file, a folder or a pattern, relative to the configuration.
	Path string `yaml:"path"`
	// Rolling marks a file that keeps only its newest rows, so that a row
	// which leaves it is not withdrawn.
	Rolling        bool `yaml:"rolling,omitempty"`
	format.Options `yaml:",inline"`
}

// UnmarshalText accepts a bare path.
func (e *Entry) UnmarshalText(text []byte) error {
	*e = Entry{Path: string(text)}
	return nil
}

func (e Entry) pattern() string { return path.Clean(filepath.ToSlash(e.Path)) }

// Covers reports whether the entry would list a file of this path.
func (e Entry) Covers(name string) bool {
	matches, _ := doublestar.Match(e.pattern(), name) // a bad pattern matches nothing
	return matches || name == e.pattern() || e.pattern() == "." || strings.HasPrefix(name, e.pattern()+"/")
}

// Validate reports the first key that cannot be used. The message begins with it.
func (e Entry) Validate() error {
	if e.Path == "" {
		return errors.New("path: name a file, a folder or a pattern such as raw/**/*.dat")
	}
	if !doublestar.ValidatePattern(filepath.ToSlash(e.Path)) {
		return fmt.Errorf("path: %q has a bracket that is not closed", e.Path)
	}
	return e.Options.Validate()
}
