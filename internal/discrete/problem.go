package discrete

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/mesh"
)

// A Problem is an energy on a mesh, and a hilbert.Problem.
type Problem struct {
	*Energy
	Mesh   *mesh.Mesh
	Domain []Zone // the triangles
	Zones  []Zone // those, then the edges of each boundary entry

	Smooth *assemble.Functional // f
	Term   separable.Term       // g
	// Given are the fields after u: the control, if there is one.
	Given []assemble.Field
	// Cold says that the next step may move the free boundary far.
	Cold bool

	classes []*Class
	classOf []int32 // of each triangle; nil without regions
	smooth  []Zone  // of the pieces of Smooth
	fixed   dirichlet
	space   space
	gauge   *gauge // from the first model on
	work    workspace

	noise    float64 // of the last value
	coarse   bool    // its solution only starts a finer one
	flat     bool    // a subproblem has met a direction without curvature
	doubtful bool    // the density was not convex at a stationary point
}

// On puts e on a mesh.
func (e *Energy) On(m *mesh.Mesh) (*Problem, error) {
	p := &Problem{Energy: e, Mesh: m, Term: separable.Term{Block: e.Components}, Cold: true}
	if err := p.divide(); err != nil {
		return nil, err
	}
	var pieces []assemble.Piece
	bounds := &Bounds{Term: &p.Term, Graph: e.Graph}
	for _, z := range p.Zones {
		if z.Integrand != nil {
			pieces, p.smooth = append(pieces, assemble.Piece{Integrand: z.Integrand, Cells: z.Cells}), append(p.smooth, z)
		}
		if err := AddKinks(&p.Term, e.Graph, z.Cells, z.Density, z.Parts, 0); err != nil {
			return nil, err
		}
		if err := bounds.Add(z.Cells, z.Lower, z.Upper); err != nil {
			return nil, err
		}
	}
	p.Smooth = assemble.NewFunctional(pieces...)
	if err := bounds.Check(); err != nil {
		return nil, err
	}
	if err := p.fix(bounds); err != nil {
		return nil, err
	}
	p.defineSpace()
	return p, nil
}

// Dim is the number of nodal values.
func (p *Problem) Dim() int { return len(p.Mesh.Vertices()) * p.Components }

// CheckLength refuses nodal values that do not fit the mesh.
func (p *Problem) CheckLength(u []float64) error {
	if len(u) != p.Dim() {
		return fault.Inputf("expected %d nodal values, not %d", p.Dim(), len(u))
	}
	return nil
}

// Unknowns is the number of nodal values without Dirichlet data.
func (p *Problem) Unknowns() int { return p.Dim() - len(p.fixed.unknowns) }

// Fields puts u before the given fields.
func (p *Problem) Fields(u []float64) []assemble.Field {
	return append([]assemble.Field{{Values: u, Components: p.Components}}, p.Given...)
}

// Project sets the Dirichlet data, and moves the other values into their bounds.
func (p *Problem) Project(u []float64) {
	p.SetDirichlet(u)
	p.Term.Project(u)
}

// SetDirichlet gives u the Dirichlet data.
func (p *Problem) SetDirichlet(u []float64) {
	for k, i := range p.fixed.unknowns {
		u[i] = p.fixed.values[k]
	}
}

// ClearDirichlet sets v to 0 where there are Dirichlet data.
func (p *Problem) ClearDirichlet(v []float64) {
	for _, i := range p.fixed.unknowns {
		v[i] = 0
	}
}

// Value evaluates F.
func (p *Problem) Value(ctx context.Context, u []float64) (hilbert.Value, error) {
	return p.valueBy(ctx, u, p.Smooth.Value)
}

// AccurateValue is Value by quadrature alone, which is slower.
func (p *Problem) AccurateValue(ctx context.Context, u []float64) (hilbert.Value, error) {
	return p.valueBy(ctx, u, p.Smooth.Integrate)
}

func (p *Problem) valueBy(ctx context.Context, u []float64, integrate func(context.Context, ...assemble.Field) (assemble.Sum, error)) (hilbert.Value, error) {
	if err := p.CheckLength(u); err != nil {
		return hilbert.Value{}, err
	}
	g := p.Term.Value(u)
	for k, i := range p.fixed.unknowns {
		if u[i] != p.fixed.values[k] {
			g = math.Inf(1)
		}
	}
	f, err := integrate(ctx, p.Fields(u)...)
	if math.IsNaN(f.Value) {
		f.Value = math.Inf(1)
	}
	p.noise = 4 * epsilon * (f.Magnitude + g)
	return hilbert.Value{Smooth: f.Value, Nonsmooth: g, Noise: p.noise}, err
}

// Explain names the term and the point at which f (order 0) or its derivative
// (order 1) is not finite at u.
func (p *Problem) Explain(ctx context.Context, order int, u []float64, when string) error {
	flaw, err := p.Smooth.Flaw(ctx, order, p.Fields(u)...)
	what := [...]string{"", "the derivative of "}[order]
	switch {
	case err != nil:
		return err
	case flaw == nil:
		return p.Density.Errorf("%sthe energy overflows %s", what, when)
	}
	return p.smooth[flaw.Piece].Density.Errorf("%s%s is %v at %s %s", what, flaw.Term.Text, flaw.Value, point(flaw.X, flaw.Y), when)
}

// Release frees what only a solve needs.
func (p *Problem) Release() {
	p.work = workspace{}
	p.space.riesz = nil
	p.Smooth.Release()
}
