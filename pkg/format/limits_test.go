package format

import (
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestPastALimitAFileIsRefused(t *testing.T) {
	table := oneOfEach["plain table"]
	nested := table
	for range 7 {
		nested = gzipped(nested)
	}
	log := gzipped(testenv.PicarroLog(minutes(500)))
	runCases(t, []readCase{
		{name: "long line", file: table + strings.Repeat("1", 2<<20) + "\n", messages: say("error: line 3 is longer than the limit of 1 MB")},
		{name: "long first line", file: strings.Repeat("x", 2<<20), messages: say("error: line 1 is longer than the limit of 1 MB")},
		{name: "columns", file: "time,co2" + strings.Repeat(",x", 3000) + "\n", messages: say("limit of 2000 columns")},
		{name: "Picarro's columns", file: "EPOCH_TIME CO2_dry" + strings.Repeat(" x", 3000) + "\n", messages: say("limit of 2000 columns")},
		{name: "nesting", file: nested, messages: say("nested past the limit of 6 layers")},
		{name: "unpacked size", file: gzipped(gzipped(table) + strings.Repeat(gzipped(strings.Repeat("#"+strings.Repeat(" ", 1022)+"\n", 1024)), 70)), messages: say("unpacked size is past the limit of 64 MB")},
		{name: "only bad rows", file: "time,co2\n" + strings.Repeat("2024-13-45 12:00,421\n", 1000), messages: say("gave up after 100 bad rows")},
		{name: "open quote", file: table + "2024-01-15 13:00,\"421\n" + strings.Repeat("2024-01-15 14:00,421,150\n", 100), messages: say("line 3: a quote is not closed")},
		{name: "cut archive", file: log[:len(log)/2], messages: say("error: the archive is damaged or not yet whole")},
		{name: "no text", file: "\x00\x01\x02\x00\x00\x00\xFF\x03", messages: say("error: it is no text")},
		{name: "empty", file: "", messages: say("skipped: it is empty")},
	})
}

// rawWorkbook has one sheet, with the given rows and shared strings.
func rawWorkbook(rows, shared string) string {
	return zipped("xl/workbook.xml", `<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Target="/xl/s.xml"/></Relationships>`,
		"xl/sharedStrings.xml", "<sst>"+shared+"</sst>", "xl/s.xml", "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
}

func TestWhatWouldFillTheMemoryIsRefused(t *testing.T) {
	const (
		names  = `<row><c t="inlineStr"><is><t>time</t></is></c><c t="s"><v>0</v></c></row>`
		shared = `<si><r><t>CO</t></r><r><t>_x0032_</t></r><rPh><t>x</t></rPh></si>`
		row    = `<row r="1000000"><c r="A1000000"><v>45306.5</v></c><c><f>1+420</f><v>421</v></c><c r="XFD1000000"><v>1</v></c></row>`
	)
	repeated := "time,co2\n" + strings.Repeat("2024-01-15 12:00,421\n", 320_000)
	wide := "time,co2" + strings.Repeat(",x", 1900) + "\n" + strings.Repeat("1/2/2024,421"+strings.Repeat(",", 1900)+"\n", 5000)
	runCases(t, []readCase{
		{name: "sparse sheet", file: rawWorkbook(names+row, shared), want: "2024-01-15 12:00:00: co2 421"},
		{name: "cut sheet", file: rawWorkbook(names+row+"<row><c", shared), messages: say("damaged")},
		{name: "sheet", file: rawWorkbook(names+strings.Repeat("<row/>", 6<<20), shared), messages: say("xl/s.xml unpacks to 36 MB")},
		{name: "cell", file: rawWorkbook(names, "<si><t>"+strings.Repeat("x", 2<<20)+"</t></si>"), messages: say("limit of 1 MB")},
		{name: "shared text", file: rawWorkbook("<row>"+strings.Repeat(`<c t="s"><v>0</v></c>`, 9), "<si><t>"+strings.Repeat("x", 1<<19)+"</t></si>"), messages: say("of 1 MB each")},
		{name: "repeated rows", file: repeated, messages: say("are rows repeated?")},
		{name: "waiting rows", file: gzipped(wide), messages: say("take memory past the limit")},
	})
}

func TestAFileThatIsCountedFirstIsThenReadWhole(t *testing.T) {
	const hours = 330_000 // 38 years, and more than the free memory
	file := []byte("time,co2,co,ch4,d13c\n")
	for i := range hours {
		file = append(noon.Add(time.Duration(-i)*time.Hour).AppendFormat(file, time.DateTime), ",421,150,1950,-9\n"...)
	}
	if got := readAll(Options{}, string(file)); len(got.Readings) != hours || got.messages() != "" {
		t.Errorf("%d hours, and %s", len(got.Readings), got.messages())
	}
}

func TestJunkLinesAreCounted(t *testing.T) {
	readAll(Options{}, "time,co2\n2024-01-15 12:00,421\n"+strings.Repeat("junk\n", 1000)).says(t, "line 3 is no row", "1000 lines in all")
}

// endlessLog is a Picarro log of any size that takes no memory: one row, with
// its time and its CO2 counting up.
type endlessLog struct{ header, row string }

func newEndlessLog() endlessLog {
	header, row, _ := strings.Cut(testenv.PicarroLog(minutes(1)), "\n")
	return endlessLog{header + "\n", row}
}

func (l endlessLog) ReadAt(p []byte, offset int64) (n int, err error) {
	row, width := []byte(l.row), int64(len(l.row))
	epoch, co2 := strings.Index(l.header, "EPOCH_TIME"), strings.Index(l.header, "CO2_dry")
	for n < len(p) {
		at := offset + int64(n)
		if at < width {
			n += copy(p[n:], l.header[at:])
			continue
		}
		for i, digits := 9, noon.Unix()+at/width; i > 0; i, digits = i-1, digits/10 {
			row[epoch+i] = '0' + byte(digits%10)
		}
		row[co2+11] = '0' + byte(at/width%10)
		n += copy(p[n:], row[at%width:])
	}
	return n, nil
}

func (l endlessLog) source(rows int64) Source {
	size := (rows + 1) * int64(len(l.row))
	return Source{Name: "endless", Data: io.NewSectionReader(l, 0, size), Size: size}
}

// All that is allocated bounds the peak. A file of 3 GB is 15 times as large.
func TestALogIsReadAsAStream(t *testing.T) {
	const rows = 200 << 20 / 470
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := Read(newEndlessLog().source(rows), Options{}).Reports()[0]
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; r.Rows != rows || r.Err != nil || r.To.Sub(noon) != rows*time.Second || allocated > 5<<20 {
		t.Errorf("%d bytes were allocated for %+v", allocated, r)
	}
}

func BenchmarkPicarro(b *testing.B) {
	log := testenv.PicarroLog(testenv.PicarroRows(noon, time.Second, 50_000))
	b.SetBytes(int64(len(log)))
	for b.Loop() {
		Read(source("log", log), Options{})
	}
}
