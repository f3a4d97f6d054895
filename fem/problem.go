package fem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

type holder = discrete.Holder

// A Problem is an energy on a mesh, and a [hilbert.RecedingProblem] whose
// subproblems multigrid solves. It is not safe for concurrent use.
//
// The norm of its space X is the H¹ seminorm if Dirichlet data hold each component
// on each piece of the mesh. Otherwise it is (∫ |∇v|² + |v|²/L²)^½, where L is the
// longer side of the mesh's bounding box.
type Problem struct{ holder }

// NewProblem compiles e and puts it on m.
func NewProblem(m *mesh.Mesh, e Energy) (*Problem, error) {
	energy, err := compile(m, e)
	if err != nil {
		return nil, err
	}
	p, err := energy.On(m)
	if err != nil {
		return nil, err
	}
	return &Problem{discrete.Hold(p)}, nil
}

func compile(m *mesh.Mesh, e Energy) (*discrete.Energy, error) {
	if m == nil || len(m.Triangles()) == 0 {
		return nil, fault.Inputf("there is no mesh")
	}
	spec := e.spec()
	spec.Samples = discrete.Samples(m)
	return discrete.Compile(spec)
}

func (p *Problem) inner() *discrete.Problem { return discrete.Of(p) }

// on returns the inner problem, for nodal values that must fit it.
func (p *Problem) on(u []float64) *discrete.Problem {
	if err := p.inner().CheckLength(u); err != nil {
		panic("fem: " + err.Error())
	}
	return p.inner()
}

// Mesh returns the problem's mesh.
func (p *Problem) Mesh() *mesh.Mesh { return p.inner().Mesh }

// Components is the number of components of u.
func (p *Problem) Components() int { return p.inner().Components }

// Unknowns is the number of nodal values that no Dirichlet data fix.
func (p *Problem) Unknowns() int { return p.inner().Unknowns() }

// Start returns the energy's first guess, made feasible by [Problem.Project].
func (p *Problem) Start() ([]float64, error) {
	u, err := p.inner().Guess()
	if err == nil {
		p.Project(u)
	}
	return u, err
}

// Project gives u the Dirichlet data, and moves its other values into their bounds.
func (p *Problem) Project(u []float64) { p.on(u).Project(u) }

// Norm is the norm of X.
func (p *Problem) Norm(v []float64) float64 { return p.on(v).Norm(v) }

// Value gives f(u) and g(u). Unless u meets all bounds and Dirichlet data, g is +Inf.
func (p *Problem) Value(ctx context.Context, u []float64) (hilbert.Value, error) {
	return p.inner().Value(ctx, u)
}

// Expand implements [hilbert.Problem]. The model is valid until the next call of
// Expand or Hessian.
func (p *Problem) Expand(ctx context.Context, u []float64, order hilbert.Order) (hilbert.Model, error) {
	return p.inner().Expand(ctx, u, order)
}

// Recede implements [hilbert.RecedingProblem], with constants and rigid motions.
func (p *Problem) Recede(d []float64) bool { return p.on(d).Recede(d) }

// Gradient returns f′(u)φ for each basis function φ, those at Dirichlet data included.
func (p *Problem) Gradient(ctx context.Context, u []float64) ([]float64, error) {
	if err := p.inner().CheckLength(u); err != nil {
		return nil, err
	}
	gradient := vec.New(len(u))
	return gradient, p.inner().Smooth.Gradient(ctx, gradient, p.inner().Fields(u)...)
}

// Hessian returns H(φ, ψ) for each pair of basis functions, where H is the second
// Newton derivative of f at u.
func (p *Problem) Hessian(ctx context.Context, u []float64) (*sparse.CSR, error) {
	if err := p.inner().CheckLength(u); err != nil {
		return nil, err
	}
	a, err := p.inner().Hessian(ctx, vec.New(len(u)), u)
	if err != nil {
		return nil, err
	}
	return export(a), nil
}

// export copies a, with the columns of each row in rising order.
func export(a *csr.Matrix) *sparse.CSR {
	n, count := a.Dim(), len(a.Diag)+len(a.Off)
	start, columns, values := make([]int, n+1), make([]int, 0, count), make([]float64, 0, count)
	a.Entries(func(i, j int, v float64) {
		k, _ := slices.BinarySearch(columns[start[i]:], j)
		columns, values = slices.Insert(columns, start[i]+k, j), slices.Insert(values, start[i]+k, v)
		start[i+1] = len(columns)
	})
	return sparse.NewCSR(n, n, start, columns, values)
}

// Riesz maps v to the functional (v, ·) of X, by its values on the basis functions.
func (p *Problem) Riesz(ctx context.Context, v []float64) ([]float64, error) {
	if err := p.inner().CheckLength(v); err != nil {
		return nil, err
	}
	riesz, err := p.inner().Riesz(ctx)
	if err != nil {
		return nil, err
	}
	r := vec.New(len(v))
	riesz.Mul(r, v)
	return r, nil
}

// InverseRiesz returns the v in X, which is 0 at Dirichlet data, that represents
// the functional r. It is accurate to about 1e-12 in the norm of X.
func (p *Problem) InverseRiesz(ctx context.Context, r []float64) ([]float64, error) {
	if err := p.inner().CheckLength(r); err != nil {
		return nil, err
	}
	if !(vec.MaxAbs(r) <= math.MaxFloat64) {
		return nil, fault.Input(errors.New("the functional is not finite"))
	}
	v, report, err := p.inner().InverseRiesz(ctx, r, 1e-12)
	if err == nil && !report.Converged {
		return nil, fmt.Errorf("multigrid did not invert the Riesz map in %d cycles", report.Cycles)
	}
	return v, err
}

// DualNorm is the norm of the functional r on X.
func (p *Problem) DualNorm(ctx context.Context, r []float64) (float64, error) {
	v, err := p.InverseRiesz(ctx, r)
	if err != nil {
		return 0, err
	}
	return p.Norm(v), nil
}
