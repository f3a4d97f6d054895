package control

import (
	"context"
	"errors"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/vec"
)

// The subproblem is to minimise m(d) = f′d + ½Dd² + ½Td² + g(x+d), with the diagonal
// D = L_qq + ωW > 0. If Td were known to be Tz, it would separate by vertices; call
// that minimiser d(z). So the step solves z = d(z), which is semismooth because T
// smooths. For T ≥ 0 it also minimises the convex, differentiable dual function
//
//	Φ(z) = ½Tz² − min_d [(f′ + Tz)d + ½Dd² + g(x+d)],   Φ′(z) = T(z − d(z)),
//
// and a line search on Φ, which needs no further solves, makes Newton's method
// converge from any start.
type newton struct {
	*model
	hilbert.Subproblem
	stiffness []float64 // D
	condition float64   // about that of D + T, preconditioned by D

	z, tz []float64 // the iterate, and T times it
	s, ts []float64 // the Newton step, likewise
	free  []bool    // where d(z) is on no kink and no bound
	kept  []float64 // the best d(z) so far

	residual, direction, product []float64 // of conjugate gradients
}

func newNewton(m *model) *newton {
	n := &newton{model: m, free: make([]bool, len(m.weight))}
	for _, v := range []*[]float64{&n.stiffness, &n.z, &n.tz, &n.s, &n.ts, &n.kept, &n.residual, &n.direction, &n.product} {
		*v = vec.New(len(m.weight))
	}
	return n
}

// newtonSteps ends a subproblem that a larger ω should make easier.
const newtonSteps = 50

var errNonconvex = errors.New("the subproblem is not convex")

// Minimize implements [hilbert.Model].
func (m *model) Minimize(ctx context.Context, y, d []float64, s hilbert.Subproblem) (step hilbert.Step, err error) {
	n := m.newton
	n.Subproblem = s
	scale, convex := n.prepare()
	switch {
	case m.stationarity() <= m.blur:
		vec.Zero(d)
	case !convex:
		err = errNonconvex
	case m.order == hilbert.FirstOrder:
		n.respond(d)
	default:
		step, err = n.run(ctx, d)
	}
	step.Scale, step.Iterations, m.cycles = scale, m.cycles, 0
	if errors.Is(err, errNonconvex) || errors.As(err, new(failure)) {
		step.Nonconvex = true
		return step, nil
	}
	step.Nonsmooth = m.term.Change(m.x.q, d)
	m.term.Land(y, m.x.q, d)
	return step, err
}

// run is the semismooth Newton method for z = d(z).
func (n *newton) run(ctx context.Context, d []float64) (hilbert.Step, error) {
	best, lowest := hilbert.Step{Inexact: true}, 0.0
	unguarded := 0 // steps along which Φ is not convex
	for k := range newtonSteps {
		n.respond(d)
		vec.AddScaled(n.s, d, -1, n.z)
		size, miss := n.Norm(d), n.Norm(n.s)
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
		goal := n.goal(size)
		if miss <= goal && (size <= goal || math.Abs(gap) <= 0.1*energy) {
			return step, nil
		}
		if value := n.Slope(d) + energy/2 + n.term.Change(n.x.q, d); value < lowest {
			best.Curvature, lowest = step.Curvature, value
			vec.Copy(n.kept, d)
		}

		if err := n.conjugateGradients(ctx, expected); err != nil {
			return best, err
		}
		length := 1.0
		if vec.Dot(n.s, n.ts) > 0 {
			length = n.lineSearch()
		} else if unguarded++; unguarded > 8 {
			break
		}
		vec.AddScaled(n.z, n.z, length, n.s)
		vec.AddScaled(n.tz, n.tz, length, n.ts)
	}
	if lowest == 0 {
		return best, errNonconvex
	}
	vec.Copy(d, n.kept)
	return best, nil
}

// goal is the error allowed in a step of this norm.
func (n *newton) goal(size float64) float64 { return max(n.Relative*size, n.Absolute) }

// accuracy is the multigrid tolerance for a product with T that moves d(z) by about
// effect, if the step has the expected norm.
func (n *newton) accuracy(expected, effect float64) float64 {
	loosest := min(1e-2, 0.1/math.Sqrt(n.condition))
	if tolerance := 0.3 * n.goal(expected) / effect; tolerance < loosest {
		return max(tolerance, 1e-12)
	}
	return loosest
}

// conjugateGradients turns s = d(z) − z into the Newton step, by adding the e on the
// free set that solves (D + T)e = −Ts there. Each iterate is a direction of descent
// for Φ, whose slope along it is −(Ts² + De²).
func (n *newton) conjugateGradients(ctx context.Context, expected float64) error {
	const limit = 500
	decrement := vec.Dot(n.s, n.ts)
	rho := n.startResidual()
	for k, beta := 0, 0.0; k < limit && rho.dual > 0; k++ {
		if rho.dual <= 0.1*math.Abs(decrement) {
			// Solving further is in vain once changes of the free set dominate the miss.
			if _, miss := n.probe(1); miss <= n.goal(expected)/2 || rho.norm <= miss/3 {
				break
			}
		}
		stiff := n.turn(beta)
		if err := n.compact(ctx, n.product, n.direction, n.accuracy(expected, rho.norm)); err != nil {
			return err
		}
		curvature := stiff + vec.Dot(n.direction, n.product)
		if !(curvature > 0) {
			return errNonconvex
		}
		length := rho.dual / curvature
		decrement -= length * rho.dual
		next := n.advance(length)
		beta, rho = next.dual/rho.dual, next
	}
	return nil
}

// lineSearch minimises Φ(z + ts) over 0 < t ≤ 1, by regula falsi (Illinois) on its
// slope, which rises and is piecewise linear.
func (n *newton) lineSearch() float64 {
	lo, hi := 0.0, 1.0
	atLo, _ := n.probe(lo)
	atHi, _ := n.probe(hi)
	if !(atLo < 0 && atHi > -0.1*atLo) {
		return 1
	}
	enough, t, side := -0.1*atLo, 1.0, 0
	for range 40 {
		t = lo + (hi-lo)*atLo/(atLo-atHi)
		slope, _ := n.probe(t)
		switch {
		case math.Abs(slope) <= enough:
			return t
		case slope < 0:
			if lo, atLo = t, slope; side < 0 {
				atHi /= 2
			}
			side = -1
		default:
			if hi, atHi = t, slope; side > 0 {
				atLo /= 2
			}
			side = 1
		}
	}
	return t
}
