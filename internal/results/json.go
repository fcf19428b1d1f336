package results

import "github.com/go-faster/jx"

// JSON gives a row as a versioned object. A missing number is left out.
func (t Table) JSON(row int) []byte {
	var w jx.Writer
	w.RawStr(`{"version":1`)
	for i := range t.Columns {
		c := &t.Columns[i]
		cell := c.Append(nil, row)
		if c.Number != nil && len(cell) == 0 {
			continue
		}
		w.Comma()
		w.FieldStart(c.Name)
		if c.Number != nil {
			w.Raw(cell)
		} else {
			w.ByteStr(cell)
		}
	}
	w.ObjEnd()
	return w.Buf
}
