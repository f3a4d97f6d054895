package mesh

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/topo"
)

var unit = Box{0, 1, 0, 1}

func must(m *Mesh, err error) *Mesh {
	if err != nil {
		panic(err)
	}
	return m
}

func refined(m *Mesh, times int) *Mesh {
	for range times {
		m = must(m.Refine())
	}
	return m
}

// checkTopology compares the graph, slots and boundary with a count of edges by map.
func checkTopology(t *testing.T, m *Mesh) {
	t.Helper()
	top := topo.Of(m)
	directed := map[[2]int32]bool{}
	for k, tri := range m.triangles {
		if cross(m.vertices[tri[0]], m.vertices[tri[1]], m.vertices[tri[2]]) <= 0 {
			t.Fatalf("triangle %d is not counter-clockwise", k)
		}
		for e := range 3 {
			a, b := tri[e], tri[(e+1)%3]
			directed[[2]int32{a, b}] = true
			if top.Graph.Row(int(a))[top.Slots[k][2*e]] != b || top.Graph.Row(int(b))[top.Slots[k][2*e+1]] != a {
				t.Fatalf("triangle %d, edge %d: wrong slots", k, e)
			}
		}
	}
	lone := 0
	for e := range directed {
		if !directed[[2]int32{e[1], e[0]}] {
			lone++
			if !slices.Contains(top.Boundary, e) {
				t.Fatalf("boundary edge %v is missing", e)
			}
		}
	}
	if lone != len(top.Boundary) || len(top.Graph.Col) != len(directed)+lone {
		t.Fatalf("%d boundary edges and %d entries, want %d and %d", len(top.Boundary), len(top.Graph.Col), lone, len(directed)+lone)
	}
}

func TestShapesKeepAreaNamesAndTopology(t *testing.T) {
	box := Box{-1, 3, 0, 4}
	for name, c := range map[string]struct {
		mesh    *Mesh
		area    float64
		lengths map[string]float64
		slack   float64
	}{
		"rectangle": {must(Rectangle(box, 3, 2)), 16, map[string]float64{"left": 4, "top": 4, "2": 4, "all": 16}, 1e-13},
		"lshape":    {must(LShape(box, 2, 4)), 12, map[string]float64{"left": 4, "right": 2, "bottom": 2, "notch": 4}, 1e-13},
		"disc":      {must(Disc(box)), 4 * math.Pi, map[string]float64{"outer": 4 * math.Pi}, 1e-3},
		"annulus":   {must(Annulus(box, 0.5)), 3 * math.Pi, map[string]float64{"outer": 4 * math.Pi, "inner": 2 * math.Pi}, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			checkTopology(t, c.mesh)
			fine := refined(c.mesh, 4)
			for _, m := range []*Mesh{fine, fine.Sorted()} {
				checkTopology(t, m)
				if got := m.Area(); math.Abs(got/c.area-1) > c.slack {
					t.Errorf("area %g, want %g", got, c.area)
				}
				for curve, want := range c.lengths {
					edges, err := m.Edges(curve)
					got := 0.0
					for _, e := range edges {
						a, b := m.vertices[e[0]], m.vertices[e[1]]
						got += math.Hypot(a[0]-b[0], a[1]-b[1])
					}
					if err != nil || math.Abs(got/want-1) > c.slack {
						t.Errorf("%s has length %g (%v), want %g", curve, got, err, want)
					}
				}
			}
		})
	}
}

func TestRefinedBoundaryVerticesLieOnTheirCircles(t *testing.T) {
	for _, ratio := range []float64{0.01, 0.5, 0.99} {
		m := refined(must(Annulus(Box{-2, 2, -2, 2}, ratio)), 3)
		checkTopology(t, m)
		for name, radius := range map[string]float64{"outer": 2, "inner": 2 * ratio} {
			edges, _ := m.Edges(name)
			for _, e := range edges {
				if r := math.Hypot(m.vertices[e[1]][0], m.vertices[e[1]][1]); math.Abs(r/radius-1) > 1e-15 {
					t.Fatalf("ratio %g: a vertex of %s has radius %v", ratio, name, r)
				}
			}
		}
	}
}

func TestProlongIsExactForLinearFields(t *testing.T) {
	fine := refined(must(LShape(unit, 2, 2)), 3)
	sample := func(m *Mesh) (u []float64) {
		for _, p := range m.vertices {
			u = append(u, 1+2*p[0]-p[1], 3*p[1])
		}
		return u
	}
	if !slices.Equal(fine.Prolong(sample(fine.Coarser())), sample(fine)) {
		t.Error("the prolongation differs from the field")
	}
}

func TestRegionsFollowTheirTriangles(t *testing.T) {
	m := must(New(Data{
		Vertices:  [][2]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}},
		Triangles: [][3]int32{{0, 2, 1}, {0, 2, 3}},
		Regions:   []Region{{"upper", 7, []int32{1, 1}}},
	}))
	m = refined(m, 3).Sorted()
	upper, err := m.Region("7")
	if err != nil || len(upper) != 64 {
		t.Fatalf("%d triangles, %v", len(upper), err)
	}
	for _, k := range upper {
		for _, v := range m.triangles[k] {
			if p := m.vertices[v]; p[1] < p[0] {
				t.Fatalf("triangle %d has the corner %v", k, p)
			}
		}
	}
	if _, err := m.Region("uper"); err == nil || !strings.Contains(err.Error(), `"upper"`) {
		t.Errorf("a misspelt name gave %v", err)
	}
}

func TestNewRefusesWhatIsNoMesh(t *testing.T) {
	square := [][2]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}}
	two := [][3]int32{{0, 1, 2}, {0, 2, 3}}
	for want, d := range map[string]Data{
		"no triangles":     {Vertices: square},
		"there are 4":      {Vertices: square, Triangles: [][3]int32{{0, 1, 4}}},
		"in no triangle":   {Vertices: square, Triangles: two[:1]},
		"overlaps":         {Vertices: square, Triangles: [][3]int32{{0, 1, 2}, {0, 1, 3}}},
		"(0.1, 0.1)":       {Vertices: [][2]float64{{0, 0}, {0.1, 0.1}, {0.3, 0.3}}, Triangles: two[:1]},
		"NaN":              {Vertices: [][2]float64{{0, 0}, {1, 0}, {math.NaN(), 1}}, Triangles: two[:1]},
		"which is no edge": {Vertices: square, Triangles: two, Curves: []Curve{{"cut", 1, [][2]int32{{1, 3}}}}},
		"the triangle 2":   {Vertices: square, Triangles: two, Regions: []Region{{"r", 1, []int32{2}}}},
	} {
		if _, err := New(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a message with %q", err, want)
		}
	}
	_, err := New(Data{Vertices: square, Triangles: append(two, [3]int32{1, 1, 2})})
	if e, ok := errors.AsType[*TriangleError](err); !ok || e.Index != 2 {
		t.Errorf("got %v, want a TriangleError for triangle 2", err)
	}
}

func TestTrianglesThatShareOnlyAVertex(t *testing.T) {
	m := must(New(Data{
		Vertices:  [][2]float64{{0, 0}, {1, 0}, {1, 1}, {-1, 0}, {-1, -1}},
		Triangles: [][3]int32{{0, 1, 2}, {0, 3, 4}},
	}))
	checkTopology(t, m)
	checkTopology(t, refined(m, 2))
}
