package control

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/root"
	"github.com/femsolve/femsolve/internal/vec"
)

// newtonSteps ends a subproblem that a larger ω should make easier.
const newtonSteps = 50

// dualNewton solves the subproblem for D > 0.
//
// If Td were known to be Tz, m would separate by vertices; call that minimiser d(z).
// So the step solves z = d(z), which is semismooth because T smooths. For T ≥ 0 it
// also minimises the convex, differentiable dual function
//
//	Φ(z) = ½Tz² − min_d [(f′ + Tz)d + ½Dd² + g(x+d)],   Φ′(z) = T(z − d(z)),
//
// and a line search on Φ, which needs no further solves, makes Newton's method
// converge from any start. Along a step with Ts² ≤ 0 there is no such guard.
func (n *subproblem) dualNewton(ctx context.Context, d []float64) (hilbert.Step, error) {
	vec.Zero(n.z)
	vec.Zero(n.tz)
	best, lowest := hilbert.Step{Inexact: true}, 0.0
	allowed := math.Inf(1) // of the next miss
	for k := range newtonSteps {
		n.respond(d)
		vec.AddScaled(n.s, d, -1, n.z)
		size, miss := n.Norm(d), n.Norm(n.s)
		if !(miss <= allowed) {
			return best, errNoDual
		}
		expected := min(size, n.Norm(n.z)) // of the solution; d(z) overshoots
		if k == 0 {
			expected = size / n.condition
		}
		if err := n.compact(ctx, n.ts, n.s, n.accuracy(expected, miss*n.condition)); err != nil {
			return best, err
		}
		// For T ≥ 0, m(d) is at most gap/2 above its minimum.
		gap := vec.Dot(n.s, n.ts)
		step := hilbert.Step{Curvature: weighted(n.diagonal, d) + vec.Dot(d, n.tz) + vec.Dot(d, n.ts)}
		energy := step.Curvature + n.Omega*size*size
		if goal := n.goal(size); miss <= goal && (size <= goal || math.Abs(gap) <= 0.1*energy) {
			return step, nil
		}
		if value := n.Slope(d) + energy/2 + n.term.Change(n.x.q, d); value < lowest {
			best.Curvature, lowest = step.Curvature, value
			vec.Copy(n.spare, d)
		}

		if err := n.newtonStep(ctx, expected); err != nil {
			return best, err
		}
		length := 1.0
		if allowed = 0.9 * miss; vec.Dot(n.s, n.ts) > 0 {
			length, allowed = n.lineSearch(), math.Inf(1)
		}
		vec.AddScaled(n.z, n.z, length, n.s)
		vec.AddScaled(n.tz, n.tz, length, n.ts)
	}
	if lowest == 0 {
		return best, errNoDual
	}
	vec.Copy(d, n.spare)
	return best, nil
}

// newtonStep turns s = d(z) − z into the Newton step, by adding the e on the free set
// that solves (D + T)e = −Ts there. Each iterate of conjugate gradients is a
// direction of descent for Φ, whose slope along it is −(Ts² + De²).
func (n *subproblem) newtonStep(ctx context.Context, expected float64) (err error) {
	decrement := vec.Dot(n.s, n.ts)
	rho := n.startResidual(func(i int) float64 { return -n.ts[i] })
	for k := 0; k < gradientSteps && rho.dual > 0; k++ {
		if rho.dual <= 0.1*math.Abs(decrement) {
			// Solving further is in vain once changes of the free set dominate the miss.
			if _, miss := n.probe(1); miss <= n.goal(expected)/2 || rho.norm <= miss/3 {
				break
			}
		}
		if rho, err = n.descend(ctx, rho, n.accuracy(expected, rho.norm)); err != nil {
			return err
		}
		decrement -= rho.gain
	}
	return nil
}

// lineSearch minimises Φ(z + ts) over 0 < t ≤ 1. Its slope rises and is piecewise linear.
func (n *subproblem) lineSearch() float64 {
	slope := func(t float64) float64 {
		s, _ := n.probe(t)
		return s
	}
	atLo, atHi := slope(0), slope(1)
	if !(atLo < 0 && atHi > -0.1*atLo) {
		return 1
	}
	return root.Between(slope, 0, atLo, 1, atHi, -0.1*atLo)
}

// respond sets d = d(z), and the free set. A first-order model has T = 0.
func (n *subproblem) respond(d []float64) {
	t, x := &n.term, n.x.q
	if n.order == hilbert.FirstOrder {
		vec.Zero(n.tz)
	}
	par.For(len(d), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if d[i], n.free[i] = 0, false; !t.IsFixed(i) {
				d[i] = t.Minimize(i, x[i], n.stiffness[i], -n.gradient[i]-n.tz[i])
				n.free[i] = n.isFree(i, d[i])
			}
		}
	})
}

// probe gives, at z + length·s, the slope of Φ along s and the norm of z − d(z).
func (n *subproblem) probe(length float64) (slope, miss float64) {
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
