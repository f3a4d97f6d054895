package prox_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// methodsAndModels lists each method with each Hessian model that it takes.
func methodsAndModels() (all []prox.Settings) {
	for _, m := range prox.Methods() {
		if !m.UsesHessian() || testing.Short() {
			all = append(all, prox.Settings{Method: m})
			continue
		}
		for h := prox.ExactHessian; h <= prox.LSR1; h++ {
			all = append(all, prox.Settings{Method: m, Hessian: h})
		}
	}
	return all
}

// eachMethod runs all methods and models, and reports what check finds wrong.
func eachMethod(t *testing.T, name string, p prox.Problem, start []float64, s prox.Settings, check func(prox.Result) bool) {
	t.Helper()
	for _, m := range methodsAndModels() {
		s.Method, s.Hessian = m.Method, m.Hessian
		r, err := prox.Minimize(t.Context(), p, start, s)
		if err != nil || !check(r) {
			t.Errorf("%s, %v, %v: %v after %d iterations at %.4g; %s, %v", name, m.Method, m.Hessian, r.Status, r.Iterations, r.X[:min(4, len(r.X))], r.Reason, err)
		}
	}
}

func near(want []float64, tolerance float64) func(prox.Result) bool {
	return func(r prox.Result) bool {
		return r.Status == prox.Converged && floats.Distance(r.X, want, 2) <= tolerance
	}
}

// separable returns Σψ(xᵢ) as a user's own functions.
func separable(psi func(x float64) (value, first, second float64)) loss.Smooth {
	return loss.Func(
		func(x []float64) (sum float64) {
			for _, v := range x {
				value, _, _ := psi(v)
				sum += value
			}
			return sum
		},
		func(g, x []float64) {
			for i, v := range x {
				_, g[i], _ = psi(v)
			}
		},
		func(x []float64) loss.Hessian {
			diagonal := make([]float64, len(x))
			for i, v := range x {
				_, _, diagonal[i] = psi(v)
			}
			return loss.HessianFunc(func(h, v []float64) { floats.MulTo(h, diagonal, v) })
		})
}

// wire is a string of n beads under a load, with friction at 0 and at 0.2 and a
// ceiling at 0.5. Its F is in the unit energy and its x in the unit length.
func wire(n int, energy, length float64) (p prox.Problem, solution []float64) {
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, n) }
	stiffness := energy / length / length
	apply := func(dst, x []float64) {
		for i := range x {
			dst[i] = 2 * x[i]
			if i > 0 {
				dst[i] -= x[i-1]
			}
			if i < n-1 {
				dst[i] -= x[i+1]
			}
			dst[i] *= stiffness
		}
	}
	// The load is chosen to balance a solution that rests on each kink and the bound.
	friction := 10 * energy / length / float64(n*n)
	solution, load := all(0), all(0)
	for i := range solution {
		v := math.Sin(2 * math.Pi * float64(i+1) / float64(n+1))
		solution[i] = length * min(v, 0) * math.Abs(v)
		if v > 0.3 {
			solution[i] = length * min(0.5, max(min(v-0.3, 0.2), 2*(v-0.6)))
		}
	}
	apply(load, solution)
	for i, v := range solution {
		for _, at := range []float64{0, 0.2 * length} {
			if v != at {
				load[i] += math.Copysign(friction, v-at)
			}
		}
		if v == 0.5*length {
			load[i] += friction
		}
	}
	product := all(0)
	return prox.Problem{
		Smooth: loss.Func(
			func(x []float64) float64 { apply(product, x); return floats.Dot(x, product)/2 - floats.Dot(x, load) },
			func(g, x []float64) { apply(g, x); floats.Sub(g, load) },
			func([]float64) loss.Hessian { return loss.HessianFunc(apply) }),
		Penalty: penalty.Piecewise{Upper: all(0.5 * length), Kinks: []penalty.Kink{
			{Left: all(friction), Right: all(friction)}, {At: all(0.2 * length), Left: all(friction), Right: all(friction)}}},
	}, solution
}

