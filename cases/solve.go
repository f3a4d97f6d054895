package cases

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/release"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// A Result is a solution or, if Summary.Converged is false, the best iterate.
type Result struct {
	Summary Summary
	Mesh    *mesh.Mesh
	U       []float64 // nodal values, as U[vertex*components + c]
	Q       []float64 // the control at each vertex, in a control problem
	History []Step    // on all meshes, the coarsest first
	// Stages has a summary for each mesh of an adaptive solve, Mesh included.
	Stages []Summary

	run      *run
	solution solution
}

// An outcome is what each kind of solve (plain, adaptive, control) hands back.
type outcome struct {
	mesh     *mesh.Mesh
	u, q     []float64
	unknowns int
	result   hilbert.Result // on mesh
	levels   []fem.Level    // all meshes, for the history
	solution solution

	stages     []Summary // of an adaptive solve
	stageError error     // of the last one's summary
}

// A solution computes, on demand, what is reported beside u.
type solution interface {
	// summarize adds what is special to the kind of solve, and the errors.
	summarize(ctx context.Context, s *Summary) error
	// fields returns the solution's own fields, u first, and the panels that show it.
	fields() (fields []vtk.Field, show []string)
	field(e fem.Expr) (values []float64, components int, err error)
	integrate(ctx context.Context, e fem.Expr, on ...string) (float64, error)
}

// Solve solves the case. A solve that does not converge, or that ctx ends, is no
// error: its Summary says so. If the solve ran but a formula of [exact] or [output]
// then fails, Solve returns that error together with the result.
func (c *Case) Solve(ctx context.Context, s Settings) (*Result, error) {
	start := time.Now()
	r, err := c.prepare(ctx, s)
	if err != nil {
		return nil, err
	}
	m, err := r.refined(ctx)
	if err != nil {
		return nil, err
	}
	solve := r.solvePlain
	switch {
	case r.control != nil:
		solve = r.solveControl
	case s.MaxUnknowns > 0:
		solve = r.solveAdaptive
	}
	o, err := solve(ctx, m)
	if err != nil {
		return nil, err
	}
	result := &Result{Mesh: o.mesh, U: o.u, Q: o.q, Stages: o.stages, run: r, solution: o.solution}
	for _, level := range o.levels {
		for _, it := range level.Result.History {
			result.History = append(result.History, Step{level.Vertices, it})
		}
	}
	if o.stages != nil {
		result.Summary = o.stages[len(o.stages)-1]
		return result, o.stageError
	}
	result.Summary, err = r.summarize(ctx, o, time.Since(start))
	return result, err
}

func (r *run) solvePlain(ctx context.Context, m *mesh.Mesh) (outcome, error) {
	s, err := fem.Solve(ctx, m, r.energy, r.femSettings())
	if err != nil {
		return outcome{}, err
	}
	return r.outcomeOf(s), nil
}

func (r *run) outcomeOf(s *fem.Solution) outcome {
	return outcome{
		mesh: s.Problem.Mesh(), u: s.U, unknowns: s.Problem.Unknowns(), result: s.Result, levels: s.Levels,
		solution: &minimiser{run: r, problem: s.Problem, u: s.U},
	}
}

func refinements(m *mesh.Mesh) (n int) {
	for m = m.Coarser(); m != nil; m = m.Coarser() {
		n++
	}
	return n
}

func (r *run) summarize(ctx context.Context, o outcome, elapsed time.Duration) (Summary, error) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range o.u {
		low, high = min(low, v), max(high, v)
	}
	s := Summary{
		FormatVersion: summaryVersion, Femsolve: release.Version(), Case: r.name, Title: r.Title(),
		Status: o.result.Status.String(), Converged: o.result.Status == hilbert.Converged, Reason: o.result.Reason,
		Method: r.settings.Method, OmegaRule: r.settings.OmegaRule, Hessian: r.settings.Hessian, Memory: r.settings.Memory,
		Tolerance: r.settings.Tolerance, Nested: !r.settings.NoNesting, Parameters: r.energy.Parameters, Refine: r.refine,
		Vertices: len(o.mesh.Vertices()), Triangles: len(o.mesh.Triangles()), Components: r.components, Unknowns: o.unknowns,
		Energy: Number(o.result.Energy), Min: Number(low), Max: Number(high),
		Iterations: o.result.Iterations, Rejected: o.result.Rejected, InnerIterations: o.result.InnerIterations,
		Seconds: elapsed.Seconds(),
	}
	if o.result.Status == hilbert.Interrupted {
		s.Refine = min(s.Refine, refinements(o.mesh)) // it may not have reached the finest mesh
		return s, nil                                 // the user is waiting
	}
	err := o.solution.summarize(ctx, &s)
	for _, integral := range r.integrals {
		if ctx.Err() != nil {
			return s, ctx.Err()
		}
		v, failure := o.solution.integrate(ctx, expr(integral.density), names(integral.on)...)
		if failure != nil {
			v, err = math.NaN(), errors.Join(err, failure)
		}
		if s.Integrals == nil {
			s.Integrals = map[string]Number{}
		}
		s.Integrals[integral.name] = Number(v)
	}
	if !s.Converged {
		err = nil // formulas may well fail at a wild iterate, and the status matters more
	}
	return s, err
}
