package table

import (
	"bytes"
	"fmt"
)

// A separator is the byte between cells. A space stands for any run of blanks.
type separator byte

func (sep separator) blank(b byte) bool { return b == ' ' || b == '\t' && sep != '\t' }

func (sep separator) ends(b byte) bool {
	return b == byte(sep) || b == '\n' || b == '\t' && sep == ' '
}

// split appends the trimmed cells of the record that text starts with, and
// returns its length. Text ends with a line end. Unlike encoding/csv, it copies
// nothing and takes blanks around quotes.
func (sep separator) split(cells [][]byte, text []byte) (_ [][]byte, n int, err error) {
	for ; ; n++ {
		for sep.blank(text[n]) {
			n++
		}
		start := n
		if sep == ' ' && text[n] == '\n' {
			return cells, n + 1, nil
		}
		var cell []byte
		if text[n] == '"' {
			if n = closingQuote(text, n) + 1; n == 0 {
				return cells, 0, fmt.Errorf("column %d: a quote is never closed", len(cells)+1)
			}
			if cell = text[start+1 : n-1]; bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
			for !sep.ends(text[n]) && sep.blank(text[n]) {
				n++
			}
		}
		if !sep.ends(text[n]) { // text after a closing quote makes the quotes part of the cell
			for !sep.ends(text[n]) {
				n++
			}
			cell = text[start:n]
		}
		if cells = append(cells, bytes.TrimSpace(cell)); text[n] == '\n' {
			return cells, n + 1, nil
		}
	}
}

// closingQuote finds the end of the quoted cell that opens at text[open], or −1.
func closingQuote(text []byte, open int) int {
	for k := open + 1; ; k += 2 {
		skip := bytes.IndexByte(text[k:], '"')
		if skip < 0 {
			return -1
		}
		if k += skip; text[k+1] != '"' {
			return k
		}
	}
}

// wholeRecords is the length of text without a last record that is still inside
// quotes. It agrees with split and looks at little but the quotes.
func (sep separator) wholeRecords(text []byte) int {
	record := 0
	for k := 0; ; {
		skip := bytes.IndexByte(text[k:], '"')
		if skip < 0 {
			return len(text)
		}
		if end := bytes.LastIndexByte(text[k:k+skip], '\n'); end >= 0 {
			record = k + end + 1
		}
		k += skip
		before := k
		for before > record && sep.blank(text[before-1]) && !sep.ends(text[before-1]) {
			before--
		}
		if before == record || sep.ends(text[before-1]) {
			if k = closingQuote(text, k); k < 0 {
				return record
			}
		}
		k++
	}
}

// filled is the number of cells up to the last that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// isComment tells whether a line starts with a # that is not part of a cell,
// as that of #N/A is.
func isComment(text []byte, cells, width int) bool {
	return text[0] == '#' && (cells < width || text[1] == ' ')
}
