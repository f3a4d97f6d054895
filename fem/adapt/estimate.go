package adapt

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// Estimate returns an indicator η for each triangle, and the estimate (Σ η²)^½ of
// the error in the H¹ seminorm of u, the minimiser of a scalar problem.
//
// The estimator is hierarchical. For each edge, with the quadratic bubble φ and
// the midpoint z, it finds the height t that minimises
//
//	t f′(u)φ + ½t² H(φ, φ) + g(u(z) + t) ∫φ
//
// within the bounds and the Dirichlet data at z. A triangle's η² is Σ ‖∇(tφ)‖² on
// it. So a force that a bound or a kink can bear counts as no error, while a
// curved obstacle, and curved Dirichlet data, count by what the mesh misses of them.
func Estimate(ctx context.Context, problem *fem.Problem, u []float64) (indicators []float64, total float64, err error) {
	p := discrete.Of(problem)
	if p.Components != 1 {
		return nil, 0, errNotScalar
	}
	if err := p.CheckLength(u); err != nil {
		return nil, 0, err
	}
	m, slots := p.Mesh, topo.Of(p.Mesh).Slots
	b := &bubbles{Problem: p, edges: topo.Of(m).Edges(), kinkAt: map[graph.Node]int{}}
	b.slope, b.curvature = vec.New(len(b.edges.Ends)), vec.New(len(b.edges.Ends))
	for _, z := range p.Zones {
		if err := b.add(ctx, z, u); err != nil {
			return nil, 0, err
		}
	}
	b.guardCurvature()
	heights, err := b.heights(u)
	if err != nil {
		return nil, 0, err
	}

	indicators = vec.New(len(slots))
	par.For(len(slots), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := &m.Triangles()[k]
			e := b.edges.Of(t, &slots[k])
			indicators[k] = math.Sqrt(stiffness(m, t) * (heights[e[0]]*heights[e[0]] + heights[e[1]]*heights[e[1]] + heights[e[2]]*heights[e[2]]))
		}
	})
	return indicators, math.Sqrt(vec.Dot(indicators, indicators)), nil
}

var errNotScalar = fault.Inputf("adaptive refinement is for energies with one component")

// stiffness is ∫ |∇φ|² over a triangle, which is the same for its three bubbles.
func stiffness(m *mesh.Mesh, t *[3]int32) float64 {
	area, squares := measure(m, t)
	return squares / (3 * area)
}

// measure gives a triangle's area and the sum of its squared edge lengths.
func measure(m *mesh.Mesh, t *[3]int32) (area, squares float64) {
	a, b, c := &m.Vertices()[t[0]], &m.Vertices()[t[1]], &m.Vertices()[t[2]]
	x1, y1, x2, y2 := b[0]-a[0], b[1]-a[1], c[0]-a[0], c[1]-a[1]
	return (x1*y2 - y1*x2) / 2, x1*x1 + y1*y1 + x2*x2 + y2*y2 + (x2-x1)*(x2-x1) + (y2-y1)*(y2-y1)
}

// bubbles holds a problem in one unknown for each edge.
type bubbles struct {
	*discrete.Problem
	edges            *topo.Edges
	slope, curvature []float64
	term             separable.Term     // g at the midpoints, times ∫φ
	kinkAt           map[graph.Node]int // the kink of term that has this position
	dirichlet        []float64          // where term is Fixed
}

// A datum is a formula of position, and what its value at an edge's midpoint does.
type datum struct {
	node  graph.Node
	apply func(edge int32, value, mass float64)
}

// add sums up what the cells of one zone give.
func (b *bubbles) add(ctx context.Context, z discrete.Zone, u []float64) error {
	data := b.dataOf(z)
	var nodes []graph.Node
	for _, d := range data {
		nodes = append(nodes, d.node)
	}
	return assemble.Bubbles(ctx, b.Graph, z.Cells, b.edges, u, b.Terms(z.Smooth), nodes, func(part *assemble.Bubble) {
		for i, e := range part.Edges {
			b.slope[e] += part.Slope[i]
			b.curvature[e] += part.Curvature[i]
		}
		for k, values := range part.Data {
			for i, e := range part.Edges {
				data[k].apply(e, values[i], part.Mass[i])
			}
		}
	})
}

