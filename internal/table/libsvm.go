package table

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/femsolve/femsolve/internal/par"
)

var pairLine = regexp.MustCompile(`^\s*(\S+\s+)?(qid|[+-]?\d+):[^\s,;:]*(,\d+)?(\s|$)`)

// looksLikeLIBSVM tells whether lines with index:value pairs are at least as
// common in head as other lines with several fields. If there are neither, it
// returns expected.
func looksLikeLIBSVM(head []byte, expected bool) bool {
	pairs, others := 0, 0
	for line := range bytes.Lines(head) {
		line, _, _ = bytes.Cut(line[:min(len(line), 256)], []byte("#"))
		if line = bytes.TrimSpace(line); pairLine.Match(line) {
			pairs++
		} else if bytes.ContainsAny(line, ",;|\t ") {
			others++
		}
		if pairs+others == 50 {
			break
		}
	}
	return (pairs > 0 || expected) && pairs >= others
}

func (t *Table) readLIBSVM(src *source, o Options) error {
	if o.Target != "" && o.Target != "none" || len(o.Ignore) > 0 || o.Separator != "" || o.Header == "yes" {
		return errors.New("--target, --ignore, --separator and --header are for CSV files; each line of this LIBSVM file starts with its target")
	}
	f := notation{mark: '.'}
	if o.Decimal == "comma" {
		f.mark = ','
	}
	if o.Target != "none" {
		t.Target = &Target{Name: "label"}
	}
	var large []int64
	err := t.parseAll(src, f.parseLIBSVM, func(p *piece) {
		if len(p.large) == 0 {
			return
		}
		for k, c := range p.col {
			if c < 0 {
				p.col[k] -= int32(len(large))
			}
		}
		large = append(large, p.large...)
	})
	if err != nil {
		return err
	}
	t.numberColumns(large)
	if o.Like != nil {
		t.matchIndices(o.Like)
	}
	return nil
}

// endsField marks the bytes that may follow a field.
var endsField = [256]bool{' ': true, '\t': true, '\n': true, '#': true}

func fieldAt(text []byte, k int) []byte {
	end := k
	for !endsField[text[end]] {
		end++
	}
	return text[k:end]
}

// parseLIBSVM parses lines of "label index:value ...". Text ends with a line end.
func (f notation) parseLIBSVM(p *piece, text []byte, line int) error {
	for k := 0; k < len(text); k, line = k+1, line+1 {
		first, field := len(p.col), 0
		sorted, latest := true, int64(-1)
		for {
			for text[k] == ' ' || text[k] == '\t' {
				k++
			}
			if text[k] == '#' {
				k += bytes.IndexByte(text[k:], '\n')
			}
			if text[k] == '\n' {
				break
			}
			if field++; field == 1 {
				label := fieldAt(text, k)
				if err := f.addLabel(p, label, Place{Line: line, Column: 1}); err != nil {
					return err
				}
				k += len(label)
				continue
			}
			var index int64
			var value float64
			end, n := k, 0
			for ; text[end]-'0' < 10; end++ {
				index = 10*index + int64(text[end]-'0')
			}
			if text[end] == ':' && end > k && end-k < 19 {
				value, n = scanNumber(text[end+1:], f.mark)
			}
			if end += 1 + n; n == 0 || !endsField[text[end]] || math.IsInf(value, 0) {
				pair := fieldAt(text, k)
				if end = k + len(pair); bytes.HasPrefix(pair, []byte("qid:")) {
					k = end
					continue
				}
				var err error
				if index, value, err = f.parsePair(pair, Place{Line: line, Column: field}); err != nil {
					return err
				}
			}
			k, sorted, latest = end, sorted && index > latest, index
			if index > math.MaxInt32 {
				p.large = append(p.large, index)
				index = -int64(len(p.large))
			}
			p.col, p.val = append(p.col, int32(index)), append(p.val, value)
		}
		if !sorted {
			if err := p.sortRow(first, line, field); err != nil {
				return err
			}
		}
		if field > 0 {
			p.end = append(p.end, int32(len(p.col)))
		}
	}
	return nil
}

func (f notation) addLabel(p *piece, label []byte, place Place) error {
	value := f.parse(label)
	if math.IsNaN(value) {
		switch {
		case bytes.ContainsRune(label, ':'):
			return place.errorf("the label is missing: the line starts with %s", Quote(label))
		case bytes.ContainsRune(label, ','):
			return place.errorf("%s is a list of labels, and a row can have only one; if it is one number, give --decimal comma", Quote(label))
		case isMissing(label):
			return place.errorf("%s", f.whyNot(label))
		}
	}
	p.target.Add(label, value, place)
	return nil
}

