package mg

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
)

// A cholesky is LDLᵀ of a small matrix that may be singular or indefinite.
//
// Truncation makes coarse matrices singular in directions that prolong to zero,
// which does no harm. Pivots are therefore raised to a small positive size, and a
// direction in which the fine matrix is singular too stands out in the solution.
type cholesky struct {
	n       int
	lower   []float64 // by rows
	inverse []float64 // of D
	row     []float64
}

// factor reports whether a, less its held unknowns, has negative curvature.
func (c *cholesky) factor(a *csr.Matrix, held []bool) (indefinite bool) {
	n := a.Dim()
	if c.n != n {
		*c = cholesky{n, make([]float64, n*n), make([]float64, n), make([]float64, n)}
	}
	clear(c.lower)
	a.Entries(func(i, j int, v float64) {
		if held == nil || !held[i] && !held[j] {
			c.lower[i*n+j] = v
		}
	})
	for i := range n {
		li := c.lower[i*n:][:i+1]
		first := max(0, slices.IndexFunc(li, func(v float64) bool { return v != 0 }))
		diagonal, pivot := li[i], li[i]
		for j := first; j < i; j++ {
			s, done := li[j], c.row[first:j]
			for k, l := range c.lower[j*n+first : j*n+j] {
				s -= done[k] * l
			}
			c.row[j], li[j] = s, s*c.inverse[j]
			pivot -= s * li[j]
		}
		indefinite = indefinite || pivot < -1e-5*math.Abs(diagonal)
		if c.inverse[i] = 0; math.Abs(diagonal) >= tiny {
			c.inverse[i] = 1 / max(math.Abs(pivot), 1e-11*math.Abs(diagonal))
		}
	}
	return indefinite
}

func (c *cholesky) solve(x, b []float64) {
	n := c.n
	for i := range n {
		s := b[i]
		for j, l := range c.lower[i*n:][:i] {
			s -= l * x[j]
		}
		x[i] = s
	}
	for i := range n {
		x[i] *= c.inverse[i]
	}
	for i := n - 1; i > 0; i-- {
		for j, l := range c.lower[i*n:][:i] {
			x[j] -= l * x[i]
		}
	}
}

// invertBlock inverts a symmetric m×m block by Gauss–Jordan elimination, leaving
// out unknowns that are held or have no pivot. It reports negative curvature.
func invertBlock(inverse, block []float64, m int, held []bool) (negative bool) {
	copy(inverse, block)
	for p := range m {
		pivot, diagonal := inverse[p*m+p], math.Abs(block[p*m+p])
		if isHeld := held != nil && held[p]; isHeld || pivot < 1e-13*diagonal || pivot < tiny {
			negative = negative || !isHeld && pivot < -1e-8*diagonal
			for k := range m {
				inverse[p*m+k], inverse[k*m+p] = 0, 0
			}
			continue
		}
		inverse[p*m+p] = 1
		for k := range m {
			inverse[p*m+k] /= pivot
		}
		for r := range m {
			if f := inverse[r*m+p]; r != p {
				inverse[r*m+p] = 0
				for k := range m {
					inverse[r*m+k] -= f * inverse[p*m+k]
				}
			}
		}
	}
	return negative
}
