package fem

import (
	"context"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/prox"
)

// Settings control [Solve]. The zero value gives the defaults.
type Settings struct {
	// Solver applies to every mesh, but coarser meshes get a looser tolerance.
	Solver hilbert.Settings
	// Euclidean, if set, takes the place of Solver: see [Problem.Euclidean]. Its
	// results are given in the terms of package hilbert, with the relative residual
	// as StepNorm and the regularisation as Omega.
	Euclidean *prox.Settings
	// NoNesting starts on the finest mesh, from the energy's Start.
	NoNesting bool
	// Start has nodal values on the finest mesh to start from, without nesting.
	Start []float64
	// Progress, if set, is called after each step on each mesh.
	Progress func(m *mesh.Mesh, it hilbert.Iteration)
}

// A Level is the solve on one mesh. Its Result has no X.
type Level struct {
	Vertices int
	Result   hilbert.Result
}

// A Solution is a minimiser if Result.Status is Converged, and otherwise the best
// iterate. That of an interrupted solve may be on a coarser mesh: see Problem.Mesh.
type Solution struct {
	Problem *Problem
	U       []float64
	Result  hilbert.Result
	Levels  []Level // from the coarsest mesh to that of U
}

// Solve minimises e on m by nested iteration: each mesh that m was refined from
// gives the start for the next. For an energy that is not convex, the result is a
// local minimiser. A solve that does not converge is no error: check Result.Status.
func Solve(ctx context.Context, m *mesh.Mesh, e Energy, s Settings) (*Solution, error) {
	energy, err := compile(m, e)
	if err != nil {
		return nil, err
	}
	solution := &Solution{}
	err = discrete.Nest(ctx, m, s.Start, !s.NoNesting && s.Start == nil, func(level discrete.Level) (hilbert.Result, error) {
		solution.Problem = nil // its memory serves the next mesh
		p, err := energy.On(level.Mesh)
		if err != nil {
			return hilbert.Result{}, err
		}
		problem, settings := &Problem{discrete.Hold(p)}, level.Settings(s.Solver, s.Progress)
		method := p.ArcSearch(settings)
		if s.Euclidean != nil {
			method = problem.euclidean(*s.Euclidean, settings.Progress, level.Finest)
		}
		result, err := p.Minimize(ctx, level, method)
		if err != nil {
			return result, err
		}
		solution.Problem, solution.U, solution.Result = problem, result.X, result
		record := Level{len(level.Mesh.Vertices()), result}
		record.Result.X = nil
		solution.Levels = append(solution.Levels, record)
		return result, nil
	})
	if err != nil {
		return nil, err
	}
	return solution, nil
}
