package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A record is a row of the head of a CSV file that is not blank.
type record struct {
	line    int
	cells   [][]byte
	comment bool
}

// sample splits up to limit records of head, which starts at the given line.
func (sep separator) sample(head []byte, line, limit int) (records []record, err error) {
	for len(head) > 0 && len(records) < limit {
		cells, n, err := sep.split(nil, head)
		if err != nil {
			return records, fmt.Errorf("line %d, %w", line, err)
		}
		if filled(cells) > 0 {
			records = append(records, record{line, cells, isComment(head, len(cells), 2)})
		}
		head, line = head[n:], line+bytes.Count(head[:n], newline)
	}
	return records, nil
}

// detectSeparator takes the first candidate that splits most of the later rows.
// The comma comes late because it may be the decimal mark.
func detectSeparator(head []byte, given string) (separator, error) {
	switch {
	case given == "tab" || given == `\t`:
		return '\t', nil
	case given == "space":
		return ' ', nil
	case len(given) == 1 && given[0] < 0x80 && !strings.ContainsAny(given, "\"\r\n+-.0123456789"):
		return separator(given[0]), nil
	case given != "":
		return 0, fmt.Errorf("--separator %q: give one character such as ; or |, or tab or space", given)
	}
	for _, sep := range []separator{'\t', ';', '|', ',', ' '} {
		records, _ := sep.sample(head, 1, 200)
		records = slices.DeleteFunc(records, func(r record) bool { return r.comment })
		later, split := records[len(records)/3:], 0
		for _, r := range later {
			// "1,\t2" is split at its comma, and "1,2\t" too.
			split += b2i(filled(r.cells) > 1 && (sep == ',' || !bytes.HasSuffix(r.cells[0], []byte(","))))
		}
		if 2*split > len(later) {
			return sep, nil
		}
	}
	return ',', nil
}

// detectLayout sets t.layout, the names and the target from the head of a CSV
// file, and returns the line of the first row of data.
func (t *Table) detectLayout(head []byte, line int, o Options) (firstRow int, err error) {
	l := &layout{}
	if l.separator, err = detectSeparator(head, o.Separator); err != nil {
		return 0, err
	}
	records, err := l.separator.sample(head, line, len(head))
	if len(records) < 2 && err != nil {
		return 0, err
	}
	above, rows := splitTitle(records)
	if len(rows) == 0 {
		return 0, errNoRows
	}
	var header *record
	if l.header, err = t.hasHeader(rows, o.Header); err != nil {
		return 0, err
	} else if l.header {
		header, rows = &rows[0], rows[1:]
	} else if n := len(above) - 1; n >= 0 && o.Header != "no" && above[n].comment {
		if h := commentedHeader(above[n]); filled(h.cells) == filled(rows[0].cells) && countCells(h.cells, isNumber) == 0 {
			l.header, header, above = true, &h, above[:n]
			t.noticef("the comment in line %d was read as the header", h.line)
		}
	}
	if rows = slices.DeleteFunc(rows, func(r record) bool { return r.comment }); len(rows) == 0 {
		return 0, errors.New("there are no rows of numbers below the header")
	}
	if r := rows[0]; header != nil && len(rows) > 1 && countCells(r.cells, isWord) >= max(2, filled(header.cells)) && countCells(rows[1].cells, isNumber) > 0 {
		return 0, fmt.Errorf("line %d, column 1: this row holds only words, like the header in line %d; if that is a title, give --skip %[2]d, and if this row holds units, remove it", r.line, header.line)
	}
	if err := t.checkTitle(above, l.header, rows[0]); err != nil {
		return 0, err
	}
	if !l.header && o.Header == "" {
		t.noticef("there is no header: line %d was read as data (--header yes makes it the header)", rows[0].line)
	}
	t.layout = l
	t.nameColumns(header, rows)
	if o.Like == nil {
		err = t.chooseColumns(o)
	} else {
		err = t.matchColumns(o.Like)
	}
	if err == nil {
		err = t.chooseNotation(rows, o.Decimal)
	}
	return rows[0].line, err
}

func countCells(cells [][]byte, is func([]byte) bool) (n int) {
	for _, cell := range cells {
		n += b2i(is(cell))
	}
	return n
}

func isFilled(cell []byte) bool { return len(cell) > 0 }
func isWord(cell []byte) bool   { return !isMissing(cell) && !isNumber(cell) }

