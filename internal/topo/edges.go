package topo

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// Edges numbers the edges of a triangulation in the order of their earlier ends.
type Edges struct {
	Ends [][2]int32 // the earlier end first

	graph  *csr.Graph
	number []int32 // of the graph's entries above the diagonal
}

// Edges numbers the edges.
func (t *Topology) Edges() *Edges {
	g := t.Graph
	e := &Edges{Ends: mem.Make[[2]int32](len(g.Col) / 2), graph: g, number: mem.Make[int32](len(g.Col))}
	first := make([]int32, par.Chunks(g.Nodes(), csr.Grain)+1)
	par.For(g.Nodes(), csr.Grain, func(lo, hi int) {
		later := int32(0)
		for v := lo; v < hi; v++ {
			for _, w := range g.Row(v) {
				later += int32(uint32(int32(v)-w) >> 31)
			}
		}
		first[lo/csr.Grain+1] = later
	})
	for k := range len(first) - 1 {
		first[k+1] += first[k]
	}
	par.For(g.Nodes(), csr.Grain, func(lo, hi int) {
		next := first[lo/csr.Grain]
		for v := int32(lo); v < int32(hi); v++ {
			for k := g.Start[v]; k < g.Start[v+1]; k++ {
				if w := g.Col[k]; v < w {
					e.number[k], e.Ends[next] = next, [2]int32{v, w}
					next++
				}
			}
		}
	})
	return e
}

// Of returns the edges of a triangle with these slots. Edge k leaves corner k.
func (e *Edges) Of(t *[3]int32, s *[6]uint16) (edges [3]int32) {
	for k, next := range following[:3] {
		v, slot := t[k], s[2*k]
		if w := t[next]; w < v {
			v, slot = w, s[2*k+1]
		}
		edges[k] = e.number[e.graph.Start[v]+int32(slot)]
	}
	return edges
}

// Between returns the edge that joins two vertices.
func (e *Edges) Between(a, b int32) int32 { return e.number[e.graph.Find(min(a, b), max(a, b))] }
