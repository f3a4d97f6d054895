package discrete

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// A gauge removes the shifts that leave F as it is: a constant added to one component
// on one piece of the mesh, where nothing holds it and its loads balance. Steps keep
// the mean there. Otherwise H is singular, and rounding moves u far along the shift.
type gauge struct {
	shifts [][]int   // the unknowns of each
	area   []float64 // of each vertex
	term   separable.Term
}

// newGauge finds the shifts from the gradient at x.
func (p *Problem) newGauge(ctx context.Context, x, gradient []float64) *gauge {
	g := &gauge{term: p.Term}
	if p.space.anchored || p.Control {
		return g
	}
	m, pieces := p.Components, verticesByPiece(p.Mesh)
	for c := range m {
		loads, linear := p.loads(c)
		if !linear {
			continue
		}
		size := vec.New(len(p.Mesh.Vertices()))
		for k, z := range p.smooth {
			assemble.Lump(p.Graph, z.Cells, nil, size, p.Graph.Abs(loads[k]))
		}
		for _, vertices := range pieces {
			var unknowns []int
			var net, gross, inner float64
			for _, v := range vertices {
				unknowns = append(unknowns, v*m+c)
				net, gross, inner = net+gradient[v*m+c], gross+size[v], inner+math.Abs(gradient[v*m+c])
			}
			if !slices.ContainsFunc(unknowns, p.held) && (gross == 0 || math.Abs(net) <= 1e-12*(gross+inner) ||
				math.Abs(net) <= 0.01*gross && len(pieces) == 1 && p.balances(ctx, loads)) {
				g.shifts = append(g.shifts, unknowns)
			}
		}
	}
	if g.shifts == nil {
		return g
	}
	g.area, g.term.Fixed = p.areas(), make([]bool, len(x))
	copy(g.term.Fixed, p.Term.Fixed)
	for _, unknowns := range g.shifts {
		g.term.Fixed[unknowns[0]] = true
	}
	return g
}

// loads gives ∂f/∂u_c for each piece of f, if that depends on the position alone.
func (p *Problem) loads(c int) (loads []graph.Node, linear bool) {
	for _, z := range p.smooth {
		load := p.Graph.Const(0)
		for _, s := range z.Smooth {
			load = p.Graph.Add(load, p.Graph.Diff(s.Node, formula.Value(c)))
		}
		if slices.ContainsFunc(p.Graph.Vars(load), func(v int) bool { return v >= formula.Value(0) }) {
			return nil, false
		}
		loads = append(loads, load)
	}
	return loads, true
}

// held tells whether g depends on an unknown.
func (p *Problem) held(i int) bool {
	t := &p.Term
	lower, upper := t.Range(i, 0)
	return t.IsFixed(i) || !math.IsInf(lower, 0) || !math.IsInf(upper, 0) || t.HasNorm(i/t.Block) ||
		slices.ContainsFunc(t.Kinks, func(k separable.Kink) bool { return separable.Entry(k.Left, i)+separable.Entry(k.Right, i) > 0 })
}

// balances tells whether loads miss their balance only by the error of quadrature.
func (p *Problem) balances(ctx context.Context, loads []graph.Node) bool {
	var net, gross float64
	for k, z := range p.smooth {
		sum, err := assemble.Resultant(ctx, p.Graph, z.Cells, loads[k])
		if net, gross = net+sum.Value, gross+sum.Magnitude; err != nil {
			return false
		}
	}
	return math.Abs(net) <= 1e-12*gross
}

// balance takes from a gradient what it has along the shifts, as an even load.
func (g *gauge) balance(gradient []float64) {
	for _, unknowns := range g.shifts {
		var net, area float64
		for _, i := range unknowns {
			net, area = net+gradient[i], area+g.area[i/g.term.Block]
		}
		for _, i := range unknowns {
			gradient[i] -= net / area * g.area[i/g.term.Block]
		}
	}
}

// centre gives a step the mean 0 on each shift.
func (g *gauge) centre(d []float64) {
	for _, unknowns := range g.shifts {
		var integral, area float64
		for _, i := range unknowns {
			integral, area = integral+d[i]*g.area[i/g.term.Block], area+g.area[i/g.term.Block]
		}
		for _, i := range unknowns {
			d[i] -= integral / area
		}
	}
}
