package format

import (
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

// Whatever a file holds, reading ends, and gives only valid observations with
// values that air can have. They also survive being stored.
func FuzzRead(f *testing.F) {
	for _, file := range oneOfEach {
		f.Add(file, false)
		f.Add(file, true)
	}
	for _, file := range []string{
		cleanTable, testenv.PicarroLog(minutes(2)), gzipped(cleanTable), zipped("a", cleanTable), tarred("a", cleanTable),
		newerWDCGG("1 2024 01 15 12 00 00 2024 01 15 12 59 59 150 151 2 0.5 1 60 10 F1 x 1 7"),
		"Title\nDatum;Zeit;tz;Δ14C (‰);±;flag\n;;;‰;‰;\n01/02/24;2:30 pm;+1;−20,5;\"1,5\";.X.\n13/02/24;0.5;;1.234;;\n",
		"CO in mg/m3 at 25 °C, hour ending, missing: -1\nDate,Hour,CO,unit,Inlet No,mode,Diag,sampled\n,CET,,,,,,\n2024-01-15,24,0.2,ug/m3,1,air,0,01/02/2024\n2024-01-15,23,0.3,ppm,2,WT,1,\n# PST\n",
		"Errors are 2σ\nid,date,F14C,± (%),δ14C,d13c,pump stop\nA,2024-01-15,0.98,0.2,12,-9,2024-01-15 01:00-02:00\n",
		"time,height,MPVPosition,co2\n2023-10-29 02:10,10,1,421\n2023-10-29 02:05,10,2,422\n",
		"Mo;DY;Hr;DeCimAlDAte;Co", "time (h since 2024-01-01),co2,mode\n0.5,430,a\n0.6,500,b\n0.7,430,a\n",
		"\xFF\xFEt\x00i\x00m\x00e\x00,\x00c\x00o\x00\n\x00",
	} {
		f.Add(file, false)
		f.Add(file, true)
	}
	f.Fuzz(checkAnyFile)
}

func checkAnyFile(t *testing.T, file string, withOptions bool) {
	var o Options
	if withOptions {
		o = Options{Timezone: "Europe/Berlin", Stamp: "end", Duration: Duration(time.Hour), Height: "all", SpikeFilter: 3, MinCoverage: 0.1, Valve: Valve{Ignore: true}}
	}
	content := Read(source("file", file), o)
	got := outcome{Merge([]*Content{content}, nil), content.Reports()}
	for _, o := range got.all() {
		if err := o.Validate(); err != nil {
			t.Errorf("%+v: %v", o, err)
		}
		for _, v := range o.Values {
			if v.Usable() && !v.Species.Plausible(v.Value) {
				t.Errorf("%s of %v is used", v.Species, v.Value)
			}
		}
	}
	if slices.ContainsFunc(content.tables, func(t table) bool { return t.MayPass }) {
		return
	}
	var stored Content
	check(stored.UnmarshalBinary(must(content.MarshalBinary())))
	if again := (outcome{Record: Merge([]*Content{&stored}, nil)}); again.String() != got.String() {
		t.Errorf("stored\n%s\nread\n%s", again, got)
	}
}
