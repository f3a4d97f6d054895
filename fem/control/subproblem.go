package control

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// A subproblem is to minimise m(d) = f′d + ½Dd² + ½Td² + g(x+d), with the diagonal
// D = L_qq + ωW and the weights W of the norm.
type subproblem struct {
	*model
	hilbert.Subproblem
	stiffness []float64 // D
	metric    []float64 // a positive diagonal that preconditions; D itself if that serves
	condition float64   // about that of D + T in the metric

	z, tz []float64 // the iterate, and T times it
	s, ts []float64 // the step from z, likewise
	free  []bool    // where conjugate gradients work
	spare []float64

	residual, direction, product []float64 // of conjugate gradients
}

func newSubproblem(m *model) *subproblem {
	n := &subproblem{model: m, free: make([]bool, len(m.weight))}
	for _, v := range []*[]float64{&n.stiffness, &n.z, &n.tz, &n.s, &n.ts, &n.spare, &n.residual, &n.direction, &n.product} {
		*v = vec.New(len(m.weight))
	}
	return n
}

var (
	errNonconvex = errors.New("the subproblem is not convex")
	errNoDual    = errors.New("the subproblem has no convex dual")
)

// Minimize implements [hilbert.Model].
func (m *model) Minimize(ctx context.Context, y, d []float64, s hilbert.Subproblem) (step hilbert.Step, err error) {
	n := m.sub
	scale, least := n.prepare(s)
	switch {
	case m.stationarity() <= m.blur:
		vec.Zero(d)
	case m.order == hilbert.FirstOrder && least > 0:
		n.respond(d)
	case m.order == hilbert.FirstOrder || least == 0 && (m.equ.toState == nil || scale == 0):
		err = errNonconvex // T alone has eigenvalues that tend to 0, so ω must help
	case least > 0 && m.equ.toState == nil:
		if step, err = n.dualNewton(ctx, d); err != errNoDual {
			break
		}
		fallthrough
	default:
		step, err = n.primalNewton(ctx, d, scale)
	}
	step.Scale, step.Iterations, m.cycles = scale, m.cycles, 0
	if err == errNonconvex || errors.As(err, new(failure)) {
		step.Nonconvex = true
		return step, nil
	}
	step.Nonsmooth = m.term.Change(m.x.q, d)
	m.term.Land(y, m.x.q, d)
	return step, err
}

// prepare sets the diagonal D. It returns a typical size of f″, and the least entry
// of D/W. A vertex that has no cause to move, such as one that a bound holds or one
// where q has no effect, may lack curvature: it is given some.
func (n *subproblem) prepare(s hilbert.Subproblem) (scale, least float64) {
	n.Subproblem, n.metric = s, n.stiffness
	share := 0.0 // of L_qq in D
	if n.order == hilbert.SecondOrder {
		share, scale = 1, n.reach+n.mean(n.diagonal)
	}
	least = par.Reduce(len(n.weight), csr.Grain, func(lo, hi int) float64 {
		least := math.Inf(1)
		for i := lo; i < hi; i++ {
			w := n.weight[i]
			switch n.stiffness[i] = share*n.diagonal[i] + n.Omega*w; {
			case w == 0:
				n.stiffness[i] = 1
			case !(n.stiffness[i] > 0) && n.imbalance(i, 0, -n.gradient[i]) == 0:
				n.stiffness[i] = cmp.Or(scale, 1) * w
			default:
				least = min(least, n.stiffness[i]/w)
			}
		}
		return least
	}, math.Min)
	n.condition = 1 + n.reach/least
	return scale, least
}

// mean is that of |diagonal|/W, over the set on which q lives.
func (m *model) mean(diagonal []float64) float64 {
	total, measure := m.pairSum(func(lo, hi int) (total, measure float64) {
		for i := lo; i < hi; i++ {
			total, measure = total+math.Abs(diagonal[i]), measure+m.weight[i]
		}
		return total, measure
	})
	return total / measure
}

// pairSum adds up two sums over the vertices at once.
func (m *model) pairSum(body func(lo, hi int) (a, b float64)) (a, b float64) {
	sums := par.Reduce(len(m.weight), csr.Grain, func(lo, hi int) (s [2]float64) {
		s[0], s[1] = body(lo, hi)
		return s
	}, func(s, t [2]float64) [2]float64 { return [2]float64{s[0] + t[0], s[1] + t[1]} })
	return sums[0], sums[1]
}

// imbalance is the part of a force on vertex i that, after the step d, its kinks and
// bounds do not bear.
func (m *model) imbalance(i int, d, force float64) float64 {
	left, right := m.term.Slopes(i, m.x.q[i], d)
	return force - separable.Clamp(force, left, right)
}

// isFree tells whether vertex i is on no kink and no bound after the step d.
func (m *model) isFree(i int, d float64) bool {
	left, right := m.term.Slopes(i, m.x.q[i], d)
	return left == right && m.weight[i] > 0
}

// stationarity is the norm of the least subgradient of j at x.
func (m *model) stationarity() float64 {
	return math.Sqrt(par.Sum(len(m.weight), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			if w := m.weight[i]; w > 0 {
				v := m.imbalance(i, 0, -m.gradient[i])
				sum += v * v / w
			}
		}
		return sum
	}))
}

// goal is the error allowed in a step of this norm.
func (n *subproblem) goal(size float64) float64 { return max(n.Relative*size, n.Absolute) }

// accuracy is the multigrid tolerance for a product with T that moves the step by
// about effect, if the step has the expected norm.
func (n *subproblem) accuracy(expected, effect float64) float64 {
	if tolerance := 2 * n.goal(expected) / effect; tolerance < n.loosest() {
		return max(tolerance, 1e-12)
	}
	return n.loosest()
}

// loosest is the tolerance up to which conjugate gradients bear inexact products.
func (n *subproblem) loosest() float64 { return min(1e-2, max(1e-12, 0.1/math.Sqrt(n.condition))) }
