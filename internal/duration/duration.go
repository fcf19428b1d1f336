// Package duration reads the lengths of time in the configuration and in tables.
//
// A length is a number with one of the units ns, us, ms, s, m or min, h, d, w
// and y (365 days), or a sum of such terms, as in 1d12h. Spaces are ignored.
package duration

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day has 24 hours, since all times are UTC.
const Day = 24 * time.Hour

var (
	longUnits = map[byte]time.Duration{'h': time.Hour, 'd': Day, 'w': 7 * Day, 'y': 365 * Day}
	longTerm  = regexp.MustCompile(`[0-9.]+[dwy]`)
)

// Parse reads a length that is not negative.
func Parse(text string) (time.Duration, bool) {
	text = strings.ReplaceAll(text, " ", "")
	if n, unit, ok := oneLongTerm(text); ok {
		length := math.Round(n * float64(unit))
		return time.Duration(length), length >= 0 && length < math.MaxInt64
	}
	text = longTerm.ReplaceAllStringFunc(strings.Replace(text, "min", "m", 1), func(term string) string {
		if n, unit, ok := oneLongTerm(term); ok {
			return strconv.FormatFloat(n*unit.Hours(), 'f', -1, 64) + "h"
		}
		return term
	})
	length, err := time.ParseDuration(text)
	return length, err == nil && length >= 0
}

// ParseDays reads a length that is usually weeks or years, as a number of days.
// It refuses 6m and the like, whose writer means months.
func ParseDays(text string) (float64, bool) {
	length, ok := Parse(text)
	if n, unit, single := oneLongTerm(text); single && unit == Day {
		return n, ok // to the last digit, since calibration ids hash it
	}
	months := strings.HasSuffix(text, "m") && length > 0 && length < time.Hour
	return float64(length) / float64(Day), ok && !months
}

func oneLongTerm(text string) (n float64, unit time.Duration, ok bool) {
	if text == "" {
		return 0, 0, false
	}
	unit, ok = longUnits[text[len(text)-1]]
	n, err := strconv.ParseFloat(text[:len(text)-1], 64)
	return n, unit, ok && err == nil
}
