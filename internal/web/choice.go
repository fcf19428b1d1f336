package web

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/isotime"
	"github.com/ffco2/ffco2/internal/results"
)

// rangeDays gives the length of each range that ends with a station's newest reading.
var rangeDays = map[string]int{"week": 7, "month": 30, "year": 365}

// choice is what an address asks of a station's report. The zero choice is the whole record by the first method.
type choice struct {
	Method   string
	Range    string    // a key of rangeDays, or empty
	From, To time.Time // zero for an open end
}

// badRequest says what is wrong with an address, and how to write it.
type badRequest string

func (b badRequest) Error() string { return string(b) }

func parseChoice(params url.Values) (c choice, err error) {
	c = choice{Method: params.Get("method"), Range: params.Get("range")}
	if c.From, err = parseEnd(params, "from"); err != nil {
		return c, err
	}
	if c.To, err = parseEnd(params, "to"); err != nil {
		return c, err
	}
	switch {
	case c.Range == "":
	case rangeDays[c.Range] == 0:
		return c, badRequest(fmt.Sprintf("There is no range %.40q: choose week, month or year, or give “from” and “to”.", c.Range))
	case !c.From.IsZero() || !c.To.IsZero():
		return c, badRequest("Give either “range”, or “from” and “to”, but not both.")
	}
	if !c.To.IsZero() && !c.From.Before(c.To) {
		return c, badRequest(fmt.Sprintf("“From” must lie before “to”, which is not included, but the range is %s to %s.", minute(c.From), minute(c.To)))
	}
	return c, nil
}

func parseEnd(params url.Values, name string) (time.Time, error) {
	text := params.Get(name)
	if text == "" {
		return time.Time{}, nil
	}
	t, err := isotime.Parse(text)
	if err != nil {
		return t, badRequest(fmt.Sprintf("In “%s”, %v.", name, err))
	} else if t.Before(allTime.From) || t.After(allTime.To) {
		return t, badRequest(fmt.Sprintf("In “%s”, the year must be from %d to %d.", name, allTime.From.Year(), allTime.To.Year()-1))
	}
	return t, nil
}

// span gives the hours chosen, for a record whose newest hour starts at a time.
func (c choice) span(newest time.Time) results.Span {
	span := allTime
	if days := rangeDays[c.Range]; days > 0 && !newest.IsZero() {
		span.To = newest.Add(time.Hour)
		span.From = span.To.AddDate(0, 0, -days)
	}
	if !c.From.IsZero() {
		span.From = c.From
	}
	if !c.To.IsZero() {
		span.To = c.To
	}
	return span
}

// query is the reverse of parseChoice.
func (c choice) query() string {
	params := url.Values{"method": {c.Method}, "range": {c.Range}}
	for name, t := range map[string]time.Time{"from": c.From, "to": c.To} {
		if !t.IsZero() {
			params.Set(name, t.Format(time.RFC3339Nano))
		}
	}
	maps.DeleteFunc(params, func(_ string, values []string) bool { return values[0] == "" })
	return params.Encode()
}

// link is one of a row of alternatives.
type link struct {
	Text, URL string
	Current   bool
}

func (c choice) rangeLinks() (links []link) {
	for _, name := range slices.SortedFunc(maps.Keys(rangeDays), func(a, b string) int { return rangeDays[a] - rangeDays[b] }) {
		other := choice{Method: c.Method, Range: name}
		links = append(links, link{name, "?" + other.query(), other == c})
	}
	all := choice{Method: c.Method}
	return append(links, link{"all", "?" + all.query(), all == c})
}

func (c choice) methodLinks(methods []string, shown string) (links []link) {
	for _, c.Method = range methods {
		links = append(links, link{c.Method, "?" + c.query(), c.Method == shown})
	}
	return links
}
