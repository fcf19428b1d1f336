package stamp

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var numberPattern = regexp.MustCompile(`^\d+([.,]\d*)?(e\+?\d+)?$`)
var compactStamp = regexp.MustCompile(`^(19|20)(\d\d){3,6}$`)

// parseNumber tells the numeric stamps apart by their size, since no two of
// their ranges meet within the years of atmospheric records.
func parseNumber(s string, style Style) (Stamp, error) {
	x, _ := strconv.ParseFloat(s, 64)
	digits := strings.Trim(s, "0123456789") == ""
	compact := !style.Epoch && compactStamp.MatchString(s)
	switch {
	case digits && len(s) == 6 && style.Order == "ymd", compact && len(s) == 8:
		return parseDate(s, "ymd")
	case compact:
		return parse(s[:8]+" "+s[8:], style)
	case x >= 1900 && x <= 2200:
		year := time.Date(int(x), 1, 1, 0, 0, 0, 0, time.UTC)
		return Stamp{Time: year.Add(snap(x-math.Floor(x), year.AddDate(1, 0, 0).Sub(year), s))}, nil
	case x >= 10_000 && x < 100_000:
		origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
		if style.From1904 {
			origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		return Stamp{Time: origin.AddDate(0, 0, int(x)).Add(snap(x-math.Floor(x), day, s)), DateOnly: digits}, nil
	}
	return fromEpoch(x)
}

// fromEpoch takes seconds or milliseconds since 1970.
func fromEpoch(x float64) (Stamp, error) {
	switch {
	case x >= 1e8 && x < 1e10:
		return Stamp{Time: time.UnixMilli(int64(math.Round(x * 1e3))).UTC(), Zoned: true}, nil
	case x >= 1e11 && x < 1e13:
		return Stamp{Time: time.UnixMilli(int64(x)).UTC(), Zoned: true}, nil
	}
	return Stamp{}, errors.New("is no decimal year, spreadsheet date or count of seconds since 1970")
}

// snap gives a share of a period as the roundest time that its written digits
// allow. Otherwise 0.0833 of a day would fall in the hour before 02:00.
func snap(share float64, period time.Duration, written string) time.Duration {
	exact := time.Duration(share * float64(period))
	_, decimals, _ := strings.Cut(strings.Replace(written, ",", ".", 1), ".")
	slack := time.Duration(float64(period) * 0.5001 * math.Pow10(-len(decimals)))
	// Trailing zeros are often dropped, so a time that is round already stays.
	if (exact - exact.Round(time.Minute)).Abs() > time.Millisecond {
		for _, unit := range []time.Duration{time.Hour, time.Minute} {
			if (exact - exact.Round(unit)).Abs() <= slack {
				return exact.Round(unit)
			}
		}
	}
	return exact.Round(time.Second)
}
