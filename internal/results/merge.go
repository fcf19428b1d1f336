package results

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
)

// Merge writes the lines of n tables in the order of their first column, the
// time. The tables pass through a temporary file, so that only one station need
// be in memory at once.
func Merge(w io.Writer, n int, write func(table int, w io.Writer) error) (err error) {
	if n == 1 {
		return write(0, w)
	}
	spool, err := os.CreateTemp("", "ffco2-*.csv")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, spool.Close(), os.Remove(spool.Name())) }()
	var tables []*bufio.Scanner
	var start int64
	for i := range n {
		if err := write(i, spool); err != nil {
			return err
		}
		end, err := spool.Seek(0, io.SeekCurrent)
		if err != nil {
			return err
		}
		tables = append(tables, bufio.NewScanner(io.NewSectionReader(spool, start, end-start)))
		start = end
	}
	return mergeLines(w, tables)
}

func mergeLines(w io.Writer, tables []*bufio.Scanner) (err error) {
	ended := func(t *bufio.Scanner) bool {
		more := t.Scan()
		err = errors.Join(err, t.Err())
		return !more
	}
	timeOf := func(t *bufio.Scanner) []byte {
		first, _, _ := bytes.Cut(t.Bytes(), []byte(","))
		return first
	}
	out := bufio.NewWriterSize(w, 1<<16)
	var now []byte
	for tables = slices.DeleteFunc(tables, ended); len(tables) > 0 && err == nil; {
		now = append(now[:0], timeOf(slices.MinFunc(tables, func(a, b *bufio.Scanner) int { return bytes.Compare(timeOf(a), timeOf(b)) }))...)
		tables = slices.DeleteFunc(tables, func(t *bufio.Scanner) bool {
			for bytes.Equal(timeOf(t), now) {
				_, _ = out.Write(t.Bytes()) // Flush reports it
				_ = out.WriteByte('\n')
				if ended(t) {
					return true
				}
			}
			return false
		})
	}
	return errors.Join(err, out.Flush())
}
