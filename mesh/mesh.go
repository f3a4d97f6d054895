// Package mesh holds 2-D triangle meshes with named curves and regions.
//
// A mesh comes from a shape ([Rectangle], [LShape], [Disc], [Annulus]), from
// lists ([New]) or from a file (package gmsh). It never changes: refining gives
// a new mesh that remembers the coarser one, and the solvers use that hierarchy.
// Slices that a mesh returns are its own, and must not be modified.
package mesh

import (
	"math"
	"strconv"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/internal/topo"
)

// maxVertices keeps every index into the vertex graph within 32 bits.
const maxVertices = 300_000_000

// A Curve is a named set of edges, on the boundary or inside. Curves may overlap.
type Curve struct {
	Name  string // may be empty
	Tag   int    // its number, or 0 for none
	Edges [][2]int32
}

// A Region is a named set of triangles. Regions may overlap.
type Region struct {
	Name      string // may be empty
	Tag       int    // its number, or 0 for none
	Triangles []int32
}

// A Box is the rectangle [X0, X1] × [Y0, Y1].
type Box struct{ X0, X1, Y0, Y1 float64 }

type holder = topo.Holder

// A Mesh is a conforming triangulation of a domain in the plane.
type Mesh struct {
	holder
	vertices  [][2]float64
	triangles [][3]int32
	curves    []Curve
	regions   []Region
	arcs      []arc
	coarser   *Mesh
	parents   [][2]int32
	bisected  bool // the last corner of each triangle is its newest vertex
}

// Vertices returns the coordinates of the vertices.
func (m *Mesh) Vertices() [][2]float64 { return m.vertices }

// Triangles returns the corners of each triangle, counter-clockwise.
func (m *Mesh) Triangles() [][3]int32 { return m.triangles }

// Curves returns the named sets of edges.
func (m *Mesh) Curves() []Curve { return m.curves }

// Regions returns the named sets of triangles.
func (m *Mesh) Regions() []Region { return m.regions }

// BoundaryEdges returns the edges that lie in one triangle only, each directed
// so that the domain is on its left.
func (m *Mesh) BoundaryEdges() [][2]int32 { return topo.Of(m).Boundary }

// Area is the sum of the triangles' areas.
func (m *Mesh) Area() float64 {
	return par.Sum(len(m.triangles), csr.Grain, func(lo, hi int) (sum float64) {
		for _, t := range m.triangles[lo:hi] {
			sum += cross(m.vertices[t[0]], m.vertices[t[1]], m.vertices[t[2]])
		}
		return sum / 2
	})
}

// Bounds returns the smallest box that holds the mesh.
func (m *Mesh) Bounds() Box {
	b := Box{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)}
	for _, e := range m.BoundaryEdges() {
		p := m.vertices[e[0]]
		b = Box{min(b.X0, p[0]), max(b.X1, p[0]), min(b.Y0, p[1]), max(b.Y1, p[1])}
	}
	return b
}

// Edges returns the edges of the curves with this name or, failing that, this
// tag number. The name "all" stands for the whole boundary.
func (m *Mesh) Edges(name string) ([][2]int32, error) {
	if name == "all" {
		return m.BoundaryEdges(), nil
	}
	sets := make([]namedSet[[2]int32], len(m.curves))
	for k, c := range m.curves {
		sets[k] = namedSet[[2]int32]{c.Name, c.Tag, c.Edges}
	}
	edges, err := lookUp("boundary", name, sets)
	return distinctEdges(edges), err
}

// Region returns the triangles of the regions with this name or, failing that,
// this tag number. Unless a region is so named, "all" stands for every triangle.
func (m *Mesh) Region(name string) ([]int32, error) {
	sets := make([]namedSet[int32], len(m.regions))
	for k, r := range m.regions {
		sets[k] = namedSet[int32]{r.Name, r.Tag, r.Triangles}
	}
	triangles, err := lookUp("region", name, sets)
	if err != nil && name == "all" {
		triangles, err = make([]int32, len(m.triangles)), nil
		for t := range triangles {
			triangles[t] = int32(t)
		}
	}
	return distinctTriangles(triangles), err
}

type namedSet[T comparable] struct {
	name  string
	tag   int
	items []T
}

func lookUp[T comparable](kind, name string, sets []namedSet[T]) ([]T, error) {
	var byName, byTag []T
	known := []string{"all"}
	for _, s := range sets {
		tag := strconv.Itoa(s.tag)
		if s.name != "" {
			known = append(known, s.name)
		} else if s.tag != 0 {
			known = append(known, tag)
		}
		if s.name == name && name != "" {
			byName = append(byName, s.items...)
		} else if tag == name && s.tag != 0 {
			byTag = append(byTag, s.items...)
		}
	}
	switch {
	case byName != nil:
		return byName, nil
	case byTag != nil:
		return byTag, nil
	}
	return nil, fault.Inputf("the mesh has no %s %q%s", kind, name, suggest.Hint(name, known))
}

// cross is twice the signed area of the triangle abc.
func cross(a, b, c [2]float64) float64 {
	return (b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])
}
