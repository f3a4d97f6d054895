package control_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// The same problem with other units of energy, cost, state, control and length.
func TestUnitsDoNotMatter(t *testing.T) {
	long(t)
	type units struct{ energy, cost, u, q, length, origin float64 }
	for _, quartic := range []float64{0, 20} {
		run := func(t *testing.T, in units) *control.Solution {
			p := bounded(problem("E*(0.5*L^2*norm(grad(v))^2 + c*v^4 - r*v)", "C*(0.5*(v - target)^2 + 0.5e-5*r^2 + 1e-3*abs(r))"), "-30*Q", "30*Q")
			p.State.Parameters = map[string]float64{"E": in.energy, "C": in.cost, "U": in.u, "Q": in.q, "L": in.length, "O": in.origin, "c": quartic}
			p.State.Define = map[string]fem.Expr{"v": formula("u/U"), "r": formula("q/Q"), "target": formula("sin(2*pi*(x - O)/L)*sin(2*pi*y/L)*exp(2*(x - O)/L)/6")}
			return solve(t, meshtest.Square(t, mesh.Box{X0: in.origin, X1: in.origin + in.length, Y1: in.length}, 4), p, fem.Settings{})
		}
		plain := run(t, units{1, 1, 1, 1, 1, 0})
		for _, in := range []units{
			{1e12, 1e-12, 1, 1, 1, 0}, {1e-12, 1e12, 1, 1, 1, 0}, {1, 1, 1e-9, 1e9, 1, 0}, {1, 1, 1e9, 1e-9, 1, 0}, {1, 1, 1, 1, 1e-6, 0}, {1, 1, 1, 1, 1, 1e5},
		} {
			t.Run(fmt.Sprint(quartic, in), func(t *testing.T) {
				s := run(t, in)
				near(t, "the cost", s.Result.Energy/in.cost/in.length/in.length, plain.Result.Energy, 1e-9)
				if miss := floats.Distance(floats.ScaleTo(make([]float64, len(s.Q)), 1/in.q, s.Q), plain.Q, math.Inf(1)); miss > 1e-6 {
					t.Errorf("the control differs by %g", miss)
				}
				near(t, "the cycles", float64(s.Result.InnerIterations), float64(plain.Result.InnerIterations), 0.25)
				if !slices.Equal(s.Active(), plain.Active()) {
					t.Error("the active sets differ")
				}
			})
		}
	}
}

func TestDegenerateSolutions(t *testing.T) {
	heavy := problem(poisson, tracking+" + abs(q)")
	outside := bounded(problem(poisson, sparse), "1e3", "2e3")
	outside.Start = number(-5)
	// The target is the state of q = 0, but only up to rounding.
	met := problem(poisson, "0.5*(u - x/3 - y/7)^2 + 0.5*alpha*q^2", fem.Boundary{On: []string{"all"}, Value: []fem.Expr{formula("x/3 + y/7")}})
	far := problem(poisson, "0.5*u^2 + 0.5*alpha*q^2")
	far.Start = number(5)
	for name, c := range map[string]struct {
		control.Problem
		refine   int
		q, error float64
	}{
		"zero everywhere":      {heavy, 4, 0, 0},
		"bound everywhere":     {outside, 4, 1e3, 0},
		"lower equals upper":   {bounded(problem(poisson, sparse), "2", "2"), 4, 2, 0},
		"no free state":        {problem(poisson, "u^2 + (q - 3)^2"), 0, 3, 1e-14},
		"target already met":   {met, 5, 0, 1e-10},
		"zero from far away":   {far, 4, 0, 0},
		"no state in the cost": {problem(poisson, "(q - 3)^2"), 3, 3, 1e-14},
	} {
		t.Run(name, func(t *testing.T) {
			s := solve(t, square(t, c.refine), c.Problem, fem.Settings{})
			if low, high := slices.Min(s.Q), slices.Max(s.Q); c.q-low > c.error || high-c.q > c.error {
				t.Errorf("q is from %v to %v, want %v", low, high, c.q)
			}
			if len(s.Result.History) > 8 {
				t.Errorf("%d steps", len(s.Result.History))
			}
		})
	}
}

