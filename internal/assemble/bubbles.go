package assemble

import (
	"context"

	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/topo"
)

// A Bubble is what a batch of cells adds for the quadratic function φ = 4λₐλᵦ of
// one edge of each triangle. Its slices have an entry for each cell.
type Bubble struct {
	Edges            []int32
	Slope, Curvature []float64   // f′(u)φ and H(φ, φ)
	Coupling         []float64   // H(φ, ψ), for the bubble ψ of the triangle's next edge
	Mass             []float64   // ∫ φ
	Data             [][]float64 // formulas at the edge's midpoint; nil if φ is 0 on the cells
}

// Bubbles tests the sum of the terms, which are in the scalar field u, with the
// bubbles of the cells' triangles. Calls of visit that overlap share no edge.
func Bubbles(ctx context.Context, g *graph.Graph, c *Cells, edges *topo.Edges, u []float64, terms []Term, data []graph.Node, visit func(*[3]Bubble)) error {
	e := newElement(g, c.Shape, Unknown{})
	f := g.Const(0)
	for _, t := range terms {
		f = g.Add(f, t.Node)
	}
	var outputs []graph.Node
	for k := range 3 {
		outputs = append(outputs, e.bubble(f, k)...)
		var middle point
		middle.at[k], middle.at[(k+1)%3] = 0.5, 0.5
		for i := 0; i < len(data) && (k == 0 || c.Shape == Triangle); i++ {
			outputs = append(outputs, e.at(data[i], middle))
		}
	}
	return compile(g, outputs, nil, nil).each(ctx, c, []Field{{u, 1}}, true, func(w *work, _ int) {
		var numbers [3][graph.Batch]int32
		for i := range w.triangles {
			of := edges.Of(&w.triangles[i], &w.slots[i])
			numbers[0][i], numbers[1][i], numbers[2][i] = of[0], of[1], of[2]
		}
		next := 0
		out := func() []float64 {
			next++
			return w.Out(next - 1)
		}
		var bubbles [3]Bubble
		for k := range bubbles {
			b := &bubbles[k]
			*b = Bubble{Edges: numbers[k][:len(w.triangles)], Slope: out(), Curvature: out(), Coupling: out(), Mass: out()}
			for i := 0; i < len(data) && (k == 0 || c.Shape == Triangle); i++ {
				b.Data = append(b.Data, out())
			}
		}
		visit(&bubbles)
	})
}

// bubble gives the slope, curvature, coupling and mass of the edge that leaves
// corner k. The rule of degree 2 is exact for a linear flux and a constant source.
func (e *element) bubble(f graph.Node, k int) []graph.Node {
	r := rule(2)
	if e.shape == Edge {
		r = generalRule
	}
	var slope, curvature, coupling, mass graph.Node
	vars := [3]int{formula.Value(0), formula.DX(0), formula.DY(0)}
	for _, p := range r.points(e.shape) {
		phi, psi := e.bubbleAt(k, p), e.bubbleAt((k+1)%3, p)
		mass = e.Add(mass, e.scale(p.weight, phi[0]))
		for i, v := range vars {
			first, second := e.Diff(f, v), e.Const(0)
			for j, w := range vars {
				second = e.Add(second, e.Mul(e.at(e.Diff(first, w), p), phi[j]))
			}
			slope = e.Add(slope, e.scale(p.weight, e.Mul(e.at(first, p), phi[i])))
			curvature = e.Add(curvature, e.scale(p.weight, e.Mul(second, phi[i])))
			coupling = e.Add(coupling, e.scale(p.weight, e.Mul(second, psi[i])))
		}
	}
	return []graph.Node{e.Mul(e.measure, slope), e.Mul(e.measure, curvature), e.Mul(e.measure, coupling), e.Mul(e.measure, mass)}
}

// bubbleAt gives the value and the gradient of the bubble of the edge that leaves corner a.
func (e *element) bubbleAt(a int, p point) (phi [3]graph.Node) {
	b := (a + 1) % 3
	phi[0] = e.Const(4 * p.at[a] * p.at[b])
	for axis := range 2 {
		phi[1+axis] = e.Add(e.scale(4*p.at[b], e.basis[a][axis]), e.scale(4*p.at[a], e.basis[b][axis]))
	}
	return phi
}