func TestUnitsDoNotChangeTheAccuracy(t *testing.T) {
	for _, unit := range [][2]float64{{1, 1}, {1e12, 1}, {1e-12, 1}, {1, 1e-9}, {1e100, 1e60}, {1e-8, 1e-4}} {
		p, want := wire(30, unit[0], unit[1])
		name := fmt.Sprint("units ", unit)
		eachMethod(t, name, p, make([]float64, 30), prox.Settings{}, near(want, 1e-6*unit[1]))
		eachMethod(t, name+" from outside", p, slices.Repeat([]float64{7 * unit[1]}, 30), prox.Settings{Tolerance: 1e-12}, near(want, 1e-10*unit[1]))
		if testing.Short() {
			return
		}
	}
}

func TestWarmStarts(t *testing.T) {
	p, want := wire(30, 1, 1)
	eachMethod(t, "at the solution", p, want, prox.Settings{}, func(r prox.Result) bool { return near(want, 1e-14)(r) && r.Iterations == 0 })
	start := slices.Clone(want)
	floats.AddConst(1e-5, start)
	eachMethod(t, "near it", p, start, prox.Settings{}, near(want, 1e-7))
}

func TestDegenerateProblems(t *testing.T) {
	square := separable(func(x float64) (float64, float64, float64) { return x * x, 2 * x, 2 })
	linear := separable(func(x float64) (float64, float64, float64) { return x, 1, 0 })
	power := separable(func(x float64) (float64, float64, float64) {
		return math.Pow(x, 8)/8 - x, math.Pow(x, 7) - 1, 7 * math.Pow(x, 6)
	})
	barrier := separable(func(x float64) (float64, float64, float64) { return x - math.Log(x), 1 - 1/x, 1 / (x * x) })
	s, two := prox.Settings{}, []float64{2, 3}
	eachMethod(t, "no unknowns", prox.Problem{Smooth: square}, nil, s, near([]float64{}, 0))
	eachMethod(t, "solution 0", prox.Problem{Smooth: square}, two, s, near([]float64{0, 0}, 1e-12))
	eachMethod(t, "all fixed", prox.Problem{Smooth: square, Penalty: penalty.Box{Lower: two, Upper: two}}, []float64{0, 0}, s, near(two, 0))
	eachMethod(t, "linear in a box", prox.Problem{Smooth: linear, Penalty: penalty.Box{Lower: two}}, []float64{9, 50}, s, near(two, 0))
	eachMethod(t, "no curvature at the start", prox.Problem{Smooth: power}, []float64{0, 0}, s, near([]float64{1, 1}, 1e-7))
	pressed := loss.Func(
		func(x []float64) float64 { return 1e14*x[0] + math.Cosh(x[1]-1) },
		func(g, x []float64) { g[0], g[1] = 1e14, math.Sinh(x[1]-1) },
		func(x []float64) loss.Hessian {
			c := math.Cosh(x[1] - 1)
			return loss.HessianFunc(func(h, v []float64) { h[0], h[1] = 0, c*v[1] })
		})
	eachMethod(t, "huge multiplier", prox.Problem{Smooth: pressed, Penalty: penalty.Box{Lower: []float64{0, -9}}}, []float64{1e-14, 3}, s, near([]float64{0, 1}, 1e-7))
	eachMethod(t, "open domain", prox.Problem{Smooth: barrier, Penalty: penalty.L1{Lambda: 1}}, []float64{50, 1e-3}, s, near([]float64{0.5, 0.5}, 1e-6))
}

func TestNoMinimiserIsNeverCalledConverged(t *testing.T) {
	// Two beads on a spring, pulled one way; a falling cubic; separable logistic data.
	pulled := loss.Func(
		func(x []float64) float64 { return (x[0]-x[1])*(x[0]-x[1])/2 - x[0] },
		func(g, x []float64) { g[0], g[1] = x[0]-x[1]-1, x[1]-x[0] },
		func([]float64) loss.Hessian {
			return loss.HessianFunc(func(h, v []float64) { h[0], h[1] = v[0]-v[1], v[1]-v[0] })
		})
	cubic := separable(func(x float64) (float64, float64, float64) { return -x*x*x - x, -3*x*x - 1, -6 * x })
	separated := must(loss.Logistic(must(loss.NewDense(3, 2, []float64{1, 2, -1, 1, 0.5, -3})), []float64{1, -1, 1}, 1))
	for name, f := range map[string]loss.Smooth{"pulled": pulled, "cubic": cubic, "separated": separated} {
		eachMethod(t, name, prox.Problem{Smooth: f}, []float64{0, 0}, prox.Settings{MaxIterations: 500}, func(r prox.Result) bool {
			return r.Status != prox.Converged && r.Reason != "" && r.Objective < f.Value([]float64{0, 0})
		})
		if r := must(prox.Minimize(t.Context(), prox.Problem{Smooth: f}, []float64{0, 0}, prox.Settings{})); r.Status != prox.Unbounded && (name != "pulled" || !strings.Contains(r.Reason, "no minimiser")) {
			t.Errorf("%s: %v after %d iterations; %s", name, r.Status, r.Iterations, r.Reason)
		}
	}
}

