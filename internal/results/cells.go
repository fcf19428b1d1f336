package results

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Missing reports whether a number stands for no value.
func Missing(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

var pairs = func() (digits [100][2]byte) {
	for i := range digits {
		digits[i] = [2]byte{'0' + byte(i/10), '0' + byte(i%10)}
	}
	return digits
}()

// AppendNumber appends a number with four decimals. It is several times
// quicker than strconv, and formatting is much of a replay's work.
func AppendNumber(b []byte, v float64) []byte {
	scaled := float64(math.Abs(v) * 1e4) // the conversion keeps a processor from fusing this with the subtraction
	if !(scaled < 1e15-0.5) {
		return strconv.AppendFloat(b, v, 'f', 4, 64)
	}
	down := int64(scaled)
	n := uint64(down + int64(2*(scaled-float64(down)))) // as math.Round does, but without its branches
	if v < 0 && n > 0 {
		b = append(b, '-')
	}
	switch whole := n / 1e4; {
	case whole < 10:
		b = append(b, '0'+byte(whole))
	case whole < 100:
		b = append(b, pairs[whole][0], pairs[whole][1])
	case whole < 1000:
		b = append(b, '0'+byte(whole/100), pairs[whole%100][0], pairs[whole%100][1])
	default:
		b = strconv.AppendUint(b, whole, 10)
	}
	high, low := pairs[n/100%100], pairs[n%100]
	return append(b, '.', high[0], high[1], low[0], low[1])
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
