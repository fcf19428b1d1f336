package format

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// growingTable is a long table whose later rows may show it in another light.
type growingTable struct {
	header, options, layout string
	step                    time.Duration
	row                     string   // after the time
	surprises               []string // whole rows, in which @ is the time, and < one of long ago
}

var growingTables = []growingTable{
	{header: "time,co2,co,remark", row: ",%.2f,150.0,", surprises: []string{
		"@,pending,150.0,", "<,431.00,151.0,", "@,431.00,151.0,\n@,432.00,,", `@,431.00,151.0,"two` + "\n" + `lines"`, "@,431.00,151.0,target tank",
		"All times are CET", "time,co2,co,remark", "time,co2,co,remark\n,ppm,ppm,", "time,co,co2,valve", "never,431.00,151.0,", "@,431.00,151.0,\xB5", "# a comment", "",
	}},
	{header: "time,co2,inlet_height,co,unit", row: ",%.2f,10,150,ppb", surprises: []string{"@,431.00,10,0.2,mg/m3", "@,431.00,10,0.2,", "@,431.00,50,150,ppb"}},
	{header: "time,co2,source,kind", row: ",%.2f,air,", surprises: []string{"@,431.00,WT,", "@,431.00,air,sample", "@,431.00,odd,", "2024-01-15 12:10,431.00,air,"}},
	{header: "Datum;CO2", layout: "02/01/2006 15:04", options: "timezone: Europe/Berlin", row: ";%.2f", surprises: []string{"@;431.00\n@;432.00", "@;"}},
	{header: "time,co2,port", step: 10 * time.Minute, options: "valve: {column: port, air: [1], tanks: {2: CB101}}", row: ",%.2f,1", surprises: []string{"@,400.00,2", "@,400.00,3", "<,431.00,1"}},
	{header: "time,co2,state", step: 10 * time.Minute, row: ",%.2f,1", surprises: []string{"@,700.00,2", "@,x,1"}},
	{header: `"TOA5","S","CR1000"` + "\n" + `"TIMESTAMP","RECORD","CO2_Avg"` + "\n" + `"TS","RN","ppm"` + "\n" + `"","","Avg"`, layout: `"2006-01-02 15:04:05"`, row: ",1,%.2f", surprises: []string{`@,1,"NAN"`, "<,1,431.00", "@,1"}},
}

func (g growingTable) text(random *rand.Rand) string {
	start, layout := time.Date(2023, 10, 14, 0, 0, 0, 0, time.UTC), cmp.Or(g.layout, "2006-01-02 15:04")
	lines := []string{g.header}
	for i := range 400 {
		at := start.Add(time.Duration(i) * cmp.Or(g.step, time.Hour)).Format(layout)
		if i > 170 && random.IntN(40) == 0 {
			lines = append(lines, strings.NewReplacer("@", at, "<", start.Add(5*time.Hour).Format(layout)).Replace(g.surprises[random.IntN(len(g.surprises))]))
		} else {
			lines = append(lines, at+fmt.Sprintf(g.row, 420+10*random.Float64()))
		}
	}
	return strings.ReplaceAll(strings.Join(lines, "\n")+"\n", "\n", []string{"\n", "\r\n"}[random.IntN(2)])
}

func TestAFollowedTableGivesWhatOneReadingGives(t *testing.T) {
	for i, g := range growingTables {
		resumed := 0
		for seed := range uint64(2) {
			resumed += followTable(t, g, rand.New(rand.NewPCG(seed, uint64(i))))
		}
		if resumed < 3 {
			t.Errorf("%q was read from where it ended only %d times", g.header, resumed)
		}
	}
}

// followTable cuts the table anywhere, and now and then corrects an early digit too.
func followTable(t *testing.T, g growingTable, random *rand.Rand) (resumed int) {
	text, o := []byte(g.text(random)), optionsOf(g.options)
	var earlier *Content
	var before []obs.Observation
	for end := len(text) * 9 / 20; end < len(text); {
		end = min(end+random.IntN(len(text)/30), len(text))
		if at := strings.Index(string(text[end*3/4:end]), ".1"); at >= 0 && random.IntN(10) == 0 {
			text[end*3/4+at+1] = '2'
		}
		src := source("file", string(text[:end]))
		src.Writing = random.IntN(2) == 0
		whole := Read(src, o)
		src.Follow, src.Earlier = true, earlier
		content := Read(src, o)
		got, want := Merge([]*Content{content}, nil), Merge([]*Content{whole}, nil)
		unchanged, from := content.Since()
		if !unchanged.IsZero() || g.step > 0 && earlier != nil && earlier.bookmark != nil {
			resumed++
		}
		if !reflect.DeepEqual(content.Reports(), whole.Reports()) || !reflect.DeepEqual(content.tables[0].Unread, whole.tables[0].Unread) {
			t.Fatalf("%s\nreports %+v\nwant %+v", text[:end], content.Reports(), whole.Reports())
		}
		readings := slices.Concat(obs.Between(before, time.Time{}, unchanged), obs.Between(got.Readings, unchanged, noon.AddDate(1, 0, 0)))
		if !sameObservations(slices.Concat(readings, got.Samples, got.Tanks), slices.Concat(want.Readings, want.Samples, want.Tanks)) ||
			!sameObservations(obs.Between(got.Readings, from, unchanged), obs.Between(want.Readings, from, unchanged)) {
			t.Fatalf("%s\nthe rows differ from those of one reading", text[:end])
		}
		earlier, before = cmp.Or(content.Tail(), content), want.Readings
	}
	return resumed
}

func sameObservations(a, b []obs.Observation) bool {
	return slices.EqualFunc(a, b, func(a, b obs.Observation) bool {
		return obs.Compare(a, b) == 0 && a.End.Equal(b.End) && slices.EqualFunc(a.Values, b.Values, obs.Value.Equal)
	})
}

func TestATailIsSmallAndComesOnlyOnRequest(t *testing.T) {
	text := "time,co2\n"
	for i := range 2000 {
		text += noon.Add(time.Duration(i)*time.Hour).Format(time.RFC3339) + ",430\n"
	}
	src := source("file", text)
	src.Follow = true
	src.Earlier = Read(src, Options{})
	if n := len(Merge([]*Content{Read(src, Options{})}, nil).Readings); n != 2000 {
		t.Errorf("a whole content led to %d readings", n)
	}
	tail := src.Earlier.Tail()
	// The first row, the last, and the week before it.
	if n := len(tail.tables[0].list) + len(tail.bookmark.paused.builder.list); n != 2*(2+7*24) {
		t.Errorf("the tail holds %d rows", n)
	}
	if _, err := tail.MarshalBinary(); err == nil {
		t.Error("a tail was stored as if it were whole")
	}
}
