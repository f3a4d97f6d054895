package vec

import (
	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/par"
)

// A tall matrix is a list of long columns. Its products go through the rows in
// panels that stay in the cache.
const panel = 1 << 10

// Inner returns AᵀB, row-major, for tall A and B.
func Inner(a, b [][]float64) []float64 { return inner(a, b, false) }

// SymmetricInner is Inner, at half the cost, where AᵀB is known to be symmetric.
func SymmetricInner(a, b [][]float64) []float64 {
	out, r := inner(a, b, true), len(a)
	for i := range r {
		for j := range i {
			out[j*r+i] = out[i*r+j]
		}
	}
	return out
}

func inner(a, b [][]float64, lower bool) []float64 {
	if len(a) == 0 || len(b) == 0 {
		return nil
	}
	return par.Reduce(len(a[0]), Grain/4, func(lo, hi int) []float64 {
		out := make([]float64, len(a)*len(b))
		for ; lo < hi; lo += panel {
			end := min(hi, lo+panel)
			for i, u := range a {
				for j, v := range b {
					if !lower || j <= i {
						out[i*len(b)+j] += floats.Dot(u[lo:end], v[lo:end])
					}
				}
			}
		}
		return out
	}, func(sum, part []float64) []float64 { floats.Add(sum, part); return sum })
}

// AddProduct adds to each column dst[j] the combination Σₖ c[j][k]·a[k].
func AddProduct(dst, a, c [][]float64) {
	if len(a) == 0 || len(dst) == 0 {
		return
	}
	par.For(len(a[0]), Grain/4, func(lo, hi int) {
		for ; lo < hi; lo += panel {
			end := min(hi, lo+panel)
			for j, out := range dst {
				for k, u := range a {
					floats.AddScaled(out[lo:end], c[j][k], u[lo:end])
				}
			}
		}
	})
}

// Project returns Aᵀv for a tall A.
func Project(a [][]float64, v []float64) []float64 { return Inner(a, [][]float64{v}) }

// AddCombination adds Ac to dst for a tall A.
func AddCombination(dst []float64, a [][]float64, c []float64) {
	AddProduct([][]float64{dst}, a, [][]float64{c})
}
