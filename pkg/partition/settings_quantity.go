package partition

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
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

func (q Quantity) valid() bool { return numeric.Finite(q.Value) && numeric.Finite(q.Unc) && q.Unc >= 0 }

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

const day = duration.Day

// parseLength reads a positive length of time, such as "730d".
func parseLength(text string) (time.Duration, bool) {
	length, ok := duration.Parse(text)
	return length, ok && length > 0 && length <= 200*365*day
}
