package adapt

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
)

// bubbles holds a problem in one unknown for each edge.
type bubbles struct {
	*discrete.Problem
	edges            *topo.Edges
	slope, curvature []float64
	links            []link
	term             separable.Term     // g at the midpoints, times ∫φ
	kinkAt           map[graph.Node]int // the kink of term that has this position
	dirichlet        []float64          // where term is Fixed
}

// A link joins an edge to the other edges of its one or two triangles.
type link struct {
	edges    [4]int32
	coupling [4]float64
	count    int
}

func (l *link) add(edge int32, coupling float64) {
	l.edges[l.count], l.coupling[l.count] = edge, coupling
	l.count++
}

func newBubbles(ctx context.Context, p *discrete.Problem, u []float64) (*bubbles, error) {
	edges := topo.Of(p.Mesh).Edges()
	n := len(edges.Ends)
	b := &bubbles{Problem: p, edges: edges, slope: vec.New(n), curvature: vec.New(n), links: mem.Make[link](n), kinkAt: map[graph.Node]int{}}
	for _, z := range p.Zones {
		if err := b.add(ctx, z, u); err != nil {
			return nil, err
		}
	}
	b.guardCurvature()
	return b, nil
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
	return assemble.Bubbles(ctx, b.Graph, z.Cells, b.edges, u, b.Terms(z.Smooth), nodes, func(parts *[3]assemble.Bubble) {
		for side, part := range parts {
			for i, e := range part.Edges {
				b.slope[e] += part.Slope[i]
				b.curvature[e] += part.Curvature[i]
			}
			for i := 0; i < len(part.Edges) && z.Shape == assemble.Triangle; i++ {
				e, next := part.Edges[i], parts[(side+1)%3].Edges[i]
				b.links[e].add(next, part.Coupling[i])
				b.links[next].add(e, part.Coupling[i])
			}
			for k, values := range part.Data {
				for i, e := range part.Edges {
					data[k].apply(e, values[i], part.Mass[i])
				}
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
// tenth of the mean curvature at its softer end, so a jump between materials stays,
// and enough to bound its couplings as a convex energy's would.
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
			c := &b.links[e].coupling
			b.curvature[e] = max(b.curvature[e], (math.Abs(c[0])+math.Abs(c[1])+math.Abs(c[2])+math.Abs(c[3]))/4, min(around[ends[0]], around[ends[1]])/10)
		}
	})
}

// minimize returns the heights after Gauss–Seidel sweeps from 0. The bubbles' matrix
// is well conditioned on any fine mesh, so a fixed number does.
func (b *bubbles) minimize(ctx context.Context, u []float64) ([]float64, error) {
	const sweeps = 5
	heights := vec.New(len(b.slope))
	for range sweeps {
		for e, ends := range b.edges.Ends {
			l, force := &b.links[e], -b.slope[e]
			for k, other := range &l.edges {
				force -= l.coupling[k] * heights[other]
			}
			if heights[e] = b.height(e, (u[ends[0]]+u[ends[1]])/2, force); heights[e]-heights[e] != 0 {
				p, q := b.Mesh.Vertices()[ends[0]], b.Mesh.Vertices()[ends[1]]
				return nil, b.Density.Errorf("the error cannot be estimated: this density, a bound or a boundary condition is not finite near (x, y) = (%.10g, %.10g)",
					(p[0]+q[0])/2, (p[1]+q[1])/2)
			}
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return heights, nil
}

// height solves the problem of one edge, at whose midpoint u has the given value.
func (b *bubbles) height(e int, value, force float64) float64 {
	if b.term.IsFixed(e) {
		return b.dirichlet[e] - value
	}
	if lower, upper := b.term.Range(e, 0); math.IsNaN(lower) || math.IsNaN(upper) {
		return math.NaN()
	}
	return b.term.Minimize(e, value, b.curvature[e], force)
}
