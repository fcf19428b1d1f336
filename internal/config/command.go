package config

import (
	"path/filepath"
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w./@:+-]+$`)

// Command gives a command line for this configuration that can be pasted into a shell, in any folder.
func (c *Config) Command(verb string, args ...string) string {
	words := append([]string{"ffco2", verb, "-c", filepath.Join(c.Dir, filepath.Base(c.Path))}, args...)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return "`" + strings.Join(words, " ") + "`"
}
