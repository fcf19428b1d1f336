package format

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// All files that these tests write are synthetic.

var noon = time.Date(2024, 1, 15, 12, 0, 0, 0, time.UTC)

func source(name, data string) Source {
	return Source{Name: name, Data: strings.NewReader(data), Size: int64(len(data))}
}

// outcome is what the files of one station gave.
type outcome struct {
	obs.Record
	reports []Report
}

func readAll(o Options, files ...string) (got outcome) {
	contents := make([]*Content, len(files))
	read := func(indices []int) {
		for _, i := range indices {
			src := source(fmt.Sprint("file", i), files[i])
			src.Earlier = contents[i]
			contents[i] = Read(src, o)
		}
	}
	for i := range files {
		read([]int{i})
	}
	got.Record = Merge(contents, read)
	for _, c := range contents {
		got.reports = append(got.reports, c.Reports()...)
	}
	return got
}

func (got outcome) all() []obs.Observation {
	return slices.Concat(got.Readings, got.Samples, got.Series)
}

// String gives a line for each observation, such as
// "2024-01-15 12:00:00 +1h0m0s #F1: co2 421.5±0.1, co rejected".
func (got outcome) String() string {
	var lines []string
	for _, o := range got.all() {
		line := o.Start.Format(time.DateTime)
		switch o.Kind {
		case obs.Sample:
			line += fmt.Sprintf(" +%s #%s", o.End.Sub(o.Start), o.ID)
		case obs.Series:
			line += " series"
		}
		var values []string
		for _, v := range o.Values {
			text := fmt.Sprintf("%s %.8g", v.Species, v.Value)
			if v.Unc > 0 {
				text += fmt.Sprintf("±%.8g", v.Unc)
			}
			switch v.Quality {
			case obs.Local:
				text += " local"
			case obs.Rejected:
				text = v.Species.String() + " rejected"
			}
			values = append(values, text)
		}
		lines = append(lines, line+": "+strings.Join(values, ", "))
	}
	return strings.Join(lines, "\n")
}

// messages gives each error, warning, reason to skip and count on a line.
func (got outcome) messages() string {
	var text strings.Builder
	for _, r := range got.reports {
		if r.Err != nil {
			fmt.Fprintln(&text, "error:", r.Err)
		}
		if r.Skipped != "" {
			fmt.Fprintln(&text, "skipped:", r.Skipped)
		}
		for _, w := range r.Warnings {
			fmt.Fprintln(&text, "warning:", w)
		}
		for _, d := range r.Dropped {
			fmt.Fprintln(&text, "dropped:", d)
		}
	}
	return text.String()
}

// expect compares the observations, and looks for each of the messages. An
// error or a warning that none of them mentions fails the test.
func (got outcome) expect(t *testing.T, want string, messages ...string) {
	t.Helper()
	if got.String() != want {
		t.Errorf("got\n%s\nwant\n%s\n%s", got, want, got.messages())
	}
	got.says(t, messages...)
}

func (got outcome) says(t *testing.T, messages ...string) {
	t.Helper()
	for _, m := range messages {
		if !strings.Contains(got.messages(), m) {
			t.Errorf("no %q in\n%s", m, got.messages())
		}
	}
	for line := range strings.Lines(got.messages()) {
		if !strings.HasPrefix(line, "dropped:") && !slices.ContainsFunc(messages, func(m string) bool { return strings.Contains(line, m) }) {
			t.Errorf("unexpected %s", line)
		}
	}
}

// readCase is a file, and what it must give.
type readCase struct {
	name, file string
	options    Options
	want       string
	messages   []string
}

func runCases(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { readAll(c.options, c.file).expect(t, c.want, c.messages...) })
	}
}

func say(messages ...string) []string { return messages }

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func gzipped(data string) string {
	var buf bytes.Buffer
	w := must(gzip.NewWriterLevel(&buf, gzip.BestSpeed))
	must(w.Write([]byte(data)))
	check(w.Close())
	return buf.String()
}

// zipped and tarred take names and contents in turn.
func zipped(members ...string) string {
	var buf bytes.Buffer
	w := zip.NewWriter(&buf)
	for m := range slices.Chunk(members, 2) {
		must(must(w.Create(m[0])).Write([]byte(m[1])))
	}
	check(w.Close())
	return buf.String()
}

func tarred(members ...string) string {
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	for m := range slices.Chunk(members, 2) {
		check(w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1])), Mode: 0o644}))
		must(w.Write([]byte(m[1])))
	}
	check(w.Close())
	return buf.String()
}
