package topo

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// A Refinement is a triangulation with each triangle split in four.
//
// Each old vertex is followed by the midpoints of its edges to later vertices.
// Repeated, that gives the order of a space-filling curve, which suits the cache.
// Triangle t becomes the triangles 4t to 4t+3.
type Refinement struct {
	*Topology
	Triangles [][3]int32
	Parents   [][2]int32 // the ends of the edge that a vertex halves; twice the same for an old vertex
	Index     []int32    // the new number of each old vertex

	coarse *csr.Graph
}

// Halves returns the two halves of an old edge.
func (r *Refinement) Halves(edge [2]int32) (first, second [2]int32) {
	a, b := r.Index[edge[0]], r.Index[edge[1]]
	mid := r.Graph.Row(int(a))[r.coarse.Find(edge[0], edge[1])-int(r.coarse.Start[edge[0]])]
	return [2]int32{a, mid}, [2]int32{mid, b}
}

// Refine splits the triangles, which t describes. Nothing is searched or sorted,
// because the new rows have a fixed layout. That of an old vertex has the
// midpoints in the order of its old row. That of a midpoint has the earlier and
// the later end of its edge, then two midpoints for each triangle at the edge.
func (t *Topology) Refine(triangles [][3]int32) *Refinement {
	r := &Refinement{Topology: &Topology{Quartered: true}, coarse: t.Graph}
	r.numberVertices(t)
	r.Triangles, r.Slots = mem.Make[[3]int32](4*len(triangles)), mem.Make[[6]uint16](4*len(triangles))
	par.For(len(triangles), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			r.split(k, &triangles[k], &t.Slots[k])
		}
	})
	r.Boundary = r.Split(t.Boundary)
	return r
}

// Split returns the halves of old edges.
func (r *Refinement) Split(edges [][2]int32) [][2]int32 {
	halves := make([][2]int32, 2*len(edges))
	for k, e := range edges {
		halves[2*k], halves[2*k+1] = r.Halves(e)
	}
	return halves
}

// numberVertices lays out the rows and fills what the earlier end of an edge knows.
func (r *Refinement) numberVertices(t *Topology) {
	g, n := t.Graph, t.Graph.Nodes()
	onBoundary := make([]bool, len(g.Col))
	r.Index = mem.Make[int32](n + 1)
	rowStart := mem.Make[int32](n + 1)
	par.For(n, csr.Grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			row, later := g.Row(v), int32(0)
			for _, w := range row {
				later += int32(uint32(int32(v)-w) >> 31)
			}
			r.Index[v+1], rowStart[v+1] = 1+later, int32(len(row))+6*later
		}
	})
	for _, e := range t.Boundary {
		a, b := min(e[0], e[1]), max(e[0], e[1])
		onBoundary[g.Find(a, b)] = true
		rowStart[a+1] -= 2
	}
	for v := range n {
		r.Index[v+1] += r.Index[v]
		rowStart[v+1] += rowStart[v]
	}

	start, col := mem.Make[int32](int(r.Index[n])+1), mem.Make[int32](int(rowStart[n]))
	r.Graph, r.Parents = &csr.Graph{Start: start, Col: col}, mem.Make[[2]int32](int(r.Index[n]))
	start[r.Index[n]] = rowStart[n]
	par.For(n, csr.Grain, func(lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			row, self := g.Row(int(v)), r.Index[v]
			start[self], r.Parents[self] = rowStart[v], [2]int32{v, v}
			mid, at := self, rowStart[v]+int32(len(row))
			for k, w := range row {
				if w < v {
					continue
				}
				mid++
				start[mid], r.Parents[mid] = at, [2]int32{v, w}
				col[rowStart[v]+int32(k)], col[at], col[at+1] = mid, self, r.Index[w]
				at += 6
				if onBoundary[int(g.Start[v])+k] {
					at -= 2
				}
			}
		}
	})
	r.Index = r.Index[:n]
}

// split writes the four children of triangle k and the rest of the rows they touch.
func (r *Refinement) split(k int, old *[3]int32, s *[6]uint16) {
	start, col := r.Graph.Start, r.Graph.Col
	v := [4]int32{r.Index[old[0]], r.Index[old[1]], r.Index[old[2]], r.Index[old[0]]}
	var m [3]int32        // the midpoint of edge e
	var from, p [3]uint16 // in its row: the place of v[e], and of this triangle's pair
	for e := range 3 {
		out, back := start[v[e]]+int32(s[2*e]), start[v[e+1]]+int32(s[2*e+1])
		if v[e] < v[e+1] {
			m[e], from[e], p[e] = col[out], 0, 2
			if start[m[e]+1]-start[m[e]] == 4 { // no triangle on the other side writes it
				col[back] = m[e]
			}
		} else {
			m[e], from[e] = col[back], 1
			p[e] = uint16(start[m[e]+1]-start[m[e]]) - 2
			col[out] = m[e]
		}
	}
	for e, pair := range [3][2]int32{{m[1], m[2]}, {m[2], m[0]}, {m[0], m[1]}} {
		at := start[m[e]] + int32(p[e])
		col[at], col[at+1] = pair[0], pair[1]
	}
	tris, slots := r.Triangles[4*k:][:4], r.Slots[4*k:][:4]
	tris[0], slots[0] = [3]int32{v[0], m[0], m[2]}, [6]uint16{s[0], from[0], p[0] + 1, p[2], 1 - from[2], s[5]}
	tris[1], slots[1] = [3]int32{m[0], v[1], m[1]}, [6]uint16{1 - from[0], s[1], s[2], from[1], p[1] + 1, p[0]}
	tris[2], slots[2] = [3]int32{m[2], m[1], v[2]}, [6]uint16{p[2] + 1, p[1], 1 - from[1], s[3], s[4], from[2]}
	tris[3], slots[3] = [3]int32{m[1], m[2], m[0]}, [6]uint16{p[1], p[2] + 1, p[2], p[0] + 1, p[0], p[1] + 1}
}
