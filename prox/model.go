package prox

import (
	"slices"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/quasinewton"
)

// A model is the matrix H that stands for ∇²f at the iterate.
type model struct {
	r *run

	// secant is a quasi-Newton matrix, of f/scale. As it starts as the identity,
	// scale is the run's first unit of curvature.
	scale  float64
	secant interface {
		Update(s, y []float64) bool
		Apply(dst, v []float64)
	}

	skipped int // updates in a row

	exact, used loss.Hessian // ∇²f and its convexified form; nil until they are needed
	diagonal    []float64    // of the convexified form
}

func newModel(r *run) *model {
	m := &model{r: r, scale: r.unit.curvature}
	switch r.settings.Hessian {
	case BFGS:
		m.secant = new(quasinewton.BFGS)
	case LBFGS:
		m.secant = quasinewton.NewLBFGS(r.settings.Memory)
	case LSR1:
		m.secant = quasinewton.NewLSR1(min(r.settings.Memory, len(r.at.x))) // more pairs would contradict each other
	}
	return m
}

// update moves the model along a step s that changed ∇f by y. It overwrites y.
func (m *model) update(s, y []float64) {
	if m.exact = nil; m.secant == nil {
		return
	}
	vec.Scale(y, 1/m.scale, y)
	if m.skipped++; m.secant.Update(s, y) {
		m.skipped = 0
	} else if m.skipped > 3 {
		// Where f is concave, skipping for ever can leave H far too large. Lower it
		// along s, as Powell's damping does.
		m.secant.Apply(y, s)
		vec.Scale(y, 0.2, y)
		m.secant.Update(s, y)
	}
}

// hessian returns the exact Hessian, convexified if the settings say so.
func (m *model) hessian() loss.Hessian {
	if m.exact == nil {
		m.exact = m.r.f.(loss.TwiceDifferentiable).Hessian(m.r.at.x)
		m.used = m.exact
		if h, ok := m.exact.(*loss.Normal); ok {
			m.convexify(h)
		}
	}
	return m.used
}

// convexify makes D in AᵀDA positive: GPN+ raises each entry to a small number,
// and IRPNM adds Λ = −min D to all.
func (m *model) convexify(h *loss.Normal) {
	s := m.r.settings
	if !s.Convexify && s.Subsolver != DualALM && !s.Method.isIRPNM() {
		return
	}
	_, d := h.Factors()
	if !slices.ContainsFunc(d, func(v float64) bool { return v < 0 }) {
		return
	}
	least := slices.Min(d)
	if m.diagonal == nil {
		m.diagonal = vec.New(len(d))
	}
	par.For(len(d), vec.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if m.diagonal[i] = d[i] - least; s.Convexify || !s.Method.isIRPNM() {
				m.diagonal[i] = max(d[i], -1e-4*least)
			}
		}
	})
	m.used = h.WithDiagonal(m.diagonal)
}

// apply sets dst = (H + μI)v.
func (m *model) apply(dst, v []float64, mu float64) {
	m.r.counts.HessianProducts++
	if m.secant == nil {
		m.hessian().Apply(dst, v)
	} else if m.secant.Apply(dst, v); m.scale != 1 {
		vec.Scale(dst, m.scale, dst)
	}
	if mu != 0 {
		vec.AddScaled(dst, dst, mu, v)
	}
}

// trueCurvature is dᵀHd without the convexification and the μ of d's subproblem.
func (m *model) trueCurvature(d direction, mu float64) float64 {
	exact, ok := m.exact.(*loss.Normal)
	if !ok || m.used == m.exact {
		return d.curvature - mu*d.norm*d.norm
	}
	step, product := m.r.work[0], m.r.work[1]
	vec.Sub(step, d.y, m.r.at.x)
	m.r.counts.HessianProducts++
	exact.Apply(product, step)
	return vec.Dot(step, product)
}
