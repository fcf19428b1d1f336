package obs

import "strings"

// Quality is what a value may be used for.
type Quality uint8

// The qualities of a value.
const (
	Good      Quality = iota
	Local             // valid, but not background air
	Rejected          // kept for the record, never used
	Withdrawn         // not a value: tells a [Fold] to remove the earlier one
)

var qualityNames = []string{"good", "local", "rejected", "withdrawn"}

// String gives the name used in messages.
func (q Quality) String() string { return qualityNames[q] }

// MarshalText gives the quality's name.
func (q Quality) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText accepts a quality's name.
func (q *Quality) UnmarshalText(text []byte) error { return lookUp(q, "quality", qualityNames, text) }

// ParseFlag interprets the flags that need no configuration: none, ICOS's
// letters O, U, N and K, and NOAA's three characters. Three characters count as
// NOAA's only if one is a dot, so that a word such as "bad" is not taken for one.
func ParseFlag(flag string) (q Quality, known bool) {
	switch strings.ToUpper(flag) {
	case "", "O", "U":
		return Good, true
	case "N", "K":
		return Rejected, true
	}
	switch {
	case len(flag) != 3 || !strings.Contains(flag, ".") || isDecimal(flag):
		return Rejected, false
	case flag[0] != '.':
		return Rejected, true
	case flag[1] != '.':
		return Local, true
	}
	return Good, true
}

// isDecimal spots a numeric flag that a spreadsheet wrote as "0.0".
func isDecimal(flag string) bool {
	return flag[1] == '.' && strings.Trim(flag[:1]+flag[2:], "0123456789") == ""
}

// Level is how far a provider has processed its data. Where files overlap, the
// higher level wins.
type Level uint8

// The data levels, lowest first.
const (
	Raw          Level = iota // an analyser's own log
	NearRealTime              // a provider's automatic product
	Unstated                  // the file does not say
	Final                     // a reviewed release, such as ICOS L2
)

var levelNames = []string{"raw", "nrt", "unstated", "final"}

// String gives the name used in messages and the configuration.
func (l Level) String() string { return levelNames[l] }

// MarshalText gives the level's name.
func (l Level) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText accepts a level's name.
func (l *Level) UnmarshalText(text []byte) error { return lookUp(l, "level", levelNames, text) }
