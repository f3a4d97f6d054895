package control

import (
	"context"
	"errors"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/vec"
)

// stateAccuracy is the relative error of states and adjoints, in the energy norm.
// It is near rounding because an error in the gradient moves q by 1/α times as much.
const stateAccuracy = 1e-13

// stateSteps bounds the Newton steps for the state of a trial control.
const stateSteps = 100

// A workspace is what the solves on one mesh share.
type workspace struct {
	a      *csr.Matrix // E_uu
	loaded *point      // at which a holds

	residual, correction, load, v []float64 // of the size of u
	sensitivity                   float64   // Σ|J_u u| at the base: how errors of u act on f

	model model
}

func (r *Reduced) allocate() *workspace {
	w := &r.work
	if n := r.state.Dim(); w.residual == nil {
		w.residual, w.correction, w.load, w.v = vec.New(n), vec.New(n), vec.New(n), vec.New(n)
	}
	return w
}

// release frees what only a solve needs.
func (r *Reduced) release() {
	r.work, r.guess, r.base, r.trial, r.best = workspace{}, point{}, nil, nil, nil
	r.state.Release()
	if r.smooth.Release(); r.bending != nil {
		r.bending.Release()
	}
}

// solveState finds x.u. It starts from the state of the current iterate, so that an
// energy with several minimisers stays on one branch.
func (r *Reduced) solveState(ctx context.Context, x *point) (err error) {
	start := r.guess.u
	if r.base != nil {
		start = r.base.u
	}
	r.state.Given = []assemble.Field{{Values: x.q, Components: 1}}
	if r.state.Smooth.Quadratic() {
		if x.u = vec.New(r.state.Dim()); start != nil {
			vec.Copy(x.u, start)
		}
		r.state.Project(x.u)
	} else if x.u, err = r.minimizeEnergy(ctx, start); err != nil {
		return err
	}
	if err = r.linearise(ctx, x); err != nil {
		return err
	}
	if !r.state.Smooth.Quadratic() {
		r.work.loaded = nil // u is about to move
	}
	err = r.refine(ctx, x.u, func(residual []float64) error {
		err := r.state.Smooth.Gradient(ctx, residual, r.fields(x)...)
		vec.Scale(residual, -1, residual)
		return err
	})
	if errors.Is(err, errNotFinite) {
		return failure{func() error { return r.explainState(ctx, x) }}
	}
	return err
}

// minimizeEnergy solves a nonlinear state equation, to within reach of refine.
func (r *Reduced) minimizeEnergy(ctx context.Context, start []float64) ([]float64, error) {
	var result hilbert.Result
	var err error
	if r.work.loaded = nil; r.base == nil {
		result, err = r.state.Minimize(ctx, discrete.Level{Start: start, Warm: start != nil}, r.state.ArcSearch(hilbert.Settings{}))
	} else {
		result, err = hilbert.Minimize(ctx, r.state, start, hilbert.Settings{MaxIterations: stateSteps})
	}
	r.cycles += result.InnerIterations
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, failure{func() error { return err }}
	case result.Status != hilbert.Converged:
		return nil, failure{func() error { return r.noState(result) }}
	}
	return result.X, nil
}

// linearise gives the multigrid solver the matrix E_uu at x.
func (r *Reduced) linearise(ctx context.Context, x *point) (err error) {
	w := r.allocate()
	if w.loaded == x || w.loaded != nil && r.state.Smooth.Quadratic() {
		return nil
	}
	w.loaded, r.state.Given = nil, []assemble.Field{{Values: x.q, Components: 1}}
	if w.a, err = r.state.Hessian(ctx, w.residual, x.u); err == nil {
		w.loaded = x
	}
	return err
}

var errNotFinite = errors.New("a residual is not finite")

// solve sets x = E_uu⁻¹b on the unknowns, and 0 on Dirichlet data.
func (r *Reduced) solve(ctx context.Context, x, b []float64, tolerance float64) error {
	report, err := r.state.Solver(r.work.a, false).Solve(ctx, x, b, r.state.Term.Fixed, tolerance)
	if r.cycles += report.Cycles; err == nil && !report.Converged {
		return failure{func() error { return r.singular(report) }}
	}
	return err
}

// refine corrects x by solves with E_uu until it has stateAccuracy.
func (r *Reduced) refine(ctx context.Context, x []float64, residual func([]float64) error) error {
	before := vec.MaxAbs(x)
	if err := r.correct(ctx, x, residual); err != nil || vec.MaxAbs(x) >= 1e-3*before {
		return err
	}
	// The start was so large that its rounding shows in x, which may have to be exactly 0.
	for i := range x {
		if !r.state.Term.IsFixed(i) {
			x[i] = 0
		}
	}
	return r.correct(ctx, x, residual)
}

// correct is defect correction, to stateAccuracy relative to the larger of x and the
// solution. The first, rough solve measures the error, so a good start saves cycles.
func (r *Reduced) correct(ctx context.Context, x []float64, residual func([]float64) error) error {
	w := &r.work
	size := math.Sqrt(math.Abs(w.a.Mul(w.correction, x)))
	for pass, tolerance := 0, 1e-2; pass < 5; pass++ {
		if err := residual(w.residual); err != nil {
			return err
		}
		r.state.ClearDirichlet(w.residual)
		if !finite(vec.MaxAbs(w.residual)) {
			return errNotFinite
		}
		if err := r.solve(ctx, w.correction, w.residual, tolerance); err != nil {
			return err
		}
		vec.AddScaled(x, x, 1, w.correction)
		step := math.Sqrt(math.Abs(vec.Dot(w.correction, w.residual)))
		size = max(size, step)
		left := tolerance * step
		if left <= stateAccuracy*size {
			break
		}
		tolerance = min(0.1, max(1e-11, stateAccuracy*size/left/2))
	}
	return nil
}

// solveAdjoint finds x.p from E_uu p = J_u.
func (r *Reduced) solveAdjoint(ctx context.Context, x *point) error {
	if x.p != nil {
		return nil
	}
	if err := r.linearise(ctx, x); err != nil {
		return err
	}
	w := &r.work
	if err := r.smooth.Gradient(ctx, w.load, r.fields(x)...); err != nil {
		return err
	}
	p := vec.New(len(x.u))
	if r.base != nil {
		vec.Copy(p, r.base.p)
	} else if r.guess.p != nil {
		vec.Copy(p, r.guess.p)
	}
	r.state.ClearDirichlet(p)
	r.state.ClearDirichlet(w.load)
	w.sensitivity = 0
	for i, u := range x.u {
		w.sensitivity += math.Abs(w.load[i] * u)
	}
	err := r.refine(ctx, p, func(residual []float64) error {
		w.a.Mul(residual, p)
		vec.AddScaled(residual, w.load, -1, residual)
		return nil
	})
	if errors.Is(err, errNotFinite) {
		return r.explainCost(ctx, x, 1)
	} else if err == nil {
		x.p = p
	}
	return err
}
