package text

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Float parses a number as a program writes it, such as -4.1642551933E+002. It
// gives what strconv.ParseFloat does, in a fraction of the time for the usual
// forms, and takes neither NaN nor an infinity.
func Float[T string | []byte](s T) (float64, bool) {
	first, sign := 0, 1.0
	if len(s) > 0 && s[0] == '-' {
		first, sign = 1, -1
	}
	i, mantissa := readDigits(s, first, 0)
	digits, power := i-first, 0
	if point := i; i < len(s) && s[i] == '.' {
		i, mantissa = readDigits(s, i+1, mantissa)
		power = point + 1 - i
		digits -= power
	}
	if isExponent(s[i:]) {
		end, exponent := readDigits(s, i+2, 0)
		if s[i+1] == '-' {
			exponent = -exponent
		}
		i, power = end, power+int(exponent)
	}
	// Up to 15 digits and 10²² are exact in a float64, so one division rounds correctly.
	if i < len(s) || digits == 0 || digits > 15 || power > 0 || power < -22 {
		return slowFloat(string(s))
	}
	return sign * float64(mantissa) / powersOfTen[-power], true
}

// readDigits appends to n the digits from s[i] on, and tells where they end.
func readDigits[T string | []byte](s T, i int, n int64) (int, int64) {
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		n = n*10 + int64(s[i]-'0')
	}
	return i, n
}

func isExponent[T string | []byte](s T) bool {
	return len(s) >= 3 && len(s) <= 5 && s[0] == 'E' && (s[1] == '+' || s[1] == '-')
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

func slowFloat(s string) (float64, bool) {
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(s, "xX_")
}

var (
	signs       = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "’", "'")
	spaceGroups = regexp.MustCompile(`^[-+]?\d{1,3}([ ']\d{3})+([.,]\d*)?$`)
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+\.\d*$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+,\d*$`)
	oneGroup    = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
)

// Number parses a number as a person or a spreadsheet writes it: with a decimal
// point or comma, a typographic minus, or marks between thousands. A lone mark
// is the decimal one; see [MayBeThousands].
func Number(s string) (float64, bool) {
	if x, ok := Float(s); ok {
		return x, true
	}
	s = strings.TrimPrefix(signs.Replace(norm.NFKC.String(s)), "'")
	switch {
	case spaceGroups.MatchString(s):
		s = strings.NewReplacer(" ", "", "'", "").Replace(s)
	case commaGroups.MatchString(s):
		s = strings.ReplaceAll(s, ",", "")
	case pointGroups.MatchString(s):
		s = strings.ReplaceAll(s, ".", "")
	}
	return Float(strings.Replace(s, ",", ".", 1))
}

// MayBeThousands reports whether a number such as 1,950 could be a thousand
// times what Number makes of it.
func MayBeThousands(s string) bool { return oneGroup.MatchString(s) }

// Missing reports whether a cell is one of the usual ways to write "no value".
func Missing(s string) bool {
	switch strings.ToLower(s) {
	case "", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nat", "null", "none", "nil", `\n`,
		"nd", "n.d.", "missing", "-", "--", "---", "–", "—", "−", ".", "?":
		return true
	}
	return false
}
