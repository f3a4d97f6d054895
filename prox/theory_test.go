package prox_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// errorsOf returns the distance to the minimiser after each iteration, down to 10⁻¹².
func errorsOf(t *testing.T, p planted, s prox.Settings) (errors []float64) {
	s.Tolerance = 1e-15
	for k := 1; k < 100; k++ {
		s.Stop = func(it prox.Iteration) bool { return it.Number == k }
		r := must(prox.Minimize(t.Context(), p.problem(), slices.Repeat([]float64{3}, plantedSize), s))
		e := floats.Distance(r.X, p.x, 2)
		if e < 1e-12 {
			break
		}
		errors = append(errors, e)
	}
	return errors
}

func TestSuperlinearConvergence(t *testing.T) {
	// The mean factor by which the error falls in a step, over the last steps.
	rate := func(e []float64, steps int) float64 { return math.Pow(e[len(e)-1]/e[len(e)-1-steps], 1/float64(steps)) }
	for _, p := range plantedPenalties() {
		if p.name != "l1" && p.name != "groups" {
			continue
		}
		for _, s := range []prox.Settings{
			{Method: prox.GIPN}, {Method: prox.GIPN, Subsolver: prox.InnerFISTA}, {Method: prox.PN, Inexactness: prox.Exact}, {Method: prox.PN},
			{Method: prox.RPQN, Hessian: prox.ExactHessian}, {Method: prox.IRPNM}, {Method: prox.IRPNM, Subsolver: prox.DualALM},
			{Method: prox.IRPNMLS}, {Method: prox.SNF},
		} {
			e := errorsOf(t, p, s)
			if last, early := rate(e, 1), rate(e[:len(e)-2], 1); last > 0.02 || last > early/2 {
				t.Errorf("%s, %v, %v: the errors %.1e do not fall ever faster", p.name, s.Method, s.Subsolver, e)
			}
		}
		if e := errorsOf(t, p, prox.Settings{Method: prox.PG}); rate(e, 10) < 0.2 {
			t.Errorf("%s: the errors %.1e of pg should fall only linearly", p.name, e)
		}
	}
}

func TestGIPNFallsBackToAGradientStep(t *testing.T) {
	// At (0.1, 0.2) the Hessian is indefinite, and the subproblem has no solution.
	r := solve(t, quartic(), []float64{0.1, 0.2}, prox.Settings{})
	first, last := r.History[0], r.History[len(r.History)-1]
	if first.Step != prox.GradientStep || last.Step != prox.NewtonStep || last.StepLength != 1 || r.GradientSteps+r.NewtonSteps != r.Iterations {
		t.Errorf("history %+v", r.History)
	}
	if floats.Distance(r.X, []float64{1, 1}, 2) > 1e-7 {
		t.Errorf("x = %v", r.X)
	}
}

// hyperbola is √(1 + x²) + |x|/10. From far away, a Newton step overshoots wildly.
func hyperbola() prox.Problem {
	return prox.Problem{Penalty: penalty.L1{Lambda: 0.1}, Smooth: must(loss.Pointwise(must(loss.NewDense(1, 1, []float64{1})), []float64{1},
		func(z, b float64) (value, first, second float64) {
			h := math.Hypot(1, z-b)
			return h, (z - b) / h, 1 / (h * h * h)
		}, 1))}
}

func TestRecoveryFromUnsuccessfulSteps(t *testing.T) {
	for _, m := range []prox.Method{prox.RPQN, prox.IRPNM, prox.RPQNModified, prox.IRPNMHybrid} {
		r := solve(t, hyperbola(), []float64{40}, prox.Settings{Method: m, Hessian: prox.ExactHessian})
		if want := 1 - 0.1/math.Sqrt(0.99); math.Abs(r.X[0]-want) > 1e-7 {
			t.Errorf("%v: x = %g, want %g", m, r.X[0], want)
		}
		if r.Unsuccessful == 0 || r.Unsuccessful+r.Successful+r.HighlySuccessful != r.Iterations {
			t.Errorf("%v: counts %+v", m, r.Counts)
		}
		stayed := 0
		for k, it := range r.History[1:] {
			before := r.History[k]
			if it.Objective > before.Objective {
				t.Errorf("%v: F rose in iteration %d", m, it.Number)
			}
			if before.Step == prox.NoStep {
				if stayed++; it.Regularization != 4*before.Regularization {
					t.Errorf("%v: μ went from %g to %g", m, before.Regularization, it.Regularization)
				}
			}
		}
		if stays := m == prox.RPQN || m == prox.IRPNM; stays && stayed != r.Unsuccessful || !stays && stayed != 0 {
			t.Errorf("%v stayed %d times in %d unsuccessful iterations", m, stayed, r.Unsuccessful)
		}
	}
}

func atQuarticMinimiser(x []float64) bool {
	return math.Abs(math.Abs(x[0])-1) < 1e-6 && math.Abs(x[0]-x[1]) < 1e-6
}

func TestQuarticEndsAtAMinimiser(t *testing.T) {
	for _, s := range methodsAndModels() {
		for _, start := range [][]float64{{30, 40}, {3e5, 1e5}, {0.01, -0.02}, {1e-12, 2e-12}} {
			if r := solve(t, quartic(), start, s); !atQuarticMinimiser(r.X) {
				t.Errorf("%v, %v from %v: x = %v", s.Method, s.Hessian, start, r.X)
			}
		}
		s.EscapeSaddles = true
		for _, start := range [][]float64{{0, 0}, {2, -2}, {-3e5, 1e5}} { // the last two lead straight to the saddle
			if r := solve(t, quartic(), start, s); !atQuarticMinimiser(r.X) {
				t.Errorf("%v, %v from %v: x = %v", s.Method, s.Hessian, start, r.X)
			}
		}
	}
}

func TestEscapeWithoutAHessian(t *testing.T) {
	p := quartic()
	p.Smooth = loss.Func(p.Smooth.Value, p.Smooth.Gradient, nil)
	if r := solve(t, p, []float64{0, 0}, prox.Settings{EscapeSaddles: true}); !atQuarticMinimiser(r.X) {
		t.Errorf("x = %v", r.X)
	}
}
