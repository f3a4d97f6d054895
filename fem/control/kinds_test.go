package control_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/semismooth"
)

type kind struct {
	name string
	control.Problem
}

// kinds has each kind of state equation, control and cost, for the mesh halves. In
// each the reduced cost is not quadratic, or the name starts with "linear".
func kinds() []kind {
	regions := problem(laplace+" + k*u^4 - acts*q*u", "0.5*seen*(u - target)^2 + 0.5*alpha*acts*q^2 + beta*acts*abs(q)")
	regions.State.Parameters = map[string]float64{"alpha": 1e-5, "beta": 1e-4, "acts": 0, "seen": 1, "k": 10}
	regions.State.Regions = []fem.Region{{On: []string{"west"}, Parameters: map[string]float64{"acts": 1, "seen": 0, "k": 30}}}

	elastic := problem("inner(sym(grad(u)), sym(grad(u))) + div(u)^2 + 5*dot(u, u)^2 - q*u[1] + 0.01*q^2*u[0]^2",
		"0.5*(u[1] - target)^2 + u[0]^2 + 0.5*alpha*q^2 + beta*abs(q)", fem.Boundary{On: []string{"left", "right"}, Value: []fem.Expr{number(0), number(0)}})
	elastic.State.Components = 2

	built := problem("", sparse)
	built.State.Density = fem.Build(func(p fem.Point) semismooth.Expr {
		return semismooth.Norm(semismooth.Grad(p.U)).Pow(2).Scale(0.5).Add(semismooth.Exp(p.U)).Sub(p.Q.Mul(p.U))
	})
	diffusion := bounded(problem("0.5*q*norm(grad(u))^2 - 10*u", "0.5*(u - 0.4 - 0.2*target)^2 + 5*alpha*(q - 1)^2"), "0.5", "3")
	lifted := fem.Boundary{On: []string{"left"}, Value: []fem.Expr{formula("y*(1 - y)")}}
	return []kind{
		{"linear", bounded(problem(poisson, sparse), "-5 - 5*y", "4 + 10*x*y")},
		{"linear, with a gradient tracked", bounded(problem(poisson, "0.5*norm(grad(u) - grad(target))^2 + 50*alpha*q^2 + 50*beta*abs(q)"), "-20", "20")},
		{"linear, with a boundary flux", bounded(problem(laplace, sparse, fixed("left"), density("top", "-q*u")), "-1", "1")},
		{"linear, with Robin control", problem(laplace, sparse, density("all", "5*(u - q)^2"))},
		{"linear, with several kinks", problem(poisson, tracking+" + beta*max(q - 3*x, 0) + beta*(1 + y)*max(-2 - q, 0) + 0.3*beta*abs(q - 1)")},
		{"semilinear", semilinear()},
		{"semilinear, built in Go", built},
		{"semilinear, with mixed conditions", bounded(problem(poisson+" + cosh(3*u)", sparse, lifted, density("top", "2*u^2 - x*u"), density("right", "u^4")), "-9", "9")},
		{"semilinear, with no Dirichlet data", problem(poisson+" + u^2 + u^4", sparse, density("top", "-0.1*u"))},
		{"quasilinear: minimal surface", bounded(problem("sqrt(1 + norm(grad(u))^2) - q*u", sparse, lifted, fixed("right", "top", "bottom")), "-3", "3")},
		{"quasilinear: p-Laplace", problem("(0.1 + norm(grad(u))^2)^1.5/3 - q*u", "0.1*norm(grad(u) - grad(target))^2 + 0.1*u^4 + 10*alpha*q^2 + beta*abs(q)")},
		{"quasilinear, with a coefficient in u", problem("0.5*(1 + u^2)*norm(grad(u))^2 - q*u", sparse)},
		{"coefficient of u^2", bounded(problem(laplace+" + q*u^2 - 10*u", sparse), "0", "40")},
		{"coefficient of grad(u)", diffusion},
		{"coefficient in an exponent", problem("0.5*exp(q)*norm(grad(u))^2 - 10*u", "0.5*(u - 0.4)^2 + 100*alpha*q^2 + beta*abs(q)")},
		{"source that is not linear", bounded(problem(laplace+" - 20*tanh(q/10)*u", sparse), "-15", "15")},
		{"cost that mixes u and q", bounded(problem(poisson, sparse+" + 1e-3*q*u^2 + 1e-5*q^2*norm(grad(u))^2"), "-15", "15")},
		{"regions", regions},
		{"boundary flux with radiation", problem(laplace, sparse, fixed("left"), density("top", "(1 + u)^4/4 - q*u"), density("right", "-q*u"))},
		{"boundary coefficient", bounded(problem(laplace+" - 3*u", sparse, fixed("left"), density("right", "0.5*q*u^2")), "0", "20")},
		{"domain and boundary", problem(poisson+" + u^4", sparse, fixed("left"), density("top", "-q*u"))},
		{"elasticity", bounded(elastic, "-20", "20")},
	}
}

