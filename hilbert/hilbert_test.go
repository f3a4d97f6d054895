package hilbert_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/hilbert"
)

var variants = map[string]hilbert.Settings{
	"adaptive":  {},
	"published": {Rule: hilbert.Published},
	"gradient":  {Method: hilbert.Gradient},
	"fista":     {Method: hilbert.FISTA},
}

func minimize(t *testing.T, p hilbert.Problem, start []float64, s hilbert.Settings) hilbert.Result {
	t.Helper()
	before := slices.Clone(start)
	result, err := hilbert.Minimize(t.Context(), p, start, s)
	if err != nil || !slices.Equal(start, before) {
		t.Fatalf("error %v, start %v", err, start)
	}
	return result
}

// doubleWell is x⁴/4 − x², whose curvature is negative for x² < ⅔.
func doubleWell(_ int, x float64) (float64, float64, float64) {
	return x*x*x*x/4 - x*x, x*x*x - 2*x, 3*x*x - 2
}

// hyperbola makes plain Newton steps diverge from |x − k| > 1.
func hyperbola(k int, x float64) (float64, float64, float64) {
	r := math.Hypot(1, x-float64(k))
	return r, (x - float64(k)) / r, 1 / (r * r * r)
}

func TestEachMethodFindsTheClosedForm(t *testing.T) {
	golden := (1 + math.Sqrt(5)) / 2
	for name, c := range map[string]struct {
		problem     sequence
		start, want []float64
	}{
		"far start":        {sequence{f: hyperbola, lambda: 0.6}, []float64{30, -20, 9}, []float64{0, 0.25, 1.25}},
		"indefinite start": {sequence{f: doubleWell, lambda: 1}, []float64{0.7, -0.75}, []float64{1, -1}},
		// The golden ratio φ solves x³ − 2x + 1 − μx = 0 for μ = 2/φ.
		"weakly convex g": {sequence{f: doubleWell, lambda: 1, mu: 2 / golden}, []float64{0.5, -3}, []float64{golden, -golden}},
	} {
		for method, s := range variants {
			result := minimize(t, c.problem, c.start, s)
			if result.Status != hilbert.Converged || !slices.EqualFunc(result.X, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*math.Abs(b) }) {
				t.Errorf("%s, %s: %v at %v, want %v", name, method, result.Status, result.X, c.want)
			}
			for k := 1; k < len(result.History) && s.Method != hilbert.FISTA; k++ {
				if before, after := result.History[k-1].Energy, result.History[k].Energy; after > before+1e-14*math.Abs(before) {
					t.Errorf("%s, %s: the energy rises from %v to %v", name, method, before, after)
				}
			}
		}
	}
}

func TestAnIndefiniteHessianRaisesOmega(t *testing.T) {
	history := minimize(t, sequence{f: doubleWell}, []float64{0.1}, hilbert.Settings{}).History
	first := slices.IndexFunc(history, func(it hilbert.Iteration) bool { return it.Accepted })
	if first == 0 || history[first].Omega <= 1.97 || history[len(history)-1].Omega != 0 {
		t.Errorf("history %+v", history)
	}
}

func TestLocalConvergenceIsSuperlinear(t *testing.T) {
	for _, rule := range []hilbert.Rule{hilbert.Adaptive, hilbert.Published} {
		h := minimize(t, sequence{f: doubleWell, lambda: 0.5}, []float64{3, -2}, hilbert.Settings{Rule: rule, Tolerance: 1e-9}).History
		h = h[len(h)-4:]
		for k := 2; k < len(h); k++ {
			if ratio, before := h[k].StepNorm/h[k-1].StepNorm, h[k-1].StepNorm/h[k-2].StepNorm; ratio > before/4 {
				t.Errorf("rule %d: the steps shrink by %g after %g", rule, ratio, before)
			}
		}
	}
}

func TestStatuses(t *testing.T) {
	cubic := sequence{f: func(_ int, x float64) (float64, float64, float64) { return x*x*x + x, 3*x*x + 1, 6 * x }}
	for method, s := range variants {
		if result := minimize(t, cubic, []float64{1}, s); result.Status != hilbert.Unbounded {
			t.Errorf("%s: x³ + x gives %v", method, result.Status)
		}
		s.MaxIterations = 2
		if result := minimize(t, sequence{f: hyperbola}, []float64{50}, s); result.Status != hilbert.IterationLimit || len(result.History) != 2 || result.Reason == "" {
			t.Errorf("%s: two steps give %+v", method, result)
		}
		ctx, cancel := context.WithCancel(t.Context())
		s.Progress, s.MaxIterations = func(hilbert.Iteration) { cancel() }, 0
		if result, err := hilbert.Minimize(ctx, sequence{f: hyperbola}, []float64{50}, s); err != nil || result.Status != hilbert.Interrupted || len(result.X) != 1 {
			t.Errorf("%s: an interruption gives %+v, %v", method, result, err)
		}
	}
	if _, err := hilbert.Minimize(t.Context(), cubic, []float64{1}, hilbert.Settings{Tolerance: -1}); err == nil {
		t.Error("a negative tolerance passes")
	}
}
