package control_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

const (
	laplace  = "0.5*norm(grad(u))^2"
	poisson  = laplace + " - q*u"
	tracking = "0.5*(u - target)^2 + 0.5*alpha*q^2"
	sparse   = tracking + " + beta*abs(q)"
)

var formula, number = fem.Formula, fem.Number

func fixed(on ...string) fem.Boundary { return fem.Boundary{On: on, Value: []fem.Expr{number(0)}} }

func density(on, text string) fem.Boundary {
	return fem.Boundary{On: []string{on}, Density: formula(text)}
}

// problem has the target of sparse-control, no bounds and, unless others are given,
// the boundary condition u = 0.
func problem(energy, cost string, boundaries ...fem.Boundary) control.Problem {
	if boundaries == nil {
		boundaries = []fem.Boundary{fixed("all")}
	}
	return control.Problem{
		State: fem.Energy{
			Density:    formula(energy).Labeled("energy"),
			Parameters: map[string]float64{"alpha": 1e-4, "beta": 1e-3},
			Define:     map[string]fem.Expr{"target": formula("sin(2*pi*x)*sin(2*pi*y)*exp(2*x)/6")},
			Boundaries: boundaries,
		},
		Cost: formula(cost).Labeled("cost"),
	}
}

func bounded(p control.Problem, lower, upper string) control.Problem {
	p.Lower, p.Upper = formula(lower).Labeled("lower"), formula(upper).Labeled("upper")
	return p
}

// stadler is the gallery's sparse-control.
func stadler(alpha float64) control.Problem {
	p := bounded(problem(poisson, sparse), "-30", "30")
	p.State.Parameters["alpha"] = alpha
	return p
}

// semilinear is the gallery's semilinear-control.
func semilinear() control.Problem {
	p := bounded(problem(poisson+" + u^4/4", sparse), "-12", "12")
	p.State.Parameters = map[string]float64{"alpha": 2e-3, "beta": 3e-2}
	p.State.Define["target"] = formula("4*sin(2*pi*x)*sin(pi*y)*exp(x)")
	return p
}

func square(t testing.TB, refine int) *mesh.Mesh { return meshtest.Square(t, meshtest.Unit, refine) }

// halves is a square with the regions "west" and "east".
func halves(t testing.TB, refine int) *mesh.Mesh {
	grid, err := mesh.Rectangle(meshtest.Unit, 2, 2)
	if err != nil {
		t.Fatal(err)
	}
	regions := []mesh.Region{{Name: "west", Tag: 11}, {Name: "east", Tag: 12}}
	for k, c := range grid.Triangles() {
		side := 0
		if slices.ContainsFunc(c[:], func(v int32) bool { return grid.Vertices()[v][0] == 1 }) {
			side = 1
		}
		regions[side].Triangles = append(regions[side].Triangles, int32(k))
	}
	m := meshtest.New(t, mesh.Data{Vertices: grid.Vertices(), Triangles: grid.Triangles(), Curves: grid.Curves(), Regions: regions})
	return meshtest.Refined(t, m, refine-1)
}

func attempt(t testing.TB, m *mesh.Mesh, p control.Problem, s fem.Settings) *control.Solution {
	t.Helper()
	solution, err := control.Solve(t.Context(), m, p, s)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func solve(t testing.TB, m *mesh.Mesh, p control.Problem, s fem.Settings) *control.Solution {
	t.Helper()
	solution := attempt(t, m, p, s)
	r := solution.Result
	t.Logf("%d + %d steps, %d cycles, cost %.13g", r.Iterations, r.Rejected, r.InnerIterations, r.Energy)
	if r.Status != hilbert.Converged {
		t.Fatalf("%v: %s", r.Status, r.Reason)
	}
	return solution
}

func reduce(t testing.TB, m *mesh.Mesh, p control.Problem) *control.Reduced {
	t.Helper()
	r, err := control.NewReduced(m, p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// must unwraps a result that cannot fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.13g, want %.13g to %g", what, got, want, tolerance)
	}
}

func refused(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, fem.ErrInput) {
		t.Fatalf("want bad input, got %v", err)
	}
	t.Log(err)
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q is missing from: %v", phrase, err)
		}
	}
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for -short")
	}
}

func nodal(m *mesh.Mesh, f func(x, y float64) float64) (values []float64) {
	for _, v := range m.Vertices() {
		values = append(values, f(v[0], v[1]))
	}
	return values
}

func count[T comparable](list []T, v T) (n int) {
	for _, w := range list {
		if w == v {
			n++
		}
	}
	return n
}