// dataOf lists the bounds, kinks and Dirichlet data of a zone, and makes room for them.
func (b *bubbles) dataOf(z discrete.Zone) (data []datum) {
	n, t := len(b.slope), &b.term
	if d := z.Lower[0]; !d.IsZero() {
		if t.Lower == nil {
			t.Lower = slices.Repeat([]float64{math.Inf(-1)}, n)
		}
		data = append(data, datum{d.Node, func(e int32, v, _ float64) { t.Lower[e] = max(t.Lower[e], v) }})
	}
	if d := z.Upper[0]; !d.IsZero() {
		if t.Upper == nil {
			t.Upper = slices.Repeat([]float64{math.Inf(1)}, n)
		}
		data = append(data, datum{d.Node, func(e int32, v, _ float64) { t.Upper[e] = min(t.Upper[e], v) }})
	}
	if d := z.Value[0]; z.Entry >= 0 && !d.IsZero() {
		if t.Fixed == nil {
			t.Fixed, b.dirichlet = make([]bool, n), vec.New(n)
		}
		data = append(data, datum{d.Node, func(e int32, v, _ float64) { t.Fixed[e], b.dirichlet[e] = true, v }})
	}
	for _, k := range z.Kinks {
		if _, known := b.kinkAt[k.At]; !known {
			b.kinkAt[k.At] = len(t.Kinks)
			t.Kinks = append(t.Kinks, separable.Kink{At: vec.New(n), Left: vec.New(n), Right: vec.New(n)})
		}
		kink := t.Kinks[b.kinkAt[k.At]]
		data = append(data,
			datum{k.At, func(e int32, v, _ float64) { kink.At[e] = v }},
			datum{k.Left, func(e int32, v, mass float64) { kink.Left[e] += max(v, 0) * mass }},
			datum{k.Right, func(e int32, v, mass float64) { kink.Right[e] += max(v, 0) * mass }})
	}
	return data
}

// guardCurvature keeps the heights finite where H degenerates, as that of the
// p-Laplacian does on a flat triangle, or is negative. An edge gets at least a
// tenth of the mean curvature at its softer end: a jump between materials stays.
func (b *bubbles) guardCurvature() {
	g := topo.Of(b.Mesh).Graph
	around, mean := vec.New(g.Nodes()), 0.0
	for e, ends := range b.edges.Ends {
		if c := b.curvature[e]; c > 0 && c <= math.MaxFloat64 {
			around[ends[0]] += c
			around[ends[1]] += c
			mean += c / float64(len(b.curvature))
		}
	}
	if mean == 0 {
		mean = 1
	}
	for v := range around {
		if around[v] /= float64(len(g.Row(v))); around[v] == 0 {
			around[v] = mean
		}
	}
	par.For(len(b.curvature), csr.Grain, func(lo, hi int) {
		for e := lo; e < hi; e++ {
			ends := b.edges.Ends[e]
			b.curvature[e] = max(b.curvature[e], min(around[ends[0]], around[ends[1]])/10)
		}
	})
}

// heights solves the problem of each edge.
func (b *bubbles) heights(u []float64) ([]float64, error) {
	heights, t := b.slope, &b.term
	par.For(len(heights), csr.Grain, func(lo, hi int) {
		for e := lo; e < hi; e++ {
			ends := b.edges.Ends[e]
			middle := (u[ends[0]] + u[ends[1]]) / 2
			if lower, upper := t.Range(e, 0); t.IsFixed(e) {
				heights[e] = b.dirichlet[e] - middle
			} else if math.IsNaN(lower) || math.IsNaN(upper) {
				heights[e] = math.NaN()
			} else {
				heights[e] = t.Minimize(e, middle, b.curvature[e], -b.slope[e])
			}
		}
	})
	if e := slices.IndexFunc(heights, func(t float64) bool { return t-t != 0 }); e >= 0 {
		p, q := b.Mesh.Vertices()[b.edges.Ends[e][0]], b.Mesh.Vertices()[b.edges.Ends[e][1]]
		return nil, b.Density.Errorf("the error cannot be estimated: this density, a bound or a boundary condition is not finite near (x, y) = (%.10g, %.10g)",
			(p[0]+q[0])/2, (p[1]+q[1])/2)
	}
	return heights, nil
}
