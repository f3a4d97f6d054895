package fem_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

const membrane = "0.5*norm(grad(u))^2"

func TestDegenerateProblemsHaveTheirClosedForms(t *testing.T) {
	started := func(e fem.Energy, start string) fem.Energy {
		e.Start = list(start)
		return e
	}
	free := func(density string) fem.Energy { return fem.Energy{Density: fem.Formula(density)} }
	for name, c := range map[string]struct {
		energy    fem.Energy
		want      string
		tolerance float64
	}{
		"start outside the bounds":  {started(bounded(clamped("sqrt(1 + norm(grad(u))^2)", "x"), "-1", "2"), "50*sin(9*y)"), "x", 1e-8},
		"obstacle never touched":    {bounded(clamped(membrane+" + 2*u", "x^2"), "-1", ""), "x^2", 1e-8},
		"obstacle touched all over": {bounded(clamped(membrane+" + 9*u", "x^2"), "x^2", ""), "x^2", 0},
		"lower equal to upper":      {bounded(free(membrane+" + u^4"), "sin(x*y)", "sin(x*y)"), "sin(x*y)", 0},
		"zero from zero":            {clamped(membrane, "0"), "0", 0},
		"zero from afar":            {started(clamped(membrane+" + u^4", "0"), "3 + x"), "0", 0},
		"zero in a dead zone":       {started(clamped(membrane+" + 2*abs(u) - u", "0"), "1"), "0", 0},
		"held by a bound alone":     {bounded(free(membrane+" + u"), "-3", ""), "-3", 0},
		"held by a kink alone":      {free(membrane + " + u + 2*abs(u - 5)"), "5", 0},
		"no gradient term":          {bounded(free("(u - 3*x)^2"), "", "5"), "3*x", 1e-8},
		"linear":                    {bounded(free("u"), "x", ""), "x", 0},
		"large offset":              {clamped(membrane+" + 2*u", "1e6 + x^2"), "1e6 + x^2", 1e-8},
	} {
		bothWays(t, name, func(t *testing.T, s fem.Settings) {
			solution := converged(t, unitSquare(t, 5), c.energy, s)
			if miss := floats.Distance(solution.U, nodal(t, solution.Problem, c.want), math.Inf(1)); !(miss <= c.tolerance) {
				t.Errorf("u misses %s by %g", c.want, miss)
			}
		})
	}
	if s := converged(t, unitSquare(t, 0), clamped(membrane+" + u^4", "1"), fem.Settings{}); s.Problem.Unknowns() != 0 || !near(s.Result.Energy, 1, 1e-15) {
		t.Errorf("without a free vertex: %+v", s.Result)
	}
}

func TestBadDataAreNamedWithTheirPlace(t *testing.T) {
	for _, c := range []struct {
		energy fem.Energy
		want   []string
	}{
		{bounded(clamped(membrane, "0"), "0.75*floor(x*y)", "0.5"), []string{"(1, 1)", "lower bound 0.75", "upper bound 0.5"}},
		{bounded(clamped(membrane, "0"), "1e-9", ""), []string{"(0, 0)", "value 0 ", "lower bound 1e-09"}},
		{bounded(clamped(membrane, "0"), "where(x < 0.5, 1e-3, -1e12)", ""), []string{"value 0 ", "lower bound 0.001"}},
		{clamped(membrane+" - 1e-200*u", "0"), []string{"change the units"}},
		{bounded(clamped(membrane, "2"), "", "1"), []string{"value 2 ", "upper bound 1"}},
		{bounded(clamped(membrane, "0"), "sqrt(x - 0.5) - 2", ""), []string{"sqrt(x - 0.5) - 2", "NaN", "(x, y)"}},
		{clamped(membrane, "1/x"), []string{"1/x", "+Inf", "(0, 0)"}},
		{clamped(membrane+" + log(x - 0.5)*u", "0"), []string{"log(x - 0.5)", "NaN", "(x, y)"}},
		{clamped(membrane+" - log(u)", "0"), []string{"log(u)", "Inf", "(x, y)"}},
		{clamped(membrane+" + (x - 0.5)*abs(u)", "0"), []string{"abs(u)", "negative weight", "(x, y)"}},
		{fem.Energy{Density: fem.Formula(membrane), Boundaries: []fem.Boundary{held("lefft", "0")}}, []string{`"left"`}},
		{fem.Energy{Density: fem.Formula(membrane), Lower: list("0", "0")}, []string{"1 components, not 2"}},
	} {
		_, err := fem.Solve(t.Context(), unitSquare(t, 4), c.energy, fem.Settings{})
		for _, want := range c.want {
			if !errors.Is(err, fem.ErrInput) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want bad input with %q", err, want)
			}
		}
	}
	// These miss each other by rounding only.
	converged(t, unitSquare(t, 2), bounded(fem.Energy{Density: fem.Formula(membrane), Boundaries: []fem.Boundary{held("right", "sin(pi*x)")}}, "", "0"), fem.Settings{})
	converged(t, unitSquare(t, 2), bounded(clamped(membrane, "0.3"), "cos(x)^2 + sin(x)^2 - 0.7", "0.1*3"), fem.Settings{})
	converged(t, unitSquare(t, 4), bounded(clamped(membrane+" + sin(pi*(1 + x))^2*abs(u)", "0"), "sin(pi*x)*sin(pi*y)", "4*sin(pi*(1 + x))*sin(-pi*y)"), fem.Settings{})
}

