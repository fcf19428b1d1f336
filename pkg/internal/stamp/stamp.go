// Package stamp parses dates and times as people and spreadsheets write them.
package stamp

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Stamp is a date and time as written.
type Stamp struct {
	Time      time.Time // the instant if Zoned, or else the wall time as if it were UTC
	Zoned     bool
	DateOnly  bool
	ShortYear bool   // the year has two digits, and was taken to come last
	Order     string // dmy or mdy, where the date can only be read that way
	// Period is the length of a time such as 01:00-02:00, whose end was taken for its offset.
	Period time.Duration
}

// ErrOrder is the error for a date, such as 01/02/2024, that has two readings.
var ErrOrder = errors.New("does not tell day from month: set date_order to dmy, mdy or ymd")

// ErrPeriod is the error for a time such as 12:00-13:00.
var ErrPeriod = errors.New("may be a period or have an offset from UTC: give start and end in two columns, or write the seconds before the offset")

var errNoTime = errors.New("is no date or time: write it as 2024-01-31 13:00")

// Style is what one stamp does not tell.
type Style struct {
	Order    string // dmy, mdy, ymd, or empty if unknown
	From1904 bool   // spreadsheet dates count from 1904
	Epoch    bool   // numbers are seconds since 1970, even if they look like dates
}

var (
	clockPattern = regexp.MustCompile(`(?:^|[t\s,_-])(\d\d?)[:h](\d\d)(?::(\d\d)([.,]\d+)?)?(?: ?([ap])\.?m\.?)?(?: ?(z|utc?|gmt)\b)?( ?[+-]\d\d?(?::?\d\d)?\b)?(?: utc)?`)
	// Clocks without a colon: 20240131T130000Z, 2024-01-31 13, 31.01.2024 13.00, 2024-01-31_13-00-00.000.
	bareClock  = regexp.MustCompile(`^(\d{8}|\d+[-./]\d+[-./]\d+)[t _](\d\d?)(?:[.-]?(\d\d))?(?:[.-]?(\d\d)([.,]\d+)?)?( ?(?:[ap]m|z|utc|[+-]\d{4}))?$`)
	barePeriod = regexp.MustCompile(`^(\S+) (\d\d)(\d\d)-(\d\d)(\d\d)$`)
	anyClock   = regexp.MustCompile(`\d:\d\d`)
	bareTime   = regexp.MustCompile(`^(\d\d?)(\d\d)?(\d\d)?$`)
	dashes     = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "年", "-", "月", "-", "日", " ")
)

// Parse reads a date, with or without a time of day and an offset from UTC.
func Parse(s string, style Style) (Stamp, error) {
	if stamp, ok := parseISO(s); ok {
		return stamp, nil
	}
	stamp, err := parse(clean(s), style)
	if err != nil {
		return stamp, fmt.Errorf("%.40q %w", s, err)
	}
	return stamp, nil
}

func clean(s string) string {
	return strings.ToLower(strings.Join(strings.Fields(dashes.Replace(norm.NFKC.String(strings.TrimPrefix(s, "'")))), " "))
}

// parseISO is the quick way for the forms that most files use.
func parseISO(s string) (Stamp, bool) {
	if len(s) < len("2006-01-02 15:04") || s[4] != '-' {
		return Stamp{}, false
	}
	layout, zoned := time.RFC3339, true
	switch {
	case s[10] == ' ' && len(s) == len(time.DateTime):
		layout, zoned = time.DateTime, false
	case s[10] == ' ':
		layout, zoned = "2006-01-02 15:04", false
	case len(s) == len(time.DateTime):
		layout, zoned = "2006-01-02T15:04:05", false
	}
	t, err := time.Parse(layout, s)
	return Stamp{Time: t.UTC(), Zoned: zoned}, err == nil
}

