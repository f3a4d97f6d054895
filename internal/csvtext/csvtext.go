// Package csvtext writes CSV files whose text stays text in a spreadsheet.
package csvtext

import (
	"bufio"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// A Cell is one field, as it stands in the file. The zero Cell is empty.
type Cell struct{ field string }

// Number is the shortest form of v that reads back exactly.
func Number(v float64) Cell { return Cell{strconv.FormatFloat(v, 'g', -1, 64)} }

// Int is a whole number.
func Int(n int) Cell { return Cell{strconv.Itoa(n)} }

var (
	plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	// A spreadsheet that splits at semicolons or tabs starts a cell after each.
	formulaStart = regexp.MustCompile(`(^|[;\t\n])([\s\pZ"]*[=+\-@＝＋－＠])`)
)

// Text is a cell for text that a user chose. Where a spreadsheet would see a
// formula, an apostrophe goes in front; a plain number such as -1 needs none.
func Text(s string) Cell {
	s = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' && r != '\n' {
			return ' '
		}
		return r
	}, s)
	if !plainNumber.MatchString(s) {
		s = formulaStart.ReplaceAllString(s, "$1'$2")
	}
	if strings.ContainsAny(s, ",;\t\n\"") || s != strings.TrimSpace(s) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return Cell{s}
}

// Texts is Text for each of names.
func Texts(names ...string) []Cell {
	cells := make([]Cell, len(names))
	for k, name := range names {
		cells[k] = Text(name)
	}
	return cells
}

// A Writer writes rows of cells. Flush reports the first error.
type Writer struct{ w *bufio.Writer }

// NewWriter returns a Writer on w.
func NewWriter(w io.Writer) Writer { return Writer{bufio.NewWriter(w)} }

// Row writes one line.
func (w Writer) Row(cells ...Cell) {
	for k, c := range cells {
		if k > 0 {
			w.w.WriteByte(',')
		}
		w.w.WriteString(c.field)
	}
	w.w.WriteByte('\n')
}

// Flush ends the writing.
func (w Writer) Flush() error { return w.w.Flush() }
