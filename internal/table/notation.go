package table

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"
)

// A notation is how a file writes its numbers.
type notation struct {
	mark    byte // the decimal mark
	grouped bool // the other of point and comma separates thousands
}

var (
	respell = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")
	// Thousands set off by spaces or apostrophes cannot be misread.
	spaced = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d+)?$`)
	// groupedFor has, for each decimal mark, the numbers grouped by the other.
	groupedFor = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`),
		',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`),
	}
)

func otherMark(mark byte) byte { return '.' + ',' - mark }

// parse returns the finite number that cell is, or NaN.
func (f notation) parse(cell []byte) float64 {
	value, n := scanNumber(cell, f.mark)
	if n < len(cell) && bytes.ContainsAny(cell, "0123456789") {
		s := respell.Replace(string(cell))
		if spaced.MatchString(s) {
			s = strings.ReplaceAll(s, " ", "")
		} else if f.grouped && groupedFor[f.mark].MatchString(s) {
			s = strings.ReplaceAll(s, string(otherMark(f.mark)), "")
		}
		cell = []byte(s)
		value, n = scanNumber(cell, f.mark)
	}
	if n == 0 || n < len(cell) || math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}

func (f notation) reads(cell []byte) bool { return !math.IsNaN(f.parse(cell)) }

// isNumber tells whether cell is a number in any notation.
func isNumber(cell []byte) bool {
	return notation{'.', true}.reads(cell) || notation{',', true}.reads(cell)
}

var missingWords = []string{"", "na", "n/a", "nan", "-nan", "null", "?", ".", "#n/a", "#na", "<na>", "#div/0!", "#value!", "#num!", "#ref!"}

// isMissing tells whether cell is a common way to write that there is no value.
func isMissing(cell []byte) bool {
	return len(cell) < 8 && slices.ContainsFunc(missingWords, func(word string) bool {
		return len(word) == len(cell) && strings.EqualFold(word, string(cell))
	})
}

// whyNot says why cell is not a number.
func (f notation) whyNot(cell []byte) string {
	value, n := scanNumber(cell, f.mark)
	switch word := strings.ToLower(strings.TrimLeft(string(cell), "+-")); {
	case len(cell) == 0:
		return "the value is missing"
	case isMissing(cell):
		return fmt.Sprintf("the value is missing (%s)", Quote(cell))
	case n == len(cell) && math.IsInf(value, 0), word == "inf", word == "infinity":
		return Quote(cell) + " is not a finite number of double precision"
	}
	return Quote(cell) + " is not a number"
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// detectNotation finds the decimal mark from the first cell that only one mark
// explains. It returns a cell like 1,234 as doubt if there are only such.
func detectNotation(cells iter.Seq2[Place, []byte]) (f notation, doubt *Label) {
	for place, cell := range cells {
		if !bytes.ContainsAny(cell, ".,") || f.mark != 0 && bytes.IndexByte(cell, otherMark(f.mark)) < 0 {
			continue
		}
		point, comma := notation{'.', true}.reads(cell), notation{',', true}.reads(cell)
		switch {
		case point && comma && doubt == nil:
			doubt = &Label{Text: string(cell), Place: place}
		case point != comma:
			mark := byte(',')
			if point {
				mark = '.'
			}
			if f.mark == 0 {
				f.mark = mark
			}
			f.grouped = f.grouped || mark == f.mark && !notation{mark: mark}.reads(cell)
		}
	}
	if f.mark != 0 {
		return f, nil
	}
	if doubt != nil && strings.Contains(doubt.Text, ",") {
		return notation{mark: ','}, doubt
	}
	return notation{mark: '.'}, doubt
}

// explain is whyNot with the remedy for a number in another notation.
func (f notation) explain(cell []byte) string {
	switch {
	case !isNumber(cell):
		return f.whyNot(cell)
	case notation{f.mark, true}.reads(cell):
		return fmt.Sprintf("%s has a %s where other numbers have a decimal %s; if that separates thousands, give --decimal %[3]s",
			Quote(cell), markNames[otherMark(f.mark)], markNames[f.mark])
	}
	return fmt.Sprintf("%s has a decimal %s, and this file is read with a decimal %s; use one mark throughout, or give --decimal %[2]s",
		Quote(cell), markNames[otherMark(f.mark)], markNames[f.mark])
}
