package control_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/mesh"
)

var finest = flag.Int("finest", 7, "the last refinement of TestStepsDoNotGrowWithTheMesh")

func gallery() []kind { return []kind{{"sparse", stadler(1e-5)}, {"semilinear", semilinear()}} }

func steps(s *control.Solution) int { return len(s.Result.History) }

func TestStepsDoNotGrowWithTheMesh(t *testing.T) {
	long(t)
	for _, k := range gallery() {
		t.Run(k.name, func(t *testing.T) {
			var nested, cold, cycles []int
			for refine := 5; refine <= *finest; refine++ {
				m := square(t, refine)
				s := solve(t, m, k.Problem, fem.Settings{NoNesting: true})
				cold, cycles = append(cold, steps(s)), append(cycles, s.Result.InnerIterations)
				nested = append(nested, steps(solve(t, m, k.Problem, fem.Settings{})))
			}
			t.Log("nested", nested, "cold", cold, "cold cycles", cycles)
			if slices.Max(nested) > 8 || slices.Max(cold)-slices.Min(cold) > 3 || 2*slices.Max(cycles) > 3*cycles[0] {
				t.Errorf("steps %v with nesting, and %v with %v cycles without", nested, cold, cycles)
			}
		})
	}
}

// graded is a square whose triangles shrink by 2¹⁴ towards a point at which the
// control of sparse-control is free.
func graded(t testing.TB) *mesh.Mesh {
	m := square(t, 4)
	for k := range 14 {
		var marked []int32
		for i, c := range m.Triangles() {
			if v := m.Vertices()[c[0]]; math.Hypot(v[0]-0.21, v[1]-0.27) < math.Ldexp(0.2, -k) {
				marked = append(marked, int32(i))
			}
		}
		var err error
		if m, _, err = m.Bisect(marked, 0); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func TestGradingCostsNoSteps(t *testing.T) {
	long(t)
	m := graded(t)
	var areas []float64
	for _, c := range m.Triangles() {
		a, b, d := m.Vertices()[c[0]], m.Vertices()[c[1]], m.Vertices()[c[2]]
		areas = append(areas, (b[0]-a[0])*(d[1]-a[1])-(b[1]-a[1])*(d[0]-a[0]))
	}
	if ratio := slices.Max(areas) / slices.Min(areas); ratio < 1e8 {
		t.Fatalf("the areas differ by only %g", ratio)
	}
	for _, k := range gallery() {
		for _, cold := range []bool{false, true} {
			s := fem.Settings{NoNesting: cold}
			uniform, steep := solve(t, square(t, 5), k.Problem, s), solve(t, m, k.Problem, s)
			if steps(steep) > steps(uniform)+1 || steep.Result.InnerIterations > 2*uniform.Result.InnerIterations {
				t.Errorf("%s: %d steps and %d cycles, against %d and %d on a uniform mesh",
					k.name, steps(steep), steep.Result.InnerIterations, steps(uniform), uniform.Result.InnerIterations)
			}
		}
	}
}

// With a tiny α the optimal control is still the shrunken adjoint, cut at the bounds.
func TestNearlyBangBang(t *testing.T) {
	long(t)
	const alpha, beta = 1e-8, 1e-3
	m := square(t, 6)
	var both []*control.Solution
	for _, cold := range []bool{false, true} {
		s := solve(t, m, stadler(alpha), fem.Settings{NoNesting: cold})
		for i, p := range s.Adjoint {
			if want := max(-30, min(30, math.Copysign(max(math.Abs(p)-beta, 0), -p)/alpha)); alpha*math.Abs(s.Q[i]-want) > 1e-8*beta {
				t.Fatalf("q = %v where the adjoint asks for %v", s.Q[i], want)
			}
		}
		if free := count(s.Active(), fem.Free); 20*free > len(s.Q) || steps(s) > 8 {
			t.Errorf("%d of %d values are free, after %d steps", free, len(s.Q), steps(s))
		}
		both = append(both, s)
	}
	near(t, "the cost without nesting", both[1].Result.Energy, both[0].Result.Energy, 1e-12)
	if miss := floats.Distance(both[0].Q, both[1].Q, 2) / floats.Norm(both[0].Q, 2); miss > 1e-8 {
		t.Errorf("the two controls differ by %g", miss)
	}
}

// With α = 0 the cost is below that for a small α by about that α's part.
func TestBangBang(t *testing.T) {
	long(t)
	m := square(t, 4)
	s, small := solve(t, m, stadler(0), fem.Settings{}), solve(t, m, stadler(1e-9), fem.Settings{})
	near(t, "the difference", small.Result.Energy-s.Result.Energy, must(small.Parts(t.Context()))[1].Value, 1e-3)
	if s.Result.Reason == "" || small.Result.Reason != "" {
		t.Errorf("the caveats are %q for α = 0, and %q", s.Result.Reason, small.Result.Reason)
	}
}

func TestMethodsAgree(t *testing.T) {
	long(t)
	m := square(t, 3)
	for _, k := range []kind{{"sparse", stadler(1e-4)}, {"semilinear", semilinear()}} {
		newton := solve(t, m, k.Problem, fem.Settings{})
		for _, s := range []hilbert.Settings{{Method: hilbert.Gradient}, {Method: hilbert.FISTA}, {Rule: hilbert.Published}} {
			t.Run(fmt.Sprint(k.name, s.Method, s.Rule), func(t *testing.T) {
				other := solve(t, m, k.Problem, fem.Settings{Solver: s})
				if miss := floats.Distance(other.Q, newton.Q, 2) / floats.Norm(newton.Q, 2); miss > 1e-7 || !slices.Equal(other.Active(), newton.Active()) {
					t.Errorf("the control differs by %g, or its active set does", miss)
				}
			})
		}
	}
}
