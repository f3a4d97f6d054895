package prox

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A newtonSystem gives the semismooth Newton step for R(x) = x − p(x) = 0, where
// p(x) = prox(x − t∇f(x)). With P the prox's derivative, the next point is p + u:
//
//	(I − P + tPH)u = P(tHR − R) = −P(tH(p − x) + R).
//
// On the range of P this is the symmetric system (P⁺ − I + tH)u = tHR − R, which
// conjugate gradients solve with P as their preconditioner.
type newtonSystem struct {
	*run
	v                []float64 // the argument of the prox
	u, hu            []float64
	rest, z, w, p, h []float64 // p = Pw is the search direction
	// damping is added to tH. Where H is singular on the range of P, Newton steps
	// are far too long without it, and conjugate gradients do not converge.
	damping float64
}

func newNewtonSystem(r *run) *newtonSystem {
	s := &newtonSystem{run: r, damping: 1e-2}
	for _, v := range []*[]float64{&s.v, &s.u, &s.hu, &s.rest, &s.z, &s.w, &s.p, &s.h} {
		*v = vec.New(len(r.at.x))
	}
	return s
}

// solve sets u and (H + μI)u for the right-hand side in rest. It stops when the
// residual has fallen by the factor eta or below enough, and before a direction
// without curvature.
func (s *newtonSystem) solve(t, mu, eta, enough float64, limit int) {
	clear(s.u)
	clear(s.hu)
	derivative := s.derivativeAt(s.v, t)
	derivative(s.p, s.rest)
	copy(s.w, s.rest)
	norm := vec.Norm(s.p)
	if !(norm > enough) {
		return
	}
	// Scaling keeps the squares in range.
	for _, v := range [][]float64{s.rest, s.w, s.p} {
		vec.Scale(v, 1/norm, v)
	}
	rho := vec.Dot(s.rest, s.p)
	for k := 0; k < limit && !s.interrupted(); k++ {
		s.counts.InnerIterations++
		s.model.apply(s.h, s.p, mu)
		vec.AddScaled(s.z, s.w, s.damping-1, s.p)
		vec.AddScaled(s.z, s.z, t, s.h)
		curvature := vec.Dot(s.p, s.z)
		if !(curvature > 1e-13*vec.Dot(s.p, s.p)) {
			return
		}
		alpha := rho / curvature
		vec.AddScaled(s.u, s.u, alpha*norm, s.p)
		vec.AddScaled(s.hu, s.hu, alpha*norm, s.h)
		vec.AddScaled(s.rest, s.rest, -alpha, s.z)
		if derivative(s.z, s.rest); vec.Norm(s.z) <= max(eta, enough/norm) {
			return
		}
		next := vec.Dot(s.rest, s.z)
		vec.AddScaled(s.w, s.rest, next/rho, s.w)
		vec.AddScaled(s.p, s.z, next/rho, s.p)
		rho = next
	}
}

// stopAtKinks puts the unknowns of a Newton point z that have crossed a kink or a
// bound back on it, if φ is separable, and tells whether any had. A long prox step
// along the subgradient s from before the Newton step finds them.
func (s *newtonSystem) stopAtKinks(z, subgradient []float64, t float64) (stopped bool) {
	if _, separable := s.phi.(penalty.Separable); !separable {
		return false
	}
	t *= 1e4
	s.counts.Proxes++
	vec.AddScaled(s.z, z, t, subgradient)
	s.phi.Prox(s.w, s.z, t)
	s.derivativeAt(s.z, t)
	for i, free := range s.diagonal {
		if free == 0 && z[i] != s.w[i] {
			z[i], stopped = s.w[i], true
		}
	}
	return stopped
}

// adapt sets the damping from the share of the last step that could be taken.
func (s *newtonSystem) adapt(length float64) {
	if length == 1 {
		s.damping /= 4
	} else {
		s.damping = min(1, 2*max(s.damping, 1e-6)/math.Sqrt(max(length, 0.002)))
	}
}

// A filter holds block norms θ of the residuals of accepted Newton points.
type filter [][filterBlocks]float64

const filterBlocks = 8

// admit tells whether the residual is, in some block, clearly below each entry.
// If so it becomes an entry, in place of those that it dominates.
func (f *filter) admit(residual []float64) bool {
	const gamma = 0.07
	var theta [filterBlocks]float64
	for j := range theta {
		theta[j] = vec.Norm(residual[j*len(residual)/filterBlocks : (j+1)*len(residual)/filterBlocks])
	}
	gain := func(q, theta [filterBlocks]float64) float64 {
		most := math.Inf(-1)
		for j := range q {
			most = max(most, q[j]-theta[j])
		}
		return most
	}
	for _, q := range *f {
		if !(gain(q, theta) >= gamma*slices.Max(theta[:])) {
			return false
		}
	}
	*f = append(slices.DeleteFunc(*f, func(q [filterBlocks]float64) bool { return gain(theta, q) <= 0 }), theta)
	return true
}

