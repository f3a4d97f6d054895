package discrete

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// A workspace is what solves on one mesh share.
type workspace struct {
	gradient []float64
	hessian  *csr.Matrix // the last one
	shifted  *csr.Matrix // H + ωR
	solver   *mg.Solver
	loaded   *csr.Matrix // the matrix that solver knows
}

// Solver returns the problem's multigrid solver for a. Changed says that the
// entries of a may differ from those at its last use.
func (p *Problem) Solver(a *csr.Matrix, changed bool) *mg.Solver {
	w := &p.work
	if w.solver == nil {
		w.solver = mg.NewSolver(a.Graph, a.Block, p.Grids(p.Mesh, p.Components))
	}
	if changed || a != w.loaded {
		w.solver.SetMatrix(a)
		w.loaded = a
	}
	return w.solver
}

// Hessian is that of Smooth at u, and tells the solver if its matrix has changed.
func (p *Problem) Hessian(ctx context.Context, gradient, u []float64) (_ *csr.Matrix, err error) {
	if !p.Smooth.Quadratic() {
		p.work.loaded = nil
	}
	p.work.hessian, err = p.Smooth.Hessian(ctx, gradient, p.Fields(u)...)
	return p.work.hessian, err
}

// A slopeError says where the derivative of f is not finite.
type slopeError struct{ error }

func (e slopeError) Unwrap() error { return e.error }

// A model is the expansion of f at x.
type model struct {
	*Problem
	x       []float64
	hessian *csr.Matrix // nil in a first-order model
}

// Expand assembles the gradient and, for the second order, the Hessian.
func (p *Problem) Expand(ctx context.Context, x []float64, order hilbert.Order) (_ hilbert.Model, err error) {
	if err := p.CheckLength(x); err != nil {
		return nil, err
	}
	first := p.work.gradient == nil
	if first {
		p.work.gradient = vec.New(p.Dim())
	}
	m := &model{Problem: p, x: x}
	if order == hilbert.FirstOrder {
		err = p.Smooth.Gradient(ctx, p.work.gradient, p.Fields(x)...)
	} else {
		m.hessian, err = p.Hessian(ctx, p.work.gradient, x)
	}
	if err != nil {
		return nil, err
	}
	p.ClearDirichlet(p.work.gradient)
	if force := vec.MaxAbs(p.work.gradient); !(force <= math.MaxFloat64) {
		return nil, slopeError{p.Explain(ctx, 1, x, "for the present u")}
	} else if first && 0 < force && force < 1e-130 && vec.MaxAbs(x) < 1e-130 {
		return nil, p.Density.Errorf("the forces are about %.0e, so their squares would underflow: change the units", force)
	}
	if p.gauge == nil {
		p.gauge = p.newGauge(ctx, x, p.work.gradient)
	}
	p.gauge.balance(p.work.gradient)
	return m, nil
}

func (m *model) Slope(d []float64) float64 { return vec.Dot(m.work.gradient, d) }

func (m *model) Minimize(ctx context.Context, y, d []float64, s hilbert.Subproblem) (step hilbert.Step, err error) {
	a, goal := m.hessian, mg.Goal{Relative: s.Relative, Absolute: s.Absolute, Norm: m.Norm, Cold: m.Cold}
	if s.Omega > 0 || a == nil {
		if a, err = m.shift(ctx, s.Omega); err != nil {
			return step, err
		}
	} else if m.Smooth.Quadratic() {
		goal.Relative = min(s.Relative, 1e-9) // the model is exact, so one step can do it all
	}
	step.Scale = m.scale()
	goal.Unit = math.Sqrt(step.Scale + s.Omega)
	report, err := m.Solver(a, a != m.hessian).Minimize(ctx, d, mg.Problem{Gradient: m.work.gradient, Origin: m.x, Term: &m.gauge.term}, goal)
	step.Norm, step.Iterations, step.Nonconvex, step.Inexact = report.Norm, report.Cycles, report.Nonconvex, !report.Converged
	if m.flat = m.flat || step.Nonconvex; err != nil || step.Nonconvex {
		return step, err
	}
	if m.gauge.centre(d); m.gauge.shifts != nil {
		step.Norm = 0
	}
	if m.hessian != nil {
		step.Curvature = m.hessian.Mul(y, d)
	}
	step.Nonsmooth = m.Term.Change(m.x, d)
	m.Term.Land(y, m.x, d)
	if m.Cold {
		m.Cold = !(m.Smooth.Quadratic() && a == m.hessian) && vec.MaxAbs(d) > 0.01*vec.MaxAbs(y)
	}
	return step, nil
}

// shift returns H + ωR.
func (m *model) shift(ctx context.Context, omega float64) (*csr.Matrix, error) {
	riesz, err := m.Riesz(ctx)
	if err != nil {
		return nil, err
	}
	if m.work.shifted == nil {
		m.work.shifted = csr.NewMatrix(riesz.Graph, riesz.Block)
	}
	a := m.work.shifted
	if m.hessian == nil {
		vec.Scale(a.Diag, omega, riesz.Diag)
		vec.Scale(a.Off, omega, riesz.Off)
	} else {
		vec.AddScaled(a.Diag, m.hessian.Diag, omega, riesz.Diag)
		vec.AddScaled(a.Off, m.hessian.Off, omega, riesz.Off)
	}
	return a, nil
}

// scale is the mean diagonal entry of H over that of the Laplacian, which is near 4.
func (m *model) scale() float64 {
	if m.hessian == nil {
		return 0
	}
	diagonal := m.hessian.Diag
	return par.Sum(len(diagonal), 4*csr.Grain, func(lo, hi int) (sum float64) {
		for _, v := range diagonal[lo:hi] {
			sum += math.Abs(v)
		}
		return sum
	}) / float64(4*m.Dim())
}

// NegativeCurvature probes H on the unknowns that no force holds, unless the
// density proves that x is a minimiser.
func (m *model) NegativeCurvature(ctx context.Context, d []float64) (bool, error) {
	if m.hessian == nil {
		return false, nil
	}
	proven, err := m.Smooth.Curvature(ctx, m.Fields(m.x)...)
	if err != nil || !m.flat && (proven == assemble.Elliptic && m.space.anchored || proven >= assemble.Semidefinite && m.Smooth.Quadratic()) {
		return false, err
	}
	m.doubtful = proven == assemble.Unproven
	held := make([]bool, len(d))
	for i := range held {
		state := StateOf(&m.gauge.term, m.x, i)
		// Where a bound or a kink bears no force, u may leave it for free.
		left, right := m.Term.Slopes(i, m.x[i], 0)
		force := -m.work.gradient[i]
		held[i] = state != Free && (state == Fixed || left == right || left < force && force < right)
	}
	defer m.gauge.centre(d)
	found, err := m.Solver(m.hessian, false).NegativeCurvature(ctx, d, held)
	if !found || err != nil || m.scale() > 0 {
		return found, err
	}
	// With H = 0 any direction will do, and a smooth one is the likeliest to descend.
	riesz, err := m.Riesz(ctx)
	if err == nil {
		_, err = m.Solver(riesz, false).Solve(ctx, d, vec.Clone(d), held, 1e-2)
	}
	return true, err
}
