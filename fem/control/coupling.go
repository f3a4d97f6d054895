package control

import (
	"context"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// A coupling is a second derivative by q and u, on the mesh.
type coupling struct {
	local              []float64 // for each entry of u, with the q of its vertex; nil for 0
	toState, toControl *assemble.Functional
	scratch            []float64
}

// couple evaluates c at the model's point.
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
