package discrete

import (
	"math"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/mesh"
)

const epsilon = 0x1p-52

// roundingAt evaluates a formula at some vertices, and tells how far rounding, that
// of the coordinates included, may have moved each value.
func roundingAt(g *graph.Graph, n graph.Node, m *mesh.Mesh, vertices []int32) (values, slack []float64) {
	b := m.Bounds()
	reach := g.Const(max(math.Abs(b.X0), math.Abs(b.X1), math.Abs(b.Y0), math.Abs(b.Y1)))
	values, slack = make([]float64, len(vertices)), make([]float64, len(vertices))
	assemble.AtVertices(g, n, m, vertices, nil, values, 1)
	assemble.AtVertices(g, g.Rounding(n, func(int) graph.Node { return reach }), m, vertices, nil, slack, 1)
	typical := math.NaN()
	for k, s := range slack {
		if s-s != 0 { // a Go function, or a root at 0
			if math.IsNaN(typical) {
				typical = meanMagnitude(g, n, m)
			}
			s = math.Abs(values[k]) + typical
		}
		slack[k] = 16 * epsilon * s
	}
	return values, slack
}

// meanMagnitude is the geometric mean of a formula's magnitudes, on which large
// numbers that stand for infinity weigh little.
func meanMagnitude(g *graph.Graph, n graph.Node, m *mesh.Mesh) float64 {
	values := make([]float64, len(m.Vertices()))
	assemble.AtVertices(g, n, m, nil, nil, values, 1)
	sum, count := 0.0, 0.0
	for _, v := range values {
		if l := math.Log(math.Abs(v)); l-l == 0 {
			sum, count = sum+l, count+1
		}
	}
	if count == 0 {
		return 0
	}
	return 100 * math.Exp(sum/count)
}