// The remainders of Taylor's formula must fall with orders 2 and 3, or vanish.
func TestTaylor(t *testing.T) {
	m, ctx := halves(t, 3), t.Context()
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			r := reduce(t, m, k.Problem)
			q := nodal(m, func(x, y float64) float64 { return 1.5 + 0.5*math.Sin(3*x+y) })
			d := nodal(m, func(x, y float64) float64 { return 0.5 + x*math.Cos(5*y) + 0.2*math.Sin(90*x*y) })
			f := func(h float64) float64 {
				return must(r.Value(ctx, floats.AddScaledTo(make([]float64, len(q)), q, h, d))).Smooth
			}
			slope := floats.Dot(must(r.Gradient(ctx, q)), d)
			curvature := floats.Dot(must(r.HessianProduct(ctx, q, d)), d)
			var first, second [2]float64
			for i, h := range []float64{0.02, 0.01} {
				first[i] = f(h) - f(0) - h*slope
				second[i] = first[i] - h*h*curvature/2
			}
			near(t, "the gradient's order", math.Log2(first[0]/first[1]), 2, 0.02)
			if k.name[:6] != "linear" {
				near(t, "the Hessian's order", math.Log2(second[0]/second[1]), 3, 0.03)
			} else if math.Abs(second[0]) > 1e-7*math.Abs(first[0]) {
				t.Errorf("the model of a quadratic misses by %g of %g", second[0], first[0])
			}
			e := nodal(m, func(x, y float64) float64 { return math.Exp(x - 2*y) })
			near(t, "f″(e, d)", floats.Dot(must(r.HessianProduct(ctx, q, e)), d), floats.Dot(must(r.HessianProduct(ctx, q, d)), e), 1e-10)
		})
	}
}

// No feasible move from a solution may lower the cost, which takes only values to check.
func TestEachKindIsMinimised(t *testing.T) {
	long(t)
	m, ctx := halves(t, 4), t.Context()
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			s := solve(t, m, k.Problem, fem.Settings{})
			cold := solve(t, m, k.Problem, fem.Settings{NoNesting: true})
			near(t, "the cost without nesting", cold.Result.Energy, s.Result.Energy, 1e-11)
			if steps := len(cold.Result.History); steps > 20 {
				t.Errorf("%d steps without nesting", steps)
			}

			r := reduce(t, m, k.Problem)
			least := must(r.Value(ctx, s.Q)).Total()
			near(t, "the cost", s.Result.Energy, least, 1e-12)
			total := 0.0
			for _, part := range must(s.Parts(ctx)) {
				total += part.Value
			}
			near(t, "the sum of the parts", total, least, 1e-12)
			active := s.Active()
			for k := range 12 {
				q := slices.Clone(s.Q)
				for i, v := range m.Vertices() {
					// Moves of the free values alone have no slope to hide an error behind.
					if k%4 >= 2 || active[i] == fem.Free {
						q[i] += float64(k%2*2-1) * 1e-4 * math.Cos(float64(k/4)*(4*v[0]+7*v[1]))
					}
				}
				r.Project(q)
				if value := must(r.Value(ctx, q)).Total(); value < least-1e-14*least {
					t.Errorf("move %d lowers the cost by %g", k, least-value)
				}
			}
		})
	}
}

// On a mesh that is large enough for parallel loops, one step of each subproblem
// solver has the same bits on any number of threads.
func TestThreadsChangeNothing(t *testing.T) {
	m := meshtest.Refined(t, must(mesh.Rectangle(meshtest.Unit, 3, 3)), 5)
	primal := problem("0.5*exp(q)*norm(grad(u))^2 - u", "0.5*u^2 + q^2 + beta*abs(q)")
	once := fem.Settings{NoNesting: true, Solver: hilbert.Settings{MaxIterations: 1}}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	problems := []control.Problem{stadler(1e-2), primal}
	if testing.Short() {
		problems = problems[:1]
	}
	for _, p := range problems {
		var results [2][]float64
		for k := range results {
			runtime.GOMAXPROCS(1 + 2*k)
			results[k] = attempt(t, m, p, once).Q
		}
		if !slices.Equal(results[0], results[1]) || slices.Max(results[0]) == 0 {
			t.Error("the controls differ, or are 0")
		}
	}
}
