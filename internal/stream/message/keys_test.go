package message

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestParseNumberAgreesWithStrconv(t *testing.T) {
	texts := []string{"0", "-0", "-0.0", "999999999999999", "9007199254740993", "0.0000000000001", "1e-3", "1E+2", "-1.5e-2", "1e999"}
	random := rand.New(rand.NewPCG(5, 6))
	for range 100_000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(22)-5)
		texts = append(texts, strconv.FormatFloat(v, "fffe"[random.IntN(4)], random.IntN(18)-1, 64))
	}
	for _, text := range texts {
		want, wantErr := strconv.ParseFloat(text, 64)
		if got, err := parseNumber([]byte(text)); math.Float64bits(got) != math.Float64bits(want) || (err == nil) != (wantErr == nil) {
			t.Fatalf("%s gives %v, %v; want %v, %v", text, got, err, want, wantErr)
		}
	}
}

func TestKeyCacheAgreesWithTheTable(t *testing.T) {
	var cache keyCache
	for name := range keys {
		for _, asked := range []string{name, name, name + "x", name[1:], "", name} {
			want, known := keys[asked]
			if got, ok := cache.find([]byte(asked)); got != want || ok != known {
				t.Errorf("%q gives %v, %v; want %v, %v", asked, got, ok, want, known)
			}
		}
	}
}
