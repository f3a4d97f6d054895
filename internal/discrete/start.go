package discrete

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// fromFiniteStart runs method from the first of these at which the energy and its
// derivative are finite: the level's start, the same lifted, the energy's start lifted, and that
// as it stands. A quadratic energy needs no lift, and no start can mend it.
func (p *Problem) fromFiniteStart(ctx context.Context, level Level, method Method) (result hilbert.Result, err error) {
	cycles, steep := 0, false
	var last []float64
	done := func(u []float64, lift bool) bool {
		if lift {
			u = vec.Clone(u)
			more, _ := p.Lift(ctx, u) // an ended context is for method to report
			cycles += more
		}
		result, err = method(ctx, u)
		_, steep = errors.AsType[slopeError](err)
		if steep && len(result.History) > 0 {
			result.Status, result.Reason, err = hilbert.Stalled, err.Error(), nil
		}
		if result.InnerIterations += cycles; err == nil || len(result.History) > 0 {
			return true
		}
		last = vec.Clone(u)
		p.Project(last)
		f, _ := p.Smooth.Value(ctx, p.Fields(last)...)
		return f.Value-f.Value == 0 && !steep
	}
	nonlinear := !p.Smooth.Quadratic()
	if start := level.Start; start != nil {
		if err = p.CheckLength(start); err != nil {
			return result, err
		} else if !level.Warm && !(vec.MaxAbs(start) <= math.MaxFloat64) {
			return result, fault.Inputf("the start is not finite")
		}
		if p.Cold = !level.Warm; done(start, false) || nonlinear && done(start, true) {
			return result, err
		}
	}
	guess, failure := p.Guess()
	if p.Cold = true; failure != nil {
		return result, failure
	}
	if nonlinear && done(guess, true) || done(guess, false) || steep {
		return result, err
	}
	return result, p.Explain(ctx, 0, last, "at the start")
}

// Guess evaluates the energy's start, which need not be feasible.
func (p *Problem) Guess() ([]float64, error) {
	u := vec.New(p.Dim())
	for _, z := range p.Domain {
		for c, d := range z.Value {
			if err := PutStart(u[c:], p.Components, p.Graph, z.Cells, d); err != nil {
				return nil, err
			}
		}
	}
	return u, nil
}

// PutStart stores a start, if there is one, at the vertices of c, as u[vertex*stride].
func PutStart(u []float64, stride int, g *graph.Graph, c *assemble.Cells, d Datum) error {
	if d.IsZero() {
		return nil
	}
	s, err := sampleOn(g, c, d, "the start "+d.String(), 0)
	for k, v := range s.values {
		u[s.vertex(k)*stride] = v
	}
	return err
}

// Lift moves u to the nearest feasible point in the norm of X, and returns the
// cycles that took. Setting the Dirichlet data alone leaves gradients of order 1/h,
// which a nonlinear energy may not survive.
func (p *Problem) Lift(ctx context.Context, u []float64) (cycles int, err error) {
	x := vec.Clone(u)
	if p.Project(x); slices.Equal(x, u) {
		return 0, nil
	}
	riesz, err := p.Riesz(ctx)
	if err != nil {
		return 0, err
	}
	d, gradient := vec.New(len(u)), vec.New(len(u))
	vec.AddScaled(d, x, -1, u)
	riesz.Mul(gradient, d)
	bounds := &separable.Term{Block: p.Components, Fixed: p.Term.Fixed, Lower: p.Term.Lower, Upper: p.Term.Upper}
	// The jumps that d removes have a norm far above that of the result.
	goal := mg.Goal{Relative: 0.01 / math.Sqrt(float64(len(u))), Cold: true}
	// A solver of its own, so that algebraic levels for H come from H.
	solver := mg.NewSolver(riesz.Graph, riesz.Block, p.Grids(p.Mesh, p.Components))
	solver.SetMatrix(riesz)
	report, err := solver.Minimize(ctx, d, mg.Problem{Gradient: gradient, Origin: x, Term: bounds}, goal)
	bounds.Land(u, x, d)
	return report.Cycles, err
}
