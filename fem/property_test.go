package fem_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// For a longer search: go test ./fem -run AnyFrame -seeds 5000 -cells 60. One seed
// runs again with the same flags and -run 'AnyFrame/^17$'.
var (
	seeds = flag.Int("seeds", 40, "random cases to solve")
	cells = flag.Int("cells", 24, "most cells along a side of a random mesh")
)

// largest is the greatest magnitude in u, or a hundredth of the cases' unit.
func largest(u []float64) float64 { return max(slices.Max(u), -slices.Min(u), 0.01) }

func TestRandomCasesAreSolvedInAnyFrame(t *testing.T) {
	n := *seeds
	if testing.Short() {
		n /= 8
	}
	for seed := range n {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkRandomCase(t, seed, *cells) })
	}
}

// These have stiff bodies in contact, or coarse functions that truncation cancels.
func TestHardRandomCases(t *testing.T) {
	skipIfShort(t)
	for _, c := range [][2]int{{123, 24}, {765, 24}, {1571, 24}, {1617, 24}, {0, 40}, {283, 40}, {328, 40}, {340, 40}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			if cycles := checkRandomCase(t, c[0], c[1]); cycles > 200 {
				t.Errorf("%d cycles", cycles)
			}
		})
	}
}

// checkRandomCase solves a case in two frames, and returns the cycles of the slower solve.
func checkRandomCase(t *testing.T, seed, cells int) int {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 1))}
	c, unique := newRandomCase(d, 1+seed%2)
	m := randomMesh(t, d, cells)
	t.Logf("%d vertices, %d components, contrast %.3g, λ %.3g, norm %v, unique %v", len(m.Vertices()), c.components, c.contrast, c.lambda, c.domain.norm != nil, unique)
	s := converged(t, m, c.energy(plainFrame), fem.Settings{NoNesting: d.chance(0.3)})

	energy, size, displacement, violation := c.audit(m, s.U)
	t.Logf("%d+%d steps, %d cycles, imbalance %.2g", s.Result.Iterations, s.Result.Rejected, s.Result.InnerIterations, displacement/largest(s.U))
	if !(displacement <= 1e-8*largest(s.U)) || violation > sameValue {
		t.Errorf("not optimal: an imbalance of %.2g of the solution; conditions are missed by %.2g", displacement/largest(s.U), violation)
	}
	if !(math.Abs(s.Result.Energy-energy) <= 1e-11*size) {
		t.Errorf("the energy is given as %v, but is %v", s.Result.Energy, energy)
	}

	f := frame{length: d.size(-6, 6), angle: 2 * math.Pi * d.Float64(), height: d.size(-9, 9), worth: d.size(-12, 12)}
	f.origin = [2]float64{f.length * d.maybe(0.5, 0, 3), -f.length * d.maybe(0.5, 0, 3)}
	t.Logf("%+v", f)
	moved, number := shuffled(t, m, f, d)
	other := converged(t, moved, c.energy(f), fem.Settings{})
	t.Logf("%d+%d steps, %d cycles in the frame", other.Result.Iterations, other.Result.Rejected, other.Result.InnerIterations)
	if got := other.Result.Energy / f.worth; !(math.Abs(got-energy) <= 1e-9*size+1e-12) {
		t.Errorf("in the frame the energy is %v, not %v", got, energy)
	}
	differs := 0.0
	for i, want := range s.U {
		differs = max(differs, math.Abs(other.U[number[i/c.components]*c.components+i%c.components]/f.height-want))
	}
	if unique && !(differs <= 1e-6*largest(s.U)) {
		t.Errorf("in the frame the solution differs by %.2g of itself", differs/largest(s.U))
	}
	return max(s.Result.InnerIterations, other.Result.InnerIterations)
}

// shuffled puts m in a frame, with its vertices, triangles and corners in random
// order and without its hierarchy. It also returns each vertex's new number.
func shuffled(t *testing.T, m *mesh.Mesh, f frame, d dice) (*mesh.Mesh, []int) {
	number, place := d.Perm(len(m.Vertices())), d.Perm(len(m.Triangles()))
	data := mesh.Data{Vertices: make([][2]float64, len(number)), Triangles: make([][3]int32, len(place))}
	for v, z := range m.Vertices() {
		data.Vertices[number[v]] = f.place(z)
	}
	for k, corners := range m.Triangles() {
		for to, from := range d.Perm(3) {
			data.Triangles[place[k]][to] = int32(number[corners[from]])
		}
	}
	for _, c := range m.Curves() {
		curve := mesh.Curve{Tag: c.Tag}
		for _, e := range c.Edges {
			first := d.IntN(2)
			curve.Edges = append(curve.Edges, [2]int32{int32(number[e[first]]), int32(number[e[1-first]])})
		}
		data.Curves = append(data.Curves, curve)
	}
	stiff := mesh.Region{Name: "stiff"}
	for _, k := range m.Regions()[0].Triangles {
		stiff.Triangles = append(stiff.Triangles, int32(place[k]))
	}
	data.Regions = []mesh.Region{stiff}
	return meshtest.New(t, data), number
}

// The audit must object to a solution in which one value is slightly off.
func TestAuditFindsAWrongValue(t *testing.T) {
	for seed := range 6 {
		d := dice{rand.New(rand.NewPCG(uint64(seed), 2))}
		c, _ := newRandomCase(d, 1+seed%2)
		m := randomMesh(t, d, 8)
		u := converged(t, m, c.energy(plainFrame), fem.Settings{}).U
		for range 10 {
			wrong := slices.Clone(u)
			wrong[d.IntN(len(u))] += float64(2*d.IntN(2)-1) * 1e-6 * largest(u)
			if _, _, displacement, violation := c.audit(m, wrong); displacement <= 1e-8*largest(u) && violation <= sameValue {
				t.Errorf("seed %d: the imbalance is only %.2g", seed, displacement/largest(u))
			}
		}
	}
}
