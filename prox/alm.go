package prox

import (
	"math"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
)

// dualSystem is the dual semismooth Newton augmented Lagrangian method of Liu,
// Pan, Wu and Yang, for H = ÃᵀÃ with Ã = D^½A. In the primal it is a proximal
// point method with centre z and parameter σ. With t = σ/(1 + σμ), let
//
//	y(ξ) = prox of tφ at x + t((z − x)/σ − ∇f − Ãᵀξ).
//
// Newton's method solves ξ = Ã(y(ξ) − x), with the Jacobian I + tÃPÃᵀ; then z ← y.
// Counting ξ from Ãx keeps the digits of short steps, and makes ξ = 0 the dual
// point that the last subproblem ended on.
type dualSystem struct {
	*subproblem
	a     loss.Operator
	sigma float64
	// Vectors with an entry for each row of A.
	root, xi, image, rest, step, p, jp []float64 // image is Ãd
	// Vectors with an entry for each unknown.
	z, v, back, backStep, backP, pBack []float64 // back is Ãᵀξ, and so on
}

func (s *subproblem) dualALM() func() bool {
	a, _ := s.model.hessian().(*loss.Normal).Factors()
	rows, n := a.Dims()
	sys := &dualSystem{subproblem: s, a: a, sigma: 10 / s.lipschitz}
	for _, v := range []*[]float64{&sys.root, &sys.xi, &sys.image, &sys.rest, &sys.step, &sys.p, &sys.jp} {
		*v = vec.New(rows)
	}
	for _, v := range []*[]float64{&sys.z, &sys.v, &sys.back, &sys.backStep, &sys.backP, &sys.pBack} {
		*v = vec.New(n)
	}
	return sys.minimize
}

func (s *dualSystem) minimize() bool {
	_, diagonal := s.model.hessian().(*loss.Normal).Factors()
	for i, d := range diagonal {
		s.root[i] = math.Sqrt(d)
	}
	c := s.best
	copy(s.z, s.at.x)
	clear(s.xi)
	clear(s.back)
	s.primal(0)
	for k, age := 0, 0; !s.interrupted(); k++ {
		vec.Sub(s.d, c.y, s.at.x)
		s.apply(s.image, s.d)
		s.applyTranspose(c.product, s.image, s.jp)
		dual := vec.Distance(c.product, s.back)
		vec.AddScaled(c.product, c.product, s.mu, s.d)
		vec.AddScaled(c.gradient, s.at.g, 1, c.product)
		// Until the dual variable has settled, y need not lower q.
		if s.accurate(c) || k >= s.limit && s.enough(s.direction()) || k >= 5*s.limit {
			return true
		}
		s.counts.InnerIterations++
		// The defect is Ãᵀ(Ãd − ξ) + (z − y)/σ. While the second part matters, z moves
		// as soon as Rockafellar's condition for an inexact proximal step holds.
		proximal := vec.Distance(c.y, s.z) / s.sigma
		if dual <= proximal || age >= 8 || proximal > s.tolerance/2 && vec.Distance(s.image, s.xi) <= proximal*math.Sqrt(s.sigma) {
			if age <= 2 {
				s.sigma = min(3*s.sigma, 1e9/s.lipschitz)
			} else if age >= 6 {
				s.sigma /= 3
			}
			copy(s.z, c.y)
			s.primal(0)
			vec.Sub(s.d, c.y, s.at.x)
			s.apply(s.image, s.d)
			age = 0
		}
		age++
		s.newton()
		s.search()
	}
	return false
}

func (s *dualSystem) t() float64 { return s.sigma / (1 + s.sigma*s.mu) }

func (s *dualSystem) apply(dst, v []float64) {
	s.a.Apply(dst, v)
	vec.Mul(dst, dst, s.root)
}

func (s *dualSystem) applyTranspose(dst, xi, scratch []float64) {
	vec.Mul(scratch, xi, s.root)
	s.a.ApplyTranspose(dst, scratch)
}

// primal sets the best candidate to y(ξ + length·step).
func (s *dualSystem) primal(length float64) {
	c, pull := s.best, s.d
	vec.Sub(pull, s.at.x, s.z)
	vec.AddScaled(pull, s.at.g, 1/s.sigma, pull)
	vec.AddScaled(pull, pull, 1, s.back)
	if length != 0 {
		vec.AddScaled(pull, pull, length, s.backStep)
	}
	vec.AddScaled(s.v, s.at.x, -s.t(), pull)
	s.forwardBackward(c.y, c.s, s.at.x, pull, s.t())
}

// newton takes a few conjugate gradient steps on (I + tÃPÃᵀ)·step = Ãd − ξ.
func (s *dualSystem) newton() {
	const eta, limit = 0.1, 20
	clear(s.step)
	clear(s.backStep)
	vec.Sub(s.rest, s.image, s.xi)
	copy(s.p, s.rest)
	rho, derivative := vec.Dot(s.rest, s.rest), s.derivativeAt(s.v, s.t())
	for k, goal := 0, eta*eta*rho; k < limit && rho > goal && !s.interrupted(); k++ {
		s.counts.InnerIterations++
		s.counts.HessianProducts++
		s.applyTranspose(s.backP, s.p, s.jp)
		derivative(s.pBack, s.backP)
		s.apply(s.jp, s.pBack)
		vec.AddScaled(s.jp, s.p, s.t(), s.jp)
		alpha := rho / vec.Dot(s.p, s.jp)
		vec.AddScaled(s.step, s.step, alpha, s.p)
		vec.AddScaled(s.backStep, s.backStep, alpha, s.backP)
		vec.AddScaled(s.rest, s.rest, -alpha, s.jp)
		next := vec.Dot(s.rest, s.rest)
		vec.AddScaled(s.p, s.rest, next/rho, s.p)
		rho = next
	}
}

// search moves ξ along the step to where the slope of the convex dual function has
// nearly vanished, by regula falsi. A slope costs a prox, but no product.
func (s *dualSystem) search() {
	offset, square := vec.Dot(s.step, s.xi), vec.Dot(s.step, s.step)
	slope := func(length float64) float64 {
		return offset + length*square - vec.DotDifference(s.backStep, s.best.y, s.at.x)
	}
	first := slope(0)
	lo, hi, atLo, atHi, length := 0.0, 1.0, first, 0.0, 1.0
	for k := 0; ; k++ {
		s.primal(length)
		at := slope(length)
		if k == 12 || !(first < 0) || at <= -0.2*first && (k == 0 || at >= 0.2*first) {
			break
		}
		if at > 0 {
			hi, atHi = length, at
		} else {
			lo, atLo = length, at
		}
		length = lo + (hi-lo)*max(0.2, min(atLo/(atLo-atHi), 0.8))
	}
	vec.AddScaled(s.xi, s.xi, length, s.step)
	vec.AddScaled(s.back, s.back, length, s.backStep)
}