// snf is the method of Milzarek and Ulbrich, in its form for nonconvex f. Where
// they go straight to a gradient step, it first tries shorter Newton steps.
func (r *run) snf() method {
	const eta, alpha = 0.8, 0.1
	n := len(r.at.x)
	sys, p, y, s, residual := newNewtonSystem(r), vec.New(n), vec.New(n), vec.New(n), vec.New(n)
	var accepted filter
	least := math.Inf(1)
	return func() move {
		t, x := 1/r.tau, r.at.x
		vec.AddScaled(sys.v, x, -t, r.gradient(r.at))
		r.forwardBackward(p, s, x, r.at.g, t)
		vec.Sub(residual, x, p)
		r.model.apply(sys.rest, residual, 0)
		vec.Scale(sys.rest, t, sys.rest)
		vec.Sub(sys.rest, sys.rest, residual)
		sys.solve(t, 0, min(0.1, math.Sqrt(r.residual/r.start.residual)), 0.1*t*r.target(), 50+int(math.Sqrt(float64(n))))
		norm := vec.Norm(residual) / t

		for length := 1.0; length > 0.01 && !r.interrupted(); length /= 4 {
			vec.AddScaled(r.trial.x, p, length, sys.u)
			sys.stopAtKinks(r.trial.x, s, t)
			r.project(r.trial.x, y)
			if r.evaluate(r.trial); !r.trial.finite() {
				continue
			}
			rise, noise := r.trial.total()-r.at.total(), r.noise(r.at)
			if length < 1 && rise > noise || rise > alpha*t*norm*norm+noise {
				continue
			}
			r.forwardBackward(y, residual, r.trial.x, r.gradient(r.trial), t)
			vec.Sub(residual, r.trial.x, y)
			vec.Scale(residual, 1/t, residual)
			next := vec.Norm(residual)
			bounded := rise <= noise || next <= eta*least && rise <= alpha*t*norm*next
			if bounded && accepted.admit(residual) || rise < -alpha*t*norm*norm-noise {
				least = min(least, next)
				sys.adapt(length)
				r.learn()
				return move{step: NewtonStep, length: length}
			}
		}
		sys.adapt(0)
		return r.gradientStep()
	}
}

// innerSNF is semismooth Newton on a subproblem. Each Newton point is followed by
// a proximal gradient step, which lands it on the kinks and bounds, and q is the
// only filter: a Newton step is shortened until it beats the gradient step alone.
func (s *subproblem) innerSNF() func() bool {
	n := len(s.at.x)
	sys, from, ahead, next, l := newNewtonSystem(s.run), newCandidate(n), newCandidate(n), newCandidate(n), s.lipschitz
	cgLimit := 50 + int(math.Sqrt(float64(n)))
	return func() bool {
		l = max(l/2, s.lipschitz)
		s.reset(from)
		for k := 1; ; k++ {
			s.counts.InnerIterations++
			p := s.best
			if !s.descend(p, from, &l) {
				return false
			}
			if s.indefinite(p) {
				s.best, from = from, p
				return s.truncates(k)
			}
			t := 1 / l
			vec.AddScaled(sys.v, from.y, -t, from.gradient)
			vec.AddScaled(sys.rest, p.gradient, 1, p.s)
			vec.Scale(sys.rest, -t, sys.rest)
			sys.solve(t, s.mu, 0.2, 0.5*t*min(s.tolerance, 0.3*s.residual), cgLimit)
			atP := s.phi.Value(p.y)
			length := 1.0
			for ; length > 0.01 && vec.Norm(sys.u) > 0; length /= 4 {
				vec.AddScaled(ahead.y, p.y, length, sys.u)
				if sys.stopAtKinks(ahead.y, p.s, t) {
					s.multiply(ahead)
				} else {
					vec.AddScaled(ahead.product, p.product, length, sys.hu)
					vec.AddScaled(ahead.gradient, s.at.g, 1, ahead.product)
				}
				if !s.descend(next, ahead, &l) {
					return false
				}
				smooth := (vec.DotDifference(p.gradient, next.y, p.y) + vec.DotDifference(next.gradient, next.y, p.y)) / 2
				if smooth+penaltyChange(next.y, p.y, next.s, s.phi.Value(next.y), atP) < 0 && !(s.settings.Inexactness == Capped && s.indefinite(next)) {
					s.best, next = next, p
					break
				}
			}
			if sys.adapt(length); s.indefinite(s.best) {
				return false
			}
			if k >= s.limit || s.concavity > 0 || s.accurate(s.best) {
				return true
			}
			s.best, from = from, s.best
		}
	}
}
