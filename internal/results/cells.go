package results

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Missing reports whether a number stands for no value.
func Missing(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// AppendNumber appends a number with four decimals. It is several times
// quicker than strconv, and formatting is much of a replay's work.
func AppendNumber(b []byte, v float64) []byte {
	scaled := math.Round(v * 1e4)
	if !(math.Abs(scaled) < 1e15) {
		return strconv.AppendFloat(b, v, 'f', 4, 64)
	}
	if scaled < 0 {
		b = append(b, '-')
	}
	n := uint64(math.Abs(scaled))
	f := n % 1e4
	return append(strconv.AppendUint(b, n/1e4, 10), '.', '0'+byte(f/1000), '0'+byte(f/100%10), '0'+byte(f/10%10), '0'+byte(f%10))
}

// Append appends a cell as plain text, and nothing for a missing number.
func (c *Column) Append(b []byte, row int) []byte {
	switch c.Type {
	case Text, Tag:
		return append(b, OneLine(c.Text(row))...)
	case Time, Stamp:
		return c.Time(row).UTC().AppendFormat(b, time.RFC3339)
	}
	switch v := c.Number(row); {
	case Missing(v):
		return b
	case c.Type == Count:
		return strconv.AppendInt(b, int64(v), 10)
	case c.Type == Truth:
		return strconv.AppendBool(b, v != 0)
	default:
		return AppendNumber(b, v)
	}
}

// OneLine replaces control characters, with which text could start a line of
// its own or steer a terminal.
func OneLine(text string) string {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return strings.Map(func(r rune) rune {
				if unicode.IsControl(r) {
					return ' '
				}
				return r
			}, text)
		}
	}
	return text
}

// NoFormula puts an apostrophe before text that a spreadsheet would run.
func NoFormula(text string) string {
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && strings.IndexByte("=+-@", start[0]) >= 0 {
		return "'" + text
	}
	return text
}
