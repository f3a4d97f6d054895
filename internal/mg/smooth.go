package mg

import (
	"math"
	"sync/atomic"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
)

// smooth is one sweep of nonlinear Gauss–Seidel, which leaves the smooth part's
// force −Gradient − Ad in r. It returns the size of the change, and whether each
// local problem had a minimiser.
func (it iterate) smooth() (change float64, convex bool) {
	sweep := it.smoothScalars
	if it.a.Block > 1 {
		sweep = it.smoothBlocks
	}
	var concave atomic.Bool
	squared := it.a.Sweep(false, func(lo, hi int) float64 {
		squared, convex := sweep(lo, hi)
		if !convex {
			concave.Store(true)
		}
		return squared
	})
	if m := it.a.Block; m > 1 {
		par.For(it.a.Nodes(), csr.Grain/4, func(lo, hi int) {
			it.a.MulRows(it.r, it.d, lo, hi)
			for i := lo * m; i < hi*m; i++ {
				it.r[i] = -it.Gradient[i] - it.r[i]
			}
		})
	}
	return math.Sqrt(squared), !concave.Load()
}

// rests tells whether the force on unknown i, which has no positive curvature, is
// borne by its bounds and kinks.
func (it iterate) rests(i int, force float64) bool {
	left, right := it.Term.Slopes(i, it.Origin[i], it.d[i])
	return left <= force && force <= right
}

// smoothBlocks minimises over the components of each node together: in turn where
// g separates, and with the block bounded by a multiple of I where a norm joins them.
func (it iterate) smoothBlocks(lo, hi int) (squared float64, convex bool) {
	a, t, m := it.a, it.Term, it.a.Block
	var space [24]float64
	work := space[:]
	if 3*m > len(work) {
		work = make([]float64, 3*m)
	}
	force, b, old := work[:m], work[m:2*m], work[2*m:3*m]
	convex = true
	for node := lo; node < hi; node++ {
		block, d, x := a.Diag[node*m*m:][:m*m], it.d[node*m:][:m], it.Origin[node*m:][:m]
		a.OffProduct(force, it.d, node)
		for c := range m {
			force[c], old[c] = -it.Gradient[node*m+c]-force[c], d[c]
		}
		rest := func(c int) float64 {
			s := force[c]
			for k, v := range block[c*m:][:m] {
				s -= v * d[k]
			}
			return s
		}
		if t.HasNorm(node) {
			bound := rowSumNorm(block, m)
			convex = convex && bound >= tiny
			for pass := 0; pass < 2 && bound >= tiny; pass++ {
				for c := range m {
					b[c] = rest(c) + bound*d[c]
				}
				t.MinimizeBlock(node, x, bound, b, d)
			}
		} else {
			for c := range m {
				switch i, diagonal := node*m+c, block[c*m+c]; {
				case t.IsFixed(i):
				case diagonal < tiny:
					convex = convex && it.rests(i, rest(c))
				default:
					d[c] = t.Minimize(i, x[c], diagonal, rest(c)+diagonal*d[c])
				}
			}
		}
		for c := range m {
			squared += math.Abs(block[c*m+c]) * (d[c] - old[c]) * (d[c] - old[c])
		}
	}
	return squared, convex
}

// rowSumNorm bounds the eigenvalues of a block.
func rowSumNorm(block []float64, m int) (norm float64) {
	for r := range m {
		sum := 0.0
		for _, v := range block[r*m:][:m] {
			sum += math.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}
