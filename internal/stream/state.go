package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

const maxFileWarnings = 200

// SetFileWarnings replaces what ingest has to say about a station's files.
func (j *Journal) SetFileWarnings(ctx context.Context, station string, warnings []string) error {
	if n := len(warnings); n > maxFileWarnings {
		warnings = append(warnings[:maxFileWarnings:maxFileWarnings], fmt.Sprintf("and %d more: `ffco2 check` lists all", n-maxFileWarnings))
	}
	data, err := json.Marshal(warnings)
	if err == nil {
		_, err = j.state.Put(ctx, "files."+station, data)
	}
	return err
}

// FileWarnings gives what ingest last said about a station's files.
func (j *Journal) FileWarnings(ctx context.Context, station string) (warnings []string, err error) {
	entry, err := j.state.Get(ctx, "files."+station)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	err = json.Unmarshal(entry.Value(), &warnings)
	return warnings, err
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
