package mg

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
)

// restrict sets coarse = Pᵀ fine for m components, without the held unknowns; held may be nil.
func (t *Transfer) restrict(coarse, fine []float64, m int, held []bool) {
	par.For(len(t.start)-1, csr.Grain/2, func(lo, hi int) {
		if m == 1 && t.pairs != nil {
			t.restrictPairs(coarse, fine, held, lo, hi)
			return
		}
		for node := lo; node < hi; node++ {
			column := t.to[t.start[node]:t.start[node+1]]
			weights := t.columnWeights(node)[:len(column)]
			for c := range m {
				sum := 0.0
				for k, j := range column {
					if i := int(j)*m + c; held == nil || !held[i] {
						sum += weights[k] * fine[i]
					}
				}
				coarse[node*m+c] = sum
			}
		}
	})
}

func (t *Transfer) restrictPairs(coarse, fine []float64, held []bool, lo, hi int) {
	x := csr.VectorOf(fine, len(t.pairs))
	for node := lo; node < hi; node++ {
		column, sum := t.to[t.start[node]:t.start[node+1]], 0.0
		if held == nil {
			for _, i := range column {
				sum += *x.At(int(i))
			}
			coarse[node] = (sum + *x.At(int(column[0]))) / 2
			continue
		}
		for _, i := range column {
			if !held[i] {
				sum += *x.At(int(i))
			}
		}
		if !held[column[0]] {
			sum += *x.At(int(column[0]))
		}
		coarse[node] = sum / 2
	}
}

// prolong adds P coarse to the unknowns of fine that are not held; held may be nil.
func (t *Transfer) prolong(fine, coarse []float64, m int, held []bool) {
	x := csr.VectorOf(coarse, (len(t.start)-1)*m)
	par.For(len(fine)/m, csr.Grain, func(lo, hi int) {
		if m == 1 && t.pairs != nil {
			t.prolongPairs(fine[lo:hi], x, held, lo)
			return
		}
		for c := range m {
			at := func(node int32) float64 { return *x.At(int(node)*m + c) }
			for i := lo; i < hi; i++ {
				switch {
				case held != nil && held[i*m+c]:
				case t.pairs != nil:
					fine[i*m+c] += (at(t.pairs[i][0]) + at(t.pairs[i][1])) / 2
				default:
					p, w := &t.from[i], &t.weight[i]
					fine[i*m+c] += w[0]*at(p[0]) + w[1]*at(p[1]) + w[2]*at(p[2])
				}
			}
		}
	})
}

func (t *Transfer) prolongPairs(fine []float64, x csr.Vector, held []bool, lo int) {
	for i, p := range t.pairs[lo:][:len(fine)] {
		if held == nil || !held[lo+i] {
			fine[i] += (*x.At(int(p[0])) + *x.At(int(p[1]))) / 2
		}
	}
}
