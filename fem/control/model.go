package control

import (
	"context"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/vec"
)

// A model is the expansion of f at x. With the adjoint p from E_uu p = J_u,
//
//	f′ = L_q,   f″ = L_qq + T,   T = Sᵀ L_uu S + Sᵀ L_uq + L_qu S,
//
// where S = −E_uu⁻¹E_uq takes a change of the control to that of the state. L_qq is
// diagonal, and T, which smooths, is never formed.
type model struct {
	*Reduced
	x     *point
	order hilbert.Order

	gradient []float64
	diagonal []float64     // L_qq
	luu      []*csr.Matrix // to be added up
	equ, lqu coupling

	scales
	sub *subproblem // the memory of the subproblems
}

func (r *Reduced) expand(ctx context.Context, q []float64, order hilbert.Order) (*model, error) {
	x, err := r.at(ctx, q)
	if err == nil {
		err = r.solveAdjoint(ctx, x)
	}
	if err != nil {
		return nil, explained(err)
	}
	m := &r.work.model
	if m.x == nil {
		*m = model{Reduced: r, gradient: vec.New(len(q)), diagonal: vec.New(len(q))}
		m.sub = newSubproblem(m)
	}
	r.base, r.guess, m.x, m.order = x, point{}, x, order
	if err := m.lump(ctx, m.gradient, x, func(s share) assemble.Lumper { return s.lq }); err != nil {
		return nil, err
	}
	if !finite(vec.MaxAbs(m.gradient)) {
		return nil, r.explainGradient(ctx, x)
	}
	far := m.movedFar()
	if order == hilbert.SecondOrder || far {
		err = m.assembleHessian(ctx)
	}
	if far && err == nil {
		err = m.calibrate(ctx)
	}
	return m, explained(err)
}

// lump stores the sum over the shares of one of their vertex-rule derivatives.
func (r *Reduced) lump(ctx context.Context, sums []float64, x *point, of func(share) assemble.Lumper) error {
	vec.Zero(sums)
	for _, s := range r.shares {
		if err := of(s).Add(ctx, s.cells, r.fields(x), sums); err != nil {
			return err
		}
	}
	return nil
}

func (m *model) assembleHessian(ctx context.Context) error {
	m.luu = m.luu[:0]
	for _, f := range []*assemble.Functional{m.smooth, m.bending} {
		if f != nil {
			a, err := f.Hessian(ctx, m.allocate().load, m.fields(m.x)...)
			if err != nil {
				return err
			}
			m.luu = append(m.luu, a)
		}
	}
	if err := m.couple(ctx, &m.equ, func(s share) mixed { return s.equ }); err != nil {
		return err
	}
	if err := m.couple(ctx, &m.lqu, func(s share) mixed { return s.lqu }); err != nil {
		return err
	}
	return m.lump(ctx, m.diagonal, m.x, func(s share) assemble.Lumper { return s.lqq })
}

// compact sets out = Td, by two multigrid solves of the given tolerance.
func (m *model) compact(ctx context.Context, out, d []float64, tolerance float64) error {
	if err := m.linearise(ctx, m.x); err != nil {
		return err
	}
	w := &m.work
	vec.Zero(w.load)
	if err := m.push(ctx, w.load, &m.equ, d); err != nil {
		return err
	}
	if err := m.solve(ctx, w.v, w.load, tolerance); err != nil {
		return err
	}
	vec.Scale(w.v, -1, w.v)
	return m.feedBack(ctx, out, w.v, d, tolerance)
}

// feedBack sets out to the change of the gradient, but for L_qq d, that changes v of
// the state and d of the control cause.
func (m *model) feedBack(ctx context.Context, out, v, d []float64, tolerance float64) error {
	w := &m.work
	m.luu[0].Mul(w.load, v)
	for _, a := range m.luu[1:] {
		a.Mul(w.residual, v)
		vec.AddScaled(w.load, w.load, 1, w.residual)
	}
	if err := m.push(ctx, w.load, &m.lqu, d); err != nil {
		return err
	}
	if err := m.solve(ctx, w.correction, w.load, tolerance); err != nil {
		return err
	}
	vec.Zero(out)
	if err := m.pull(ctx, out, -1, &m.equ, w.correction); err != nil {
		return err
	}
	return m.pull(ctx, out, 1, &m.lqu, v)
}

// Slope implements [hilbert.Model].
func (m *model) Slope(d []float64) float64 { return vec.Dot(m.gradient, d) }
