// Package separable holds the nonsmooth part g of a discrete energy: a sum over
// nodes of bounds, kinks and norms.
//
// Solvers work on a step d from a point x, so that d keeps its digits. A kink at
// a is then at the step a − x, and functions here compare d with exactly that.
package separable

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
)

// A Term is convex. Its slices have an entry for each unknown, u[node*Block + c],
// unless stated; nil stands for absent or zero.
type Term struct {
	Block        int
	Fixed        []bool // these unknowns never move, and their bounds are ignored
	Lower, Upper []float64
	Kinks        []Kink
	Norms        []Norm
}

// A Kink is Σ Left·max(At − u, 0) + Right·max(u − At, 0), with weights ≥ 0.
type Kink struct{ At, Left, Right []float64 }

// A Norm is Σ Weight·‖u − At‖ over the blocks, with one weight ≥ 0 for each node.
type Norm struct{ At, Weight []float64 }

// Entry is v[i], or 0 if v is nil.
func Entry(v []float64, i int) float64 {
	if v == nil {
		return 0
	}
	return v[i]
}

// Smooth tells whether g only fixes unknowns.
func (t *Term) Smooth() bool {
	return t.Lower == nil && t.Upper == nil && t.Kinks == nil && t.Norms == nil
}

// IsFixed tells whether unknown i never moves.
func (t *Term) IsFixed(i int) bool { return t.Fixed != nil && t.Fixed[i] }

// Range gives the steps from x that the bounds of unknown i allow.
func (t *Term) Range(i int, x float64) (lo, hi float64) {
	lo, hi = -infinity, infinity
	if t.Lower != nil {
		lo = t.Lower[i] - x
	}
	if t.Upper != nil {
		hi = t.Upper[i] - x
	}
	return lo, hi
}

var infinity = math.Inf(1)

// Clamp limits v to [lo, hi]. Unlike min and max it does not pay for ordering NaN.
func Clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

// Project moves the unknowns of u that are not fixed into their bounds.
func (t *Term) Project(u []float64) {
	if t.Lower == nil && t.Upper == nil {
		return
	}
	par.For(len(u), csr.Grain, func(from, to int) {
		for i := from; i < to; i++ {
			if lo, hi := t.Range(i, 0); !t.IsFixed(i) {
				u[i] = Clamp(u[i], lo, hi)
			}
		}
	})
}

// Value is g(u), which is +Inf outside the bounds.
func (t *Term) Value(u []float64) float64 {
	if t.Smooth() {
		return 0
	}
	m := t.Block
	return par.Sum(len(u)/m, csr.Grain/8, func(from, to int) (sum float64) {
		for i := from * m; i < to*m && (t.Lower != nil || t.Upper != nil); i++ {
			if lo, hi := t.Range(i, 0); (u[i] < lo || u[i] > hi) && !t.IsFixed(i) {
				return infinity
			}
		}
		for _, k := range t.Kinks {
			for i := from * m; i < to*m; i++ {
				if s := u[i] - Entry(k.At, i); s > 0 {
					sum += s * Entry(k.Right, i)
				} else {
					sum -= s * Entry(k.Left, i)
				}
			}
		}
		for _, n := range t.Norms {
			for node := from; node < to; node++ {
				squared := 0.0
				for i := node * m; i < (node+1)*m; i++ {
					s := u[i] - Entry(n.At, i)
					squared += s * s
				}
				sum += n.Weight[node] * math.Sqrt(squared)
			}
		}
		return sum
	})
}

// Change is g(x+d) − g(x) without the bounds, accurate however small d is.
func (t *Term) Change(x, d []float64) float64 {
	if t.Kinks == nil && t.Norms == nil {
		return 0
	}
	m := t.Block
	return par.Sum(len(x)/m, csr.Grain, func(from, to int) (sum float64) {
		for _, k := range t.Kinks {
			for i := from * m; i < to*m; i++ {
				// The parts of the step that lie to the right and to the left of the kink.
				at := Entry(k.At, i) - x[i]
				right := Clamp(d[i], at, infinity) - Clamp(0, at, infinity)
				left := Clamp(d[i], -infinity, at) - Clamp(0, -infinity, at)
				sum += right*Entry(k.Right, i) - left*Entry(k.Left, i)
			}
		}
		for _, n := range t.Norms {
			for node := from; node < to; node++ {
				var before, after, difference float64
				for i := node * m; i < (node+1)*m; i++ {
					s := x[i] - Entry(n.At, i)
					before, after, difference = before+s*s, after+(s+d[i])*(s+d[i]), difference+d[i]*(2*s+d[i])
				}
				if difference != 0 {
					sum += n.Weight[node] * difference / (math.Sqrt(before) + math.Sqrt(after))
				}
			}
		}
		return sum
	})
}

// Land sets y = x + d, exactly on each bound or kink that d reaches.
func (t *Term) Land(y, x, d []float64) {
	par.For(len(y), csr.Grain, func(from, to int) {
		for i := from; i < to; i++ {
			y[i] = x[i] + d[i]
		}
		snap := func(at []float64) {
			for i := from; i < to && at != nil; i++ { // x + (0 − x) is exact
				if d[i] == at[i]-x[i] && d[i] != 0 {
					y[i] = at[i]
				}
			}
		}
		for _, k := range t.Kinks {
			snap(k.At)
		}
		for _, n := range t.Norms {
			snap(n.At)
		}
		snap(t.Lower)
		snap(t.Upper)
	})
	t.Project(y)
}
