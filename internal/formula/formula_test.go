package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
)

func TestConstants(t *testing.T) {
	for text, want := range map[string]float64{
		"-2^2": -4, "2^3^2": 512, "2**-1": 0.5, "2^-1*4": 2, "1/2": 0.5, "8/4/2": 1, "1 - 2 - 3": -4, "+3 - -2": 5, "010": 10,
		".5 + 1. + 1.e1 + 1E-1": 11.6, "2*π": 2 * math.Pi, "-inf": math.Inf(-1), "gamma*gamma(4) + y0": 19,
		"3 − 1 – 1": 1, "2×3·4÷8": 3, "3² + 2⁻¹ + 2¹⁰": 1033.5, "-3²": -9, "\ufeff1\u00a0+\r\n\t2": 3, "α^2": 25,
		"1 < 2 ≤ 2": 1, "3 > 2 > 2": 0, "1 ≠ 2": 1, "1 >= 2 or 2 == 2": 1, "1 < 2 && !(2 < 3)": 0, "not (1 > 2) and 7": 1,
		"where(α, 2, 3)": 2, "where(0, log(-1), 3)": 3, "max(sqrt(-1), 2)": 2, "min(4, 2, 3)": 2, "sign(-3) + sign(0)": -1,
		"mod(-7, 4)": -3, "copysign(2, -1)": -2, "hypot(3, 4)": 5, "exp2(3) + pow(2, 2)": 12, "round(2.5) + trunc(-1.5) + floor(-1.5) + ceil(0.2)": 1,
		"atan2(1, -1)": 0.75 * math.Pi, "j0(1) + jn(2, 1)": math.J0(1) + math.Jn(2, 1), "y1(2) + yn(0, 2)": math.Y1(2) + math.Y0(2),
		"det([[2, 0, 1], [1, 3, 2], [1, 1, 4]])": 18, "tr([[1, 2, 3], [4, 5, 6], [7, 8, 9]] - 2*I/4)": 13.5, "(I*[1, 2, 3])[2]": 3, "tr(I)": 2,
	} {
		got, err := Constant(text, map[string]float64{"α": 5, "gamma": 3, "y0": 1})
		if err != nil || got != want && !(math.Abs(got-want) < 1e-14) {
			t.Errorf("%q = %g, %v; want %g", text, got, err, want)
		}
	}
	for name, f := range map[string]func(float64) float64{
		"exp": math.Exp, "expm1": math.Expm1, "log": math.Log, "log1p": math.Log1p, "log2": math.Log2, "log10": math.Log10,
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos,
		"atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "atanh": math.Atanh,
		"erf": math.Erf, "erfc": math.Erfc, "erfinv": math.Erfinv, "j1": math.J1, "y0": math.Y0,
	} {
		if got, err := Constant(name+"(0.3)", nil); !(math.Abs(got/f(0.3)-1) < 1e-15) {
			t.Errorf("%s(0.3) = %g, %v", name, got, err)
		}
	}
	for _, text := range []string{"0/0", "x", "[1, 2]", "grad(1)[0]"} {
		if v, err := Constant(text, nil); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%q = %g, %v", text, v, err)
		}
	}
}

