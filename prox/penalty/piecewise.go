package penalty

import (
	"cmp"
	"fmt"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A Kink is Σ Leftᵢ·max(Atᵢ − xᵢ, 0) + Rightᵢ·max(xᵢ − Atᵢ, 0), with weights
// that are not negative. A nil slice is all zero.
type Kink struct {
	At, Left, Right []float64
}

// Piecewise is a sum of kinks, in any order, within the bounds of a [Box].
type Piecewise struct {
	Lower, Upper []float64
	Kinks        []Kink
}

func (p Piecewise) box() Box { return Box{p.Lower, p.Upper} }

// Check implements [Checker].
func (p Piecewise) Check(n int) error {
	for k, kink := range p.Kinks {
		if kink.At != nil && len(kink.At) != n {
			return fmt.Errorf("penalty: kink %d has %d places for %d unknowns", k, len(kink.At), n)
		}
		if i := vec.FirstNonFinite(kink.At); i >= 0 {
			return fmt.Errorf("penalty: kink %d of unknown %d is at %g", k, i, kink.At[i])
		}
		if err := cmp.Or(checkWeights(1, kink.Left, n, "unknowns"), checkWeights(1, kink.Right, n, "unknowns")); err != nil {
			return fmt.Errorf("%w (in kink %d)", err, k)
		}
	}
	return p.box().Check(n)
}

// Value implements [Penalty].
func (p Piecewise) Value(x []float64) float64 {
	return p.box().Value(x) + par.Sum(len(x), vec.Grain, func(lo, hi int) (sum float64) {
		for _, k := range p.Kinks {
			for i := lo; i < hi; i++ {
				if d := x[i] - entry(k.At, i, 0); d > 0 {
					sum += d * entry(k.Right, i, 0)
				} else {
					sum -= d * entry(k.Left, i, 0)
				}
			}
		}
		return sum
	})
}

// slopes returns the ends of the kinks' subdifferential for unknown i at x.
func (p Piecewise) slopes(i int, x float64) (left, right float64) {
	for j := range p.Kinks {
		k := &p.Kinks[j]
		down, up := -entry(k.Left, i, 0), entry(k.Right, i, 0)
		if at := entry(k.At, i, 0); x < at {
			up = down
		} else if x > at {
			down = up
		}
		left, right = left+down, right+up
	}
	return left, right
}

// solve finds x with v ∈ x + t∂φᵢ(x), and tells whether a kink or bound holds
// it. As that map rises, its value at a kink shows on which side x lies.
func (p Piecewise) solve(i int, v, t float64) (x float64, held bool) {
	slope := 0.0
	for j := 0; j < len(p.Kinks) && !held; j++ {
		k := &p.Kinks[j]
		x = entry(k.At, i, 0)
		switch left, right := p.slopes(i, x); {
		case v-x <= t*left:
			slope -= entry(k.Left, i, 0)
		case v-x >= t*right:
			slope += entry(k.Right, i, 0)
		default:
			held = true
		}
	}
	if !held {
		x = v - t*slope
	}
	if lower, upper := p.box().bounds(i); x <= lower {
		return lower, true
	} else if x >= upper {
		return upper, true
	}
	return x, held
}

// ProxAt implements [Separable].
func (p Piecewise) ProxAt(i int, v, t float64) float64 {
	x, _ := p.solve(i, v, t)
	return x
}

// Prox implements [Penalty].
func (p Piecewise) Prox(dst, v []float64, t float64) {
	par.For(len(v), vec.Grain/4, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i], _ = p.solve(i, v[i], t)
		}
	})
}

// ProxDerivative implements [Differentiable].
func (p Piecewise) ProxDerivative(dst, d, v []float64, t float64) {
	par.For(len(v), vec.Grain/4, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = d[i]
			if _, held := p.solve(i, v[i], t); held {
				dst[i] = 0
			}
		}
	})
}