func TestWithoutDirichletData(t *testing.T) {
	for _, density := range []string{membrane, "sqrt(1 + norm(grad(u))^2)"} {
		bothWays(t, density, func(t *testing.T, s fem.Settings) {
			// The load and the fluxes balance, and give u = x²/4 + constant for the membrane.
			e := fem.Energy{Density: fem.Formula(density + " + u/2"), Boundaries: []fem.Boundary{{On: []string{"right"}, Density: fem.Formula("-u/2")}}}
			solution := converged(t, unitSquare(t, 5), e, s)
			if r, _ := solution.Problem.Gradient(t.Context(), solution.U); floats.Norm(r, 1) > 1e-6 || floats.Norm(solution.U, math.Inf(1)) > 1 {
				t.Errorf("residual %g, size %g", floats.Norm(r, 1), floats.Norm(solution.U, math.Inf(1)))
			}
			for _, flux := range []string{"-u", "-0.4999*u"} {
				e.Boundaries[0].Density = fem.Formula(flux)
				if r := attempt(t, unitSquare(t, 5), e, s).Result; r.Status != hilbert.Unbounded {
					t.Errorf("the flux %s gives %v after %d steps", flux, r.Status, r.Iterations)
				}
			}
		})
	}
}

func model(alpha, rho float64) fem.Energy {
	e := clamped(membrane+" + alpha*max(norm(grad(u)) - 1, 0)^2 + 40*u^3 + 80*abs(u) + rho*u", "0")
	e.Parameters = map[string]float64{"alpha": alpha, "rho": rho}
	return e
}

func TestEnergiesWithoutAMinimiserSaySo(t *testing.T) {
	skipIfShort(t)
	for name, e := range map[string]fem.Energy{
		"cubic":           model(0, 100),
		"model":           model(40, 1e5),
		"concave":         clamped(membrane+" - 11*u^2", "0"),
		"too much volume": clamped("sqrt(1 + norm(grad(u))^2) - 9*u", "0"),
	} {
		bothWays(t, name, func(t *testing.T, s fem.Settings) {
			if r := attempt(t, unitSquare(t, 5), e, s).Result; r.Status != hilbert.Unbounded || len(r.History) > 60 {
				t.Errorf("%v after %d steps, at the energy %g", r.Status, len(r.History), r.Energy)
			}
		})
	}
}

// With its gradient penalty, the model problem for ρ = 100 has a local minimiser.
func TestALocalMinimiserAboveAnAbyssSaysSo(t *testing.T) {
	bothWays(t, "model", func(t *testing.T, s fem.Settings) {
		solution := converged(t, unitSquare(t, 5), model(40, 100), s)
		if !strings.Contains(solution.Result.Reason, "unbounded below") {
			t.Errorf("no caveat: %q", solution.Result.Reason)
		}
		// It is negative, so |u| = −u there.
		smooth := clamped(membrane+" + 40*max(norm(grad(u)) - 1, 0)^2 + 40*u^3 + 20*u", "0")
		checkStationary(t, &fem.Solution{Problem: problem(t, unitSquare(t, 5), smooth), U: solution.U}, 1e-7)
	})
}

// checkStationary holds the gradient on the free unknowns against the load, in the dual norm.
func checkStationary(t *testing.T, s *fem.Solution, tolerance float64) {
	t.Helper()
	r, _ := s.Problem.Gradient(t.Context(), s.U)
	for i, state := range s.Problem.Active(s.U) {
		if state == fem.AtUpper {
			r[i] = max(r[i], 0)
		} else if state != fem.Free {
			r[i] = 0
		}
	}
	if residual, err := s.Problem.DualNorm(t.Context(), r); err != nil || residual > tolerance {
		t.Errorf("the residual is %g after %d steps, %v", residual, len(s.Result.History), err)
	}
}

