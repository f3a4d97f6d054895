package table

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// A piece holds the rows parsed from some lines. Each worker reuses its own.
type piece struct {
	end    []int32 // of each row in col and val
	col    []int32
	val    []float64
	target Target

	large    []int64  // LIBSVM indices beyond int32; col holds −1 − the position here
	cells    [][]byte // of the CSV record at hand
	comments []int    // numbers of the comment lines of a CSV file
}

func (p *piece) reset() {
	p.end, p.col, p.val, p.large, p.comments = p.end[:0], p.col[:0], p.val[:0], p.large[:0], p.comments[:0]
	p.target = Target{Values: p.target.Values[:0], Class: p.target.Class[:0]}
}

// parseAll has the workers take pieces of src in turn, parse them at the same
// time, and append them to t in the file's order, each after a call of prepare.
// The error is therefore always the first of the file.
func (t *Table) parseAll(src *source, parse func(p *piece, text []byte, line int) error, prepare func(*piece)) error {
	var (
		taking   sync.Mutex
		previous = make(chan struct{}) // closed once the latest piece is appended
		failed   atomic.Bool
		first    error
		parsed   int64
	)
	close(previous)
	t.X.Start = []int{0}
	par.Each(par.Workers(), func(_, _ int) {
		var p piece
		var buffer []byte
		for !failed.Load() {
			taking.Lock()
			text, line, err := src.next(buffer)
			turn, done := previous, make(chan struct{})
			previous = done
			taking.Unlock()

			buffer = text
			if p.reset(); err == nil {
				err = parse(&p, text, line)
			}
			<-turn
			if parsed += int64(len(text)); first == nil && err == nil {
				prepare(&p)
				err = t.extend(&p, float64(src.size)/float64(max(parsed, 1)))
			}
			if first == nil && err != nil {
				first = err
				failed.Store(true)
			}
			close(done)
			if len(text) == 0 {
				return
			}
		}
	})
	if first == nil && t.X.Rows() == 0 {
		return errNoRows
	}
	return first
}

var errNoRows = errors.New("there are no rows of data")

// extend appends p. The whole file is about factor times what t then holds.
func (t *Table) extend(p *piece, factor float64) error {
	x := &t.X
	entries, rows := len(x.Col)+len(p.col), len(x.Start)+len(p.end)
	if max(entries, rows) > math.MaxInt32/2 {
		return fmt.Errorf("the table has more than the limit of %d rows or nonzero values", math.MaxInt32/2)
	}
	if entries > cap(x.Col) {
		if need, have := 12*float64(entries)*max(factor, 1), mem.Total(); have > 0 && need > 2*have {
			return fmt.Errorf("the table needs about %s of memory, and there are %s", mem.Format(need), mem.Format(have))
		}
	}
	x.Start = reserve(x.Start, rows, factor)
	for _, end := range p.end {
		x.Start = append(x.Start, len(x.Col)+int(end))
	}
	x.Col = append(reserve(x.Col, entries, factor), p.col...)
	x.Val = append(reserve(x.Val, entries, factor), p.val...)
	if y := t.Target; y != nil {
		y.Values, y.Class = reserve(y.Values, rows, factor), reserve(y.Class, rows, factor)
		y.extend(&p.target)
	}
	return nil
}

// reserve gives s room for n items, and for the rest of the file if its size is
// known. Room that stays unused is never touched, so it costs no memory.
func reserve[T any](s []T, n int, factor float64) []T {
	if n <= cap(s) {
		return s
	}
	if factor == 0 {
		factor = 2
	}
	room := min(1.25*max(factor, 1)*float64(n), math.MaxInt32/2)
	return append(mem.Make[T](max(n, int(room)))[:0], s...)
}
