package partition

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Quantity is a given number. As text it is "8.4", "8.4 ± 0.6" or "8.4 +- 0.6".
type Quantity struct {
	Value float64 `yaml:"value"`
	Unc   float64 `yaml:"unc"` // 1σ; 0 if not stated
}

var plainSigns = strings.NewReplacer("+/-", "±", "+-", "±", "−", "-")

// UnmarshalText accepts a number, with or without an uncertainty.
func (q *Quantity) UnmarshalText(text []byte) error {
	value, unc, hasUnc := strings.Cut(plainSigns.Replace(string(text)), "±")
	var parsed Quantity
	var err error
	parsed.Value, err = strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err == nil && hasUnc {
		parsed.Unc, err = strconv.ParseFloat(strings.TrimSpace(unc), 64)
	}
	if err != nil || !parsed.valid() {
		return fmt.Errorf("%q is not a number such as 8.4, or one with its uncertainty such as 8.4 +- 0.6", text)
	}
	*q = parsed
	return nil
}

// MarshalText gives the shortest text that reads back exactly.
func (q Quantity) MarshalText() ([]byte, error) {
	if q.Unc == 0 {
		return fmt.Appendf(nil, "%v", q.Value), nil
	}
	return fmt.Appendf(nil, "%v +- %v", q.Value, q.Unc), nil
}

func (q Quantity) valid() bool { return finite(q.Value) && finite(q.Unc) && q.Unc >= 0 }

// or gives the quantity, or the fallback if there is none.
func (q *Quantity) or(fallback Quantity) Quantity {
	if q == nil {
		return fallback
	}
	return *q
}

var (
	nan     = math.NaN()
	unknown = Quantity{nan, nan}
)

func finite(x float64) bool { return x-x == 0 }

const day = 24 * time.Hour

// parseLength reads a positive number of hours, days, weeks or years, such as "730d".
func parseLength(text string) (time.Duration, bool) {
	const longest = 200 * 365 * day
	if text == "" {
		return 0, false
	}
	var unit time.Duration
	switch text[len(text)-1] {
	case 'h':
		unit = time.Hour
	case 'd':
		unit = day
	case 'w':
		unit = 7 * day
	case 'y':
		unit = 365 * day
	}
	n, err := strconv.ParseFloat(text[:len(text)-1], 64)
	length := n * float64(unit)
	return time.Duration(length), err == nil && length >= 1 && length <= float64(longest)
}
