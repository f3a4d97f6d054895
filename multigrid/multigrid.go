// Package multigrid solves sparse symmetric positive definite systems, and
// minimises their quadratics plus pointwise bounds and kinks, at linear cost.
//
// Linear systems get conjugate gradients around a V-cycle. The rest get truncated
// nonsmooth Newton multigrid (Gräser and Sander, IMA J. Numer. Anal. 39, 2019),
// which repeats five stages: a nonlinear Gauss–Seidel sweep; truncation of the
// unknowns on a bound or a kink; a linear correction on the others; its
// projection; and an exact line search.
//
// Coarse levels come from a refinement history if one is given, and from the
// matrix otherwise. They suit matrices of second-order elliptic problems.
package multigrid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// Settings describe the matrix of a [Solver]. The zero value gives the defaults.
type Settings struct {
	// Components is the number of unknowns at a node, which are ordered as
	// x[node*Components + c]. Default 1.
	Components int
	// Parents has one list for each refinement, the finest first, as Mesh.Parents of
	// package mesh gives them: a node is the mean of two coarse nodes, or twice the same.
	Parents [][][2]int32
	// Points are the nodes' coordinates. With them, algebraic levels reproduce
	// linear functions, and so the rigid motions that elasticity needs.
	Points [][2]float64
	// Tolerance is the relative error in the norm of the matrix. Default 1e-10.
	Tolerance float64
}

// A Solver holds a copy of one matrix, and its levels. It is not safe for concurrent use.
type Solver struct {
	solver        *mg.Solver
	n, components int
	tolerance     float64
}

// New sets up the levels for the symmetric matrix a.
func New(a *sparse.CSR, s Settings) (*Solver, error) {
	if !(0 <= s.Tolerance && s.Tolerance < 1) || s.Components < 0 {
		return nil, fault.Inputf("the tolerance must be between 0 and 1, and the components positive; not %g and %d", s.Tolerance, s.Components)
	}
	matrix, err := blockMatrix(a, max(s.Components, 1))
	if err != nil {
		return nil, err
	}
	grids, err := s.grids(matrix.Graph)
	if err != nil {
		return nil, err
	}
	solver := mg.NewSolver(matrix.Graph, matrix.Block, grids)
	solver.SetMatrix(matrix)
	return &Solver{solver, matrix.Dim(), matrix.Block, cmp.Or(s.Tolerance, 1e-10)}, nil
}

// A Problem is to minimise ½xᵀAx − Bᵀx + Σ Kinks + Σ Norms for Lower ≤ x ≤ Upper.
// Slices have an entry for each unknown unless stated, or are nil: for no bound, or 0.
type Problem struct {
	B            []float64
	Lower, Upper []float64 // equal bounds fix an unknown
	Kinks        []Kink
	Norms        []Norm
	Start        []float64
}

// A Kink is Σ Left·max(At − x, 0) + Right·max(x − At, 0), with weights ≥ 0.
type Kink struct{ At, Left, Right []float64 }

// A Norm is Σ Weight·‖x − At‖ over the nodes, with one weight ≥ 0 for each node.
type Norm struct{ At, Weight []float64 }

// A Result is the last iterate, which lies exactly on the bounds and kinks it touches.
type Result struct {
	X         []float64
	Cycles    int
	Converged bool
	// Nonconvex reports that the solve met a direction of negative or zero curvature.
	Nonconvex bool
}

// Solve solves Ax = b.
func (s *Solver) Solve(ctx context.Context, b []float64) (Result, error) {
	if err := check("b", b, s.n, finite); err != nil || b == nil {
		return Result{}, cmp.Or(err, fault.Inputf("b is nil"))
	}
	x := vec.New(s.n)
	report, err := s.solver.Solve(ctx, x, b, nil, s.tolerance)
	return Result{x, report.Cycles, report.Converged, report.Nonconvex}, err
}

// Minimize solves p.
func (s *Solver) Minimize(ctx context.Context, p Problem) (Result, error) {
	term, err := s.term(p)
	if err != nil {
		return Result{}, err
	}
	x, gradient, d := vec.New(s.n), vec.New(s.n), vec.New(s.n)
	copy(x, p.Start)
	for i := range x {
		lower, upper := term.Range(i, 0)
		x[i] = separable.Clamp(x[i], lower, upper)
	}
	size := math.Sqrt(max(s.solver.Matrix().Mul(gradient, x), 0))
	if p.B != nil {
		vec.AddScaled(gradient, gradient, -1, p.B)
	}
	// A start may be far rougher than the solution, so its size sets no target.
	var result Result
	for pass := 0; pass < 3; pass++ {
		report, err := s.solver.Minimize(ctx, d, mg.Problem{Gradient: gradient, Origin: x, Term: term}, mg.Goal{Relative: s.tolerance, Cold: pass == 0})
		result = Result{vec.New(s.n), result.Cycles + report.Cycles, report.Converged, report.Nonconvex}
		term.Land(result.X, x, d)
		x = result.X
		next := math.Sqrt(max(s.solver.Matrix().Mul(gradient, x), 0))
		if err != nil || !report.Converged || size <= 2*next {
			return result, err
		}
		if size = next; p.B != nil {
			vec.AddScaled(gradient, gradient, -1, p.B)
		}
	}
	return result, nil
}

func (s *Solver) term(p Problem) (*separable.Term, error) {
	t := &separable.Term{Block: s.components, Lower: p.Lower, Upper: p.Upper}
	errs := []error{
		check("B", p.B, s.n, finite), check("Start", p.Start, s.n, finite),
		check("Lower", p.Lower, s.n, func(v float64) bool { return v < math.Inf(1) }),
		check("Upper", p.Upper, s.n, func(v float64) bool { return v > math.Inf(-1) }),
	}
	weight := func(v float64) bool { return v >= 0 && finite(v) }
	for _, k := range p.Kinks {
		errs = append(errs, check("At", k.At, s.n, finite), check("Left", k.Left, s.n, weight), check("Right", k.Right, s.n, weight))
		t.Kinks = append(t.Kinks, separable.Kink(k))
	}
	for _, n := range p.Norms {
		errs = append(errs, check("At", n.At, s.n, finite), check("Weight", n.Weight, s.n/s.components, weight))
		if n.Weight != nil && s.components == 1 {
			t.Kinks = append(t.Kinks, separable.Kink{At: n.At, Left: n.Weight, Right: n.Weight})
		} else if n.Weight != nil {
			t.Norms = append(t.Norms, separable.Norm(n))
		}
	}
	if err := cmp.Or(errs...); err != nil || p.Lower == nil || p.Upper == nil {
		return t, err
	}
	t.Fixed = make([]bool, s.n)
	for i, lower := range p.Lower {
		if t.Fixed[i] = lower == p.Upper[i]; lower > p.Upper[i] {
			return nil, fault.Inputf("Lower[%d] = %v is above Upper[%d] = %v", i, lower, i, p.Upper[i])
		}
	}
	return t, nil
}

func finite(v float64) bool { return v-v == 0 }

func check(name string, values []float64, n int, valid func(float64) bool) error {
	if values != nil && len(values) != n {
		return fault.Inputf("%s has %d entries, not %d", name, len(values), n)
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !valid(v) }); i >= 0 {
		return fault.Inputf("%s[%d] may not be %v", name, i, values[i])
	}
	return nil
}
