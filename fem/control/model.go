package control

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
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

	reach float64 // about the largest |T(d,d)|/‖d‖²
	blur  float64 // the norm of what rounding of u does to the gradient

	newton *newton // the memory of the subproblems
}

// A coupling is a second derivative by q and u, on the mesh.
type coupling struct {
	local              []float64 // for each entry of u, with the q of its vertex; nil for 0
	toState, toControl *assemble.Functional
	scratch            []float64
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
	first := m.x == nil
	if first {
		*m = model{Reduced: r, gradient: vec.New(len(q)), diagonal: vec.New(len(q))}
	}
	r.base, m.x, m.order = x, x, order
	if err := m.lump(ctx, m.gradient, x, func(s share) assemble.Lumper { return s.lq }); err != nil {
		return nil, err
	}
	if !finite(vec.MaxAbs(m.gradient)) {
		return nil, r.explainGradient(ctx, x)
	}
	if order == hilbert.SecondOrder || first {
		if err = m.assembleHessian(ctx); err == nil {
			err = m.calibrate(ctx)
		}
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

func (m *model) couple(ctx context.Context, c *coupling, of func(share) mixed) error {
	if c.toState == nil {
		c.toState = functional(m.shares, func(s share) *assemble.Integrand { return of(s).toState })
		c.toControl = functional(m.shares, func(s share) *assemble.Integrand { return of(s).toControl })
		if c.toState != nil {
			c.scratch = vec.New(len(m.x.u))
		}
	}
	for _, s := range m.shares {
		if c.local == nil && !of(s).local.IsZero() {
			c.local = vec.New(len(m.x.u))
		}
	}
	if c.local == nil {
		return nil
	}
	return m.lump(ctx, c.local, m.x, func(s share) assemble.Lumper { return of(s).local })
}

// push adds to a load on the state what the coupling makes of a control d.
func (m *model) push(ctx context.Context, load []float64, c *coupling, d []float64) error {
	n := m.u.Components
	par.For(len(c.local)/n, csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := i * n; k < (i+1)*n; k++ {
				load[k] += c.local[k] * d[i]
			}
		}
	})
	if c.toState == nil {
		return nil
	}
	err := c.toState.Gradient(ctx, c.scratch, m.directions(m.x.u, d)...)
	vec.AddScaled(load, load, 1, c.scratch)
	return err
}

// pull is the transpose of push: it adds to out sign times the coupling of a state v.
func (m *model) pull(ctx context.Context, out []float64, sign float64, c *coupling, v []float64) error {
	n := m.u.Components
	par.For(len(c.local)/n, csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := i * n; k < (i+1)*n; k++ {
				out[i] += sign * c.local[k] * v[k]
			}
		}
	})
	if c.toControl == nil {
		return nil
	}
	err := c.toControl.Gradient(ctx, c.scratch[:len(out)], m.directions(v, m.x.q)...)
	vec.AddScaled(out, out, sign, c.scratch)
	return err
}

func (m *model) directions(v, d []float64) []assemble.Field {
	return m.fields(m.x, assemble.Field{Values: v, Components: m.u.Components}, assemble.Field{Values: d, Components: 1})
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

// calibrate estimates reach, by power iteration, and blur.
func (m *model) calibrate(ctx context.Context) error {
	const rough = 0.1
	if m.newton == nil {
		m.newton = newNewton(m)
	}
	d, product := m.newton.direction, m.newton.product
	if err := m.linearise(ctx, m.x); err != nil {
		return err
	}
	for i, u := range m.x.u {
		if m.work.v[i] = math.Abs(u); m.state.Term.IsFixed(i) {
			m.work.v[i] = 0
		}
	}
	vec.Zero(d)
	if err := m.feedBack(ctx, product, m.work.v, d, rough); err != nil {
		return err
	}
	m.blur = 16 * epsilon * m.riesz(d, product)

	// The gradient alone may lack the smoothest mode, and a constant may too.
	size := m.riesz(d, m.gradient) / math.Sqrt(par.Sum(len(d), csr.Grain, func(lo, hi int) (sum float64) {
		for _, w := range m.weight[lo:hi] {
			sum += w
		}
		return sum
	}))
	for i := range d {
		if size > 0 {
			d[i] /= size
		}
		d[i]++
	}
	before := m.Norm(d)
	for range 2 {
		if err := m.compact(ctx, product, d, rough); err != nil {
			return err
		}
		vec.Scale(product, 1/before, product)
		if before = m.riesz(d, product); !(before > 0) {
			break
		}
	}
	m.reach = before
	return nil
}

// riesz sets d to the function that represents a functional, and returns its norm.
func (m *model) riesz(d, functional []float64) float64 {
	par.For(len(d), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if d[i] = 0; m.weight[i] > 0 {
				d[i] = functional[i] / m.weight[i]
			}
		}
	})
	return m.Norm(d)
}

// Slope implements [hilbert.Model].
func (m *model) Slope(d []float64) float64 { return vec.Dot(m.gradient, d) }

const epsilon = 0x1p-52
