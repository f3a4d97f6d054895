package loss

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A Matrix is an operator with stored entries, dense or sparse. Its columns may
// be centred and scaled, and joined by a column of ones, without a change to the
// entries: sparse data stay sparse.
type Matrix struct {
	rows, cols int // of the stored entries
	start      []int
	index      []int32 // nil if dense
	value      []float64
	centre     []float64
	scale      []float64
	intercept  bool
	scratch    *sync.Pool // of *[]float64
}

// NewDense returns the matrix with the given entries, row after row. It keeps
// the slice without copying it.
func NewDense(rows, cols int, entries []float64) (*Matrix, error) {
	if rows < 1 || cols < 1 || cols > math.MaxInt32 || len(entries)/cols != rows || len(entries)%cols != 0 {
		return nil, fmt.Errorf("loss: %d entries do not make a %d × %d matrix", len(entries), rows, cols)
	}
	if k := vec.FirstNonFinite(entries); k >= 0 {
		return nil, fmt.Errorf("loss: the entry in row %d, column %d is %g", k/cols, k%cols, entries[k])
	}
	return &Matrix{rows: rows, cols: cols, value: entries, scratch: new(sync.Pool)}, nil
}

// NewSparse returns a matrix in compressed rows: row i has the entries
// value[start[i]:start[i+1]], in the strictly rising columns
// index[start[i]:start[i+1]]. It keeps the slices without copying them.
func NewSparse(cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	rows := len(start) - 1
	switch {
	case rows < 1 || cols < 1 || rows > math.MaxInt32 || cols > math.MaxInt32:
		return nil, fmt.Errorf("loss: a sparse matrix cannot be %d × %d", max(rows, 0), cols)
	case start[0] != 0 || start[rows] != len(index) || len(value) != len(index) || !slices.IsSorted(start):
		return nil, fmt.Errorf("loss: the row starts must rise from 0 to the number of entries (%d indices, %d values)", len(index), len(value))
	}
	err := par.Reduce(rows, rowGrain, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			last := int32(-1)
			for k := start[i]; k < start[i+1]; k++ {
				if index[k] <= last || int(index[k]) >= cols {
					return fmt.Errorf("loss: row %d has column %d; columns must rise strictly, from 0 to at most %d", i, index[k], cols-1)
				}
				if last = index[k]; !vec.Finite(value[k]) {
					return fmt.Errorf("loss: the entry in row %d, column %d is %g", i, last, value[k])
				}
			}
		}
		return nil
	}, func(a, b error) error { return cmp.Or(a, b) })
	if err != nil {
		return nil, err
	}
	if index == nil {
		index = []int32{}
	}
	return &Matrix{rows: rows, cols: cols, start: start, index: index, value: value, scratch: new(sync.Pool)}, nil
}

// FromMatrix copies a gonum matrix. One that can list its nonzeros, as those of
// github.com/james-bowman/sparse do, stays sparse; repeated entries are added.
func FromMatrix(m mat.Matrix) (*Matrix, error) {
	if m == nil {
		return nil, errors.New("loss: the matrix is nil")
	}
	rows, cols := m.Dims()
	if rows < 1 || cols < 1 {
		return nil, fmt.Errorf("loss: the matrix is %d × %d", rows, cols)
	}
	sparse, ok := m.(mat.NonZeroDoer)
	if !ok {
		return NewDense(rows, cols, mat.DenseCopyOf(m).RawMatrix().Data)
	}
	type entry struct {
		row, col int
		value    float64
	}
	var entries []entry
	sparse.DoNonZero(func(i, j int, v float64) { entries = append(entries, entry{i, j, v}) })
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Or(a.row-b.row, a.col-b.col) })
	start, index, value := make([]int, rows+1), make([]int32, 0, len(entries)), make([]float64, 0, len(entries))
	for k, e := range entries {
		if k > 0 && e.row == entries[k-1].row && e.col == entries[k-1].col {
			value[len(value)-1] += e.value
			continue
		}
		index, value = append(index, int32(e.col)), append(value, e.value)
		start[e.row+1]++
	}
	for i := range rows {
		start[i+1] += start[i]
	}
	return NewSparse(cols, start, index, value)
}

// Standardized returns the matrix whose column j is scale[j]·(stored column j −
// centre[j]); either slice may be nil. It shares the entries of a. A centre that
// is 10ᵏ times its column's spread costs k digits in products and 2k in Hessians:
// subtract such a centre from the entries themselves.
func (a *Matrix) Standardized(centre, scale []float64) (*Matrix, error) {
	for _, v := range [][]float64{centre, scale} {
		if v != nil && len(v) != a.cols {
			return nil, fmt.Errorf("loss: %d centres or scales for %d columns", len(v), a.cols)
		}
		if j := vec.FirstNonFinite(v); j >= 0 {
			return nil, fmt.Errorf("loss: the centre or scale of column %d is %g", j, v[j])
		}
	}
	b := *a
	b.centre, b.scale = centre, scale
	return &b, nil
}

