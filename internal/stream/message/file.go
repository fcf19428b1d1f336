package message

import (
	"errors"
	"strings"
	"time"
)

// FileEvent is what ingest or an operator decided about a file. With the values
// themselves, these are all that ingest needs to know of the past.
type FileEvent struct {
	Action FileAction `json:"action"`
	Path   string     `json:"path"`
	// Position is where the log stood. The event is about the values up to there.
	Position uint64    `json:"position"`
	Cause    LossCause `json:"cause,omitempty"`
	Values   int       `json:"values,omitempty"` // how many it is about
	Of       int       `json:"of,omitempty"`     // how many of the file's were in force
	From     time.Time `json:"from,omitzero"`
	To       time.Time `json:"to,omitzero"`
	Reason   string    `json:"reason,omitempty"`
	SHA256   string    `json:"sha256,omitempty"` // of a file that was forgotten while it was there

	Stored time.Time `json:"-"`
	At     uint64    `json:"-"` // its own position
}

// FileAction is the sort of a [FileEvent].
type FileAction string

// What ingest notes.
const (
	FileSpans     FileAction = "spans"     // it reaches from From to To, which its values in force do not show
	FileRotated   FileAction = "rotated"   // a file of other times has taken its name
	FileHeld      FileAction = "held"      // its loss waits for a person
	FileWithdrawn FileAction = "withdrawn" // its loss was large or whole, and has taken effect
	FileOverruled FileAction = "overruled" // it is gone, and present files contradict it or replace most of it
	FileSettled   FileAction = "settled"   // what was last noted is over
)

// What operators decide.
const (
	FileAccepted  FileAction = "accepted"
	FileKept      FileAction = "kept" // a loss that was held does not take effect
	FileRestored  FileAction = "restored"
	FileForgotten FileAction = "forgotten"
)

// ByOperator reports whether a command has published the event.
func (a FileAction) ByOperator() bool {
	return a == FileAccepted || a == FileKept || a == FileRestored || a == FileForgotten
}

// LossCause is why a file no longer gives some values.
type LossCause string

// The causes of a loss.
const (
	RowsLeft LossCause = "rows"
	NoRows   LossCause = "empty"    // only its header is left
	Unlisted LossCause = "unlisted" // it is there, but the configuration does not name it
	Unwanted LossCause = "unwanted" // an operator has said so
)

// ValidateFileReason checks the text with which an operator explains a decision on a file.
func ValidateFileReason(reason string) error {
	if strings.TrimSpace(reason) == "" {
		return errors.New("a reason is needed")
	}
	return validateReason(reason)
}
