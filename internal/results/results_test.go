package results

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

func TestAppendNumberAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20_000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(9)-4)
		want := strconv.FormatFloat(v, 'f', 4, 64)
		if want == "-0.0000" {
			want = want[1:]
		}
		if got := string(AppendNumber(nil, v)); got != want {
			t.Fatalf("%v gives %s, want %s", v, got, want)
		}
	}
	for v, want := range map[float64]string{0.03125: "0.0313", -0.03125: "-0.0313", -0.00004: "0.0000", 999.99996: "1000.0000"} {
		if got := string(AppendNumber(nil, v)); got != want {
			t.Errorf("%v gives %s, want %s", v, got, want)
		}
	}
	if got := string(AppendNumber(nil, -1e18)); got != "-1000000000000000000.0000" {
		t.Errorf("a huge number gives %s", got)
	}
}

func TestTextStaysTextInCSV(t *testing.T) {
	for id, want := range map[string]string{
		"F1": "F1", "=1+1": "'=1+1", " @SUM(A1)": "' @SUM(A1)", "-2+3": "'-2+3", `a,"b"`: `a,"b"`, "a\n=b": "a =b", "a;=b": "a;=b",
	} {
		var out bytes.Buffer
		table := Flasks(&partition.Calibration{Flasks: []partition.Flask{{ID: id, D14C: -5, CO: math.NaN()}}})
		if err := table.WriteRows(&out); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&out).ReadAll()
		if err != nil || len(rows) != 1 || rows[0][1] != want || rows[0][5] != "" || rows[0][7] != "-5.0000" {
			t.Errorf("%q gives %q, %v; want the id %q", id, rows, err, want)
		}
	}
}

func TestMergeOrdersByTimeThenStation(t *testing.T) {
	tables := []string{"2,A,co\n2,A,co2\n5,A,co\n", "", "1,B,co\n2,B,co\n7,B,co\n"}
	var out bytes.Buffer
	err := Merge(&out, len(tables), func(i int, w io.Writer) error {
		_, err := io.WriteString(w, tables[i])
		return err
	})
	if want := "1,B,co\n2,A,co\n2,A,co2\n2,B,co\n5,A,co\n7,B,co\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v; want %q", &out, err, want)
	}
}

func TestTheFirstAndLastPeriodServeTheHoursBeyond(t *testing.T) {
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	c := &partition.Calibration{}
	for y := 2020; y <= 2022; y++ {
		c.Parameters = append(c.Parameters, partition.Parameter{Method: "co", Name: "ratio", From: year(y), To: year(y + 1)})
	}
	for asked, want := range map[int]int{2010: 2020, 2020: 2020, 2021: 2021, 2022: 2022, 2030: 2022} {
		if got := Within(c, Span{year(asked), year(asked + 1)}).Parameters; len(got) != 1 || got[0].From.Year() != want {
			t.Errorf("%d is served by %v, want the period of %d", asked, got, want)
		}
	}
}
