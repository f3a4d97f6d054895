package fit

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/internal/textfile"
)

// Data are rows of features, mostly with a target. Fits do not change them, and
// may share them.
type Data struct{ table *table.Table }

// ReadOptions say what is otherwise detected in a file. Errors name them by the
// flags of the command.
type ReadOptions struct {
	Format    string   // "csv" or "libsvm"
	Encoding  string   // a label of the WHATWG Encoding Standard, such as "shift_jis"
	Separator string   // one character, "tab" or "space"
	Decimal   string   // "point" or "comma"
	Header    string   // "yes" or "no"
	Skip      int      // lines to pass over at the start
	Target    string   // a column's name or its number from 1, or "none"; by default the last
	Ignore    []string // names or numbers of columns to leave out

	// Like makes this data to predict on: it gets the features of Like, and its
	// target if the file has that.
	Like *Data
}

// Read reads CSV or LIBSVM text, plain or compressed with gzip or bzip2, on all
// cores. Messages call it name. The features of a LIBSVM file are the indices
// that occur in it, as they are written.
func Read(ctx context.Context, r io.Reader, name string, o ReadOptions) (*Data, error) {
	options := table.Options{Format: o.Format, Encoding: o.Encoding, Separator: o.Separator, Decimal: o.Decimal,
		Header: o.Header, Skip: o.Skip, Target: o.Target, Ignore: o.Ignore}
	if o.Like != nil {
		options.Like = o.Like.table
	}
	t, err := table.Read(ctx, r, name, options)
	if err != nil {
		return nil, err
	}
	return &Data{t}, nil
}

// ReadFile is [Read] for the file at path.
func ReadFile(ctx context.Context, path string, o ReadOptions) (*Data, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	defer f.Close()
	return Read(ctx, f, path, o)
}

// NewData copies the features x and the target y, which may be nil. A matrix
// that can list its nonzeros stays sparse; repeated entries are added. Without
// names, the features are column1, column2 and so on.
func NewData(x mat.Matrix, y []float64, names []string) (*Data, error) {
	if x == nil {
		return nil, fault.Inputf("data: the matrix is nil")
	}
	rows, columns := x.Dims()
	if rows < 1 || columns < 1 || y != nil && len(y) != rows || names != nil && len(names) != columns {
		return nil, fault.Inputf("data: a %d × %d matrix with %d targets and %d names", rows, columns, len(y), len(names))
	}
	t := &table.Table{Source: "data", X: compress(x), Names: slices.Clone(names)}
	for j := len(names); j < columns; j++ {
		t.Names = append(t.Names, "column"+strconv.Itoa(j+1))
	}
	if y != nil {
		t.Target = &table.Target{Name: "target"}
	}
	var text []byte
	for i := range rows {
		col, val := t.X.Row(i)
		if k := slices.IndexFunc(val, notFinite); k >= 0 {
			return nil, fault.Inputf("data: x[%d, %d] is %g", i, col[k], val[k])
		}
		if y == nil {
			continue
		}
		if notFinite(y[i]) {
			return nil, fault.Inputf("data: y[%d] is %g", i, y[i])
		}
		text = strconv.AppendFloat(text[:0], y[i], 'g', -1, 64)
		t.Target.Add(text, y[i], table.Place{Line: i + 1, Column: columns + 1})
	}
	return &Data{t}, nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func compress(x mat.Matrix) table.Matrix {
	type entry struct {
		col   int32
		value float64
	}
	rows, columns := x.Dims()
	entries := make([][]entry, rows)
	add := func(i, j int, v float64) {
		if v != 0 {
			entries[i] = append(entries[i], entry{int32(j), v})
		}
	}
	if sparse, ok := x.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(add)
	} else {
		for k := range rows * columns {
			add(k/columns, k%columns, x.At(k/columns, k%columns))
		}
	}
	m := table.Matrix{Columns: columns, Start: make([]int, 1, rows+1)}
	for _, row := range entries {
		slices.SortStableFunc(row, func(a, b entry) int { return int(a.col - b.col) })
		for k, e := range row {
			if k > 0 && e.col == row[k-1].col {
				m.Val[len(m.Val)-1] += e.value
			} else {
				m.Col, m.Val = append(m.Col, e.col), append(m.Val, e.value)
			}
		}
		m.Start = append(m.Start, len(m.Col))
	}
	return m
}

// Dims returns the numbers of rows and of features.
func (d *Data) Dims() (rows, features int) { return d.table.X.Rows(), d.table.X.Columns }

// Name returns the name of a feature: its column's, or its LIBSVM index.
func (d *Data) Name(feature int) string { return d.table.Name(feature) }

// Target returns the name of the target, or "" if there is none.
func (d *Data) Target() string {
	if d.table.Target == nil {
		return ""
	}
	return d.table.Target.Name
}

// Notices tell the user what the reader assumed or left out.
func (d *Data) Notices() []string { return slices.Clone(d.table.Notices) }

// ConsecutiveGroups cuts the features into groups of the given size, for
// [Settings]. LIBSVM features are cut by their indices, counted from 0 if that
// index occurs and else from 1, so an index that is absent moves no other.
func (d *Data) ConsecutiveGroups(size int) ([][]int, error) {
	if size < 1 {
		return nil, fault.Inputf("the group size is %d; give at least 1", size)
	}
	var groups [][]int
	previous := int64(-1)
	for j := range d.table.X.Columns {
		position := int64(j)
		if indices := d.table.Indices; indices != nil {
			position = indices[j] - min(indices[0], 1)
		}
		if k := position / int64(size); k != previous {
			groups, previous = append(groups, nil), k
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], j)
	}
	return groups, nil
}

// ReadGroups reads groups for [Settings] from a text file. Each line is a group
// of names, column numbers or LIBSVM indices, and ranges such as 3-7.
func (d *Data) ReadGroups(path string) (groups [][]int, notices []string, err error) {
	text, notice, err := textfile.ReadFile(path, 1<<28)
	if err != nil {
		return nil, nil, err
	}
	if notice != "" {
		notices = append(notices, notice)
	}
	if groups, notice, err = d.table.ParseGroups(text); err != nil {
		return nil, nil, fault.Inputf("%s: %w", path, err)
	}
	if notice != "" {
		notices = append(notices, path+": "+notice)
	}
	return groups, notices, nil
}

// errorf returns an error about the content of d.
func (d *Data) errorf(format string, args ...any) error {
	return fault.Inputf("%s: %s", d.table.Source, fmt.Sprintf(format, args...))
}

// list names a few features for a message.
func (d *Data) list(features []int) string {
	names := make([]string, len(features))
	for k, j := range features {
		names[k] = d.Name(j)
	}
	return table.List(names)
}
