package format

import (
	"regexp"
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

// A spreadsheet fills each line of a header with separators.
const padding = " \t,;"

// get gives the value of the first of the keys that has one. A key may itself
// hold a colon, as value:units does.
func (h header) get(keys ...string) string {
	for _, key := range keys {
		for _, line := range h.lines {
			if len(line) > len(key) && strings.EqualFold(line[:len(key)], key) {
				if value, ok := strings.CutPrefix(strings.TrimSpace(line[len(key):]), ":"); ok && strings.Trim(value, padding) != "" {
					return strings.Trim(value, padding)
				}
			}
		}
	}
	return ""
}

// matching finds a row of names, which is the last line of some headers and follows others.
func (h header) matching(names *regexp.Regexp) string {
	for _, line := range slices.Backward(append(slices.Clip(h.lines), strings.TrimSpace(h.next))) {
		if names.MatchString(line) {
			return line
		}
	}
	return ""
}
