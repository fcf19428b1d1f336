package influx

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/results"
)

// value is one field of one point.
type value struct {
	hour          int
	method, field string
}

func hours(from, to int) results.Span {
	return results.Span{From: time.Unix(3600*int64(from), 0), To: time.Unix(3600*int64(to), 0)}
}

// tallyOf lays the values out as 20 hours of two methods.
func tallyOf(span results.Span, values map[value]bool) Tally {
	method := func(row int) string { return []string{"co", "best"}[row%2] }
	table := results.Table{Name: "partition", Len: 40, Columns: []results.Column{
		{Name: "time", Type: results.Stamp, Time: func(row int) time.Time { return hours(row/2, 0).From }},
		{Name: "method", Type: results.Tag, Text: method},
	}}
	for _, field := range []string{"ffco2", "bio"} {
		table.Columns = append(table.Columns, results.Column{Name: field, Number: func(row int) float64 {
			if values[value{row / 2, method(row), field}] {
				return 1
			}
			return math.NaN()
		}})
	}
	return TallyOf(span, table)
}

func TestLedgerNeverVouchesForALeftOverValue(t *testing.T) {
	vouched := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		var ledger Ledger
		wanted, stored := map[value]bool{}, map[value]bool{}
		for step := range 40 {
			v := value{random.IntN(min(1+step, 20)), []string{"co", "best"}[random.IntN(2)], []string{"ffco2", "bio"}[random.IntN(2)]}
			wanted[v] = random.IntN(3) > 0
			spans := []results.Span{hours(0, 10), hours(10, 20), hours(0, 20), hours(0, v.hour+1), hours(v.hour, v.hour+1)}
			span := spans[random.IntN(len(spans))]
			inSpan := func(v value) bool { return span.Holds(hours(v.hour, 0).From) }
			for v, present := range wanted {
				if present && inSpan(v) {
					stored[v] = true
				}
			}
			before := len(stored)
			leftOver := func(v value, _ bool) bool { return inSpan(v) && !wanted[v] }
			switch unsure := ledger.Enter(span, tallyOf(span, wanted)); {
			case len(unsure) == 0:
				vouched++
				if maps.DeleteFunc(stored, leftOver); len(stored) != before {
					t.Fatalf("seed %d, step %d: the ledger vouches for %v, which holds too much", seed, step, span)
				}
			case random.IntN(4) > 0: // else the work is cut short before its count
				maps.DeleteFunc(stored, leftOver)
				ledger.Confirm(span, unsure)
			}
		}
	}
	if vouched == 0 {
		t.Error("the ledger vouched for nothing")
	}
}

func TestLedgerSparesTheUsualCounts(t *testing.T) {
	var ledger Ledger
	all, values := hours(0, 20), map[value]bool{{3, "co", "ffco2"}: true}
	ledger.Confirm(all, tallyOf(all, values))
	sure := func(span results.Span) bool { return len(ledger.Enter(span, tallyOf(span, values))) == 0 }
	if values[value{4, "co", "ffco2"}] = true; !sure(hours(4, 5)) {
		t.Error("a new hour is counted")
	}
	if values[value{1, "best", "bio"}] = true; !sure(all) {
		t.Error("a revision that only adds a series is counted")
	}
	if ledger.Forget(); sure(all) {
		t.Error("a forgotten span is not counted")
	}
}
