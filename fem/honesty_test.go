package fem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/prox"
)

// On each of these a step or a residual becomes small long before the error does.
func TestConvergedMeansCorrect(t *testing.T) {
	skipIfShort(t)
	on := func(density string, boundaries ...fem.Boundary) fem.Energy {
		return fem.Energy{Density: fem.Formula(density), Boundaries: boundaries}
	}
	methods := map[string]fem.Settings{
		"newton": {},
		"fista":  {Solver: hilbert.Settings{Method: hilbert.FISTA, MaxIterations: 300}},
		"pn":     {Euclidean: &prox.Settings{Method: prox.PN, MaxIterations: 100}},
		"sparsa": {Euclidean: &prox.Settings{Method: prox.SpaRSA, MaxIterations: 300}},
	}
	for name, c := range map[string]struct {
		energy fem.Energy
		peak   float64 // +Inf if there is no minimiser
	}{
		"flat along each line": {on("0.5*grad(u)[0]^2 - u", held("bottom", "0")), math.Inf(1)},
		"logarithmic fall":     {on(membrane + " - log(1 + u)"), math.Inf(1)},
		"next to no mass":      {on(membrane + " - u + 0.5e-14*u^2"), 1e14},
		"a stiff half":         {on("where(x < 0.5, 1, 1e15)*"+membrane+" - where(x < 0.5, 0, 2)*u", held("left", "0")), 0.5},
		"a penalty condition": {on(membrane, fem.Boundary{On: []string{"left"}, Density: fem.Formula("1e10*(u - 1)^2")},
			fem.Boundary{On: []string{"right"}, Density: fem.Formula("-u")}), 2},
	} {
		for method, settings := range methods {
			for _, settings.NoNesting = range []bool{false, true} {
				s := attempt(t, unitSquare(t, 4), c.energy, settings)
				if peak := floats.Max(s.U); s.Result.Status == hilbert.Converged && !near(c.peak, peak, 1e-5) || s.Result.Status == hilbert.Unbounded && c.peak < 1e9 {
					t.Errorf("%s, %s, cold %v: %v with the peak %g", name, method, settings.NoNesting, s.Result.Status, peak)
				}
			}
		}
	}
}

func TestADegenerateEnergyInAnyUnits(t *testing.T) {
	skipIfShort(t)
	solve := func(p, energy, size, length float64, s fem.Settings) float64 {
		e := clamped(fmt.Sprintf("%g*(norm(%g*grad(u))^%v/%[3]v - u/%g)", energy/(length*length), length/size, p, size), "0")
		return floats.Max(converged(t, meshtest.Square(t, mesh.Box{X1: length, Y1: length}, 3), e, s).U) / size
	}
	for _, p := range []float64{1.5, 4, 11} {
		want := solve(p, 1, 1, 1, fem.Settings{})
		for _, c := range [][3]float64{{1e-12, 1, 1e-6}, {1, 1e9, 1e6}, {1e12, 1e-9, 1}} {
			for _, method := range []hilbert.Method{hilbert.Newton, hilbert.FISTA} {
				if got := solve(p, c[0], c[1], c[2], fem.Settings{Solver: hilbert.Settings{Method: method}}); !near(got, want, 1e-6) {
					t.Errorf("p = %v, scales %v, method %d: the peak is %v, want %v", p, c, method, got, want)
				}
			}
		}
	}
}

func TestAFreeShiftKeepsTheMeanOfTheStart(t *testing.T) {
	// On this mesh, quadrature misses the load's balance by far more than rounding.
	m := meshtest.Refined(t, meshtest.Random(t, meshtest.Unit, 8, rand.New(rand.NewPCG(1, 1))), 2)
	bothWays(t, "Neumann", func(t *testing.T, settings fem.Settings) {
		e := fem.Energy{Density: fem.Formula(membrane + " - 9*pi^2*cos(3*pi*x)*u"), Start: list("2")}
		s := converged(t, m, e, settings)
		mean, _ := s.Problem.Integrate(t.Context(), s.U, fem.Formula("u"))
		miss, _ := s.Problem.Errors(t.Context(), s.U, fem.Formula("2 + cos(3*pi*x)"))
		if !near(mean, 2, 1e-12) || miss.Max > 0.02 || !strings.Contains(s.Result.Reason, "not unique") {
			t.Errorf("mean %v, errors %+v, caveat %q", mean, miss, s.Result.Reason)
		}
	})
}

func TestAnUnstableModeThatNoStepExcitesIsFound(t *testing.T) {
	skipIfShort(t)
	e := fem.Energy{
		Components: 3, Density: fem.Formula("0.005*inner(grad(u), grad(u)) + (dot(u, u) - 1)^2/4"),
		Boundaries: []fem.Boundary{held("all", "2*x - 1", "2*y - 1", "0")},
	}
	s := converged(t, unitSquare(t, 4), e, fem.Settings{NoNesting: true})
	if escape, _ := s.Problem.Integrate(t.Context(), s.U, fem.Formula("u[2]^2")); escape < 0.1 {
		t.Errorf("the third component has ∫u² = %g", escape)
	}
}

func TestAnInfiniteSlopeEndsASolveWithItsIterate(t *testing.T) {
	e := bounded(clamped(membrane+" + 50*sqrt(u)", "1"), "0", "")
	e.Start = list("1")
	if s := attempt(t, unitSquare(t, 3), e, fem.Settings{}); s.Result.Status != hilbert.Stalled || !strings.Contains(s.Result.Reason, "sqrt(u)") {
		t.Errorf("%v: %s", s.Result.Status, s.Result.Reason)
	}
}
