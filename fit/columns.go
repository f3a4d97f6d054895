package fit

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/prox/loss"
)

// A column is what is known of a feature over all rows, its zeros included.
type column struct {
	stored    int
	low, high float64
	mean      float64
	deviation float64 // the population standard deviation; exactly 0 if the column is constant
}

// Sizes beyond these leave no room for sums and reciprocals.
const smallest, largest = 1e-290, 1e290

// overRows has add gather something for each column from ranges of rows, on all
// cores, and merges the ranges in a fixed order.
func overRows[T any](x *table.Matrix, add func(part []T, lo, hi int), merge func(into *T, from T)) []T {
	parts := max(1, min(8, len(x.Val)>>16, len(x.Val)/(16*x.Columns)))
	return par.Reduce(x.Rows(), par.Chunks(x.Rows(), parts), func(lo, hi int) []T {
		part := make([]T, x.Columns)
		add(part, lo, hi)
		return part
	}, func(a, b []T) []T {
		for j := range a {
			merge(&a[j], b[j])
		}
		return a
	})
}

// describe takes two passes, and scales before it squares: neither a large mean
// nor values such as 1e-208 cost accuracy.
func describe(x *table.Matrix) []column {
	n := float64(x.Rows())
	columns := overRows(x, func(part []column, lo, hi int) {
		for j := range part {
			part[j].low, part[j].high = math.Inf(1), math.Inf(-1)
		}
		val := x.Val[x.Start[lo]:x.Start[hi]]
		for k, j := range x.Col[x.Start[lo]:x.Start[hi]] {
			c, v := &part[j], val[k]
			c.stored++
			c.mean += v
			if v < c.low {
				c.low = v
			}
			if v > c.high {
				c.high = v
			}
		}
	}, func(c *column, d column) {
		*c = column{stored: c.stored + d.stored, low: min(c.low, d.low), high: max(c.high, d.high), mean: c.mean + d.mean}
	})
	type moments struct{ mean, unit, sum, squares float64 }
	start := make([]moments, len(columns))
	for j := range columns {
		c := &columns[j]
		if c.stored < x.Rows() {
			c.low, c.high = min(c.low, 0), max(c.high, 0)
		}
		c.mean = max(c.low, min(c.mean/n, c.high))
		start[j] = moments{mean: c.mean, unit: 1 / max(c.high-c.low, smallest/1e10)}
	}
	sums := overRows(x, func(part []moments, lo, hi int) {
		copy(part, start)
		val := x.Val[x.Start[lo]:x.Start[hi]]
		for k, j := range x.Col[x.Start[lo]:x.Start[hi]] {
			m := &part[j]
			e := (val[k] - m.mean) * m.unit
			m.sum, m.squares = m.sum+e, m.squares+e*e
		}
	}, func(m *moments, o moments) { m.sum, m.squares = m.sum+o.sum, m.squares+o.squares })
	for j, m := range sums {
		if c := &columns[j]; c.low < c.high {
			if zeros, e := n-float64(c.stored), -c.mean*m.unit; zeros > 0 {
				m.sum, m.squares = m.sum+zeros*e, m.squares+zeros*e*e
			}
			c.mean += m.sum / n / m.unit
			c.deviation = math.Sqrt(max(0, m.squares-m.sum*m.sum/n)/n) / m.unit
		}
	}
	return columns
}

// describe also refuses columns that double precision cannot work with.
func (d *Data) describe() ([]column, error) {
	if d.table.X.Columns == 0 {
		return nil, d.errorf("there are no features")
	}
	columns := describe(&d.table.X)
	for j, c := range columns {
		if size := max(-c.low, c.high); size > largest || size > 0 && size < smallest || c.low < c.high && c.deviation < smallest {
			return nil, d.errorf("feature %s, with values from %g to %g, is too near the limits of double precision; change its unit", table.Quote(d.Name(j)), c.low, c.high)
		}
	}
	return columns, nil
}

// A design is the data as the solver sees them: each column has the mean square
// 1, and the mean 0 if there is an intercept, which is then the last unknown.
// That makes the work and the accuracy independent of the user's units.
type design struct {
	*loss.Matrix
	entries table.Matrix // the features, less the means that would cancel in products
	centre  []float64    // subtracted from each feature in all
	scale   []float64    // then multiplies it; 0 for a feature that can have no effect
}

func newDesign(x table.Matrix, columns []column, intercept bool) (*design, error) {
	a := &design{entries: x, centre: make([]float64, x.Columns), scale: make([]float64, x.Columns)}
	var implicit []float64
	for j, c := range columns {
		size := c.deviation
		if intercept {
			a.centre[j] = c.mean
		} else {
			size = math.Hypot(size, c.mean)
		}
		if size > 0 {
			a.scale[j] = 1 / size
		}
	}
	if intercept {
		implicit = a.subtractLargeMeans(columns)
	}
	m, err := store(a.entries)
	if err == nil {
		a.Matrix, err = m.Standardized(implicit, a.scale)
	}
	if err == nil && intercept {
		a.Matrix = a.WithIntercept()
	}
	return a, err
}

// subtractLargeMeans centres, in a copy of the values, the columns without zeros
// that lie far from 0. It returns what is left to subtract from each column.
func (a *design) subtractLargeMeans(columns []column) (rest []float64) {
	x, rest := &a.entries, slices.Clone(a.centre)
	for j, c := range columns {
		if c.stored == x.Rows() && math.Abs(c.mean) > 16*c.deviation {
			rest[j] = 0
		}
	}
	if !slices.Equal(rest, a.centre) {
		shifted := mem.Make[float64](len(x.Val))
		for k, j := range x.Col {
			shifted[k] = x.Val[k] - (a.centre[j] - rest[j])
		}
		x.Val = shifted
	}
	return rest
}

// store keeps x sparse unless it is smaller as a dense matrix.
func store(x table.Matrix) (*loss.Matrix, error) {
	rows, size := x.Rows(), x.Rows()*x.Columns
	if size == len(x.Val) {
		return loss.NewDense(rows, x.Columns, x.Val)
	}
	if 8*size > 12*len(x.Val) {
		return loss.NewSparse(x.Columns, x.Start, x.Col, x.Val)
	}
	dense := mem.Make[float64](size)
	par.For(rows, 1<<10, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			col, val := x.Row(i)
			for k, j := range col {
				dense[i*x.Columns+int(j)] = val[k]
			}
		}
	})
	return loss.NewDense(rows, x.Columns, dense)
}
