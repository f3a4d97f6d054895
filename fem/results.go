package fem

import (
	"context"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/par"
)

// An Activity tells what holds a nodal value. A bound goes before a kink.
type Activity uint8

const (
	Free    Activity = iota
	AtLower          // exactly on its lower bound
	AtUpper          // exactly on its upper bound
	AtKink           // exactly on a kink, as in a dead zone
	Fixed            // by Dirichlet data
)

// Active tells what holds each entry of u.
func (p *Problem) Active(u []float64) []Activity {
	term, active := &p.on(u).Term, make([]Activity, len(u))
	par.For(len(u), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			active[i] = Activity(discrete.StateOf(term, u, i))
		}
	})
	return active
}

// Multiplier is the force that the bounds and kinks bear at the minimiser u:
// positive at a lower bound, and 0 where u is Free or Fixed. It is given per area
// or, where a Boundary holds the value, per length.
func (p *Problem) Multiplier(u []float64) []float64 { return p.on(u).Multiplier(u) }

// Errors are distances from an exact solution.
type Errors struct {
	L2  float64
	H1  float64 // the seminorm; NaN if the exact solution is a Func, which has no gradient
	Max float64 // at the vertices
}

// Errors compares u with an exact solution, which has one entry for each component.
func (p *Problem) Errors(ctx context.Context, u []float64, exact ...Expr) (total Errors, err error) {
	if err := p.inner().CheckLength(u); err != nil {
		return total, err
	}
	d, err := p.inner().Errors(ctx, u, sources(exact))
	return Errors(d), err
}

// Field evaluates e at the vertices, as values[vertex*components + c]; a matrix is
// given by rows. Where e jumps between triangles, as grad(u) does, it is averaged
// by area. It may use the energy's parameters and definitions.
func (p *Problem) Field(u []float64, e Expr) (values []float64, components int, err error) {
	if err := p.inner().CheckLength(u); err != nil {
		return nil, 0, err
	}
	return p.inner().Field(u, e.source)
}

// Integrate integrates a scalar e over the domain, or over the named regions or
// curves; "all" is the whole boundary. On an edge, grad(u) is that of its triangle.
func (p *Problem) Integrate(ctx context.Context, u []float64, e Expr, on ...string) (float64, error) {
	if err := p.inner().CheckLength(u); err != nil {
		return 0, err
	}
	return p.inner().Integrate(ctx, u, e.source, on)
}
