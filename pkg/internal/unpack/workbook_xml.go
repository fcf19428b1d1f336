package unpack

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// element is a tag that opens or closes.
type element struct {
	xml.StartElement
	closing bool
	text    string // of a cell or a shared string that closes
}

func (e element) opens(name string) bool  { return !e.closing && e.Name.Local == name }
func (e element) closes(name string) bool { return e.closing && e.Name.Local == name }

func (e element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (b *Workbook) part(name string) *zip.File {
	for _, f := range b.archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// scan visits the tags of a part.
func (b *Workbook) scan(name string, visit func(element) error) error {
	f := b.part(name)
	if f == nil {
		return fmt.Errorf("the workbook is damaged: it lacks its part %q", name)
	}
	// A zip reader gives no more than the stated size.
	if limit := min(max(maxPartRatio*f.CompressedSize64, minPart), maxPart); f.UncompressedSize64 > limit {
		return fmt.Errorf("the workbook's part %s unpacks to %d MB, which is %w of %d MB (%d times its packed size, and 512 MB at most): save the table as CSV",
			name, f.UncompressedSize64>>20, ErrLimit, limit>>20, maxPartRatio)
	}
	r, err := f.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = r.Close() }() // it was only read
	return scanXML(counter{r, b.walker}, visit)
}

var errLongText = fmt.Errorf("a cell or a tag of the workbook is %w of 1 MB", ErrLimit)

func scanXML(r io.Reader, visit func(element) error) error {
	limited := &io.LimitedReader{R: r}
	d := xml.NewDecoder(bufio.NewReader(limited))
	d.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		codePage, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return codePage.NewDecoder().Reader(r), nil
	}
	var cell cellText
	for {
		limited.N = maxRowText
		token, err := d.RawToken() // unlike Token, it keeps no stack of the open tags
		switch {
		case limited.N == 0 || len(cell.text) > maxRowText:
			return errLongText
		case errors.Is(err, io.EOF) && cell.depth == 0:
			return nil
		case err != nil:
			return damaged(err)
		}
		if e, isTag := cell.take(token); isTag {
			if err := visit(e); err != nil {
				return err
			}
		}
	}
}

// cellText gathers a cell's value or its runs of text, without formulas and phonetic guides.
type cellText struct {
	text             []byte
	depth            int
	inText, phonetic bool
}

func (c *cellText) take(token xml.Token) (e element, isTag bool) {
	switch t := token.(type) {
	case xml.StartElement:
		e.StartElement = t
		c.depth++
	case xml.EndElement:
		e.Name, e.closing = t.Name, true
		c.depth--
	case xml.CharData:
		if c.inText && !c.phonetic {
			c.text = append(c.text, t...)
		}
		return e, false
	default:
		return e, false
	}
	switch e.Name.Local {
	case "v", "t":
		c.inText = !e.closing
	case "rPh":
		c.phonetic = !e.closing
	case "c", "si":
		e.text, c.text = string(c.text), c.text[:0]
	case "is":
		if !e.closing { // it overrules a value before it
			c.text = c.text[:0]
		}
	}
	return e, true
}
