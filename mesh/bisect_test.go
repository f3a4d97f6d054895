package mesh_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

func bisect(t *testing.T, m *mesh.Mesh, marked ...int32) *mesh.Mesh {
	t.Helper()
	fine, taken, err := m.Bisect(marked, 0)
	if err != nil || taken != len(marked) {
		t.Fatalf("%d of %d triangles taken: %v", taken, len(marked), err)
	}
	return fine
}

func someTriangles(m *mesh.Mesh, random *rand.Rand) (marked []int32) {
	for range 1 + len(m.Triangles())/20 {
		marked = append(marked, random.Int32N(int32(len(m.Triangles()))))
	}
	return marked
}

func lengthOf(m *mesh.Mesh, edges ...[2]int32) (sum float64) {
	for _, e := range edges {
		a, b := m.Vertices()[e[0]], m.Vertices()[e[1]]
		sum += math.Hypot(a[0]-b[0], a[1]-b[1])
	}
	return sum
}

// moment is ∫ x over the triangles.
func moment(m *mesh.Mesh, triangles []int32) (sum float64) {
	for _, k := range triangles {
		t := m.Triangles()[k]
		a, b, c := m.Vertices()[t[0]], m.Vertices()[t[1]], m.Vertices()[t[2]]
		sum += ((b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])) * (a[0] + b[0] + c[0]) / 6
	}
	return sum
}

func TestBisectConformsAndKeepsNames(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 10 {
		plain := meshtest.Random(t, meshtest.Unit, 3, random)
		inner := plain.Triangles()[8]
		first := meshtest.New(t, mesh.Data{
			Vertices: plain.Vertices(), Triangles: plain.Triangles(),
			Curves:  append(slices.Clone(plain.Curves()), mesh.Curve{Name: "inner", Edges: [][2]int32{{inner[1], inner[0]}}}),
			Regions: []mesh.Region{{Name: "some", Tag: 3, Triangles: []int32{2, 3, 11}}},
		})
		m := first
		for range 8 {
			marked := someTriangles(m, random)
			fine := bisect(t, m, marked...)
			for _, k := range marked {
				for c, a := range m.Triangles()[k] {
					if b := m.Triangles()[k][(c+1)%3]; !slices.Contains(fine.Parents(), [2]int32{min(a, b), max(a, b)}) {
						t.Fatalf("an edge of the marked triangle %d is whole", k)
					}
				}
			}
			var xs []float64
			for _, p := range m.Vertices() {
				xs = append(xs, p[0])
			}
			for v, x := range fine.Prolong(xs) {
				if x != fine.Vertices()[v][0] || fine.Coarser() != m {
					t.Fatalf("vertex %d is not the mean of its parents", v)
				}
			}
			m = fine
		}
		// A hanging node would lengthen the boundary.
		if length := lengthOf(m, m.BoundaryEdges()...); math.Abs(length-4) > 1e-12 || math.Abs(m.Area()-1) > 1e-12 {
			t.Errorf("boundary %v, area %v", length, m.Area())
		}
		meshtest.New(t, mesh.Data{Vertices: m.Vertices(), Triangles: m.Triangles(), Curves: m.Curves()}) // curves consist of edges
		for k, c := range first.Curves() {
			if got := m.Curves()[k]; got.Name != c.Name || math.Abs(lengthOf(m, got.Edges...)-lengthOf(first, c.Edges...)) > 1e-12 {
				t.Errorf("the curve %s has changed", c.Name)
			}
		}
		if got, _ := m.Region("3"); math.Abs(moment(m, got)-moment(first, first.Regions()[0].Triangles)) > 1e-12 {
			t.Error("the region has changed")
		}
	}
}

func TestBisectGivesFourShapes(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	m := meshtest.New(t, mesh.Data{Vertices: [][2]float64{{0, 0}, {1, 0.1}, {0.37, 0.71}}, Triangles: [][3]int32{{0, 1, 2}}})
	for step := range 14 {
		if m = bisect(t, m, someTriangles(m, random)...); step%3 == 0 {
			m = m.Sorted() // it must remember the newest vertices
		}
	}
	shapes := map[string]bool{}
	for _, v := range m.Triangles() {
		sides := []float64{lengthOf(m, [2]int32{v[0], v[1]}), lengthOf(m, [2]int32{v[1], v[2]}), lengthOf(m, [2]int32{v[2], v[0]})}
		slices.Sort(sides)
		shapes[fmt.Sprintf("%.5f %.5f", sides[0]/sides[2], sides[1]/sides[2])] = true
	}
	if len(shapes) != 4 {
		t.Errorf("the shapes are %v", shapes)
	}
}

func TestBisectFollowsCircles(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, ratio := range []float64{1e-3, 0.5, 0.95} {
		m, err := mesh.Annulus(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1}, ratio)
		if err != nil {
			t.Fatal(err)
		}
		before := len(m.BoundaryEdges())
		for range 8 {
			m = bisect(t, m, someTriangles(m, random)...)
		}
		for k, radius := range []float64{1, ratio} {
			for _, e := range m.Curves()[k].Edges {
				if p := m.Vertices()[e[1]]; math.Abs(math.Hypot(p[0], p[1])/radius-1) > 1e-14 {
					t.Fatalf("%v is off the circle of radius %v", p, radius)
				}
			}
		}
		if n := len(m.BoundaryEdges()); n == before || n != len(m.Curves()[0].Edges)+len(m.Curves()[1].Edges) {
			t.Errorf("%d boundary edges, from %d", n, before)
		}
	}
}

func TestBisectTakesAllThatTheLimitAllows(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	m := meshtest.Random(t, meshtest.Unit, 12, random)
	marked := someTriangles(m, random)
	for limit := len(m.Vertices()); limit < len(m.Vertices())+30; limit++ {
		fine, taken, err := m.Bisect(marked, limit)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(fine.Triangles(), bisect(t, m, marked[:taken]...).Triangles()) ||
			len(fine.Vertices()) > limit || len(bisect(t, m, marked[:taken+1]...).Vertices()) <= limit {
			t.Fatalf("limit %d: %d taken, %d vertices", limit, taken, len(fine.Vertices()))
		}
	}
}

func TestBisectRefuses(t *testing.T) {
	m := meshtest.Square(t, mesh.Box{X0: 1, X1: 2, Y0: 1, Y1: 2}, 0)
	if _, _, err := m.Bisect([]int32{2}, 0); !errors.Is(err, fault.ErrInput) {
		t.Errorf("a triangle that is not there: %v", err)
	}
	for range 60 { // halvings that exhaust the coordinates' digits
		var err error
		if m, _, err = m.Bisect([]int32{0}, 0); err != nil {
			return
		}
	}
	t.Error("triangles without area were accepted")
}

func TestQuality(t *testing.T) {
	q := meshtest.Square(t, mesh.Box{X1: math.Sqrt(3), Y1: 1}, 1).Quality()
	if got := fmt.Sprintf("%.9g", q); got != "{0.5 1 30 90}" {
		t.Errorf("got %s", got)
	}
}
