package multigrid_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/multigrid"
)

// laplacian is that of the mesh's graph for each component, with identity rows on
// the boundary.
func laplacian(m *mesh.Mesh, components int) *sparse.CSR {
	n := len(m.Vertices()) * components
	fixed, a := make([]bool, len(m.Vertices())), sparse.NewDOK(n, n)
	for _, e := range m.BoundaryEdges() {
		fixed[e[0]] = true
	}
	for _, t := range m.Triangles() {
		for k, v := range t {
			for c := range components {
				i, j := int(v)*components+c, int(t[(k+1)%3])*components+c
				if a.Set(i, i, a.At(i, i)+1); !fixed[v] && !fixed[t[(k+1)%3]] {
					a.Set(i, j, -1)
				}
			}
		}
	}
	return a.ToCSR()
}

func TestSolveWithAndWithoutAHistory(t *testing.T) {
	m := meshtest.Square(t, meshtest.Unit, 6)
	var parents [][][2]int32
	for c := m; c.Coarser() != nil; c = c.Coarser() {
		parents = append(parents, c.Parents())
	}
	for name, s := range map[string]multigrid.Settings{"matrix": {}, "points": {Points: m.Vertices()}, "parents": {Parents: parents}, "blocks": {Parents: parents[:1], Components: 2}} {
		a := laplacian(m, max(1, s.Components))
		n, _ := a.Dims()
		want, b := make([]float64, n), make([]float64, n)
		for i := range want {
			want[i] = 2 + math.Sin(float64(i))
		}
		a.MulVecTo(b, false, want)
		solver, err := multigrid.New(a, s)
		if err != nil {
			t.Fatal(err)
		}
		result, err := solver.Solve(t.Context(), b)
		if err != nil || !result.Converged || result.Cycles > 20 {
			t.Fatalf("%s: converged %v in %d cycles, %v", name, result.Converged, result.Cycles, err)
		}
		for i, v := range result.X {
			if math.Abs(v-want[i]) > 1e-7 {
				t.Fatalf("%s: x[%d] = %v, want %v", name, i, v, want[i])
			}
		}
	}
}

func TestDiagonalProblemsShrink(t *testing.T) {
	identity := sparse.NewCSR(4, 4, []int{0, 1, 2, 3, 4}, []int{0, 1, 2, 3}, []float64{1, 1, 1, 1})
	solver, err := multigrid.New(identity, multigrid.Settings{Components: 2})
	if err != nil {
		t.Fatal(err)
	}
	b, ones := []float64{3, 4, 0.3, -0.4}, []float64{1, 1, 1, 1}
	for _, c := range []struct {
		problem multigrid.Problem
		want    []float64
	}{
		{multigrid.Problem{B: b, Kinks: []multigrid.Kink{{Left: ones, Right: ones}}, Start: []float64{1e6, 0, 0, 0}}, []float64{2, 3, 0, 0}},
		{multigrid.Problem{B: b, Norms: []multigrid.Norm{{Weight: ones[:2]}}}, []float64{2.4, 3.2, 0, 0}},
		{multigrid.Problem{B: b, Lower: []float64{1, 0, 0, 0}, Upper: ones}, []float64{1, 1, 0.3, 0}},
	} {
		result, err := solver.Minimize(t.Context(), c.problem)
		if err != nil || !result.Converged || !slices.EqualFunc(result.X, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*b }) {
			t.Errorf("got %+v, %v; want %v", result, err, c.want)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	matrix := func(values ...float64) *sparse.CSR {
		return sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, values)
	}
	good := matrix(2, -1, -1, 2)
	for want, c := range map[string]struct {
		a *sparse.CSR
		s multigrid.Settings
		p multigrid.Problem
	}{
		"not symmetric":   {a: matrix(2, -1, 1, 2)},
		"NaN at (1, 1)":   {a: matrix(2, 0, 0, math.NaN())},
		"multiple of 3":   {a: good, s: multigrid.Settings{Components: 3}},
		"1 points":        {a: good, s: multigrid.Settings{Points: [][2]float64{{}}}},
		"B has 1 entries": {a: good, p: multigrid.Problem{B: []float64{1}}},
		"above Upper[1]":  {a: good, p: multigrid.Problem{Lower: []float64{0, 2}, Upper: []float64{1, 1}}},
		"Left[0]":         {a: good, p: multigrid.Problem{Kinks: []multigrid.Kink{{Left: []float64{-1, 0}}}}},
	} {
		solver, err := multigrid.New(c.a, c.s)
		if err == nil {
			_, err = solver.Minimize(t.Context(), c.p)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	solver, _ := multigrid.New(matrix(1, 2, 2, 1), multigrid.Settings{})
	if result, _ := solver.Solve(t.Context(), []float64{1, 0}); result.Converged || !result.Nonconvex {
		t.Errorf("an indefinite matrix gives %+v", result)
	}
}
