package config

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	fence        = regexp.MustCompile("^\\s*(```|~~~)")
	comment      = regexp.MustCompile(`(^|[ \t])#.*`)
	typographics = regexp.MustCompile(`(?:^\s*|[:,\[{-] +)([“”„‘’])|^\s*([–—•]) `)
)

// explainPasted adds to the error of a configuration what copying it from a page or
// a mail has left in it. Such characters may be meant, so they are no error themselves.
func explainPasted(file string, data []byte, err error) error {
	if bytes.IndexByte(data, 0) >= 0 { // UTF-16
		return err
	}
	number := 0
	for line := range strings.Lines(strings.TrimPrefix(string(data), "\uFEFF")) {
		number++
		if cause := pasted(comment.ReplaceAllString(line, "")); cause != "" {
			return fmt.Errorf("%s: line %d: %s; as it stands: %w", file, number, cause, err)
		}
	}
	return err
}

func pasted(line string) string {
	if m := fence.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("%s is a Markdown code fence, and no YAML: remove this line, and the other fence", m[1])
	}
	if !utf8.ValidString(line) {
		line = strings.ReplaceAll(line, "\xA0", "\u00A0") // as Windows-1252 has it
	}
	for _, r := range line {
		switch {
		case r == '\x1B':
			return "it holds a terminal's colour code: remove that"
		case r > unicode.MaxASCII && unicode.Is(unicode.Zs, r):
			return fmt.Sprintf("it holds a no-break space or the like (%U), which YAML does not take for a space: type a plain one", r)
		case unicode.Is(unicode.Cf, r):
			return fmt.Sprintf("it holds an invisible character (%U): remove that", r)
		}
	}
	if m := typographics.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("it holds the typographic %s%s: type a plain quote or dash", m[1], m[2])
	}
	return ""
}
