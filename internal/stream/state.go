package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	maxFileWarnings = 200
	MaxFileFaults   = 20
)

// FileFault marks a warning about a file that waits for a person.
type FileFault struct {
	Path    string `json:"path"`
	Warning string `json:"warning"`
	Held    bool   `json:"held,omitempty"` // its loss is held; otherwise it cannot be read
}

// SetFileWarnings replaces what ingest has to say about a station's files. The faults are among the warnings.
func (j *Journal) SetFileWarnings(ctx context.Context, station string, warnings []string, faults []FileFault) error {
	if n := len(warnings); n > maxFileWarnings {
		warnings = append(warnings[:maxFileWarnings:maxFileWarnings], fmt.Sprintf("and %d more: `ffco2 check` lists all", n-maxFileWarnings))
	}
	if err := putState(ctx, j, "faults."+station, faults[:min(len(faults), MaxFileFaults)]); err != nil {
		return err
	}
	return putState(ctx, j, "files."+station, warnings)
}

// FileWarnings gives what ingest last said about a station's files.
func (j *Journal) FileWarnings(ctx context.Context, station string) ([]string, error) {
	warnings, _, err := GetState[[]string](ctx, j, "files."+station)
	return warnings, err
}

// FileFaults gives the first of the faults that ingest last found in a station's files.
func (j *Journal) FileFaults(ctx context.Context, station string) ([]FileFault, error) {
	faults, _, err := GetState[[]FileFault](ctx, j, "faults."+station)
	return faults, err
}

// putState keeps a value as JSON under a key.
func putState[T any](ctx context.Context, j *Journal, key string, value T) error {
	data, err := json.Marshal(value)
	if err == nil {
		_, err = j.state.Put(ctx, key, data)
	}
	return err
}

// GetState gives the value under a key, and its revision. Both are zero if there is none.
func GetState[T any](ctx context.Context, j *Journal, key string) (value T, revision uint64, err error) {
	entry, err := j.state.Get(ctx, key)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return value, 0, nil
	} else if err != nil {
		return value, 0, err
	}
	err = json.Unmarshal(entry.Value(), &value)
	return value, entry.Revision(), err
}

// SetLeftovers replaces the sums of a station's unfinished hours, which only ingest can read.
func (j *Journal) SetLeftovers(ctx context.Context, station string, data []byte) error {
	_, err := j.state.Put(ctx, "leftovers."+station, data)
	return err
}

// Leftovers gives what SetLeftovers last stored, or nil.
func (j *Journal) Leftovers(ctx context.Context, station string) ([]byte, error) {
	entry, err := j.state.Get(ctx, "leftovers."+station)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return entry.Value(), nil
}
