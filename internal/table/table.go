// Package table reads data for regression from LIBSVM and CSV text, on all cores.
package table

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/femsolve/femsolve/internal/fault"
)

// A Matrix is stored by rows: row i has the entries Start[i] to Start[i+1]−1 of
// Col and Val, in rising order of Col.
type Matrix struct {
	Columns int
	Start   []int
	Col     []int32
	Val     []float64
}

// Rows is the number of rows.
func (m *Matrix) Rows() int { return len(m.Start) - 1 }

// Row returns the stored entries of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Start[i], m.Start[i+1]
	return m.Col[lo:hi], m.Val[lo:hi]
}

// A Table is a matrix of features and, mostly, a target.
type Table struct {
	Source  string
	X       Matrix
	Names   []string // of the features of a CSV file
	Indices []int64  // of the features of a LIBSVM file: those that occur, rising
	Target  *Target  // nil if there is none
	Notices []string // what was assumed or left out, for the user

	layout *layout // of a CSV file
}

// Name is the name of feature j.
func (t *Table) Name(j int) string {
	if t.Indices != nil {
		return strconv.FormatInt(t.Indices[j], 10)
	}
	return t.Names[j]
}

// Options say what Read would otherwise detect. Errors name them by the flags
// of the command.
type Options struct {
	Format    string   // "csv" or "libsvm"
	Encoding  string   // a label of the WHATWG Encoding Standard
	Separator string   // one character, "tab" or "space"
	Decimal   string   // "point" or "comma"
	Header    string   // "yes" or "no"
	Skip      int      // lines to pass over at the start
	Target    string   // a column's name or number, or "none"; by default the last
	Ignore    []string // names or numbers of columns to leave out

	// Like makes this test data: it gets the features of Like, in their order.
	Like *Table
}

func (o Options) check() error {
	for _, choice := range [][4]string{
		{"--format", o.Format, "csv", "libsvm"},
		{"--decimal", o.Decimal, "point", "comma"},
		{"--header", o.Header, "yes", "no"},
	} {
		if given := choice[1]; given != "" && given != choice[2] && given != choice[3] {
			return fmt.Errorf("%s %q: give %s or %s", choice[0], given, choice[2], choice[3])
		}
	}
	if o.Skip < 0 {
		return fmt.Errorf("--skip %d: give a number of lines", o.Skip)
	}
	return nil
}

// Read reads a table, which may be compressed with gzip or bzip2. Messages call
// it name. Every error but that of ctx counts as bad input.
func Read(ctx context.Context, r io.Reader, name string, o Options) (*Table, error) {
	if err := o.check(); err != nil {
		return nil, fault.Input(err)
	}
	t := &Table{Source: name}
	if err := t.read(ctx, r, o); err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, fault.Inputf("%s: %w", name, err)
	}
	return t, nil
}

func (t *Table) read(ctx context.Context, r io.Reader, o Options) error {
	src, err := newSource(ctx, r, o.Encoding)
	if err != nil {
		return err
	}
	if err := src.skip(o.Skip); err != nil {
		return err
	}
	if o.Skip > 0 && o.Like != nil {
		t.noticef("--skip %d applies to this file too", o.Skip)
	}
	head, err := src.head()
	if err != nil {
		return err
	}
	libsvm := o.Format == "libsvm" || o.Format == "" && looksLikeLIBSVM(head, o.Like != nil && o.Like.Indices != nil)
	if o.Like != nil && libsvm != (o.Like.Indices != nil) {
		return fmt.Errorf("one of this file and %s is LIBSVM and the other is not, so their features cannot be matched", o.Like.Source)
	}
	if libsvm {
		err = t.readLIBSVM(src, o)
	} else {
		err = t.readCSV(src, head, o)
	}
	if src.notice != "" {
		t.noticef("%s", src.notice)
	}
	return err
}

func (t *Table) noticef(format string, args ...any) {
	t.Notices = append(t.Notices, t.Source+": "+fmt.Sprintf(format, args...))
}

// A Place is a cell of a CSV file or a field of a LIBSVM line, counted from 1.
type Place struct {
	Line, Column int
	Name         string // of the column, if it has one
}

func (p Place) String() string {
	if p.Name != "" {
		return fmt.Sprintf("line %d, column %d (%s)", p.Line, p.Column, Quote(p.Name))
	}
	return fmt.Sprintf("line %d, column %d", p.Line, p.Column)
}

func (p Place) errorf(format string, args ...any) error {
	return fmt.Errorf("%v: %s", p, fmt.Sprintf(format, args...))
}

// Quote makes users' text short and safe for a message.
func Quote[T string | []byte](text T) string {
	const most = 48
	s, count := string(text[:min(len(text), 4*most+4)]), 0
	for k := range s {
		if count++; count > most {
			return strconv.Quote(s[:k] + "...")
		}
	}
	return strconv.Quote(s)
}