// WithIntercept returns a with a last column of ones. It shares the entries of a.
func (a *Matrix) WithIntercept() *Matrix {
	b := *a
	b.intercept = true
	return &b
}

// Dims implements [Operator].
func (a *Matrix) Dims() (rows, cols int) {
	if a.intercept {
		return a.rows, a.cols + 1
	}
	return a.rows, a.cols
}

// Apply implements [Operator].
func (a *Matrix) Apply(dst, x []float64) {
	offset := 0.0
	if a.intercept {
		offset, x = x[a.cols], x[:a.cols]
	}
	if a.scale != nil {
		scaled := borrow(a.scratch, a.cols)
		defer a.scratch.Put(scaled)
		vec.Mul(*scaled, x, a.scale)
		x = *scaled
	}
	if a.centre != nil {
		offset -= vec.Dot(a.centre, x)
	}
	zero := !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
	par.For(a.rows, max(1, a.rows/(1+len(a.value)>>16)), func(lo, hi int) {
		switch {
		case zero:
			for i := lo; i < hi; i++ {
				dst[i] = offset
			}
		case a.index != nil:
			gatherRows(dst[lo:hi], a.start[lo:hi+1], a.index, a.value, x, offset)
		default:
			for i := lo; i < hi; i++ {
				dst[i] = offset + floats.Dot(a.denseRow(i), x)
			}
		}
	})
}

func (a *Matrix) denseRow(i int) []float64 { return a.value[i*a.cols : (i+1)*a.cols] }

// ApplyTranspose implements [Operator].
func (a *Matrix) ApplyTranspose(dst, y []float64) {
	out := dst[:a.cols]
	a.sumOverRows(out, len(a.value), func(part []float64, lo, hi int) {
		if a.index != nil {
			scatterRows(part, a.start[lo:hi+1], a.index, a.value, y[lo:hi])
			return
		}
		for i := lo; i < hi; i++ {
			floats.AddScaled(part, y[i], a.denseRow(i))
		}
	})
	if a.intercept || a.centre != nil {
		total := sum(y)
		if a.intercept {
			dst[a.cols] = total
		}
		if a.centre != nil {
			vec.AddScaled(out, out, -total, a.centre)
		}
	}
	if a.scale != nil {
		vec.Mul(out, out, a.scale)
	}
}

// sumOverRows sets dst to the sum of what add adds for each range of rows, at a
// total cost of about work. Each range has its own copy of dst, so there are no
// more of them than that cost pays for.
func (a *Matrix) sumOverRows(dst []float64, work int, add func(part []float64, lo, hi int)) {
	n := len(dst)
	parts := max(1, min(32, work>>17, work/(16*n+1), 1<<22/(n+1)+2))
	if parts == 1 {
		clear(dst)
		add(dst, 0, a.rows)
		return
	}
	copies := borrow(a.scratch, parts*n)
	defer a.scratch.Put(copies)
	par.Each(parts, func(_, p int) {
		part := (*copies)[p*n : (p+1)*n]
		clear(part)
		add(part, a.rows*p/parts, a.rows*(p+1)/parts)
	})
	par.For(n, vec.Grain, func(lo, hi int) {
		copy(dst[lo:hi], (*copies)[lo:hi])
		for p := 1; p < parts; p++ {
			floats.Add(dst[lo:hi], (*copies)[p*n+lo:p*n+hi])
		}
	})
}

func sum(y []float64) float64 {
	return par.Sum(len(y), vec.Grain, func(lo, hi int) float64 { return floats.Sum(y[lo:hi]) })
}

// gatherRows sets dst = offset + Ax on the rows that start describes.
func gatherRows(dst []float64, start []int, index []int32, value, x []float64, offset float64) {
	for i := range dst {
		dst[i] = offset + sparseDot(index[start[i]:start[i+1]], value[start[i]:start[i+1]], x)
	}
}

// scatterRows adds Aᵀy to dst for the rows that start describes.
func scatterRows(dst []float64, start []int, index []int32, value, y []float64) {
	for i, t := range y {
		sparseAdd(dst, t, index[start[i]:start[i+1]], value[start[i]:start[i+1]])
	}
}

func sparseDot(index []int32, value, x []float64) (sum float64) {
	value = value[:len(index)]
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum
}

func sparseAdd(dst []float64, t float64, index []int32, value []float64) {
	value = value[:len(index)]
	for k, j := range index {
		dst[j] += t * value[k]
	}
}
