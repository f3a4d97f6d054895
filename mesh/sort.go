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
	vertexOrder := orderBy(m.mortonKeys())
	number := inverse(vertexOrder)
	earliest := mem.Make[uint32](len(m.triangles))
	par.For(len(earliest), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := m.triangles[k]
			earliest[k] = uint32(min(number[t[0]], number[t[1]], number[t[2]]))
		}
	})
	triangleOrder := orderBy(earliest)

	// Rows keep their inner order, so the slots stay valid.
	old, n := topo.Of(m), len(m.vertices)
	g := &csr.Graph{Start: mem.Make[int32](n + 1), Col: mem.Make[int32](len(old.Graph.Col))}
	t := &topo.Topology{Graph: g, Slots: mem.Make[[6]uint16](len(m.triangles)), Boundary: renumbered(old.Boundary, number)}
	s := &Mesh{holder: topo.Hold(t), vertices: mem.Make[[2]float64](n), triangles: mem.Make[[3]int32](len(m.triangles)), arcs: m.arcs}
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
	par.For(len(triangleOrder), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			from := m.triangles[triangleOrder[k]]
			s.triangles[k], t.Slots[k] = [3]int32{number[from[0]], number[from[1]], number[from[2]]}, old.Slots[triangleOrder[k]]
		}
	})
	for _, c := range m.curves {
		s.curves = append(s.curves, Curve{c.Name, c.Tag, renumbered(c.Edges, number)})
	}
	place := inverse(triangleOrder)
	for _, r := range m.regions {
		keys := make([]uint32, len(r.Triangles))
		for k, t := range r.Triangles {
			keys[k] = uint32(place[t])
		}
		triangles := orderBy(keys)
		for k, from := range triangles {
			triangles[k] = int32(keys[from])
		}
		s.regions = append(s.regions, Region{r.Name, r.Tag, triangles})
	}
	return s
}

// mortonKeys interleaves 16 bits of each coordinate.
func (m *Mesh) mortonKeys() []uint32 {
	b := m.Bounds()
	scale := 65535 / max(b.X1-b.X0, b.Y1-b.Y0)
	spread := func(x float64) uint32 {
		k := uint32(x * scale)
		k = (k | k<<8) & 0x00ff00ff
		k = (k | k<<4) & 0x0f0f0f0f
		k = (k | k<<2) & 0x33333333
		return (k | k<<1) & 0x55555555
	}
	keys := mem.Make[uint32](len(m.vertices))
	for v, p := range m.vertices {
		keys[v] = spread(p[0]-b.X0) | spread(p[1]-b.Y0)<<1
	}
	return keys
}

// orderBy returns the indices that sort keys, by a stable radix sort.
func orderBy(keys []uint32) []int32 {
	const bits = 11
	order, spare := mem.Make[int32](len(keys)), mem.Make[int32](len(keys))
	var used uint32
	for k, key := range keys {
		order[k] = int32(k)
		used |= key
	}
	for shift := 0; used>>shift != 0; shift += bits {
		var next [1<<bits + 1]int32
		for _, key := range keys {
			next[key>>shift%(1<<bits)+1]++
		}
		for digit := range 1 << bits {
			next[digit+1] += next[digit]
		}
		for _, k := range order {
			digit := keys[k] >> shift % (1 << bits)
			spare[next[digit]] = k
			next[digit]++
		}
		order, spare = spare, order
	}
	return order
}

func inverse(order []int32) []int32 {
	place := mem.Make[int32](len(order))
	for k, from := range order {
		place[from] = int32(k)
	}
	return place
}

func renumbered(edges [][2]int32, number []int32) [][2]int32 {
	out := make([][2]int32, len(edges))
	for k, e := range edges {
		out[k] = [2]int32{number[e[0]], number[e[1]]}
	}
	return out
}
