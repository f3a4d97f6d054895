package assemble

import (
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/mesh"
)

// Cells are the triangles or edges that an integral runs over.
type Cells struct {
	Mesh  *mesh.Mesh
	Shape Shape

	triangles [][3]int32
	slots     [][6]uint16
	index     []int32 // into both; nil stands for all
	schedule  *par.Schedule
}

// Triangles returns the listed triangles of m, or all of them for nil.
func Triangles(m *mesh.Mesh, list []int32) *Cells {
	return &Cells{Mesh: m, triangles: m.Triangles(), slots: topo.Of(m).Slots, index: list}
}

// A Side is the edge of a triangle that leaves the given corner.
type Side struct {
	Triangle int32
	Corner   int8
}

// Sides finds a triangle at each edge: that on its left, if there is one.
func Sides(m *mesh.Mesh, edges [][2]int32) []Side {
	sides, touched := make([]Side, len(edges)), make([]bool, len(m.Vertices()))
	place := make(map[[2]int32]int, len(edges))
	for k, e := range edges {
		touched[e[0]], touched[e[1]], place[e] = true, true, k
	}
	type match struct {
		edge int
		side Side
		left bool
	}
	triangles := m.Triangles()
	matches := par.Reduce(len(triangles), 1<<14, func(lo, hi int) (found []match) {
		for t := lo; t < hi; t++ {
			tri := &triangles[t]
			for c := 0; c < 3 && (touched[tri[0]] || touched[tri[1]]); c++ {
				a, b := tri[c], tri[(c+1)%3]
				if !touched[a] || !touched[b] {
					continue
				}
				for turn, e := range [2][2]int32{{a, b}, {b, a}} {
					if k, ok := place[e]; ok {
						found = append(found, match{k, Side{int32(t), int8(c)}, turn == 0})
					}
				}
			}
		}
		return found
	}, func(a, b []match) []match { return append(a, b...) })
	for _, left := range []bool{false, true} {
		for _, f := range matches {
			if f.left == left {
				sides[f.edge] = f.side
			}
		}
	}
	return sides
}

// Edges returns the sides as cells. Gradients on them are those of their triangles.
func Edges(m *mesh.Mesh, sides []Side) *Cells {
	c := &Cells{Mesh: m, Shape: Edge, triangles: make([][3]int32, len(sides)), slots: make([][6]uint16, len(sides))}
	for n, s := range sides {
		tri, slots := m.Triangles()[s.Triangle], topo.Of(m).Slots[s.Triangle]
		for k := range 3 {
			from := (k + int(s.Corner)) % 3
			c.triangles[n][k], c.slots[n][2*k], c.slots[n][2*k+1] = tri[from], slots[2*from], slots[2*from+1]
		}
	}
	return c
}

// Len is the number of cells.
func (c *Cells) Len() int {
	if c.index != nil {
		return len(c.index)
	}
	return len(c.triangles)
}

// Corners returns the triangle of cell k. An edge has the first two corners.
func (c *Cells) Corners(k int) [3]int32 {
	if c.index != nil {
		k = int(c.index[k])
	}
	return c.triangles[k]
}

// Vertices lists the vertices of the cells in rising order, or is nil if the
// cells are the whole mesh.
func (c *Cells) Vertices() []int32 {
	if c.Shape == Triangle && c.index == nil {
		return nil
	}
	list := []int32{}
	if c.Shape == Edge {
		for _, t := range c.triangles {
			list = append(list, t[0], t[1])
		}
		slices.Sort(list)
		return slices.Compact(list)
	}
	used := make([]bool, len(c.Mesh.Vertices()))
	for _, t := range c.index {
		for _, v := range c.triangles[t] {
			used[v] = true
		}
	}
	for v, is := range used {
		if is {
			list = append(list, int32(v))
		}
	}
	return list
}

// blockSize is the number of cells in one task.
func (c *Cells) blockSize() int { return 32 * graph.Batch * (1 + c.Len()>>21) }

// scattering runs body on each block. Blocks that run together share no vertex.
func (c *Cells) scattering(body func(worker, block int)) {
	if c.schedule == nil {
		size := c.blockSize()
		c.schedule = par.NewSharingSchedule(par.Chunks(c.Len(), size), len(c.Mesh.Vertices()), func(block int, t *par.Touches) {
			for k := block * size; k < min(c.Len(), (block+1)*size); k++ {
				corners := c.Corners(k)
				t.Add(corners[0])
				t.Add(corners[1])
				t.Add(corners[2])
			}
		})
	}
	c.schedule.Forward(body)
}