func TestTensors(t *testing.T) {
	point := []float64{2, 3, 5, 1, 2, 7, 3, 4, 11} // x, y = 2, 3; u = (5, 7); grad(u) = [[1, 2], [3, 4]]; q = 11
	for text, want := range map[string]string{
		"u": "[2] [5 7]", "q*u[1]": "[] [77]", "g": "[2 2] [1 2 3 4]", "g[1]": "[2] [3 4]", "grad(u)[0][1]": "[] [2]",
		"transpose([u, u, [x, y]])": "[2 3] [5 5 2 7 7 3]", "sym(g)": "[2 2] [1 2.5 2.5 4]", "div(u)": "[] [5]", "det(I + g)": "[] [4]",
		"g*g": "[2 2] [7 10 15 22]", "g*u": "[2] [19 43]", "u*g": "[2] [26 38]", "dot(u, u)": "[] [74]", "dot(x, y)": "[] [6]",
		"inner(g, g)": "[] [30]", "norm(g[1])": "[] [5]", "-u*2/4": "[2] [-2.5 -3.5]", "where(x < y, u, -u)": "[2] [5 7]",
		"grad(x*u[0]^2)": "[2] [45 40]", "grad(grad(x^2*y))": "[2 2] [6 4 4 0]", "div([u, [x^2, y]])": "[2] [5 5]", "data": "[] [3]",
	} {
		s := testScope(t, 2)
		tensor, err := s.Tensor(Text(text), allowAll)
		var values []float64
		for _, n := range tensor.Nodes {
			values = append(values, valueAt(s.g, n, point))
		}
		if got := fmt.Sprint(tensor.Shape, values); got != want {
			t.Errorf("%s = %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		" ": "empty", "1 +": "ends too early", "(x": `"(" is never closed at character 1`, "x)": "closes no bracket", "(x]": "closes no bracket",
		"2x": "a product needs a *", "2 x": "is an operator such as * missing", "2(x + 1)": "* missing", "x(1 - x)": "write x*(...)", "x²3": "* missing",
		"0,5*x": "decimals take a point", "g[0, 1]": "A[i][j]", "x//2": `unexpected "//"`, "x/*2*/": `unexpected "/*"`, "x % 2": "mod(a, b)",
		"|x|": "abs(a)", "x = 1": "== to compare", "x > 0 ? 1 : 2": "where(", "x; y": `unexpected ";"`, "1..3": `unexpected ".."`, "\xff": "unexpected",
		"1e999": "out of range", "100000000000000000000": "like 1e20", "np.sin(x)": `unexpected "."`, "g.T": "transpose(A)", "true": `unexpected "true"`,
		"not x < 1": "with brackets", "x in [1]": `unexpected "in"`, "x * * y": `unexpected "*" at character 5`,
		"cots": `did you mean "cost"`, "sqr(x)": `did you mean "sqrt"`, "ln(x)": `did you mean "log"`, "e^x": "exp(1)", "sin": "write sin(...)",
		"sum(u)": `unknown function "sum"`, "all(u, x)": `unknown function "all"`, "sin(x, y)": "takes 1 argument, not 2", "max(x)": "2 or more", "sin()": "not 0",
		"u": "is a vector of length 2; expected a scalar", "1 + u": "got a scalar and a vector of length 2", "u*u": "dot(a, b)", "x + (g)^2": `in "(g)^2": expected a scalar, got a 2×2 matrix`,
		"abs(u)": "norm(...)", "u[2]": "from 0 to 1", "u[-1]": "from 0 to 1", "u[x]": "whole number", "x[0]": "got a scalar", "1/u": "scalar to divide by",
		"g*[1, 2, 3]": "expected a vector of length 2", "tr(u)": "expected a square matrix", "sym([u])": "got a 1×2 matrix", "transpose(u)": "expected a matrix",
		"div(x)": "expected a vector of length 2", "[u, x]": "like the first", "[g, g]": "scalars or rows", "[]": "from 1 to 16", "inner(u, g)": "same shape",
		"where(u, 1, 2)": "as the condition", "div(g[0])": "no second derivatives", "grad(q)": "no gradient", "grad(g)": "a scalar or a vector",
		"grad(data)": "not known", "jn(x, y)": "the order",
		strings.Repeat("(", 201) + "x" + strings.Repeat(")", 201): "more than 200 deep",
		strings.Repeat("x+", 15_000) + "x":                        "the limit is 20000",
		strings.Repeat("-", 50_000) + "x":                         "too large",
		strings.Repeat("x", 100_001):                              "the limit is 100000",
	} {
		src := Text(text)
		src.Label = "here"
		_, err := testScope(t, 2).Scalar(src, allowAll)
		if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "here: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", src, err, want)
		}
	}
}

func TestAllow(t *testing.T) {
	s := testScope(t, 1)
	for _, c := range []struct {
		text  string
		allow Allow
		want  string
	}{
		{"cost", 0, `"cost" depends on u, but may depend only on x and y`},
		{"n", AllowU, `"n" depends on grad(u), but may depend only on x, y and u`},
		{"q", AllowU | AllowGrad, `"q" depends on q, but may depend only on x, y, u and grad(u)`},
		{"norm(grad(a))", 0, "<nil>"},
	} {
		if _, err := s.Scalar(Text(c.text), c.allow); fmt.Sprint(err) != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

// chain defines d0 = u, and each later one by the format from the one before.
func chain(n int, format string) map[string]Source {
	define := map[string]Source{"d0": Text("u")}
	for i := 1; i <= n; i++ {
		define[fmt.Sprint("d", i)] = Text(strings.ReplaceAll(format, "D", fmt.Sprint("d", i-1)))
	}
	return define
}

func TestDefinitions(t *testing.T) {
	labelled := Text("1 + nothing")
	labelled.Label = "line 9"
	deep := chain(300, "sin(D)")
	deep["a"] = Text("d300")
	for want, c := range map[string]Config{
		"a circle: b -> c -> b":         {Define: map[string]Source{"a": Text("b"), "b": Text("2*c"), "c": Text("x + b")}},
		"a circle: a -> a":              {Define: map[string]Source{"a": Text("a")}},
		`line 9: unknown name "nothing`: {Define: map[string]Source{"a": Text("b"), "b": labelled}},
		"definition of a: the formula":  {Define: map[string]Source{"a": Text("1 +")}},
		"only a control problem":        {Define: map[string]Source{"a": Text("q")}},
		"the Go function is nil":        {Define: map[string]Source{"a": Func(nil)}},
		`definition "u" has a built-in`: {Define: map[string]Source{"u": Number(1)}},
		`parameter "sin" has a built`:   {Parameters: map[string]float64{"sin": 1}},
		"no valid name":                 {Parameters: map[string]float64{"a-b": 1}},
		"both a parameter and":          {Parameters: map[string]float64{"a": 1}, Define: map[string]Source{"a": Number(1)}},
		"nested more than 200":          {Define: deep},
	} {
		if _, err := NewScope(graph.New(), c); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDefinitionsThatDoubleAreSharedOrRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs up to the limits on work")
	}
	for format, want := range map[string]string{
		"sin(D) + cos(D)":        "<nil>",
		"x*(D + u) + y*(D + 1)":  "more than 10000 summands",
		"max(D, 0)^2 + abs(D)^3": "too many branches",
	} {
		s, err := NewScope(graph.New(), Config{Define: chain(80, format)})
		if err == nil {
			_, err = s.Split(Text("d80"), AllowU)
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", format, err, want)
		}
	}
	derivatives := chain(60, "grad(exp(D)*sin(D))[0]")
	derivatives["d0"] = Text("x*y")
	if _, err := NewScope(graph.New(), Config{Define: derivatives}); !strings.Contains(fmt.Sprint(err), "200000 scalar operations") {
		t.Errorf("60 derivatives: got %v", err)
	}
}

func FuzzFormula(f *testing.F) {
	for _, texts := range []string{smoothForms[1], smoothForms[2], roughForms[1], roughForms[2], "3² − π×x; max(u - a, 0)*w; norm(u - [1, a]); not (x < 1) or y ≥ 2"} {
		for i, text := range strings.Split(texts, ";") {
			if i%4 == 0 {
				f.Add(text, texts == smoothForms[2] || texts == roughForms[2])
			}
		}
	}
	f.Fuzz(func(t *testing.T, text string, vector bool) {
		s := testScope(t, map[bool]int{false: 1, true: 2}[vector])
		parts, err := s.Split(Text(text), allowAll)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) || len(err.Error()) > 4000 || strings.Contains(err.Error(), "%!") && !strings.Contains(text, "%") {
				t.Fatalf("bad error: %v", err)
			}
			return
		}
		for _, k := range parts.Kinks {
			if vars := slices.Concat(unknownsOf(s.g, k.At), unknownsOf(s.g, k.Left), unknownsOf(s.g, k.Right)); len(vars) > 0 {
				t.Fatalf("the kink %s depends on %v", k.Text, vars)
			}
		}
		for _, p := range parts.Smooth {
			valueAt(s.g, s.g.Diff(s.g.Diff(p.Node, Value(0)), DX(0)), []float64{0.3, 0.4, 0.5})
		}
	})
}