// A soap film bursts if the pressure q is above about 3.8 everywhere. The first model
// knows nothing of that, and its step goes far beyond.
func TestControlsWithoutAStateAreRejected(t *testing.T) {
	m, p := square(t, 3), problem("sqrt(1 + norm(grad(u))^2) - q*u", "0.5*(u - 0.6*sin(pi*x)*sin(pi*y))^2 + 0.5*alpha*q^2")
	r := reduce(t, m, p)
	if v := must(r.Value(t.Context(), nodal(m, func(_, _ float64) float64 { return 8 }))); !math.IsInf(v.Smooth, 1) {
		t.Fatalf("f = %v without a state", v.Smooth)
	}
	start := must(r.Start())
	y, d := slices.Clone(start), slices.Clone(start)
	must(must(r.Expand(t.Context(), start, hilbert.SecondOrder)).Minimize(t.Context(), y, d, hilbert.Subproblem{Relative: 1e-3}))
	if v := must(r.Value(t.Context(), y)); !math.IsInf(v.Smooth, 1) {
		t.Fatalf("the first trial has a state, and f = %v", v.Smooth)
	}
	adaptive := solve(t, m, p, fem.Settings{NoNesting: true})
	published := solve(t, m, p, fem.Settings{NoNesting: true, Solver: hilbert.Settings{Rule: hilbert.Published, Omega0: 1e-4}})
	near(t, "the cost", published.Result.Energy, adaptive.Result.Energy, 1e-10)
	if first := published.Result.History[0]; first.Accepted || adaptive.Result.History[0].StepLength == 1 {
		t.Error("the first trial was taken")
	}
}

// At q = 0 the gradient vanishes, but the cost falls on both sides.
func TestSaddlesAreLeft(t *testing.T) {
	for name, p := range map[string]control.Problem{
		"in the diagonal": bounded(problem(laplace+" - q^2*u", "0.5*(u - 0.1)^2 + 0.5*alpha*q^2"), "-2", "2"),
		"in smooth modes": problem(poisson, "(u^2 - 0.1)^2 + 0.5*alpha*q^2"),
	} {
		t.Run(name, func(t *testing.T) {
			m := square(t, 3)
			atZero := must(reduce(t, m, p).Value(t.Context(), make([]float64, len(m.Vertices())))).Total()
			if s := solve(t, m, p, fem.Settings{}); s.Result.Energy > 0.99*atZero {
				t.Errorf("the cost is %v, and %v at the saddle", s.Result.Energy, atZero)
			}
		})
	}
}

func TestStatuses(t *testing.T) {
	for name, c := range map[string]struct {
		control.Problem
		hilbert.Settings
		want hilbert.Status
	}{
		"concave":    {problem(poisson, "0.5*(u - target)^2 - q^2"), hilbert.Settings{}, hilbert.Unbounded},
		"linear":     {problem(poisson, "beta*abs(q) - u"), hilbert.Settings{}, hilbert.Unbounded},
		"step limit": {stadler(1e-5), hilbert.Settings{MaxIterations: 1}, hilbert.IterationLimit},
	} {
		s := attempt(t, square(t, 3), c.Problem, fem.Settings{Solver: c.Settings})
		if s.Result.Status != c.want || s.Result.Reason == "" {
			t.Errorf("%s: %v (%s), want %v", name, s.Result.Status, s.Result.Reason, c.want)
		}
	}
}

// A countdown ends after so many looks at it, which reaches every stage of a solve.
type countdown struct {
	context.Context
	left chan struct{}
}

func (c countdown) Err() error {
	select {
	case <-c.left:
		return nil
	default:
		return context.Canceled
	}
}

