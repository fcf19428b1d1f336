package config

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

func (d *decoder) errorf(n *yaml.Node, path, cause string) error {
	if path != "" {
		cause = path + ": " + cause
	}
	return fmt.Errorf("%s: line %d: %s", d.file, n.Line, cause)
}

// locate adds the line to an error that begins with a key's path. For a key
// that is absent it takes the line of the nearest parent.
func (d *decoder) locate(err error) error {
	path, _, _ := strings.Cut(err.Error(), ": ")
	for d.lines[path] == 0 && path != "" {
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return fmt.Errorf("%s: line %d: %w", d.file, max(d.lines[path], 1), err)
}

func unknownKey(key string, known []string) string {
	key = fmt.Sprintf("%.80s", key)
	switch {
	case key == "token" || key == "password":
		return fmt.Sprintf("unknown key %q: secrets stay out of this file; name a file in token_file, or use the environment", key)
	case strings.Contains(key, ":"):
		key, _, _ = strings.Cut(key, ":")
		return fmt.Sprintf("a space must follow the colon after %q", key)
	}
	if hint := suggest(key, known); hint != "" {
		return fmt.Sprintf("unknown key %q%s", key, hint)
	}
	return fmt.Sprintf("unknown key %q: the keys here are %s", key, strings.Join(known, ", "))
}

// suggest names the nearest of the known words, if one is near.
func suggest(word string, known []string) string {
	word = fmt.Sprintf("%.80s", word)
	nearest, least := "", max(3, len(word)/2+1)
	for _, k := range known {
		if distance := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k)); distance < least {
			nearest, least = k, distance
		}
	}
	if nearest == "" {
		return ""
	}
	return fmt.Sprintf(": did you mean %q?", nearest)
}

// syntaxError adds the likely cause to the parser's complaint.
func syntaxError(file string, data []byte, err error) error {
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	isUTF16 := bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff})
	number := 0
	for line := range bytes.Lines(data) {
		number++
		indent := line[:len(line)-len(bytes.TrimLeft(line, " \t"))]
		switch {
		case isUTF16:
		case !utf8.Valid(line):
			return fmt.Errorf("%s: line %d: the file is not UTF-8: save it as UTF-8", file, number)
		case bytes.Contains(indent, []byte("\t")) && len(bytes.TrimSpace(line)) > 0:
			return fmt.Errorf("%s: line %d: a tab indents this line: use spaces", file, number)
		}
	}
	hint := "check the indentation and the brackets"
	switch {
	case strings.Contains(cause, "alphabetic or numeric") || strings.Contains(cause, "unknown anchor"):
		hint = "put a pattern that starts with * in quotes"
	case strings.Contains(cause, "escape") || strings.Contains(cause, "hexdecimal"):
		hint = "write a Windows path with / or in single quotes"
	}
	return fmt.Errorf("%s: %s: %s", file, cause, hint)
}
