package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// What a column of a CSV file is for, if it is not a feature.
const (
	asTarget = -1 - iota
	asIgnored
	asEmpty // a margin that a spreadsheet wrote
)

// A layout is how to read the rows of a CSV file.
type layout struct {
	separator separator
	notation  notation
	header    bool
	names     []string
	roles     []int32 // for each column its feature, or one of the constants above
	width     int     // cells in a row, without empty ones at its end
	shuffled  bool    // features stand in another order than their numbers
}

func (t *Table) readCSV(src *source, head []byte, o Options) error {
	firstRow, err := t.detectLayout(head, src.line, o)
	if err != nil {
		return err
	}
	if err := src.skip(firstRow - src.line); err != nil {
		return err
	}
	src.whole = t.layout.separator.wholeRecords
	var comments []int
	err = t.parseAll(src, t.layout.parse, func(p *piece) { comments = append(comments, p.comments...) })
	if len(comments) > 0 {
		t.noticef("lines that start with # were skipped as comments (%d in all, the first is line %d)", len(comments), comments[0])
	}
	return err
}

func (l *layout) place(line, column int) Place {
	p := Place{Line: line, Column: column + 1}
	if l.header && column < len(l.names) {
		p.Name = l.names[column]
	}
	return p
}

// parse reads whole records.
func (l *layout) parse(p *piece, text []byte, line int) error {
	for len(text) > 0 {
		cells, n, err := l.separator.split(p.cells[:0], text)
		if err != nil {
			return fmt.Errorf("line %d, %w", line, err)
		}
		p.cells = cells
		lines := bytes.Count(text[:n], newline)
		switch {
		case filled(cells) == 0:
		case lines == 1 && isComment(text, len(cells), l.width):
			p.comments = append(p.comments, line)
		default:
			if err := l.addRow(p, cells, line); err != nil {
				return err
			}
		}
		text, line = text[n:], line+lines
	}
	return nil
}

func (l *layout) addRow(p *piece, cells [][]byte, line int) error {
	if n := filled(cells); n > l.width || len(cells) < l.width {
		n = max(n, min(len(cells), l.width))
		return l.place(line, min(n, l.width)).errorf("the row has %d cells, and the table has %d columns", n, l.width)
	}
	first := len(p.col)
	for k, role := range l.roles {
		cell := cells[k]
		switch role {
		case asIgnored:
		case asEmpty:
			if len(cell) > 0 {
				return l.place(line, k).errorf("%s stands in a column that has no name and is empty above", Quote(cell))
			}
		case asTarget:
			value := l.notation.parse(cell)
			if math.IsNaN(value) && (isMissing(cell) || isNumber(cell)) {
				return l.place(line, k).errorf("%s", l.notation.explain(cell))
			}
			p.target.Add(cell, value, l.place(line, k))
		default:
			value := l.notation.parse(cell)
			if math.IsNaN(value) {
				return l.badValue(cell, l.place(line, k))
			}
			if value != 0 {
				p.col, p.val = append(p.col, role), append(p.val, value)
			}
		}
	}
	p.end = append(p.end, int32(len(p.col)))
	if l.shuffled && !slices.IsSorted(p.col[first:]) {
		return p.sortRow(first, line, l.width)
	}
	return nil
}

func (l *layout) badValue(cell []byte, place Place) error {
	if isMissing(cell) || isNumber(cell) {
		return place.errorf("%s", l.notation.explain(cell))
	}
	return place.errorf("%s; correct it, leave the column out with --ignore %d, or predict it with --target %[2]d", l.notation.whyNot(cell), place.Column)
}
