package mg

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/root"
	"github.com/femsolve/femsolve/internal/separable"
)

// longestStep limits how far the line search goes past 1.
const longestStep = 4

// project shortens the correction c where it leaves the bounds, or takes a node
// past the centre of a norm, and reports whether it did.
func (it iterate) project() bool {
	t, m := it.Term, it.a.Block
	if t.Lower == nil && t.Upper == nil && t.Norms == nil {
		return false
	}
	return 0 < par.Sum(it.a.Nodes(), csr.Grain, func(lo, hi int) (clipped int) {
		for k := range t.Norms {
			n := &t.Norms[k]
			for node := lo; node < hi; node++ {
				x, d, c := it.Origin[node*m:][:m], it.d[node*m:][:m], it.c[node*m:][:m]
				along := 0.0
				for j := range m {
					v := n.Offset(node, j, x, d)
					along += v * (v + c[j])
				}
				for j := 0; j < m && along < 0 && n.Weight[node] > 0; j++ {
					if !it.levels[0].held[node*m+j] {
						c[j] = -n.Offset(node, j, x, d)
						clipped++
					}
				}
			}
		}
		x, d, c := it.Origin, it.d, it.c
		for i := lo * m; i < hi*m; i++ {
			lower, upper := t.Range(i, x[i])
			if v := d[i] + c[i]; (v < lower || v > upper) && !t.IsFixed(i) {
				c[i] = separable.Clamp(v, lower, upper) - d[i]
				clipped++
			}
		}
		return clipped
	})
}

// A ray holds the derivative of the objective along d + tc, but for the norms:
// slope + t·curvature, plus the jumps at the kinks that come before t.
type ray struct {
	slope, curvature float64
	kinks            []crossing
	end              float64 // the first bound
}

type crossing struct{ at, jump float64 }

// lineSearch minimises along the correction c, whose energy norm is size unless it
// was clipped. It returns the energy norm of the move, and whether the objective
// was a plain quadratic along it.
func (it iterate) lineSearch(clipped bool, size float64) (moved float64, straight bool) {
	if !clipped && it.Term.Norms == nil && !it.crossesKink() {
		it.move(1) // conjugate gradients ends at the minimum along its correction
		return size, true
	}
	t, curvature := it.bestLength()
	it.move(t)
	return t * math.Sqrt(curvature), false
}

// bestLength returns the minimiser along c, and cᵀAc.
func (it iterate) bestLength() (t, curvature float64) {
	r := it.ray()
	derivative := func(t float64) float64 {
		sum := r.slope + t*r.curvature + it.normSlope(t)
		for _, k := range r.kinks {
			if k.at <= t {
				sum += k.jump
			}
		}
		return sum
	}
	return firstRoot(derivative, r.end), max(r.curvature, 0)
}

// firstRoot finds where the rising function f changes sign in [0, end].
func firstRoot(f func(float64) float64, end float64) float64 {
	lo, hi := 0.0, min(1, end)
	fLo, fHi := f(lo), f(hi)
	if !(fLo < 0) {
		return 0
	}
	enough := -1e-4 * fLo
	if fHi < -enough && end > hi {
		lo, fLo, hi, fHi = hi, fHi, end, f(end)
	}
	if fHi <= enough {
		return hi
	}
	return root.Between(f, lo, fLo, hi, fHi, enough)
}

func (it iterate) ray() ray {
	t, m := it.Term, it.a.Block
	return par.Reduce(it.a.Nodes(), csr.Grain/2, func(lo, hi int) ray {
		r := ray{curvature: it.a.MulRows(it.q, it.c, lo, hi), end: longestStep}
		x, d, q, gradient := it.Origin, it.d, it.q, it.Gradient
		for i := lo * m; i < hi*m; i++ {
			c := it.c[i]
			slope := gradient[i]*c + d[i]*q[i]
			if c != 0 {
				lower, upper := t.Range(i, x[i])
				if v := d[i] + r.end*c; v < lower || v > upper {
					r.end = max(1, (separable.Clamp(v, lower, upper)-d[i])/c)
				}
				for k := range t.Kinks {
					kink := &t.Kinks[k]
					gap, left, right := separable.Entry(kink.At, i)-x[i]-d[i], separable.Entry(kink.Left, i), separable.Entry(kink.Right, i)
					if gap < 0 || gap == 0 && c > 0 {
						slope += right * c
					} else {
						slope -= left * c
					}
					if gap*c > 0 && math.Abs(gap) < longestStep*math.Abs(c) && left+right > 0 {
						r.kinks = append(r.kinks, crossing{gap / c, (left + right) * math.Abs(c)})
					}
				}
			}
			r.slope += slope
		}
		return r
	}, func(a, b ray) ray {
		return ray{a.slope + b.slope, a.curvature + b.curvature, append(a.kinks, b.kinks...), min(a.end, b.end)}
	})
}

// crossesKink tells whether the whole correction passes a kink.
func (it iterate) crossesKink() bool {
	return it.Term.Kinks != nil && 0 < par.Sum(len(it.d), csr.Grain, func(lo, hi int) int {
		for _, k := range it.Term.Kinks {
			for i := lo; i < hi; i++ {
				gap := separable.Entry(k.At, i) - it.Origin[i] - it.d[i]
				if gap*(gap-it.c[i]) < 0 && separable.Entry(k.Left, i)+separable.Entry(k.Right, i) > 0 {
					return 1
				}
			}
		}
		return 0
	})
}

// normSlope is the derivative of the norms along c at d + tc: from the right at
// t = 0, and from the left beyond.
func (it iterate) normSlope(t float64) (slope float64) {
	m := it.a.Block
	for k := range it.Term.Norms {
		n := &it.Term.Norms[k]
		slope += par.Sum(it.a.Nodes(), csr.Grain, func(lo, hi int) (sum float64) {
			for node := lo; node < hi; node++ {
				if n.Weight[node] == 0 {
					continue
				}
				x, d := it.Origin[node*m:][:m], it.d[node*m:][:m]
				var vv, vc, cc float64
				for j, c := range it.c[node*m:][:m] {
					v := n.Offset(node, j, x, d) + t*c
					vv, vc, cc = vv+v*v, vc+v*c, cc+c*c
				}
				if vv > 0 {
					sum += n.Weight[node] * vc / math.Sqrt(vv)
				} else {
					sum += n.Weight[node] * math.Copysign(math.Sqrt(cc), 0-t)
				}
			}
			return sum
		})
	}
	return slope
}

// move adds tc to d, within the bounds.
func (it iterate) move(t float64) {
	term := it.Term
	par.For(len(it.d), csr.Grain, func(lo, hi int) {
		x, d, c := it.Origin, it.d, it.c
		for i := lo; i < hi; i++ {
			if lower, upper := term.Range(i, x[i]); !term.IsFixed(i) {
				d[i] = separable.Clamp(d[i]+t*c[i], lower, upper)
			}
		}
	})
}
