package control

import (
	"context"
	"math"
	"runtime"
	"time"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// Solve minimises the cost on m by nested iteration, as [fem.Solve] does an energy;
// the Start of s is a control. If the cost is not a convex function of q, the
// result is a local minimiser. A trial control that has no state is rejected, but
// the first control must have one. A solve that does not converge is no error: check
// Result.Status.
func Solve(ctx context.Context, m *mesh.Mesh, p Problem, s fem.Settings) (*Solution, error) {
	f, err := compile(m, p)
	if err != nil {
		return nil, err
	}
	if s.Euclidean != nil {
		return nil, fault.Inputf("a control problem is solved in L², not by the Euclidean methods")
	}
	var last *Solution
	var levels []fem.Level
	// Each mesh hands its control, state and adjoint to the next, as one field.
	err = discrete.Nest(ctx, m, nil, !s.NoNesting && s.Start == nil, func(level discrete.Level) (hilbert.Result, error) {
		r, err := f.on(level.Mesh)
		if err != nil {
			return hilbert.Result{}, err
		}
		defer r.release()
		if r.guess.q = s.Start; level.Start != nil {
			r.guess = unpack(level.Start, f.u.Components)
		}
		solution, err := r.minimize(ctx, level.Settings(s.Solver, s.Progress), level.Finest)
		if err != nil {
			return hilbert.Result{}, err
		}
		result := solution.Result
		if result.X = nil; math.IsNaN(result.Energy) && last != nil {
			// Interrupted before the first state: the coarser solution is the best there is.
			last.Result.Status, last.Result.Reason = result.Status, result.Reason
			return result, nil
		}
		last, levels = solution, append(levels, fem.Level{Vertices: len(level.Mesh.Vertices()), Result: result})
		if !level.Finest && solution.Adjoint != nil {
			result.X = pack(solution.point())
		}
		return result, nil
	})
	if err != nil {
		return nil, err
	}
	if last.Levels = levels; len(last.Q) > 1e5 {
		runtime.GC() // the solver's memory makes room for the caller's files and pictures
	}
	return last, nil
}

func pack(x *point) []float64 {
	n := len(x.u) / len(x.q)
	all := vec.New(len(x.q) * (2*n + 1))[:0]
	for i, q := range x.q {
		all = append(append(append(all, q), x.u[i*n:][:n]...), x.p[i*n:][:n]...)
	}
	return all
}

func unpack(all []float64, n int) point {
	count := len(all) / (2*n + 1)
	x := point{q: vec.New(count), u: vec.New(count * n), p: vec.New(count * n)}
	for i := range count {
		here := all[i*(2*n+1):]
		x.q[i] = here[0]
		for c := range n {
			x.u[i*n+c], x.p[i*n+c] = here[1+c], here[1+n+c]
		}
	}
	return x
}

// minimize solves on one mesh, from r.guess or from the problem's start.
func (r *Reduced) minimize(ctx context.Context, s hilbert.Settings, finest bool) (*Solution, error) {
	q, err := r.begin(ctx)
	if err != nil && (q == nil || ctx.Err() == nil) {
		return nil, err
	}
	result, err := hilbert.Minimize(ctx, r, q, s)
	if err != nil {
		return nil, err
	}
	x, err := r.at(ctx, result.X)
	if err == nil {
		err = r.solveAdjoint(ctx, x)
	}
	if ctx.Err() != nil {
		if result.Status != hilbert.Converged || err != nil {
			result.Status, result.Reason = hilbert.Interrupted, "interrupted"
		}
		x, err = r.salvage(ctx, x, result.X)
	}
	if x == nil || err != nil && result.Status == hilbert.Converged {
		return nil, explained(err)
	}
	result.X, result.Energy, result.InnerIterations = x.q, x.value.Total(), result.InnerIterations+r.cycles
	if n := len(result.History); result.Status == hilbert.Converged && s.Method == hilbert.Newton && result.History[n-1].Omega > 0 {
		result.Reason = "the cost has too little curvature in q for a plain Newton step, so the tolerance bounds the " +
			"residual of the optimality condition and not the error of q; a larger term alpha*q^2 would mend that"
	}
	if finest && x.value.Noise > 1e-11*math.Abs(result.Energy) { // the expanded (u − target)² has lost digits
		if f, err := r.smooth.Integrate(ctx, r.fields(x)...); err == nil {
			result.Energy = f.Value + x.value.Nonsmooth
		}
	}
	return &Solution{Mesh: r.state.Mesh, Q: x.q, U: x.u, Adjoint: x.p, Result: result, reduced: r}, nil
}

// salvage gives the best point of an interrupted solve, whose iterate q has the point
// x, if that is known. If no state was found at all, the cost is NaN.
func (r *Reduced) salvage(ctx context.Context, x *point, q []float64) (*point, error) {
	if x == nil {
		x = r.best
	}
	if x == nil {
		u, err := r.state.Guess()
		if err != nil {
			return nil, err
		}
		r.state.Project(u)
		return &point{q: q, u: u, value: hilbert.Value{Smooth: math.NaN()}}, nil
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 200*time.Millisecond)
	defer cancel()
	_ = r.solveAdjoint(grace, x) // the user is waiting, and can do without it
	return x, nil
}
