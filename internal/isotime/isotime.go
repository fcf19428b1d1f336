// Package isotime reads the times that people write in messages, the configuration and flags.
package isotime

import (
	"fmt"
	"time"
)

var layouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04",
	"2006-01-02 15:04:05Z07:00", time.DateTime, "2006-01-02 15:04", time.DateOnly,
}

// Parse reads an ISO 8601 date or time. Without an offset it is UTC.
func Parse(text string) (time.Time, error) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.60q is not a time: write it as 2022-01-13 or 2022-01-13T13:00:00Z", text)
}
