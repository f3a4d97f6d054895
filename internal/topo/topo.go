// Package topo holds how the triangles of a mesh join: the vertex graph, which
// is the pattern of every matrix on the mesh, and each triangle's place in it.
package topo

import (
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// MaxDegree is the most triangles that may meet at a vertex.
const MaxDegree = 10000

// A Topology belongs to a list of counter-clockwise triangles.
type Topology struct {
	Graph *csr.Graph
	// Slots locates the edges of each triangle. For the edge e from corner
	// a = tri[e] to b = tri[(e+1)%3], the entry (a, b) is Graph.Start[a] + Slots[t][2e],
	// and the entry (b, a) is Graph.Start[b] + Slots[t][2e+1].
	Slots [][6]uint16
	// Boundary lists the edges of one triangle only, with that triangle on their left.
	Boundary [][2]int32
	// Quartered says that the rows have the layout of a Refinement.
	Quartered bool
}

// Holder is embedded in a mesh, which thereby gives its topology to this module
// without exporting it.
type Holder struct{ t *Topology }

// Hold wraps t.
func Hold(t *Topology) Holder { return Holder{t} }

func (h Holder) topology() *Topology { return h.t }

// Of returns the topology of a mesh.
func Of(m interface{ topology() *Topology }) *Topology { return m.topology() }

// A Defect is a vertex at which triangles do not form a mesh.
type Defect struct {
	Kind     DefectKind
	Vertex   int32
	Triangle int32 // unless the vertex is unused
}

// DefectKind says what is wrong.
type DefectKind int

const (
	Unused  DefectKind = iota // the vertex is in no triangle
	Crowded                   // it is in more than MaxDegree triangles
	Overlap                   // two triangles lie on the same side of one of its edges
)

// Build finds the topology of counter-clockwise triangles.
func Build(vertices int, triangles [][3]int32) (*Topology, *Defect) {
	first, corners := cornersByVertex(vertices, triangles)
	t := &Topology{Graph: &csr.Graph{Start: mem.Make[int32](vertices + 1)}, Slots: mem.Make[[6]uint16](len(triangles))}
	start := t.Graph.Start

	// A row holds the far end of each edge that leaves the vertex, and then the
	// near end of each boundary edge that arrives.
	type finding struct {
		boundary [][2]int32
		defect   *Defect
	}
	found := par.Reduce(vertices, csr.Grain, func(lo, hi int) (f finding) {
		var row rowBuilder
		for v := int32(lo); v < int32(hi); v++ {
			fan := corners[first[v]:first[v+1]]
			if len(fan) == 0 {
				return finding{defect: &Defect{Unused, v, 0}}
			} else if len(fan) > MaxDegree {
				return finding{defect: &Defect{Crowded, v, int32(fan[0] >> 2)}}
			}
			row.items, row.stamp = row.items[:0], v+1
			for _, c := range fan {
				next := triangles[c>>2][following[c&3]]
				if row.has(next) {
					return finding{defect: &Defect{Overlap, v, int32(c >> 2)}}
				}
				t.Slots[c>>2][2*(c&3)] = row.add(next)
			}
			for _, c := range fan {
				e := following[following[c&3]]
				previous := triangles[c>>2][e]
				k := int(row.hint[uint8(previous)])
				if k >= len(row.items) || row.items[k] != previous {
					k = slices.Index(row.items, previous)
				}
				if k < 0 {
					k = int(row.add(previous))
					f.boundary = append(f.boundary, [2]int32{previous, v})
				}
				t.Slots[c>>2][2*e+1] = uint16(k)
			}
			start[v+1] = int32(len(row.items))
		}
		return f
	}, func(a, b finding) finding {
		if a.defect == nil {
			a.defect = b.defect
		}
		return finding{append(a.boundary, b.boundary...), a.defect}
	})
	if found.defect != nil {
		return nil, found.defect
	}
	t.Boundary = found.boundary
	for v := range vertices {
		start[v+1] += start[v]
	}
	col := mem.Make[int32](int(start[vertices]))
	par.For(len(triangles), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			v, s := triangles[k], &t.Slots[k]
			col[start[v[0]]+int32(s[0])] = v[1]
			col[start[v[1]]+int32(s[2])] = v[2]
			col[start[v[2]]+int32(s[4])] = v[0]
		}
	})
	arrived := make(map[int32]int32, len(t.Boundary))
	for _, e := range t.Boundary {
		v := e[1]
		col[start[v]+first[v+1]-first[v]+arrived[v]] = e[0]
		arrived[v]++
	}
	t.Graph.Col = col
	return t, nil
}

// following is the next corner of a triangle.
var following = [4]uint8{1, 2, 0}

// A rowBuilder is a short list that is seldom searched: hint gives the place of
// the latest item with the same last byte, if stamps shows that there is one.
type rowBuilder struct {
	items  []int32
	hint   [256]uint16
	stamps [256]int32
	stamp  int32
}

func (r *rowBuilder) add(v int32) uint16 {
	k := uint16(len(r.items))
	r.items, r.hint[uint8(v)], r.stamps[uint8(v)] = append(r.items, v), k, r.stamp
	return k
}

func (r *rowBuilder) has(v int32) bool {
	return r.stamps[uint8(v)] == r.stamp && slices.Contains(r.items, v)
}

// cornersByVertex lists the corners 4t+c at vertex v as corners[first[v]:first[v+1]].
// A few workers each walk all triangles, for their own range of vertices.
func cornersByVertex(vertices int, triangles [][3]int32) (first []int32, corners []uint32) {
	first, corners = mem.Make[int32](vertices+2), mem.Make[uint32](3*len(triangles))
	share := max(csr.Grain, par.Chunks(vertices, min(par.Workers(), 4)))
	par.For(vertices, share, func(lo, hi int) {
		count := first[lo+2 : hi+2]
		for t := range triangles {
			for _, v := range &triangles[t] {
				if k := int(v) - lo; uint(k) < uint(len(count)) {
					count[k]++
				}
			}
		}
	})
	for v := range vertices {
		first[v+2] += first[v+1]
	}
	par.For(vertices, share, func(lo, hi int) {
		next := first[lo+1 : hi+1]
		for t := range triangles {
			for c, v := range &triangles[t] {
				if k := int(v) - lo; uint(k) < uint(len(next)) {
					corners[next[k]] = uint32(4*t + c)
					next[k]++
				}
			}
		}
	})
	return first[:vertices+1], corners
}