func TestStronglyNonlinearEnergies(t *testing.T) {
	skipIfShort(t)
	energies := map[string]fem.Energy{
		"steep surface": clamped("sqrt(1 + norm(grad(u))^2)", "20*sin(2*pi*x)*cos(3*y)"),
		"cliff":         clamped("sqrt(1 + norm(grad(u))^2)", "where(x < 0.5, 0, 100)"),
		"exponential":   clamped(membrane+" + exp(u) - 1e4*u", "0"),
	}
	for _, p := range []float64{1.5, 1.8, 3, 6, 11} {
		e := clamped(fmt.Sprintf("norm(grad(u))^%v/%v - u", p, p), "0")
		energies[fmt.Sprint("p = ", p)], energies[fmt.Sprint("ceiling, p = ", p)] = e, bounded(e, "", fmt.Sprint(0.01*(p-1)))
	}
	for name, e := range energies {
		bothWays(t, name, func(t *testing.T, s fem.Settings) {
			solution := converged(t, unitSquare(t, 5), e, s)
			checkStationary(t, solution, 1e-6)
		})
	}
}

func TestASaddleIsLeft(t *testing.T) {
	skipIfShort(t)
	for name, e := range map[string]fem.Energy{
		"free":    {Density: fem.Formula("0.01*norm(grad(u))^2 + (u^2 - 1)^2")},
		"clamped": clamped("0.01*norm(grad(u))^2 + (u^2 - 1)^2", "0"),
		"bounded": bounded(clamped("0.01*norm(grad(u))^2 + (u^2 - 1)^2", "0"), "0", ""),
		"flat":    bounded(fem.Energy{Density: fem.Formula("norm(grad(u))^4 - u^4")}, "-1", "1"),
	} {
		bothWays(t, name, func(t *testing.T, s fem.Settings) {
			solution := converged(t, unitSquare(t, 5), e, s)
			if top := floats.Norm(solution.U, math.Inf(1)); !near(top, 1, 0.01) || solution.Result.Energy > 0.7 {
				t.Errorf("|u| reaches %g, at the energy %g", top, solution.Result.Energy)
			}
		})
	}
}

func TestUnitsChangeNeitherAccuracyNorWork(t *testing.T) {
	skipIfShort(t)
	solve := func(t *testing.T, s fem.Settings, energy, size, length, origin float64) *fem.Solution {
		e := fem.Energy{
			Density:    fem.Formula("E*(0.5*dot(g, g) + 5*max(norm(g) - 1, 0)^2 + v^4 + 9*abs(v) - 40*(2*X - 0.7)*v)/L^2"),
			Upper:      list("0.25*U"),
			Parameters: map[string]float64{"E": energy, "U": size, "L": length, "x0": origin},
			Define:     map[string]fem.Expr{"v": fem.Formula("u/U"), "g": fem.Formula("L*grad(v)"), "X": fem.Formula("(x - x0)/L")},
			Boundaries: []fem.Boundary{held("all", "0")},
		}
		return converged(t, meshtest.Square(t, mesh.Box{X0: origin, X1: origin + length, Y0: -origin, Y1: length - origin}, 5), e, s)
	}
	bothWays(t, "scaled", func(t *testing.T, s fem.Settings) {
		plain := solve(t, s, 1, 1, 1, 0)
		for _, c := range [][4]float64{{1e12, 1, 1, 0}, {1e-12, 1, 1, 0}, {1, 1e-9, 1, 0}, {1, 1e9, 1, 0}, {1, 1, 1e-6, 0}, {1, 1, 1, 0x1p20}} {
			scaled := solve(t, s, c[0], c[1], c[2], c[3])
			floats.Scale(1/c[1], scaled.U)
			miss, steps := floats.Distance(scaled.U, plain.U, math.Inf(1)), len(scaled.Result.History)-len(plain.Result.History)
			if miss > 1e-8 || !near(scaled.Result.Energy/c[0], plain.Result.Energy, 1e-9) || steps < -2 || steps > 2 {
				t.Errorf("scales %v: u misses by %g, energy %v, %+d steps", c, miss, scaled.Result.Energy, steps)
			}
		}
	})
}
