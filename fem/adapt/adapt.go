// Package adapt solves scalar problems on meshes that it refines where the error is
// large: solve, estimate, mark, bisect, and again.
//
// [Solve] runs that loop. [Estimate], [Mark] and [mesh.Mesh.Bisect] are its steps,
// for a loop of your own.
package adapt

import (
	"cmp"
	"context"
	"math"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
)

// Settings control [Solve]. The zero value gives the defaults.
type Settings struct {
	// Solve applies to each mesh, but its Start only to the first. With NoNesting,
	// each mesh starts from the energy's Start and not from the last solution.
	Solve fem.Settings
	// MaxUnknowns bounds the last mesh, which comes close to it. Default 100,000.
	MaxUnknowns int
	// Bulk is the share of the squared estimate that is marked, in (0, 1]. Less
	// gives slightly better meshes in more stages. Default 0.5.
	Bulk float64
	// Visit, if set, is called with each stage. Its error ends Solve.
	Visit func(Stage) error
}

// A Stage is the solution on one mesh. Its Levels are those of all stages so far.
type Stage struct {
	*fem.Solution
	// Estimate is that of the error in the H¹ seminorm; NaN unless the solve converged.
	Estimate float64
}

// Solve minimises e on m and on ever finer meshes, and returns the last stage. It
// stops early at a solve that does not converge or that ctx ends, which is no
// error: check Result.Status.
func Solve(ctx context.Context, m *mesh.Mesh, e fem.Energy, s Settings) (Stage, error) {
	s.MaxUnknowns, s.Bulk = cmp.Or(s.MaxUnknowns, 100_000), cmp.Or(s.Bulk, 0.5)
	if err := s.check(m, e); err != nil {
		return Stage{}, err
	}
	solution, err := fem.Solve(ctx, m, e, s.Solve)
	for last := false; err == nil; {
		stage := Stage{solution, math.NaN()}
		var indicators []float64
		if solution.Result.Status == hilbert.Converged {
			indicators, stage.Estimate, err = Estimate(ctx, solution.Problem, solution.U)
		}
		if ctx.Err() != nil {
			solution.Result.Status, solution.Result.Reason = hilbert.Interrupted, "interrupted"
			stage.Estimate, err = math.NaN(), nil
		}
		if err == nil && s.Visit != nil {
			err = s.Visit(stage)
		}
		if err != nil {
			break
		} else if last || solution.Result.Status != hilbert.Converged {
			return stage, nil
		}

		if m, last, err = s.refine(solution.Problem, indicators); err != nil {
			break
		} else if m == nil {
			return stage, nil
		}
		solution, err = s.solveNext(ctx, m, e, solution)
	}
	return Stage{}, err
}

func (s Settings) check(m *mesh.Mesh, e fem.Energy) error {
	switch {
	case e.Components > 1:
		return errNotScalar
	case !(0 < s.Bulk && s.Bulk <= 1):
		return fault.Inputf("the share of the estimate to mark must be in (0, 1], not %v", s.Bulk)
	case m != nil && len(m.Vertices()) > s.MaxUnknowns:
		p, err := fem.NewProblem(m, e)
		if err == nil && p.Unknowns() > s.MaxUnknowns {
			err = fault.Inputf("the first mesh already has %d unknowns, above the limit of %d: refine it less, or raise the limit", p.Unknowns(), s.MaxUnknowns)
		}
		return err
	}
	return nil
}

// refine returns the next mesh, or nil if there is no room for one, and whether it is the last.
func (s Settings) refine(p *fem.Problem, indicators []float64) (fine *mesh.Mesh, last bool, err error) {
	m := p.Mesh()
	order, marked := choose(m, indicators, s.Bulk)
	now := len(m.Vertices())
	limit := now + s.MaxUnknowns - p.Unknowns()
	fine, taken, err := m.Bisect(order[:marked], limit)
	if err != nil || taken == 0 {
		return nil, true, err
	}
	// If the stage after this one would add little, this one takes its triangles.
	next := float64(len(fine.Vertices()))
	if last = taken < marked; !last && float64(limit)/next < math.Sqrt(next/float64(now)) {
		fine, taken, err = m.Bisect(order, limit)
		last = taken < len(order)
	}
	return fine, last, err
}

// solveNext solves on m, which was refined from the mesh of before.
func (s Settings) solveNext(ctx context.Context, m *mesh.Mesh, e fem.Energy, before *fem.Solution) (*fem.Solution, error) {
	p, err := fem.NewProblem(m, e)
	if err != nil {
		return nil, err
	}
	level := discrete.Level{Mesh: m, Finest: true}
	if !s.Solve.NoNesting {
		level.Start, level.Warm = m.Prolong(before.U), true
	}
	result, err := discrete.Of(p).Minimize(ctx, level, discrete.Of(p).ArcSearch(level.Settings(s.Solve.Solver, s.Solve.Progress)))
	if err != nil {
		return nil, err
	}
	record := fem.Level{Vertices: len(m.Vertices()), Result: result}
	record.Result.X = nil
	return &fem.Solution{Problem: p, U: result.X, Result: result, Levels: append(before.Levels, record)}, nil
}
