package control_test

import (
	"math"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// With u = 0 on the left and the flux q on the right, u = qx. Per height, the cost is
// then (q − 1)²/6 + ½αq² + β|q|, if its summands with q are taken along the right side.
func TestBoundaryControlHasItsClosedForm(t *testing.T) {
	const alpha, beta, height = 0.1, 0.05, 2
	const q = (1.0/3 - beta) / (1.0/3 + alpha)
	// The second entry names the same edges, which must count once in the cost.
	p := problem(laplace, "0.5*(u - x)^2 + 0.5*alpha*q^2 + beta*abs(q)", fixed("left"), density("right", "-0.25*q*u"), density("right", "-0.75*q*u"))
	p.State.Parameters = map[string]float64{"alpha": alpha, "beta": beta}
	ctx := t.Context()
	var errors [2]float64
	for k := range errors {
		m := meshtest.Square(t, mesh.Box{X1: 1, Y1: height}, 4+k)
		s := solve(t, m, p, fem.Settings{})
		errors[k] = must(s.ControlError(ctx, number(q)))
		for i, want := range []float64{(q - 1) * (q - 1) / 6, alpha * q * q / 2, beta * q} {
			part := must(s.Parts(ctx))[i]
			near(t, part.Term, part.Value, height*want, 1e-5)
		}
		near(t, "the flux", must(s.Integrate(ctx, formula("q"), "right")), height*q, 1e-5)
		if e := must(s.StateErrors(ctx, fem.Func(func(x, _ float64) float64 { return q * x }))); e.Max > 1e-3 {
			t.Errorf("the state is off by %g", e.Max)
		}
		for i, a := range s.Active() {
			if outside := m.Vertices()[i][0] != 1; outside != (a == fem.Fixed) || outside && s.Q[i] != 0 {
				t.Fatalf("at %v, q = %v with the activity %v", m.Vertices()[i], s.Q[i], a)
			}
		}
		if !slices.Equal(s.Curves(), []string{"right"}) {
			t.Errorf("the curves are %v", s.Curves())
		}
	}
	if errors[1] > 1.0/(32*32) || errors[0] < 3.5*errors[1] {
		t.Errorf("the control errors are %v, not of order h²", errors)
	}
}

// The multiplier is αq + p, plus the slope ±β where q is off the kink.
func TestBoundsThatVaryAndTheirMultiplier(t *testing.T) {
	const alpha, beta = 1e-4, 1e-3
	m := square(t, 4)
	s := solve(t, m, bounded(problem(poisson, sparse), "-5 - 5*y", "4 + 10*x*y"), fem.Settings{})
	lower, upper := nodal(m, func(_, y float64) float64 { return -5 - 5*y }), nodal(m, func(x, y float64) float64 { return 4 + 10*x*y })
	active, multiplier := s.Active(), s.Multiplier()
	for i, q := range s.Q {
		slope, holds := alpha*q+s.Adjoint[i]+math.Copysign(beta, q), false
		switch active[i] {
		case fem.Free:
			holds = lower[i] < q && q < upper[i] && math.Abs(slope) < 1e-10 && multiplier[i] == 0
		case fem.AtLower:
			holds = q == lower[i] && slope > 0 && math.Abs(multiplier[i]-slope) < 1e-15
		case fem.AtUpper:
			holds = q == upper[i] && slope < 0 && math.Abs(multiplier[i]-slope) < 1e-15
		case fem.AtKink:
			holds = q == 0 && math.Abs(s.Adjoint[i]) <= beta && math.Abs(multiplier[i]-s.Adjoint[i]) < 1e-15
		}
		if !holds {
			t.Fatalf("at %v: activity %d, q = %v, slope %v, multiplier %v", m.Vertices()[i], active[i], q, slope, multiplier[i])
		}
	}
	for a := fem.Free; a <= fem.AtKink; a++ {
		if count(active, a) == 0 {
			t.Errorf("no value has the activity %d", a)
		}
	}
	values, _, err := s.Field(formula("q*u"))
	if i := len(s.Q) / 3; err != nil || values[i] != s.Q[i]*s.U[i] {
		t.Errorf("the field q*u is wrong: %v", err)
	}
}

// A control that acts in the west is 0 in the east, whether or not it costs anything there.
func TestControlOnARegion(t *testing.T) {
	m := halves(t, 4)
	for _, cost := range []string{"0.5*alpha*q^2", "0.5*alpha*acts*q^2"} {
		p := problem(laplace+" - acts*q*u", "0.5*(1 - acts)*(u - 0.1)^2 + "+cost)
		p.State.Parameters["acts"] = 0
		p.State.Regions = []fem.Region{{On: []string{"west"}, Parameters: map[string]float64{"acts": 1}}}
		s := solve(t, m, p, fem.Settings{})
		for i, v := range m.Vertices() {
			if inside := 0 < v[0] && v[0] <= 0.5 && 0 < v[1] && v[1] < 1; inside != (s.Q[i] != 0) {
				t.Fatalf("q = %v at %v", s.Q[i], v)
			}
		}
		seen := must(s.Integrate(t.Context(), formula("0.5*(u - 0.1)^2"), "east"))
		near(t, "the tracking term", must(s.Parts(t.Context()))[0].Value, seen, 1e-13)
	}
}

func TestBracketsAroundALoadChangeNothing(t *testing.T) {
	m := square(t, 3)
	apart := solve(t, m, problem(poisson+" - 9*exp(x)*u", sparse), fem.Settings{})
	joined := solve(t, m, problem(laplace+" - (q + 9*exp(x))*u", sparse), fem.Settings{})
	near(t, "the cost", joined.Result.Energy, apart.Result.Energy, 1e-13)
}

func TestAGivenStartIsUsedAndKept(t *testing.T) {
	m := square(t, 4)
	first := solve(t, m, semilinear(), fem.Settings{})
	start := slices.Clone(first.Q)
	if again := solve(t, m, semilinear(), fem.Settings{Start: start}); steps(again) != 1 || len(again.Levels) != 1 || !slices.Equal(start, first.Q) {
		t.Errorf("%d steps on %d meshes from the solution, or the start has changed", steps(again), len(again.Levels))
	}
	p := problem("0.5*q*norm(grad(u))^2 - 10*u", "0.5*(u - 0.3)^2 + (q - 1)^2")
	p.Start = formula("1 + x")
	solve(t, m, p, fem.Settings{})
}