func TestWrongGradientStalls(t *testing.T) {
	wrong := separable(func(x float64) (float64, float64, float64) { return x * x, 2*x - 5, 2 })
	eachMethod(t, "wrong gradient", prox.Problem{Smooth: wrong}, []float64{1, 1}, prox.Settings{MaxIterations: 300}, func(r prox.Result) bool {
		return r.Status != prox.Converged && r.Objective <= 2+1e-6
	})
}

func TestInverseCovariance(t *testing.T) {
	// For p = 2 the estimate of the covariance is S with its entries moved by λ.
	f := must(loss.NewLogDet(mat.NewSymDense(2, []float64{1, 0.9, 0.9, 2})))
	const det = 1.1*2.1 - 0.8*0.8
	eachMethod(t, "log det", prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: 0.1, Weights: f.Weights()}}, []float64{5, 0, 5}, prox.Settings{},
		near([]float64{2.1 / det, -0.8 / det, 1.1 / det}, 1e-6))
}

func TestCancellingKeepsTheBestIterate(t *testing.T) {
	p, _ := wire(30, 1, 1)
	for _, s := range methodsAndModels() {
		ctx, cancel := context.WithCancel(t.Context())
		least := math.Inf(1)
		s.Progress = func(it prox.Iteration) {
			if least = min(least, it.Objective); it.Number == 1 {
				cancel()
			}
		}
		r := must(prox.Minimize(ctx, p, make([]float64, 30), s))
		if r.Status != prox.Interrupted || r.Iterations != 1 || r.Objective > least || r.Objective != p.Smooth.Value(r.X)+p.Penalty.Value(r.X) {
			t.Errorf("%v, %v: %v after %d iterations, F = %g, least %g", s.Method, s.Hessian, r.Status, r.Iterations, r.Objective, least)
		}
		cancel()
	}
}

func TestAbsoluteTolerance(t *testing.T) {
	p, _ := wire(30, 1, 1)
	eachMethod(t, "absolute", p, make([]float64, 30), prox.Settings{AbsoluteTolerance: 1e-5}, func(r prox.Result) bool {
		v, y := make([]float64, 30), make([]float64, 30)
		p.Smooth.Gradient(v, r.X)
		p.Penalty.Prox(y, floats.SubTo(v, r.X, v), 1)
		residual := floats.Distance(y, r.X, 2)
		return r.Status == prox.Converged && residual <= 1e-5 && math.Abs(r.Residual-residual) < 1e-15
	})
}