func parse(s string, style Style) (Stamp, error) {
	if numberPattern.MatchString(s) {
		return parseNumber(strings.Replace(s, ",", ".", 1), style)
	}
	if m := barePeriod.FindStringSubmatch(s); m != nil {
		s = fmt.Sprintf("%s %s:%s-%s:%s", m[1], m[2], m[3], m[4], m[5])
	} else if m := bareClock.FindStringSubmatch(s); m != nil {
		s = fmt.Sprintf("%s %s:%02s:%02s%s%s", m[1], m[2], m[3], m[4], m[5], m[6])
	}
	at := clockPattern.FindStringIndex(s)
	if at == nil {
		return parseDate(s, style.Order)
	}
	stamp, err := parseDate(s[:at[0]]+" "+s[at[1]:], style.Order)
	if err != nil && anyClock.MatchString(s[at[1]:]) && !errors.Is(err, ErrOrder) {
		return stamp, ErrPeriod
	} else if err != nil {
		return stamp, err
	}
	m := clockPattern.FindStringSubmatch(s)
	// After a date it is an offset as a rule, unless it is one that hardly any station has.
	if mayBePeriod(m, 9) && m[0][0] != 't' {
		return stamp, ErrPeriod
	}
	stamp, err = stamp.at(m)
	if offset, ok := Offset(strings.TrimSpace(m[7])); ok && mayBePeriod(m, 0) {
		stamp.Period = time.Duration(-offset-atoi(m[1])*3600-atoi(m[2])*60) * time.Second
	}
	return stamp, err
}

// mayBePeriod reports whether a match of clockPattern is like 12:00-13:00, and ends at the given hour or later.
func mayBePeriod(m []string, earliest int) bool {
	hour, minute, ok := strings.Cut(strings.TrimSpace(m[7]), ":")
	end := -atoi(hour)*60 + atoi(minute)
	return ok && m[3]+m[6] == "" && hour[0] == '-' && end > atoi(m[1])*60+atoi(m[2]) && end >= earliest*60
}

// At sets the time of day from a cell of its own: 13:00, 1:00 PM, 1300, 13, or
// a spreadsheet's share of a day.
func (s Stamp) At(clock string) (Stamp, error) {
	c := clean(clock)
	if m := bareTime.FindStringSubmatch(c); m != nil {
		c = m[1] + ":" + cmp.Or(m[2], "00") + strings.TrimSuffix(":"+m[3], ":")
	} else if share, err := strconv.ParseFloat(strings.Replace(c, ",", ".", 1), 64); err == nil && share >= 0 && share < 1 {
		s.Time, s.DateOnly = s.Time.Truncate(day).Add(snap(share, day, c)), false
		return s, nil
	}
	m := clockPattern.FindStringSubmatch(c)
	if m == nil || m[0] != c {
		return s, fmt.Errorf("%.40q is no time of day: write it as 13:00", clock)
	}
	if mayBePeriod(m, 0) {
		return s, fmt.Errorf("%.40q %w", clock, ErrPeriod)
	}
	s, err := s.at(m)
	if err != nil {
		return s, fmt.Errorf("%.40q %w", clock, err)
	}
	return s, nil
}

// at sets the time of day from a match of clockPattern.
func (s Stamp) at(m []string) (Stamp, error) {
	hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
	if half := m[5]; half != "" {
		if hour > 12 {
			return s, errNoTime
		}
		hour %= 12
		if half == "p" {
			hour += 12
		}
	}
	clock, ok := Clock(hour, minute, second)
	if !ok {
		return s, errors.New("has no real time of day")
	}
	if m[4] != "" {
		fraction, _ := strconv.ParseFloat("."+m[4][1:], 64)
		clock += time.Duration(fraction * 1e9).Round(time.Millisecond)
	}
	if offset := strings.TrimSpace(m[7]); offset != "" {
		seconds, ok := Offset(offset)
		if !ok {
			return s, errors.New("has no real offset from UTC")
		}
		clock -= time.Duration(seconds) * time.Second
	}
	s.Time, s.Zoned, s.DateOnly = s.Time.Truncate(day).Add(clock), m[6]+m[7] != "", false
	return s, nil
}

const day = 24 * time.Hour

// Clock gives the time since midnight. It takes 24:00 and a leap second.
func Clock(hour, minute, second int) (time.Duration, bool) {
	seconds := hour*3600 + minute*60 + second
	return time.Duration(seconds) * time.Second,
		min(hour, minute, second) >= 0 && hour <= 24 && minute < 60 && second <= 60 && seconds <= 86400
}

// Date gives the midnight that starts a day, if the calendar has that day.
func Date(year, month, dayOfMonth int) (time.Time, bool) {
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	y, m, d := t.Date()
	return t, y == year && int(m) == month && d == dayOfMonth
}

// FullYear gives the year of two digits, from 1950 to 2049.
func FullYear(year int) int { return 1950 + (year+50)%100 }

func atoi(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}
