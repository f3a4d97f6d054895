package mesh

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
)

// Refine splits each triangle in four at its edges' midpoints. Triangle t becomes
// the triangles 4t to 4t+3, and curves and regions keep their names. Vertices are
// numbered anew, so that neighbours stay close in memory: see [Mesh.Parents].
func (m *Mesh) Refine() (*Mesh, error) {
	coarse := topo.Of(m)
	if err := checkSize(float64(len(m.vertices) + len(coarse.Graph.Col)/2)); err != nil {
		return nil, err
	}
	r := coarse.Refine(m.triangles)
	fine := &Mesh{holder: topo.Hold(r.Topology), triangles: r.Triangles, arcs: m.arcs, coarser: m, parents: r.Parents}
	for _, c := range m.curves {
		fine.curves = append(fine.curves, Curve{c.Name, c.Tag, r.Split(c.Edges)})
	}
	for _, region := range m.regions {
		children := mem.Make[int32](4 * len(region.Triangles))
		for k := range children {
			children[k] = 4*region.Triangles[k/4] + int32(k%4)
		}
		fine.regions = append(fine.regions, Region{region.Name, region.Tag, children})
	}
	fine.placeVertices()
	return fine, nil
}

// placeVertices finds the coordinates of a refined mesh from its parents and arcs.
func (m *Mesh) placeVertices() {
	old := m.coarser.vertices
	m.vertices = mem.Make[[2]float64](len(m.parents))
	par.For(len(m.parents), csr.Grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			a, b := old[m.parents[v][0]], old[m.parents[v][1]]
			m.vertices[v] = [2]float64{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}
		}
	})
	for _, a := range m.arcs {
		for _, e := range m.curves[a.curve].Edges {
			// An arc is closed, so each of its vertices starts one edge.
			if v := e[0]; m.parents[v][0] != m.parents[v][1] {
				m.vertices[v] = a.project(m.vertices[v])
			}
		}
	}
}

// Coarser returns the mesh that m was refined from, or nil.
func (m *Mesh) Coarser() *Mesh { return m.coarser }

// Parents gives, for each vertex, the ends of the edge of the coarser mesh that
// it halves. For a vertex that the coarser mesh has too, both are its number
// there. Without a coarser mesh the result is nil.
func (m *Mesh) Parents() [][2]int32 { return m.parents }

// Prolong interpolates nodal values from the coarser mesh. Several components
// are interleaved, as in u[vertex*components + c]. It panics if there is no
// coarser mesh, or if the length of coarse is no multiple of its vertex count.
func (m *Mesh) Prolong(coarse []float64) []float64 {
	if m.coarser == nil || len(coarse)%len(m.coarser.vertices) != 0 {
		panic("mesh: Prolong needs nodal values on the coarser mesh")
	}
	n := len(coarse) / len(m.coarser.vertices)
	fine := mem.Make[float64](n * len(m.parents))
	par.For(len(m.parents), csr.Grain, func(lo, hi int) {
		for c := range n {
			for v := lo; v < hi; v++ {
				p := m.parents[v]
				fine[v*n+c] = (coarse[int(p[0])*n+c] + coarse[int(p[1])*n+c]) / 2
			}
		}
	})
	return fine
}