// parsePair reads, or explains, a field that is not in the common form.
func (f notation) parsePair(pair []byte, place Place) (index int64, value float64, err error) {
	left, right, found := bytes.Cut(pair, []byte(":"))
	if !found {
		return 0, 0, place.errorf("%s is not of the form index:value", Quote(pair))
	}
	if index, err = strconv.ParseInt(string(left), 10, 64); err != nil || index < 0 {
		return 0, 0, place.errorf("the index in %s is not a whole number from 0 to 2^63 - 1", Quote(pair))
	}
	if value = f.parse(right); math.IsNaN(value) {
		return 0, 0, place.errorf("feature %d: %s", index, f.explain(right))
	}
	return index, value, nil
}

func indexOf(col int32, large []int64) int64 {
	if col < 0 {
		return large[-1-col]
	}
	return int64(col)
}

// sortRow orders the entries from first on, which are the last of so many fields.
func (p *piece) sortRow(first, line, fields int) error {
	type entry struct {
		col, position int32
		val           float64
	}
	row := make([]entry, len(p.col)-first)
	for k := range row {
		row[k] = entry{p.col[first+k], int32(k), p.val[first+k]}
	}
	slices.SortFunc(row, func(a, b entry) int {
		return cmp.Or(cmp.Compare(indexOf(a.col, p.large), indexOf(b.col, p.large)), cmp.Compare(a.position, b.position))
	})
	for k, e := range row {
		if index := indexOf(e.col, p.large); k > 0 && index == indexOf(row[k-1].col, p.large) {
			return Place{Line: line, Column: fields - len(row) + int(e.position) + 1}.errorf("index %d stands twice in this line", index)
		}
		p.col[first+k], p.val[first+k] = e.col, e.val
	}
	return nil
}

// numberColumns gives a column to each index that occurs. Its memory follows the
// number of entries and never the size of an index.
func (t *Table) numberColumns(large []int64) {
	const grain = 1 << 16
	col := t.X.Col
	t.Indices = []int64{}
	if len(col) == 0 {
		return
	}
	top := par.Reduce(len(col), grain, func(lo, hi int) int32 { return slices.Max(col[lo:hi]) }, func(a, b int32) int32 { return max(a, b) })
	if len(large) == 0 && int(top) < 4*len(col) {
		number := make([]int32, int(top)+1)
		par.For(len(col), grain, func(lo, hi int) {
			for _, c := range col[lo:hi] {
				if atomic.LoadInt32(&number[c]) == 0 {
					atomic.StoreInt32(&number[c], 1)
				}
			}
		})
		for index, occurs := range number {
			if number[index] = int32(len(t.Indices)); occurs == 1 {
				t.Indices = append(t.Indices, int64(index))
			}
		}
		par.For(len(col), grain, func(lo, hi int) {
			for k, c := range col[lo:hi] {
				col[lo+k] = number[c]
			}
		})
	} else {
		t.Indices = par.Reduce(len(col), max(grain, len(col)/16), func(lo, hi int) []int64 {
			indices := make([]int64, hi-lo)
			for k, c := range col[lo:hi] {
				indices[k] = indexOf(c, large)
			}
			return distinct(indices)
		}, func(a, b []int64) []int64 { return distinct(append(a, b...)) })
		par.For(len(col), grain, func(lo, hi int) {
			for k, c := range col[lo:hi] {
				j, _ := slices.BinarySearch(t.Indices, indexOf(c, large))
				col[lo+k] = int32(j)
			}
		})
	}
	t.X.Columns = len(t.Indices)
}

func distinct(indices []int64) []int64 {
	slices.Sort(indices)
	return slices.Clone(slices.Compact(indices))
}

// matchIndices renumbers the columns as those of like, and drops the others.
func (t *Table) matchIndices(like *Table) {
	number := make([]int32, len(t.Indices))
	var unknown []int64
	for j, index := range t.Indices {
		k, found := slices.BinarySearch(like.Indices, index)
		if number[j] = int32(k); !found {
			number[j], unknown = -1, append(unknown, index)
		}
	}
	if len(unknown) > 0 {
		t.noticef("%d of the indices here (the first is %d) do not occur in %s, so they have no coefficient", len(unknown), unknown[0], like.Source)
		if unknown[0] == 0 {
			t.noticef("this file has an index 0 and %s has none; indices are never shifted, so both must count from the same number", like.Source)
		}
	}
	x := &t.X
	kept, lo := 0, 0
	for i, hi := range x.Start[1:] {
		for k := lo; k < hi; k++ {
			if j := number[x.Col[k]]; j >= 0 {
				x.Col[kept], x.Val[kept] = j, x.Val[k]
				kept++
			}
		}
		lo, x.Start[i+1] = hi, kept
	}
	x.Col, x.Val, x.Columns, t.Indices = x.Col[:kept], x.Val[:kept], len(like.Indices), like.Indices
}
