package mesh

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
)

// Sorted returns the same mesh with vertices and triangles numbered along a
// space-filling curve, and without a coarser mesh. A large mesh from a generator
// solves several times faster in that order.
func (m *Mesh) Sorted() *Mesh {
	vertexOrder := topo.AlongCurve(m.vertices)
	number := topo.Inverse(vertexOrder)
	triangles := mem.Make[[3]int32](len(m.triangles))
	par.For(len(triangles), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := m.triangles[k]
			triangles[k] = [3]int32{number[t[0]], number[t[1]], number[t[2]]}
		}
	})
	triangleOrder := topo.ByFirstVertex(triangles)

	// Rows keep their inner order, so the slots stay valid.
	old, n := topo.Of(m), len(m.vertices)
	g := &csr.Graph{Start: mem.Make[int32](n + 1), Col: mem.Make[int32](len(old.Graph.Col))}
	t := &topo.Topology{Graph: g, Slots: topo.Gather(old.Slots, triangleOrder), Boundary: renumbered(old.Boundary, number)}
	s := &Mesh{holder: topo.Hold(t), vertices: mem.Make[[2]float64](n), triangles: topo.Gather(triangles, triangleOrder), arcs: m.arcs, bisected: m.bisected}
	for v, from := range vertexOrder {
		g.Start[v+1] = g.Start[v] + old.Graph.Start[from+1] - old.Graph.Start[from]
	}
	par.For(n, csr.Grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			s.vertices[v] = m.vertices[vertexOrder[v]]
			row := g.Row(v)
			for k, w := range old.Graph.Row(int(vertexOrder[v])) {
				row[k] = number[w]
			}
		}
	})
	for _, c := range m.curves {
		s.curves = append(s.curves, Curve{c.Name, c.Tag, renumbered(c.Edges, number)})
	}
	place := topo.Inverse(triangleOrder)
	for _, r := range m.regions {
		keys := make([]uint32, len(r.Triangles))
		for k, t := range r.Triangles {
			keys[k] = uint32(place[t])
		}
		triangles := topo.OrderBy(keys)
		for k, from := range triangles {
			triangles[k] = int32(keys[from])
		}
		s.regions = append(s.regions, Region{r.Name, r.Tag, triangles})
	}
	return s
}

func renumbered(edges [][2]int32, number []int32) [][2]int32 {
	out := make([][2]int32, len(edges))
	for k, e := range edges {
		out[k] = [2]int32{number[e[0]], number[e[1]]}
	}
	return out
}
