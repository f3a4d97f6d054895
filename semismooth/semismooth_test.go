package semismooth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestDerivativesMatchDifferences(t *testing.T) {
	for _, text := range []string{
		"x*y*u", "7", "abs(x - y)^2.5 + u", "max(norm([x, y, u]) - 0.5, 0)^2", "min(x, y^2, u)*exp(x)",
		"where(x < y and u > 0, sin(x*u), log(-u))", "log(det(I + [[x, y], [u, x*y]]))", "atan2(x, y)/hypot(y, u)", "x^y^u",
	} {
		f := must(Compile(must(Parse(text)), "x", "y", "u"))
		x, gradient := []float64{0.3, 0.8, 0.5}, []float64{9, 9, 9}
		f.Gradient(gradient, x)
		if want := fd.Gradient(nil, f.Value, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(gradient, want, 1e-8) {
			t.Errorf("%s: gradient %v, differences give %v", text, gradient, want)
		}
		hessian, want := mat.NewSymDense(3, slices.Repeat([]float64{9}, 9)), mat.NewDense(3, 3, nil)
		f.Hessian(hessian, x)
		fd.Jacobian(want, f.Gradient, x, &fd.JacobianSettings{Formula: fd.Central})
		if !mat.EqualApprox(hessian, want, 1e-8) {
			t.Errorf("%s: Hessian %v, differences give %v", text, hessian, want)
		}
	}
}

func TestBuildersSpellTheFormulaTheyCompute(t *testing.T) {
	a, b := Var("a"), Var("b")
	v := Vector(a, b)
	for want, e := range map[string]Expr{
		"0":                                  {},
		"a - (b - 1) + -2*(a + b)":           a.Sub(b.Sub(Const(1))).Add(a.Add(b).Scale(-2)),
		"(-a)^2/(a*b)":                       a.Neg().Pow(2).Div(a.Mul(b)),
		"(a^2)^(-1.5)":                       a.Pow(2).Pow(-1.5),
		"where(a < b, abs(a), sqrt(b))":      Where(a.Less(b), Abs(a), Sqrt(b)),
		"max(exp(a), log(b))*min(a, b)":      Max(Exp(a), Log(b)).Mul(Min(a, b)),
		"inner([a, b], [a, b])/norm([a, b])": Inner(v, v).Div(Norm(v)),
		"(2*[a, b])[1]*sin(a)*cos(tanh(b))":  v.Scale(2).At(1).Mul(Sin(a)).Mul(Cos(Call("tanh", b))),
		"(a+1)*b":                            must(Parse("a+1")).Mul(b),
	} {
		x := []float64{0.4, 1.7}
		if got, parsed := must(Compile(e, "a", "b")).Value(x), must(Compile(must(Parse(want)), "a", "b")).Value(x); e.String() != want || got != parsed {
			t.Errorf("%q = %g, want %q = %g", e, got, want, parsed)
		}
	}
}

func TestSharedTermsStaySmall(t *testing.T) {
	e, want := Var("a"), 0.5
	for range 100 { // 2¹⁰⁰ terms if spelt out
		e, want = Sin(e).Add(Cos(e)), math.Sin(want)+math.Cos(want)
	}
	if got := must(Compile(e, "a")).Value([]float64{0.5}); !(math.Abs(got-want) < 1e-14) || len(e.String()) > 200 {
		t.Errorf("got %g, want %g, for %s", got, want, e)
	}
}

func TestManyVariablesFromSeveralGoroutines(t *testing.T) {
	const n = 100
	var sum Expr
	var names []string
	for i := range n {
		names = append(names, fmt.Sprint("v", i))
		sum = sum.Add(Var(names[i]).Mul(Var(names[i/2])))
	}
	f := must(Compile(sum, names...))
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			var h mat.SymDense
			f.Hessian(&h, make([]float64, n))
			if mat.Sum(&h) != 2*n || h.At(99, 49) != 1 || h.At(99, 35) != 0 {
				t.Errorf("the Hessian's entries add up to %g", mat.Sum(&h))
			}
		})
	}
	wg.Wait()
}

func equation(text string) System { return must(Equations([]Expr{must(Parse(text))}, "x")) }

func TestNewtonIsSuperlinearAtAKink(t *testing.T) {
	start := []float64{2}
	r := must(Newton(t.Context(), equation("max(x - 1, 3*(x - 1)) + (x - 1)^2"), start, Settings{}))
	if r.Status != Converged || math.Abs(r.X[0]-1) > 1e-15 || r.Iterations > 6 || start[0] != 2 {
		t.Fatalf("got %+v", r)
	}
	for k := 1; k < len(r.Residuals); k++ {
		if before := r.Residuals[k-1]; r.Residuals[k] > before*before+1e-15 {
			t.Errorf("the residuals %v do not fall quadratically", r.Residuals)
		}
	}
}

func TestNewtonSaysHowItEnded(t *testing.T) {
	for _, c := range []struct {
		text     string
		start    float64
		settings Settings
		want     Status
	}{
		{"1e-30*(exp(x) - 2)", 50, Settings{}, Converged},
		{"x^3", 1, Settings{Residual: 1e-9}, Converged},
		{"x^2 + 1", 0.5, Settings{}, IterationLimit},
		{"max(x, 0) + 1", -1, Settings{}, Singular},
		{"log(x)", 5, Settings{}, NotFinite},
		{"sqrt(x) - 1", 0, Settings{}, NotFinite},
	} {
		r := must(Newton(t.Context(), equation(c.text), []float64{c.start}, c.settings))
		if r.Status != c.want || len(r.Residuals) != r.Iterations+1 || c.start == 50 && math.Abs(r.X[0]-math.Ln2) > 1e-15 {
			t.Errorf("%s: %v at %v, want %v", c.text, r.Status, r.X, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r := must(Newton(ctx, equation("x - 1"), []float64{0}, Settings{})); r.Status != Interrupted {
		t.Errorf("got %v after a cancel", r.Status)
	}
}

func TestBadInput(t *testing.T) {
	a := Var("alpha")
	for want, err := range map[string]error{
		"never closed":          second(Parse("(a")),
		`did you mean "alpha"`:  second(Compile(Var("alhpa"), "alpha")),
		"listed twice":          second(Compile(a, "alpha", "alpha")),
		"built-in name":         second(Compile(a, "sin")),
		"expected a scalar":     second(Compile(Vector(a, a), "alpha")),
		"no position":           second(Compile(Norm(Grad(a)), "alpha")),
		"takes 2 arguments":     second(Compile(Call("<", a), "alpha")),
		"no known derivative":   second(Compile(Call("gamma", a), "alpha")),
		"the limit is 500":      second(Compile(a, make([]string, 501)...)),
		"1 equations in 2":      second(Equations([]Expr{a}, "alpha", "b")),
		"needs a positive Size": second(Newton(t.Context(), System{}, nil, Settings{})),
		"2 entries; expected 1": second(Newton(t.Context(), equation("x"), []float64{1, 2}, Settings{})),
		"must not be negative":  second(Newton(t.Context(), equation("x"), []float64{1}, Settings{Tolerance: math.NaN()})),
	} {
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func second[T any](_ T, err error) error { return err }
