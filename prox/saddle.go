package prox

import (
	"cmp"
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
)

// escape, if the settings ask for it, moves from a stationary point to a clearly
// lower one along a direction of negative curvature, and reports whether it did.
func (r *run) escape() bool {
	if !r.settings.EscapeSaddles {
		return false
	}
	d := r.negativeCurvature()
	if d == nil {
		return false
	}
	vec.Scale(d, r.reach()/vec.Norm(d), d)
	for t := 1.0; math.Abs(t) > 1e-12 && !r.interrupted(); t /= -2 {
		vec.AddScaled(r.trial.x, r.at.x, t, d)
		r.project(r.trial.x, r.work[0])
		if r.evaluate(r.trial); r.trial.total() < r.at.total()-r.noise(r.at) {
			r.learn()
			r.calibrate()
			r.keepBest()
			r.result.Status, r.leastAt = 0, r.result.Iterations
			return true
		}
	}
	return false
}

// reach is a length of the problem, also where x is near 0.
func (r *run) reach() float64 { return cmp.Or(max(r.size, r.start.length), 1) }

// negativeCurvature runs conjugate gradients on the matrix of a [newtonSystem], from
// a rough right-hand side. They cannot converge if it is indefinite, but meet a
// direction that shows it.
func (r *run) negativeCurvature() []float64 {
	n, t := len(r.at.x), 1/r.lipschitz
	v, rest, p, z := vec.New(n), vec.New(n), vec.New(n), vec.New(n)
	vec.AddScaled(v, r.at.x, -t, r.gradient(r.at))
	rough(rest)
	vec.AddScaled(v, v, 1e-9*r.reach(), rest) // a kink that barely holds an unknown does not count
	w, derivative, apply := slices.Clone(rest), r.derivativeAt(v, t), r.hessianProduct()
	derivative(p, rest)
	rho := vec.Dot(rest, p)
	for k, goal := 0, 1e-16*rho; k < 200 && rho > goal && !r.interrupted(); k++ {
		apply(z, p)
		vec.AddScaled(z, w, t, z)
		vec.Sub(z, z, p)
		curvature := vec.Dot(p, z)
		if !(curvature > 0) {
			return p
		}
		vec.AddScaled(rest, rest, -rho/curvature, z)
		derivative(z, rest)
		next := vec.Dot(rest, z)
		vec.AddScaled(w, rest, next/rho, w)
		vec.AddScaled(p, z, next/rho, p)
		rho = next
	}
	return nil
}

// hessianProduct returns the product with ∇²f at the iterate, by differences of
// the gradient if f has no Hessian.
func (r *run) hessianProduct() func(dst, v []float64) {
	if f, ok := r.f.(loss.TwiceDifferentiable); ok {
		h := f.Hessian(r.at.x)
		if r.model != nil {
			r.model.exact = nil // that call has ended the life of the model's Hessian
		}
		return func(dst, v []float64) {
			r.counts.HessianProducts++
			h.Apply(dst, v)
		}
	}
	return func(dst, v []float64) {
		h := 1e-7 * r.reach() / vec.Norm(v)
		vec.AddScaled(r.trial.x, r.at.x, h, v)
		if r.evaluateSmooth(r.trial); !vec.Finite(r.trial.f) {
			clear(dst)
			return
		}
		vec.Sub(dst, r.gradient(r.trial), r.at.g)
		vec.Scale(dst, 1/h, dst)
	}
}
