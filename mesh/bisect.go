package mesh

import (
	"fmt"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
)

// Bisect halves the three edges of each marked triangle by newest-vertex bisection,
// and as many others as keep the mesh conforming. A triangle is first cut at its
// longest edge, and from then on opposite its newest vertex, so its descendants
// have at most four shapes. Names, circles and [Mesh.Parents] are as for [Mesh.Refine].
//
// If limit is positive, Bisect stops before the first marked triangle that would
// take the mesh above so many vertices. It returns how many of them it took.
func (m *Mesh) Bisect(marked []int32, limit int) (fine *Mesh, taken int, err error) {
	for _, t := range marked {
		if t < 0 || int(t) >= len(m.triangles) {
			return nil, 0, fault.Inputf("triangle %d is marked, but there are %d", t, len(m.triangles))
		}
	}
	b := m.newBisection()
	for taken < len(marked) {
		before := len(b.halved)
		if b.close(b.sides[marked[taken]]); limit > 0 && len(m.vertices)+len(b.halved) > limit {
			b.undo(before)
			break
		}
		taken++
	}
	if err := checkSize(float64(len(m.vertices) + len(b.halved))); err != nil {
		return nil, 0, err
	}

	fine = &Mesh{arcs: m.arcs, coarser: m, bisected: true}
	b.numberVertices(fine)
	first := b.splitTriangles(fine)
	for _, c := range m.curves {
		fine.curves = append(fine.curves, Curve{c.Name, c.Tag, b.splitEdges(c.Edges)})
	}
	for _, r := range m.regions {
		var children []int32
		for _, t := range r.Triangles {
			for child := first[t]; child < first[t+1]; child++ {
				children = append(children, child)
			}
		}
		fine.regions = append(fine.regions, Region{r.Name, r.Tag, children})
	}
	fine.placeVertices()
	if err = fine.orient(); err == nil {
		err = fine.connect()
	}
	if err != nil {
		return nil, 0, fmt.Errorf("the mesh cannot be refined any further: %w", err)
	}
	return fine, taken, nil
}

// A bisection is a growing set of edges to halve. It is closed: a triangle with
// an edge in the set has its base, the edge that it is cut at first, in it too.
type bisection struct {
	*Mesh
	edges *topo.Edges
	sides [][3]int32 // the edges of each triangle, from its base on
	base  []uint8    // the corner that the base leaves
	needs [][2]int32 // 1 + the base of the triangle on each side of an edge, or 0

	halved []int32 // in the order in which they were added
	middle []int32 // of each edge: 0 if it stays whole, and in the end its new vertex
	index  []int32 // the new number of each old vertex
}

func (m *Mesh) newBisection() *bisection {
	t := topo.Of(m)
	b := &bisection{Mesh: m, edges: t.Edges(), sides: mem.Make[[3]int32](len(m.triangles)), base: make([]uint8, len(m.triangles))}
	b.needs, b.middle = mem.Make[[2]int32](len(b.edges.Ends)), mem.Make[int32](len(b.edges.Ends))
	par.For(len(m.triangles), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			corners := &m.triangles[k]
			sides := b.edges.Of(corners, &t.Slots[k])
			if !m.bisected {
				b.base[k] = m.longestEdge(corners)
			}
			for e, edge := range sides {
				side := uint32(corners[e]-corners[(e+1)%3]) >> 31
				b.needs[edge][side] = 1 + sides[b.base[k]]
			}
			b.sides[k] = from(b.base[k], sides)
		}
	})
	return b
}

// longestEdge takes the first of edges that differ only by rounding.
func (m *Mesh) longestEdge(t *[3]int32) (longest uint8) {
	most := 0.0
	for k := range uint8(3) {
		a, b := m.vertices[t[k]], m.vertices[t[(k+1)%3]]
		if square := (b[0]-a[0])*(b[0]-a[0]) + (b[1]-a[1])*(b[1]-a[1]); square > most*(1+1e-9) {
			longest, most = k, square
		}
	}
	return longest
}

// from turns three items so that item k comes first.
func from(k uint8, items [3]int32) [3]int32 {
	return [3]int32{items[k], items[(k+1)%3], items[(k+2)%3]}
}

// close adds edges to the set, with all that they need.
func (b *bisection) close(edges [3]int32) {
	add := func(edge int32) {
		if edge >= 0 && b.middle[edge] == 0 {
			b.middle[edge], b.halved = 1, append(b.halved, edge)
		}
	}
	next := len(b.halved)
	for _, edge := range edges {
		add(edge)
	}
	for ; next < len(b.halved); next++ {
		needs := b.needs[b.halved[next]]
		add(needs[0] - 1)
		add(needs[1] - 1)
	}
}

// undo goes back to the first n edges of the set.
func (b *bisection) undo(n int) {
	for _, edge := range b.halved[n:] {
		b.middle[edge] = 0
	}
	b.halved = b.halved[:n]
}

// numberVertices puts each midpoint after the earlier end of its edge, as Refine
// does, so that neighbours stay close in memory.
func (b *bisection) numberVertices(fine *Mesh) {
	parents, ends := mem.Make[[2]int32](len(b.vertices) + len(b.halved))[:0], b.edges.Ends
	b.index = mem.Make[int32](len(b.vertices))
	edge := 0
	for v := range int32(len(b.vertices)) {
		b.index[v], parents = int32(len(parents)), append(parents, [2]int32{v, v})
		for ; edge < len(ends) && ends[edge][0] == v; edge++ {
			if b.middle[edge] != 0 {
				b.middle[edge], parents = int32(len(parents)), append(parents, ends[edge])
			}
		}
	}
	fine.parents = parents
}

// splitTriangles gives triangle t the children first[t] to first[t+1]−1, each with its base first.
func (b *bisection) splitTriangles(fine *Mesh) (first []int32) {
	first = mem.Make[int32](len(b.triangles) + 1)
	for t := range b.sides {
		s := &b.sides[t]
		first[t+1] = first[t] + 1 + min(b.middle[s[0]], 1) + min(b.middle[s[1]], 1) + min(b.middle[s[2]], 1)
	}
	fine.triangles = mem.Make[[3]int32](int(first[len(b.triangles)]))
	par.For(len(b.triangles), csr.Grain, func(lo, hi int) {
		out := fine.triangles[first[lo]:first[lo]]
		// cut adds the triangle with the base pq and the tip r, halved if mid is a vertex.
		cut := func(p, q, r, mid int32) {
			if mid == 0 {
				out = append(out, [3]int32{p, q, r})
			} else {
				out = append(out, [3]int32{r, p, mid}, [3]int32{q, r, mid})
			}
		}
		for t := lo; t < hi; t++ {
			corners, s := from(b.base[t], b.triangles[t]), &b.sides[t]
			p, q, r := b.index[corners[0]], b.index[corners[1]], b.index[corners[2]]
			if mid := b.middle[s[0]]; mid == 0 {
				cut(p, q, r, 0)
			} else {
				cut(r, p, mid, b.middle[s[2]])
				cut(q, r, mid, b.middle[s[1]])
			}
		}
	})
	return first
}

func (b *bisection) splitEdges(edges [][2]int32) (halves [][2]int32) {
	for _, e := range edges {
		p, q := b.index[e[0]], b.index[e[1]]
		if mid := b.middle[b.edges.Between(e[0], e[1])]; mid != 0 {
			halves, p = append(halves, [2]int32{p, mid}), mid
		}
		halves = append(halves, [2]int32{p, q})
	}
	return halves
}
