package stamp

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The starts of the months' names in English, German, French, Spanish and Dutch.
var monthNames = [12][]string{
	{"jan", "jän", "ene"}, {"feb", "fév", "fev"}, {"mar", "mär", "mrz", "maa", "mrt"}, {"apr", "avr", "abr"},
	{"may", "mai", "mei"}, {"jun", "juin"}, {"jul", "juil"}, {"aug", "aoû", "aou", "ago"},
	{"sep"}, {"oct", "okt"}, {"nov"}, {"dec", "dez", "déc", "dic"},
}

var (
	datePart = regexp.MustCompile(`\d+|\pL+`)
	fillers  = regexp.MustCompile(`^(st|nd|rd|th|of|de|at|(mon|tue|wed|thu|fri|sat|sun)[a-z]*)$`)
)

func monthOf(word string) int {
	return 1 + slices.IndexFunc(monthNames[:], func(names []string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(word, name) })
	})
}

// splitDate gives a date's numbers, and which of them was a month's name, or -1.
func splitDate(s string) (parts []string, named int, err error) {
	named = -1
	for _, part := range datePart.FindAllString(s, 12) {
		switch {
		case unicode.IsDigit(rune(part[0])):
			parts = append(parts, part)
		case monthOf(part) > 0 && named < 0:
			named, parts = len(parts), append(parts, strconv.Itoa(monthOf(part)))
		case fillers.MatchString(part):
		case len(parts) >= 3 && len(part) <= 4 && strings.HasSuffix(part, "t"):
			return nil, 0, errors.New("ends in a zone's abbreviation, which has several meanings: write an offset such as +01:00, or remove it and set timezone")
		default:
			return nil, 0, errNoTime
		}
	}
	return parts, named, nil
}

func parseDate(s, order string) (Stamp, error) {
	parts, named, err := splitDate(s)
	if err != nil {
		return Stamp{}, err
	}
	if len(parts) == 1 && (len(parts[0]) == 8 || len(parts[0]) == 6 && order == "ymd") {
		p, n := parts[0], len(parts[0])
		parts = []string{p[:n-4], p[n-4 : n-2], p[n-2:]}
	}
	if len(parts) != 3 {
		return Stamp{}, errNoTime
	}
	stamp := Stamp{DateOnly: true}
	order = statedOrder(parts, named, order)
	if order == "" {
		if len(parts[2]) <= 2 && strings.Contains(s, "-") {
			return stamp, ErrOrder
		}
		stamp.ShortYear = len(parts[2]) <= 2
		order, stamp.Order = inferOrder(atoi(parts[0]), atoi(parts[1]), strings.Contains(s, "."))
	}
	if order == "" {
		return stamp, ErrOrder
	}
	field := func(letter byte) string { return parts[strings.IndexByte(order, letter)] }
	year := atoi(field('y'))
	if len(field('y')) <= 2 {
		year = FullYear(year)
	}
	var ok bool
	if stamp.Time, ok = Date(year, atoi(field('m')), atoi(field('d'))); !ok {
		return Stamp{}, fmt.Errorf("is no day of the calendar, read in the order %s", order)
	}
	return stamp, nil
}

// statedOrder lets a long year or a month's name overrule the given order.
func statedOrder(parts []string, named int, given string) string {
	switch {
	case len(parts[0]) > 2:
		return "ymd"
	case named == 0:
		return "mdy"
	case named == 1 && (given != "ymd" || len(parts[2]) > 2):
		return "dmy"
	}
	return given
}

// inferOrder gives the order in which to read a date, and that which it proves for other dates.
func inferOrder(first, second int, dotted bool) (order, proven string) {
	switch {
	case first > 12 && second <= 12:
		return "dmy", "dmy"
	case second > 12 && first <= 12:
		return "mdy", "mdy"
	case first == second || first > 12 || dotted: // no country writes month.day.year
		return "dmy", ""
	}
	return "", ""
}
