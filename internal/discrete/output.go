package discrete

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/vec"
)

// Field evaluates a formula at the vertices. Where it jumps between triangles,
// they count by their areas.
func (p *Problem) Field(u []float64, s formula.Source) (values []float64, components int, err error) {
	g, fields := p.Graph, p.Fields(u)
	nodes := make([][]graph.Node, len(p.Domain))
	jumps := false
	for k, z := range p.Domain {
		t, err := z.Class.Scope.Tensor(s, p.Allow())
		if err != nil {
			return nil, 0, err
		}
		nodes[k] = t.Nodes
		jumps = jumps || !slices.Equal(t.Nodes, nodes[0]) || slices.ContainsFunc(t.Nodes, func(n graph.Node) bool { return assemble.UsesGradient(g, n) })
	}
	components = len(nodes[0])
	values = vec.New(len(p.Mesh.Vertices()) * components)
	if jumps {
		area := p.areas()
		for k, z := range p.Domain {
			assemble.Lump(g, z.Cells, fields, values, nodes[k]...)
		}
		for i := range values {
			values[i] /= area[i/components]
		}
	} else {
		for c, n := range nodes[0] {
			assemble.AtVertices(g, n, p.Mesh, nil, fields, values[c:], components)
		}
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return v-v != 0 }); i >= 0 {
		return nil, 0, s.Errorf("%s is %v at %s", s, values[i], place(p.Mesh, i/components))
	}
	return values, components, nil
}

// Integrate integrates a scalar formula over the named regions or curves, or
// without names over the domain.
func (p *Problem) Integrate(ctx context.Context, u []float64, s formula.Source, on []string) (total float64, err error) {
	zones, err := p.ZonesOn(on)
	if err != nil {
		return 0, s.Errorf("%w", err)
	}
	for _, z := range zones {
		n, err := z.Class.Scope.Scalar(s, p.Allow())
		if err != nil {
			return 0, err
		}
		sums, err := p.Integrals(ctx, z, p.Fields(u), s, n)
		if err != nil {
			return 0, err
		}
		total += sums[0]
	}
	return total, nil
}

// Integrals integrates formulas that stem from s, and says where one is not finite.
func (p *Problem) Integrals(ctx context.Context, z Zone, fields []assemble.Field, s formula.Source, nodes ...graph.Node) ([]float64, error) {
	sums, err := assemble.Integrals(ctx, p.Graph, z.Cells, fields, nodes...)
	k := slices.IndexFunc(sums, func(v float64) bool { return v-v != 0 })
	if err != nil || k < 0 {
		return sums, err
	}
	flaw, err := assemble.FlawOf(ctx, p.Graph, z.Cells, fields, assemble.Term{Node: nodes[k]})
	switch {
	case err != nil:
		return nil, err
	case flaw == nil:
		return nil, s.Errorf("the integral of %s overflows", s)
	case k > 0:
		return nil, s.Errorf("the gradient of %s is not finite at %s", s, point(flaw.X, flaw.Y))
	}
	return nil, s.Errorf("%s is not finite at %s", s, point(flaw.X, flaw.Y))
}

// A Distance is that of a field from exact functions.
type Distance struct{ L2, H1, Max float64 }

// Errors compares u with an exact solution, which has one entry for each component.
func (p *Problem) Errors(ctx context.Context, u []float64, exact []formula.Source) (total Distance, err error) {
	if len(exact) != p.Components || slices.ContainsFunc(exact, formula.Source.IsZero) {
		return total, fault.Inputf("the exact solution needs one formula for each of the %d components", p.Components)
	}
	for c, e := range exact {
		d, err := p.Distance(ctx, u, c, e)
		if err != nil {
			return Distance{}, err
		}
		total = Distance{math.Hypot(total.L2, d.L2), math.Hypot(total.H1, d.H1), max(total.Max, d.Max)}
	}
	return total, nil
}

// Distance compares one slot of the fields with an exact function.
func (p *Problem) Distance(ctx context.Context, u []float64, slot int, exact formula.Source) (d Distance, err error) {
	g, fields := p.Graph, p.Fields(u)

	for _, z := range p.Domain {
		n, err := z.Class.Scope.Scalar(exact, 0)
		if err != nil {
			return d, err
		}
		miss := g.Sub(g.Var(formula.Value(slot)), n)
		missX, missY := g.Sub(g.Var(formula.DX(slot)), g.Diff(n, formula.X)), g.Sub(g.Var(formula.DY(slot)), g.Diff(n, formula.Y))
		nodes := []graph.Node{g.Square(miss), g.Add(g.Square(missX), g.Square(missY))}
		if !g.Differentiable(n, formula.X) || !g.Differentiable(n, formula.Y) {
			nodes, d.H1 = nodes[:1], math.NaN()
		}
		sums, err := p.Integrals(ctx, z, fields, exact, nodes...)
		if err != nil {
			return d, err
		}
		d.L2, d.H1 = d.L2+sums[0], d.H1+sums[len(sums)-1]

		at := sample{z.Vertices(), vec.New(len(p.Mesh.Vertices()))}
		assemble.AtVertices(g, miss, p.Mesh, at.vertices, fields, at.values, 1)
		if d.Max = max(d.Max, vec.MaxAbs(at.values)); d.Max-d.Max != 0 {
			k := slices.IndexFunc(at.values, func(v float64) bool { return v-v != 0 })
			return d, exact.Errorf("%s is not finite at %s", exact, place(p.Mesh, at.vertex(k)))
		}
	}
	return Distance{math.Sqrt(d.L2), math.Sqrt(d.H1), d.Max}, nil
}
