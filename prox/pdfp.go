package prox

import (
	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/penalty"
)

// primalDual is the iteration PDFP²O of Chen, Huang and Zhang for φ = ψ∘B:
//
//	z = x − γ∇f(x);  v ← (I − prox of γψ/λ)(Bz + (I − λBBᵀ)v);  x ← z − λBᵀv.
//
// It stores w = λv/γ, a subgradient of ψ, so that γ may change. For any other
// penalty B is I, and the step is a proximal gradient step.
type primalDual struct {
	*objective
	psi           penalty.Penalty
	b             penalty.Operator
	lambda        float64
	w, nextW, arg []float64
	s, nextS      []float64 // Bᵀw
}

func newPrimalDual(o *objective, n int) *primalDual {
	p := &primalDual{objective: o, s: vec.New(n), nextS: vec.New(n)}
	if c, ok := o.phi.(penalty.Composite); ok {
		var normSquared float64
		p.psi, p.b, normSquared = c.Split()
		m, _ := p.b.Dims()
		p.lambda, p.w, p.nextW, p.arg = 1/normSquared, vec.New(m), vec.New(m), vec.New(m)
	}
	return p
}

// step sets y to the next iterate from x, and returns an estimate of the residual
// there. The dual variable moves only on accept.
func (p *primalDual) step(y, x, g []float64, gamma float64) (residual float64) {
	if p.b == nil {
		p.forwardBackward(y, p.nextS, x, g, gamma)
		return vec.Distance(y, x) / gamma
	}
	t := gamma / p.lambda
	vec.AddScaled(y, x, -gamma, g)
	vec.AddScaled(p.nextS, y, -gamma, p.s)
	p.b.Apply(p.arg, p.nextS)
	vec.AddScaled(p.arg, p.arg, t, p.w)
	p.counts.Proxes++
	p.psi.Prox(p.nextW, p.arg, t)
	vec.Sub(p.nextW, p.arg, p.nextW)
	vec.Scale(p.nextW, 1/t, p.nextW)
	p.b.ApplyTranspose(p.nextS, p.nextW)
	vec.AddScaled(y, y, -gamma, p.nextS)
	return vec.Distance(y, x)/gamma + vec.Distance(p.nextW, p.w)
}

func (p *primalDual) accept() { p.w, p.nextW, p.s, p.nextS = p.nextW, p.w, p.nextS, p.s }

// stepFor adapts l = 1/γ to an observed curvature, and tells whether the step
// stands. The paper takes γ < 2/L for a known L.
func stepFor(l, observed float64) (next float64, ok bool) {
	switch {
	case !(observed <= 1.5*l):
		return 2 * l, false
	case observed < 0.5*l:
		return 0.9 * l, true
	}
	return l, true
}

func (r *run) pdfp2o() method {
	p, l := newPrimalDual(&r.objective, len(r.at.x)), r.lipschitz
	return func() move {
		for vec.Finite(l) && !r.interrupted() {
			estimate := p.step(r.trial.x, r.at.x, r.gradient(r.at), 1/l)
			r.evaluate(r.trial)
			r.trial.fromProx = p.b == nil
			observed, ok := r.curvature(r.at, r.trial), false
			if l, ok = stepFor(l, observed); ok {
				p.accept()
				r.observe(observed)
				r.advance()
				return move{step: GradientStep, length: 1, estimate: estimate}
			}
		}
		return move{}
	}
}

// innerPDFP2O runs that iteration on a subproblem. Its iterates are not the
// output of a prox, so each round of them ends with a proximal gradient step.
func (s *subproblem) innerPDFP2O() func() bool {
	n := len(s.at.x)
	p, y, next, l := newPrimalDual(&s.objective, n), newCandidate(n), newCandidate(n), s.lipschitz
	return func() bool {
		s.reset(y)
		for k := 1; ; k++ {
			for ok := false; !ok; {
				if s.interrupted() || !vec.Finite(l) {
					return false
				}
				p.step(next.y, y.y, y.gradient, 1/l)
				s.multiply(next)
				l, ok = stepFor(l, s.between(y, next))
			}
			p.accept()
			y, next = next, y
			if s.counts.InnerIterations++; k%10 != 0 && k < s.limit {
				continue
			}
			if !s.descend(s.best, y, &l) || s.indefinite(s.best) {
				return false
			}
			// Until the dual variable has settled, the iteration need not descend.
			if s.accurate(s.best) || k >= s.limit && s.enough(s.direction()) || k >= 20*s.limit {
				return true
			}
		}
	}
}
