package fem_test

import (
	"math"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// list makes formulas, of which "" is absent.
func list(texts ...string) (exprs []fem.Expr) {
	for _, text := range texts {
		if exprs = append(exprs, fem.Expr{}); text != "" {
			exprs[len(exprs)-1] = fem.Formula(text)
		}
	}
	return exprs
}

func held(on string, values ...string) fem.Boundary {
	return fem.Boundary{On: []string{on}, Value: list(values...)}
}

// clamped is a scalar energy with Dirichlet data on the whole boundary.
func clamped(density, value string) fem.Energy {
	return fem.Energy{Density: fem.Formula(density), Boundaries: []fem.Boundary{held("all", value)}}
}

func bounded(e fem.Energy, lower, upper string) fem.Energy {
	e.Lower, e.Upper = list(lower), list(upper)
	return e
}

func unitSquare(t testing.TB, refine int) *mesh.Mesh {
	return meshtest.Square(t, meshtest.Unit, refine)
}

func problem(t testing.TB, m *mesh.Mesh, e fem.Energy) *fem.Problem {
	t.Helper()
	p, err := fem.NewProblem(m, e)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// attempt solves, whatever the status.
func attempt(t testing.TB, m *mesh.Mesh, e fem.Energy, s fem.Settings) *fem.Solution {
	t.Helper()
	solution, err := fem.Solve(t.Context(), m, e, s)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func converged(t testing.TB, m *mesh.Mesh, e fem.Energy, s fem.Settings) *fem.Solution {
	t.Helper()
	solution := attempt(t, m, e, s)
	if r := solution.Result; r.Status != hilbert.Converged {
		t.Fatalf("%v after %d+%d steps: %s", r.Status, r.Iterations, r.Rejected, r.Reason)
	}
	return solution
}

// skipIfShort leaves out tests whose meshes are too small for work on several cores.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("short")
	}
}

// bothWays runs a test with and without nested iteration.
func bothWays(t *testing.T, name string, test func(t *testing.T, s fem.Settings)) {
	t.Run(name+"/nested", func(t *testing.T) { test(t, fem.Settings{}) })
	t.Run(name+"/cold", func(t *testing.T) { test(t, fem.Settings{NoNesting: true}) })
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func nodal(t testing.TB, p *fem.Problem, text string) []float64 {
	t.Helper()
	values, _, err := p.Field(make([]float64, len(p.Mesh().Vertices())*p.Components()), fem.Formula(text))
	if err != nil {
		t.Fatal(err)
	}
	return values
}
