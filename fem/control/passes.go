package control

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// This file has the passes over the vertices that the subproblem's solver makes.

// pairSum adds up two sums over the vertices at once.
func (m *model) pairSum(body func(lo, hi int) (a, b float64)) (a, b float64) {
	sums := par.Reduce(len(m.weight), csr.Grain, func(lo, hi int) (s [2]float64) {
		s[0], s[1] = body(lo, hi)
		return s
	}, func(s, t [2]float64) [2]float64 { return [2]float64{s[0] + t[0], s[1] + t[1]} })
	return sums[0], sums[1]
}

// imbalance is the part of the force on vertex i that its kinks and bounds do not bear.
func (m *model) imbalance(i int) float64 {
	left, right := m.term.Slopes(i, m.x.q[i], 0)
	force := -m.gradient[i]
	return force - separable.Clamp(force, left, right)
}

// stationarity is the norm of the least subgradient of j at x.
func (m *model) stationarity() float64 {
	return math.Sqrt(par.Sum(len(m.weight), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			if w := m.weight[i]; w > 0 {
				v := m.imbalance(i)
				sum += v * v / w
			}
		}
		return sum
	}))
}

// prepare sets z = 0 and the diagonal D. It returns a typical size of f″, and whether
// D is positive. A vertex that has no cause to move, such as one that a bound holds
// or one where q has no effect, may lack curvature: it is given some.
func (n *newton) prepare() (scale float64, positive bool) {
	vec.Zero(n.z)
	vec.Zero(n.tz)
	share := 0.0 // of L_qq in D
	if n.order == hilbert.SecondOrder {
		total, measure := n.pairSum(func(lo, hi int) (total, measure float64) {
			for i := lo; i < hi; i++ {
				total, measure = total+math.Abs(n.diagonal[i]), measure+n.weight[i]
			}
			return total, measure
		})
		share, scale = 1, n.reach+total/measure
	}
	least := par.Reduce(len(n.weight), csr.Grain, func(lo, hi int) float64 {
		least := math.Inf(1)
		for i := lo; i < hi; i++ {
			w := n.weight[i]
			switch n.stiffness[i] = share*n.diagonal[i] + n.Omega*w; {
			case w == 0:
				n.stiffness[i] = 1
			case !(n.stiffness[i] > 0) && n.imbalance(i) == 0:
				n.stiffness[i] = cmp.Or(scale, 1) * w
			default:
				least = min(least, n.stiffness[i]/w)
			}
		}
		return least
	}, math.Min)
	n.condition = 1 + n.reach/least
	return scale, least > 0
}

// respond sets d = d(z), and the free set.
func (n *newton) respond(d []float64) {
	t, x := &n.term, n.x.q
	par.For(len(d), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if d[i], n.free[i] = 0, false; !t.IsFixed(i) {
				d[i] = t.Minimize(i, x[i], n.stiffness[i], -n.gradient[i]-n.tz[i])
				left, right := t.Slopes(i, x[i], d[i])
				n.free[i] = left == right
			}
		}
	})
}

// probe gives, at z + length·s, the slope of Φ along s and the norm of z − d(z).
func (n *newton) probe(length float64) (slope, miss float64) {
	t, x := &n.term, n.x.q
	slope, squared := n.pairSum(func(lo, hi int) (slope, squared float64) {
		for i := lo; i < hi; i++ {
			if !t.IsFixed(i) {
				v := n.z[i] + length*n.s[i] - t.Minimize(i, x[i], n.stiffness[i], -n.gradient[i]-(n.tz[i]+length*n.ts[i]))
				slope, squared = slope+n.ts[i]*v, squared+n.weight[i]*v*v
			}
		}
		return slope, squared
	})
	return slope, math.Sqrt(squared)
}

// A residualSize measures the residual ρ of conjugate gradients.
type residualSize struct {
	dual float64 // ρD⁻¹ρ
	norm float64 // ‖D⁻¹ρ‖
}

// updateResidual measures ρ after change has worked on each range of vertices.
func (n *newton) updateResidual(change func(lo, hi int)) residualSize {
	dual, squared := n.pairSum(func(lo, hi int) (dual, squared float64) {
		change(lo, hi)
		for i := lo; i < hi; i++ {
			v := n.residual[i] / n.stiffness[i]
			dual, squared = dual+v*n.residual[i], squared+n.weight[i]*v*v
		}
		return dual, squared
	})
	return residualSize{dual, math.Sqrt(squared)}
}

// startResidual sets ρ = −Ts on the free set.
func (n *newton) startResidual() residualSize {
	return n.updateResidual(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if n.residual[i], n.direction[i] = 0, 0; n.free[i] {
				n.residual[i] = -n.ts[i]
			}
		}
	})
}

// turn sets the direction to D⁻¹ρ plus beta times the last, and returns its square in D.
func (n *newton) turn(beta float64) float64 {
	return par.Sum(len(n.weight), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			v := n.residual[i]/n.stiffness[i] + beta*n.direction[i]
			n.direction[i], sum = v, sum+n.stiffness[i]*v*v
		}
		return sum
	})
}

// advance moves s along the direction, whose product with T is known.
func (n *newton) advance(length float64) residualSize {
	return n.updateResidual(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			n.s[i] += length * n.direction[i]
			if n.ts[i] += length * n.product[i]; n.free[i] {
				n.residual[i] -= length * (n.stiffness[i]*n.direction[i] + n.product[i])
			}
		}
	})
}