func TestRefusals(t *testing.T) {
	l1 := plantedPenalties()[0].problem()
	plain := prox.Problem{Smooth: loss.Func(l1.Smooth.Value, l1.Smooth.Gradient, nil)}
	zeros := make([]float64, plantedSize)
	for _, c := range []struct {
		want  string
		p     prox.Problem
		start []float64
		s     prox.Settings
	}{
		{"no smooth term", prox.Problem{}, zeros, prox.Settings{}},
		{"start has 1 entries", l1, []float64{0}, prox.Settings{}},
		{"entry 1 of the start is NaN", quartic(), []float64{0, math.NaN()}, prox.Settings{}},
		{"not finite at the start", quartic(), []float64{0, 1e200}, prox.Settings{}},
		{"λ is -1", prox.Problem{Smooth: l1.Smooth, Penalty: penalty.L1{Lambda: -1}}, zeros, prox.Settings{}},
		{"has no Hessian", plain, zeros, prox.Settings{Hessian: prox.ExactHessian}},
		{"first-order method", l1, zeros, prox.Settings{Method: prox.FISTA, Hessian: prox.LBFGS}},
		{"no subproblems", l1, zeros, prox.Settings{Method: prox.SNF, Subsolver: prox.InnerFISTA}},
		{"own inexactness rule", l1, zeros, prox.Settings{Method: prox.IRPNM, Inexactness: prox.Exact}},
		{"a memory applies", l1, zeros, prox.Settings{Hessian: prox.BFGS, Memory: 3}},
		{"regression loss", quartic(), []float64{1, 2}, prox.Settings{Convexify: true}},
		{"entries can be read", quartic(), []float64{1, 2}, prox.Settings{Subsolver: prox.CoordinateDescent}},
		{"no restarts", l1, zeros, prox.Settings{NoRestart: true}},
		{"tolerance must be", l1, zeros, prox.Settings{Tolerance: math.NaN()}},
		{"not a known setting", l1, zeros, prox.Settings{Method: 99}},
		{"would take", prox.Problem{Smooth: loss.Func(floats.Sum, func(_, _ []float64) {}, nil)}, make([]float64, 1e6), prox.Settings{Hessian: prox.BFGS}},
	} {
		if _, err := prox.Minimize(t.Context(), c.p, c.start, c.s); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func TestNames(t *testing.T) {
	for _, m := range prox.Methods() {
		if got, err := prox.ParseMethod(m.String()); got != m || err != nil {
			t.Errorf("%v parses as %v, %v", m, got, err)
		}
	}
	if _, err := prox.ParseHessian("lbgfs"); err == nil || !strings.Contains(err.Error(), `"lbfgs"`) {
		t.Errorf("got %v, want a suggestion", err)
	}
}

// Nearly dependent columns: the powers x to x⁸ on [0, 1].
func TestIllConditionedRegression(t *testing.T) {
	const rows, cols = 100, 8
	a, b := mat.NewDense(rows, cols, nil), make([]float64, rows)
	a.Apply(func(i, j int, _ float64) float64 { return math.Pow(float64(i)/rows, float64(j+1)) }, a)
	for i := range b {
		b[i] = math.Sin(9 * float64(i) / rows)
	}
	for _, phi := range []penalty.Penalty{penalty.L1{Lambda: 1e-5}, penalty.ElasticNet{Lambda: 1e-5, Ridge: 1e-9}, penalty.Groups{Lambda: 1e-5, Sets: penalty.Consecutive(cols, 2)}} {
		p := prox.Problem{Smooth: must(loss.Squared(must(loss.FromMatrix(a)), b, 1)), Penalty: phi}
		want := solve(t, p, make([]float64, cols), prox.Settings{Method: prox.PN, Subsolver: prox.DualALM, Tolerance: 1e-11})
		if r := solve(t, p, make([]float64, cols), prox.Settings{Tolerance: 1e-11}); r.Iterations > 12 || math.Abs(r.Objective/want.Objective-1) > 1e-8 {
			t.Errorf("%T: F = %.12g after %d iterations, want %.12g", phi, r.Objective, r.Iterations, want.Objective)
		}
	}
}

// The working set has to grow, and with many rows gives way to products.
func TestLargeSupport(t *testing.T) {
	const cols = 1500
	for _, rows := range []int{3 * cols, 90 * cols} {
		// Each row measures one unknown, so the minimiser is a shrunken mean.
		start, index, b, want := make([]int, rows+1), make([]int32, rows), make([]float64, rows), make([]float64, cols)
		for i := range rows {
			start[i+1], index[i], b[i] = i+1, int32(i%cols), math.Sin(float64(i%cols))
			want[i%cols] = b[i] - max(-0.1, min(b[i], 0.1))
		}
		f := must(loss.Squared(must(loss.NewSparse(cols, start, index, slices.Repeat([]float64{1}, rows))), b, cols/float64(rows)))
		for _, m := range []prox.Method{prox.GIPN, prox.PN} {
			r := solve(t, prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: 0.1}}, make([]float64, cols), prox.Settings{Method: m})
			if !near(want, 1e-6)(r) || r.Iterations > 10 {
				t.Errorf("%v, %d rows: %g from the minimiser after %d iterations", m, rows, floats.Distance(r.X, want, 2), r.Iterations)
			}
		}
	}
}
