package control

import (
	"context"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/vec"
)

// begin finds a first control that has a state. It returns the control even if ctx ends.
func (r *Reduced) begin(ctx context.Context) (q []float64, err error) {
	if r.guess.q == nil {
		q, err = r.Start()
	} else if err = r.checkLength(r.guess.q); err == nil && !finite(vec.MaxAbs(r.guess.q)) {
		err = fault.Inputf("the start is not finite")
	} else if err == nil {
		q = vec.Clone(r.guess.q)
		r.Project(q)
	}
	if err != nil {
		return nil, err
	}
	x, err := r.at(ctx, q)
	if err == nil {
		err = r.checkDefinite(ctx, x)
	}
	if err == nil && r.guess.u != nil {
		err = r.resetIdle(ctx, x, q)
	}
	switch {
	case err == nil || ctx.Err() != nil:
		return q, err
	case r.guess.u != nil: // what suited a coarser mesh does not suit this one
		r.guess, r.trial, r.best = point{}, nil, nil
		return r.begin(ctx)
	}
	return nil, explained(err)
}

// resetIdle puts q, a coarser solution with the point x, back to the start where it has
// no effect. No step would remove what interpolation has spilt there.
func (r *Reduced) resetIdle(ctx context.Context, x *point, q []float64) error {
	start, err := r.Start()
	if err == nil {
		err = r.solveAdjoint(ctx, x)
	}
	if err != nil {
		return err
	}
	gradient := r.work.v[:len(q)]
	if err := r.lump(ctx, gradient, x, func(s share) assemble.Lumper { return s.lq }); err != nil {
		return err
	}
	for i, slope := range gradient {
		if slope == 0 {
			q[i] = start[i]
		}
	}
	r.guess = *x
	_, err = r.at(ctx, q)
	return err
}

// checkDefinite makes sure that q determines the state. Solves alone do not show
// that, if their loads happen to be compatible.
func (r *Reduced) checkDefinite(ctx context.Context, x *point) error {
	if err := r.linearise(ctx, x); err != nil {
		return err
	}
	held := r.state.Term.Fixed
	if held == nil {
		held = make([]bool, len(x.u))
	}
	flat, err := r.state.Solver(r.work.a, false).NegativeCurvature(ctx, r.work.v, held)
	if flat {
		return r.singular(mg.Report{Nonconvex: true})
	}
	return err
}