func TestInterruptionGivesAConsistentIterate(t *testing.T) {
	m := square(t, 4)
	for _, p := range []control.Problem{stadler(1e-5), semilinear()} {
		for looks := 0; ; looks += 1 + looks/2 {
			ctx := countdown{t.Context(), make(chan struct{}, looks)}
			for range looks {
				ctx.left <- struct{}{}
			}
			s, err := control.Solve(ctx, m, p, fem.Settings{})
			if err != nil {
				t.Fatalf("after %d looks: %v", looks, err)
			}
			if s.Result.Status == hilbert.Converged && s.Mesh == m {
				break
			}
			if s.Result.Status != hilbert.Interrupted || len(s.U) != len(s.Mesh.Vertices()) || len(s.Q) != len(s.U) {
				t.Fatalf("after %d looks: %v, with %d and %d values on %d vertices", looks, s.Result.Status, len(s.U), len(s.Q), len(s.Mesh.Vertices()))
			}
			if math.IsNaN(s.Result.Energy) && len(s.Levels) == 1 {
				continue
			}
			r := reduce(t, s.Mesh, p)
			near(t, "the cost", s.Result.Energy, must(r.Value(t.Context(), s.Q)).Total(), 1e-11)
			if miss := floats.Distance(s.U, must(r.State(t.Context(), s.Q)), math.Inf(1)); miss > 1e-11 {
				t.Errorf("after %d looks, U is %g from the state of Q", looks, miss)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	with := func(p control.Problem, change func(*control.Problem)) control.Problem {
		change(&p)
		return p
	}
	for _, c := range []struct {
		control.Problem
		phrases string
	}{
		{problem(poisson+" + 2*abs(u)", sparse), "energy|abs(u)|not a differentiable function of the control"},
		{problem(poisson, sparse, fixed("left"), density("top", "max(u, 0)")), "max(u, 0)|not a differentiable"},
		{with(stadler(1), func(p *control.Problem) { p.State.Upper = []fem.Expr{number(0.1)} }), "bound 0.1|not a differentiable"},
		{problem(poisson, sparse, fem.Boundary{On: []string{"top"}, Lower: []fem.Expr{number(0)}}), "bound 0|not a differentiable"},
		{problem(poisson+" + abs(q)", sparse), "energy|abs(q)|cost"},
		{problem(poisson, "abs(u - target) + q^2"), "cost|abs(u - target)|in the state"},
		{problem(poisson, tracking+" - abs(q)"), "cost|negative weight"},
		{problem(poisson, tracking+" + (x - 0.5)*abs(q)"), "cost|negative weight|(x, y)"},
		{problem(poisson, tracking+" + norm(grad(q))^2"), "cost|grad"},
		{problem(poisson, "(u - targt)^2"), `cost|"target"`},
		{problem(laplace+" - u", sparse), "energy|no effect"},
		{with(stadler(1), func(p *control.Problem) { p.Cost = fem.Expr{} }), "no cost"},
		{problem(laplace, sparse, fem.Boundary{On: []string{"all"}, Value: []fem.Expr{formula("q")}}), "q"},
		{bounded(stadler(1), "x", "0.5"), "lower|above the upper bound 0.5|(x, y)"},
		{bounded(stadler(1), "u", "1"), "lower|u"},
		{bounded(stadler(1), "log(x - 0.5)", "1"), "lower|NaN|(x, y)"},
		{problem(poisson, "(u - sqrt(x - 0.5))^2 + q^2"), "cost|sqrt(x - 0.5)|NaN at (x, y)"},
		{problem(poisson+" - log(y - 0.5)*u", sparse), "energy|log(y - 0.5)|NaN at (x, y)"},
		{problem(poisson+" + u^4 - log(y - 0.5)*u", sparse), "energy|log(y - 0.5)|NaN at (x, y)"},
		{problem(laplace+" - q*u/x", sparse, fixed("right")), "energy|at (x, y) = (0, "},
		{bounded(problem(laplace+" - sqrt(q)*u", tracking), "0", "1"), "energy|sqrt(q)"},
		{problem(poisson, "(u - 1)^2 + q^2", density("top", "0*u")), "energy|does not determine the state"},
		{problem(poisson, "norm(grad(u) - [x, 0])^2 + q^2", density("top", "0*u")), "energy|does not determine the state"},
		{problem("0.5*q*norm(grad(u))^2 - u", sparse), "energy|start"},
		{problem("norm(grad(u))^4 - q*u", sparse), "energy|does not determine the state"},
	} {
		t.Run("", func(t *testing.T) {
			_, err := control.Solve(t.Context(), square(t, 4), c.Problem, fem.Settings{})
			refused(t, err, strings.Split(c.phrases, "|")...)
		})
	}
	for _, start := range [][]float64{{1, 2}, {0, 0, math.NaN(), 0}} {
		_, err := control.Solve(t.Context(), square(t, 0), stadler(1), fem.Settings{Start: start})
		refused(t, err)
	}
}