// splitTitle finds where the table starts: at the first record that has about
// the usual number of cells, or that holds numbers and no words.
func splitTitle(records []record) (above, rows []record) {
	var counts []int
	for _, r := range records {
		if !r.comment {
			counts = append(counts, countCells(r.cells, isFilled))
		}
	}
	if len(counts) == 0 {
		return records, nil
	}
	counts = counts[len(counts)/3:]
	slices.Sort(counts)
	usual := counts[len(counts)/2]
	start := slices.IndexFunc(records, func(r record) bool {
		n := countCells(r.cells, isFilled)
		return !r.comment && (2*n > usual && len(r.cells) >= usual || n > 1 && countCells(r.cells, isWord) == 0)
	})
	// A title may split into as many cells as the header below it has, or more.
	for start+2 < len(records) && filled(records[start].cells) > filled(records[start+1].cells) &&
		countCells(records[start+1].cells, isWord) == usual && filled(records[start+2].cells) == usual {
		start++
	}
	return records[:start], records[start:]
}

// checkTitle reports the lines above the table, or refuses them if they may be
// a part of it.
func (t *Table) checkTitle(above []record, header bool, row record) error {
	for _, r := range above {
		n, words := countCells(r.cells, isFilled), countCells(r.cells, isWord)
		if !r.comment && !header && (words == 0 || n > 1) {
			return Place{Line: r.line, Column: filled(r.cells) + 1}.errorf("the row has %d cells, and line %d has %d; if it is a title, give --skip %d",
				filled(r.cells), row.line, filled(row.cells), r.line)
		}
	}
	if n := len(above); n == 1 {
		t.noticef("line %d was skipped as a title", above[0].line)
	} else if n > 1 {
		t.noticef("lines %d to %d were skipped as a title", above[0].line, above[n-1].line)
	}
	return nil
}

// commentedHeader reads "# a,b,c", which NumPy writes.
func commentedHeader(r record) record {
	r.cells = slices.Clone(r.cells)
	if r.cells[0] = bytes.TrimSpace(r.cells[0][1:]); len(r.cells[0]) == 0 {
		r.cells = r.cells[1:]
	}
	return r
}

// hasHeader tells whether the first of rows names the columns. A word counts as
// a name unless its column repeats it, as a column of classes does, or its
// column holds words while the rest of the row is numbers.
func (t *Table) hasHeader(rows []record, given string) (bool, error) {
	if given != "" {
		return given == "yes", nil
	}
	first, below := rows[0], rows[1:]
	var numbers []float64
	names, aboveWords, name := 0, 0, 0
	for k, cell := range first.cells {
		inColumn := func(is func([]byte) bool) func(record) bool {
			return func(r record) bool { return k < len(r.cells) && is(r.cells[k]) }
		}
		switch {
		case isNumber(cell):
			numbers = append(numbers, notation{mark: '.'}.parse(bytes.Replace(cell, []byte(","), []byte("."), 1)))
		case isMissing(cell):
		case len(below) == 0 || !inColumn(isWord)(below[0]):
			names, name = names+1, k
		case !slices.ContainsFunc(below, inColumn(func(c []byte) bool { return bytes.Equal(c, cell) })):
			aboveWords++
		}
	}
	if len(numbers) == 0 || names == 0 && !(aboveWords > 0 && isScale(numbers)) {
		return len(numbers) == 0, nil
	}
	if names <= len(numbers) && !isScale(numbers) {
		return false, Place{Line: first.line, Column: name + 1}.errorf("%s is not a number, but other cells of this row are; if the row is the header, give --header yes", Quote(first.cells[name]))
	}
	t.noticef("line %d was read as the header, although some of its cells are numbers", first.line)
	return true, nil
}

// isScale recognises names such as years or wavelengths by their equal steps.
func isScale(numbers []float64) bool {
	for k := 2; k < len(numbers); k++ {
		if numbers[k]-numbers[k-1] != numbers[1]-numbers[0] {
			return false
		}
	}
	return len(numbers) > 3 && numbers[1] > numbers[0]
}

func (t *Table) chooseNotation(rows []record, given string) error {
	l := t.layout
	for mark, name := range markNames {
		if given == name {
			l.notation = notation{mark, true}
			return nil
		}
	}
	var doubt *Label
	l.notation, doubt = detectNotation(func(yield func(Place, []byte) bool) {
		for _, r := range rows {
			for k, cell := range r.cells[:min(len(r.cells), l.width)] {
				if l.roles[k] != asIgnored && !yield(l.place(r.line, k), cell) {
					return
				}
			}
		}
	})
	switch mark := l.notation.mark; {
	case doubt != nil && l.separator == ';':
		t.noticef("%v: %s was read with a decimal %s; if that separates thousands, give --decimal %s",
			doubt.Place, Quote(doubt.Text), markNames[mark], markNames[otherMark(mark)])
	case doubt != nil && mark == ',':
		return doubt.Place.errorf("the comma in %s may be a decimal mark or separate thousands; give --decimal comma or --decimal point", Quote(doubt.Text))
	}
	return nil
}
