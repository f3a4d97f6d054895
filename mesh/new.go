package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
)

// Data lists the parts of a mesh. Indices count from 0.
type Data struct {
	Vertices  [][2]float64
	Triangles [][3]int32 // in either orientation
	Curves    []Curve
	Regions   []Region
}

// A TriangleError tells why a triangle cannot be part of a mesh.
type TriangleError struct {
	Index  int    // in Data.Triangles
	Reason string // gives the place in the plane
}

func (e *TriangleError) Error() string { return fmt.Sprintf("triangle %d %s", e.Index, e.Reason) }

// New checks d and makes a mesh of a copy of it, with the same numbering.
// Degenerate and overlapping triangles give a [*TriangleError]. Every vertex must
// be in a triangle, and there may be at most 300 million.
func New(d Data) (*Mesh, error) {
	if len(d.Triangles) == 0 {
		return nil, fault.Inputf("the mesh has no triangles")
	}
	if err := checkSize(float64(max(len(d.Vertices), len(d.Triangles)/2))); err != nil {
		return nil, err
	}
	m := &Mesh{vertices: mem.Make[[2]float64](len(d.Vertices)), triangles: mem.Make[[3]int32](len(d.Triangles))}
	copy(m.vertices, d.Vertices)
	copy(m.triangles, d.Triangles)
	if err := m.orient(); err != nil {
		return nil, err
	}
	if err := m.connect(); err != nil {
		return nil, err
	}
	if err := m.name(d.Curves, d.Regions); err != nil {
		return nil, err
	}
	return m, nil
}

func checkSize(vertices float64) error {
	if vertices > maxVertices {
		return fault.Inputf("a mesh of %.3g vertices is above the limit of %d million", vertices, maxVertices/1_000_000)
	}
	return nil
}

// orient turns each triangle counter-clockwise, and refuses those without area.
func (m *Mesh) orient() error {
	return par.Reduce(len(m.triangles), csr.Grain, func(lo, hi int) error {
		for k := lo; k < hi; k++ {
			t := &m.triangles[k]
			if min(t[0], t[1], t[2]) < 0 || int(max(t[0], t[1], t[2])) >= len(m.vertices) {
				return fault.Input(&TriangleError{k, fmt.Sprintf("has the corners %v, but there are %d vertices", *t, len(m.vertices))})
			}
			area := cross(m.vertices[t[0]], m.vertices[t[1]], m.vertices[t[2]])
			if !(math.Abs(area) > m.areaNoise(*t)) || math.IsInf(area, 0) {
				return fault.Input(&TriangleError{k, "is degenerate: its corners are " + m.describe(t[:]...)})
			}
			if area < 0 {
				t[1], t[2] = t[2], t[1]
			}
		}
		return nil
	}, func(a, b error) error { return cmp.Or(a, b) })
}

// areaNoise is the error that rounded coordinates cause in twice a triangle's area.
func (m *Mesh) areaNoise(t [3]int32) float64 {
	a, b, c := m.vertices[t[0]], m.vertices[t[1]], m.vertices[t[2]]
	width, height := math.Abs(b[0]-a[0])+math.Abs(c[0]-a[0]), math.Abs(b[1]-a[1])+math.Abs(c[1]-a[1])
	return 1e-15 * ((math.Abs(a[0])+width)*height + (math.Abs(a[1])+height)*width)
}

// connect finds the topology of the oriented triangles.
func (m *Mesh) connect() error {
	t, defect := topo.Build(len(m.vertices), m.triangles)
	if defect == nil {
		m.holder = topo.Hold(t)
		return nil
	}
	at := m.describe(defect.Vertex)
	switch defect.Kind {
	case topo.Unused:
		return fault.Inputf("vertex %d at %s is in no triangle", defect.Vertex, at)
	case topo.Crowded:
		return fault.Input(&TriangleError{int(defect.Triangle), fmt.Sprintf("is one of more than %d that meet at %s", topo.MaxDegree, at)})
	}
	return fault.Input(&TriangleError{int(defect.Triangle), "overlaps another one at " + at})
}

// name checks and copies the curves and regions.
func (m *Mesh) name(curves []Curve, regions []Region) error {
	for _, c := range curves {
		for _, e := range c.Edges {
			if min(e[0], e[1]) < 0 || int(max(e[0], e[1])) >= len(m.vertices) {
				return fault.Inputf("curve %q (tag %d) has the edge %v, but there are %d vertices", c.Name, c.Tag, e, len(m.vertices))
			}
			if topo.Of(m).Graph.Find(e[0], e[1]) < 0 {
				return fault.Inputf("curve %q (tag %d) joins %s, which is no edge of a triangle", c.Name, c.Tag, m.describe(e[:]...))
			}
		}
		m.curves = append(m.curves, Curve{c.Name, c.Tag, distinctEdges(slices.Clone(c.Edges))})
	}
	for _, r := range regions {
		for _, t := range r.Triangles {
			if t < 0 || int(t) >= len(m.triangles) {
				return fault.Inputf("region %q (tag %d) has the triangle %d, but there are %d", r.Name, r.Tag, t, len(m.triangles))
			}
		}
		m.regions = append(m.regions, Region{r.Name, r.Tag, distinctTriangles(slices.Clone(r.Triangles))})
	}
	return nil
}

// describe writes the coordinates of vertices for a message.
func (m *Mesh) describe(vertices ...int32) (text string) {
	for k, v := range vertices {
		if k > 0 {
			text += ", "
		}
		text += fmt.Sprintf("(%.10g, %.10g)", m.vertices[v][0], m.vertices[v][1])
	}
	return text
}

// distinctEdges drops repeated edges, of either direction, in place.
func distinctEdges(edges [][2]int32) [][2]int32 {
	seen := make(map[[2]int32]bool, len(edges))
	return slices.DeleteFunc(edges, func(e [2]int32) bool {
		key := [2]int32{min(e[0], e[1]), max(e[0], e[1])}
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}

// distinctTriangles sorts a list and drops repeats, in place.
func distinctTriangles(triangles []int32) []int32 {
	slices.Sort(triangles)
	return slices.Compact(triangles)
}
