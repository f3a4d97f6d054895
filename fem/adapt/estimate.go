package adapt

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// Estimate returns an indicator η for each triangle, and the estimate (Σ η²)^½ of
// the error in the H¹ seminorm of u, the minimiser of a scalar problem.
//
// The estimator is hierarchical. Each edge has a quadratic bubble φ that is 1 at its
// midpoint z. Among the combinations d = Σ tφ that meet the bounds and the Dirichlet
// data at the midpoints, a few Gauss–Seidel sweeps seek the minimiser of
//
//	f′(u)d + ½H(d, d) + Σ g(u(z) + t) ∫φ,
//
// and η is the norm of ∇d on the triangle. So a force that a bound or a kink can
// bear is no error, while a curved obstacle, and curved Dirichlet data, count by
// what the mesh misses of them.
func Estimate(ctx context.Context, problem *fem.Problem, u []float64) (indicators []float64, total float64, err error) {
	p := discrete.Of(problem)
	if p.Components != 1 {
		return nil, 0, errNotScalar
	}
	if err := p.CheckLength(u); err != nil {
		return nil, 0, err
	}
	b, err := newBubbles(ctx, p, u)
	if err != nil {
		return nil, 0, err
	}
	heights, err := b.minimize(ctx, u)
	if err != nil {
		return nil, 0, err
	}

	m, slots := p.Mesh, topo.Of(p.Mesh).Slots
	indicators = vec.New(len(slots))
	par.For(len(slots), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := &m.Triangles()[k]
			e := b.edges.Of(t, &slots[k])
			indicators[k] = seminorm(m, t, heights[e[0]], heights[e[1]], heights[e[2]])
		}
	})
	return indicators, math.Sqrt(vec.Dot(indicators, indicators)), nil
}

var errNotScalar = fault.Inputf("adaptive refinement is for energies with one component")

// seminorm is ‖∇d‖ on a triangle, for the heights p, q and r of d on its edges.
// With squared edge lengths l, the bubbles' products are (l₀ + l₁ + l₂)/3|T| on the
// diagonal, and (l₂ − l₀ − l₁)/3|T| between the edges 0 and 1.
func seminorm(m *mesh.Mesh, t *[3]int32, p, q, r float64) float64 {
	area, l := measure(m, t)
	square := func(x float64) float64 { return x * x }
	return math.Sqrt((l[0]*square(p-q-r) + l[1]*square(q-r-p) + l[2]*square(r-p-q)) / (3 * area))
}

// measure gives a triangle's area and its squared edge lengths.
func measure(m *mesh.Mesh, t *[3]int32) (area float64, squares [3]float64) {
	a, b, c := &m.Vertices()[t[0]], &m.Vertices()[t[1]], &m.Vertices()[t[2]]
	x1, y1, x2, y2 := b[0]-a[0], b[1]-a[1], c[0]-a[0], c[1]-a[1]
	return (x1*y2 - y1*x2) / 2, [3]float64{x1*x1 + y1*y1, (x2-x1)*(x2-x1) + (y2-y1)*(y2-y1), x2*x2 + y2*y2}
}
