package format

import (
	"slices"
	"strings"
)

// header is the block of "# key : value" lines that the data centres put first.
type header struct {
	lines []string // without their #
	next  string   // the first line after them
}

// readHeader trusts no stated number of lines, since some files state it wrongly.
func readHeader(head []string) (h header) {
	for _, line := range head {
		comment, ok := strings.CutPrefix(line, "#")
		if !ok && strings.TrimSpace(line) != "" {
			h.next = line
			break
		}
		h.lines = append(h.lines, strings.TrimSpace(comment))
	}
	return h
}

// get gives the value of the first of the keys that has one. A key may itself
// hold a colon, as value:units does.
func (h header) get(keys ...string) string {
	for _, key := range keys {
		for _, line := range h.lines {
			if len(line) > len(key) && strings.EqualFold(line[:len(key)], key) {
				if value, ok := strings.CutPrefix(strings.TrimSpace(line[len(key):]), ":"); ok && strings.TrimSpace(value) != "" {
					return strings.TrimSpace(value)
				}
			}
		}
	}
	return ""
}

// startingWith gives the last line that begins with a prefix.
func (h header) startingWith(prefix string) string {
	for _, line := range slices.Backward(h.lines) {
		if strings.HasPrefix(line, prefix) {
			return line
		}
	}
	return ""
}
