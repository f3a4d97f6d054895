package formula

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
)

const allowAll = AllowU | AllowGrad | AllowQ

func testScope(t testing.TB, components int) *Scope {
	t.Helper()
	s, err := NewScope(graph.New(), Config{
		Components: components, Control: true,
		Parameters: map[string]float64{"c": 80, "d": 0.1, "zero": 0},
		Define: map[string]Source{
			"n": Text("norm(grad(u))"), "g": Text("grad(u)"), "a": Text("sin(3*x) - y"), "w": Text("1 + x*y"),
			"cost": Text("c*norm(u)"), "spot": Text("max(1e-6 - (x - 0.3)^2 - (y - 0.3)^2, 0)"),
			"data": Func(func(x, y float64) float64 { return 1 + x }),
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func valueAt(g *graph.Graph, n node, point []float64) float64 {
	f := g.Compile(n).NewFrame()
	for v, x := range point {
		if in := f.In(v); in != nil {
			in[0] = x
		}
	}
	f.Run(1)
	return f.Out(0)[0]
}

// checkSum holds the parts against the density at random points.
func checkSum(t *testing.T, s *Scope, text string, parts Parts) {
	t.Helper()
	density, _ := s.Scalar(Text(text), allowAll)
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		p := make([]float64, Value(s.config.Components+1))
		for v := range p {
			p[v] = rng.NormFloat64()
		}
		p[X], p[Y] = rng.Float64(), rng.Float64()
		at := func(n node) float64 { return valueAt(s.g, n, p) }
		position := func(n node) float64 {
			if len(unknownsOf(s.g, n)) > 0 {
				t.Fatalf("%s: a kink's data depend on the unknowns", text)
			}
			return at(n)
		}
		var sum, size float64
		add := func(v float64) { sum, size = sum+v, size+math.Abs(v) }
		for _, summand := range parts.Smooth {
			add(at(summand.Node))
		}
		for _, k := range parts.Kinks {
			d := p[Value(k.Slot)] - position(k.At)
			add(position(k.Left)*max(-d, 0) + position(k.Right)*max(d, 0))
		}
		for _, n := range parts.Norms {
			length := 0.0
			for i, a := range n.At {
				length = math.Hypot(length, p[Value(i)]-position(a))
			}
			add(position(n.Weight) * length)
		}
		if want := at(density); !math.IsNaN(want) && sum != want && !(math.Abs(sum-want) <= 1e-12*(1+size)) {
			t.Fatalf("%s: the parts add up to %g, the density is %g", text, sum, want)
		}
	}
}

func TestKinksGoIntoG(t *testing.T) {
	for _, c := range []struct {
		components, kinks, norms int
		texts                    string
	}{
		{1, 1, 0, `abs(u); cost; 0.5*n^2 + 40*max(n - 1, 0)^2 + 40*u^3 + c*abs(u) - 100*u; abs(2*u - 1); abs(a - u); abs(u/3 - a)/7;
			max(u, a); max(a, u); max(0, a - u); -min(u - a, 0); -min(a, u); u - min(u, 1); max(u, -u); max(2*u + 1, u - a); norm(u); norm(u - a); sqrt(u^2);
			sqrt(w*(u - 1)^2); hypot(u, 0); abs(u)^1; (u^2)^0.5; w*(abs(u) + u^2)/3; abs(u)*w*c/(2 + x); data*abs(u - data); -(u - 2*(abs(u) - x));
			abs(w*u - a); max(a*u - 1, 0); abs(max(x - 0.5, 0)*u - 1); max(max(x - 0.5, 0)*u + a, 0); where(x < 0.5, abs(u), u^2);
			where(x < 0.5, sqrt(0.5 - x)*abs(u - sqrt(0.5 - x)), 0); 3*abs(u) + u - abs(u); max(u, 0) + 2*max(-u, 0); abs(q); d*abs(q - a) + q*u; abs(-u); abs(abs(u))`},
		{1, 2, 0, `abs(u) + abs(u - 1); abs(u) + abs(q); c*(max(u - 1, 0) + max(-1 - u, 0)); abs(u) - log(1 + abs(u)) + abs(u - 1) + abs(q)`},
		{2, 1, 0, `1.5*abs(u[0]); max(u[1] - a, 0); abs(dot(u, [0, 2])); norm([u[0], 0]); abs(q)`},
		{2, 0, 1, `norm(u); cost; w*norm(u - [a, 1]); norm([1, 2] - u); norm(3*u); norm(u/3 - [1, 0]); norm(w*u); norm(w*u - [1, a]); sqrt(dot(u, u)); hypot(u[1], u[0]); sqrt(2*u[0]^2 + 2*u[1]^2)`},
		{3, 1, 1, `0.5*inner(g, g) + norm(u) + abs(u[2]) - u[0]`},
	} {
		for text := range strings.SplitSeq(c.texts, ";") {
			s := testScope(t, c.components)
			parts, err := s.Split(Text(text), allowAll)
			if err != nil || len(parts.Kinks) != c.kinks || len(parts.Norms) != c.norms {
				t.Errorf("%s: %d kinks, %d norms, error %v", text, len(parts.Kinks), len(parts.Norms), err)
				continue
			}
			checkSum(t, s, text, parts)
		}
	}
}

var smoothForms = map[int]string{
	1: `n^2; n*n; n^1.5; n^1.01; n^3/3; n^11; n^(1.5 + x); (w*n)^2; w*n*n; sqrt(1 + n^2); sqrt(1e-20 + n^2); max(n - 1, 0)^2; max(n - 1e-9, 0)^2; max(n - 1e9, 0)^1.5;
		max(n - w, 0)^3; min(1 - n, 0)^2; n*max(n - 1, 0)^2; n^2/(1 + n); n^2*log(1 + n); cosh(n); n - log(1 + n); (1 + n)*log(1 + n) - n; exp(n) - n; (d + n)^0.5*n^2;
		where(n < d, 0.5*n^2, d*(n - d/2)); where(n <= 1e-9, n^2/2e-9, n - 0.5e-9); where(n > w, n - w/2, n^2/(2*w)); where(n^2 < 1, n^2, 2*n - 1);
		where(abs(u) < d, u^2/(2*d), abs(u) - d/2); where(abs(u - a) < 1e-6, (u - a)^2/2e-6, abs(u - a) - 0.5e-6); where(abs(u - q) < 1e-5, (u - q)^2/2e-5, abs(u - q) - 0.5e-5);
		where(u > -1 and u < 1, (1 - u^2)^2, 0); where(-1 < u < 1, u^2, 2*abs(u) - 1); 0.5*n^2 - 0.5*max(n - d, 0)^2; where(u > 0, u^2, 0); where(u > 0, exp(-1/u), 0); where(u < 0, exp(u) - 1, u);
		where(abs(u) < where(x < 0.5, 1, 2), u^2/where(x < 0.5, 2, 4), abs(u) - where(x < 0.5, 0.5, 1)); min(abs(u), 1)*(abs(u) - min(abs(u), 1)/2);
		max(u, 0)^2; max(u - a, 0)^1.5; max(u, 0)*u; u*abs(u); abs(u)^1.5; abs(u)^3; abs(u - 1e6)^1.2; abs(u^2 - 1)^2; abs(u^2 - 1)^1.5; sign(u)*u^2; (u > 0)*u^3; max(abs(u) - 1, 0)^2;
		max(u, 0)^2*n^2; max(exp(u) - 1, 0)^2; abs(u)*sin(u); abs(u)*tanh(u); abs(g[0])^1.5 + abs(g[1])^3; dot(g, [[2, 1], [1, 3]]*g)^0.75; norm(g - [1, a])^1.5; max(norm(g - [1, 2]) - 1, 0)^2;
		u*log(u); -log(1 - u^2); 1/u; 1/u^2; 1/(1 - u); -sqrt(1 - n^2); u^1.5; sqrt(u); log(u)/(1 + u); u^2/(1 + u^2); log(1 + u^2); log(cosh(u)); tan(u); asin(u); u^u; 2^u; cbrt(u)^4; atan2(u, 1);
		where(n > 0, n^2*log(n), 0); where(n > 0, tanh(n)/n, 1); max(n - zero, 0)^2; where(n < zero, n^2, n^3);
		where(u > 0, -log(u), inf); abs(x - 0.5)*u; floor(4*x)*u^2; max(x, y)*n^2; where(x < y, u^2, n^2); sign(a)*u; zero*n; abs(exp(u)); max(u, -inf); norm(grad(u^2))^2; abs(u) - abs(u);
		max(u*q - 1, 0)^2; (u^2 + n^2)^0.75; sqrt(w + n^2); sqrt(1 + dot(g, [[2, 1], [1, 3]]*g)); max(sin(u), 0)^2; 1e-12*max(1e12*u - 1, 0)^2; n^2*log(n^2 + 1e-30)`,
	2: `norm(u)^2; norm(u)^3; norm(u)*u[0]; norm(u - [1, a])^1.5; max(norm(u) - 1, 0)^2; inner(sym(g), sym(g)) + tr(g)^2; norm(sym(g))^1.5; max(tr(g), 0)^2; max(norm(sym(g) - tr(g)/2*I) - d, 0)^2;
		0.5*(inner(I + g, I + g) - 2) - log(det(I + g)) + log(det(I + g))^2; inner(I + g, I + g)/det(I + g); det(I + g)^(-2/3)*norm(I + g)^2; max(u[0] + u[1] - 1, 0)^2; max(d - det(I + g), 0)^3;
		where(det(I + g) > 0, -log(det(I + g)), inf); where(norm(u) < d, norm(u)^2/(2*d), norm(u) - d/2); where(norm(sym(g)) < 1e-3, norm(sym(g))^2/2e-3, norm(sym(g)) - 0.5e-3)`,
}

var roughForms = map[int]string{
	1: `n; 1e-30*n; w*n; spot*n; n^0.5; n^1; sqrt(dot(g, g)); hypot(g[0], g[1]); abs(g[0]); max(g[0], 0); (1 + n)^2; sqrt(1 + n); exp(n); n*u; n*u^2; (n - 1)^2; max(n - 1, 0); max(n, 1)^2; min(n, 1)^2;
		max(n + 1, 0)^2; max(n - a, 0)^2; norm(g - [1, a]); norm(g - [1e6, 1e-6]); sqrt(dot(g, [[2, 1], [1, 3]]*g)); sqrt(dot(g - [1, 2], [[2, 1], [1, 3]]*(g - [1, 2]))); sqrt(u^2 + n^2); (n^4)^0.25; (g[0]^4 + g[1]^4)^0.25;
		sqrt(dot(g - [1, 2], [[1, 0.999], [0.999, 1]]*(g - [1, 2]))); (g[0]^8 + g[1]^8)^0.125; ((g[0] - 1)^4 + (g[1] - 2)^4)^0.25; cbrt(n^3);
		abs(u^2 - 1); abs(u^2 - 1e12); abs(u^2 - 1e-18); abs(u^3 - a); abs(sin(u)); abs(exp(u) - 1); abs(log(u)); abs(u - q); abs(u)*q; abs(u)*(1 + u); abs(u)*n^2; abs(abs(u) - 1); (abs(u) - 1)^2; (1 + abs(u))^2;
		abs(u)^0.5; abs(u)^0.001; abs(u)^w*0 + abs(u)^x; log(1 + abs(u)); exp(-abs(u)); sqrt(max(u, 0)); cbrt(u); cbrt(u^2); max(u, 1)^2; max(u, u^2); max(u^2, 1); min(u^2, 1); max(abs(u) - 1, 0); min(max(u, 0), 1); max(u, q); max(u, 0, -2*u);
		-abs(u); min(u, 0); min(u, a); -max(u, 0); abs(u) - 2*abs(u); abs(u) + u - 2*abs(u); -cost; abs(u)/-2; -abs(q);
		where(u > 0, u, 0); where(u > 0, 1, 0); where(u > 1, u^2, u); where(u > 1e9, u^2, 0); where(u > 1e-12, u^2, 0); where(u == 0, 0, 1); where(u, 1, 0); u != 0; u > 0; (u > a)*u; where(u < 0, inf, u^2); where(u > 0, u*log(u), 0);
		where(n < d, 0.5*n^2, d*n); where(n < d, 0.5*n^2, n - d + 0.005); where(abs(u) < d, u^2/(2*d), abs(u) - 0.05001); where(n < 1e-9, n^2, n); where(1 < u < 1.0001, 1, 0);
		where(abs(u) > 0, c, 0); where(n > 0, 1, 0); where(u^2 > 0, u, 0); sin(max(u, 0) + min(u, 0)); min(u^2, u)^2; abs(u*(1 - 2*u))*u; abs(u*(u - 1e9))*u;
		max(where(u*(1 - 2*u) < 0, u*(1 - 2*u), 0.3 - 2*u), 0)^4; max(u^2 - 1, 0)*(u - 1); abs(u*(u - 1)*(u - 1.001))*u*(u - 1);
		floor(u); ceil(u)*u; round(u); trunc(u); mod(u, 1); sign(u); sign(u)*u; copysign(1, u); u/abs(u); atan(1/u); atan2(u, -1); atan2(g[1], g[0]); acos(cos(u)); asin(sin(u)); atan(tan(u)); gamma(u);
		sqrt(u^2 - 2*u + 1); sqrt(1 - cos(u)); sqrt(u*u*(1 + u^2)); exp(log(u^2)/2); g[0]*g[1]/n; sqrt(1 + spot*n); (u + 1 + spot*abs(u))^2; sqrt(1 + exp(-1e5*(x - 0.3)^2 - 1e5*y^2)*n); exp(where(x > 7, abs(u), u));
		where(x > 7, n, n^2); max(u - 1000, 0)^2*n; max(1e-8 - (u - 5)^2, 0)^2*n; n*sqrt(u - 1e6); exp(u^2 + 1e-7*abs(u - 1)); 1e12*abs(u) + abs(u^2 - 1); spot*n + spot*abs(u^2 - 1); n - 0.999*log(1 + n); norm(grad(abs(u)))^2*u + grad(abs(u))[0]`,
	2: `n; norm(sym(g)); norm(sym(g) - tr(g)/2*I); sqrt(inner(sym(g), sym(g)) - tr(g)^2/2); sqrt(inner(sym(g), sym(g)) - tr(g)^2/3); abs(div(u)); abs(u[0] - u[1]); max(u[0], u[1]); max(dot(u, [1, 1]), 0); -norm(u); norm(u)*(1 + u[0]);
		norm([u[0], 2*u[1]]); norm([u[0], q]); norm([u[0], u[0] - 1])*0 + norm([u[0] + u[1], u[1]]); max(norm(u) - 1, 0); (norm(u) - 1)^2; abs(det(I + g)); norm(transpose(I + g)*(I + g) - I); norm(I + g); abs(u[0])*abs(u[1])`,
	3: `norm([u[0], u[1]]); norm(u)^0.5`,
}

func TestSmoothFormsAreAccepted(t *testing.T) {
	for components, texts := range smoothForms {
		for text := range strings.SplitSeq(texts, ";") {
			s := testScope(t, components)
			parts, err := s.Split(Text(text), allowAll)
			if err != nil || len(parts.Kinks)+len(parts.Norms) > 0 {
				t.Errorf("%s: %d kinks, error %v", text, len(parts.Kinks)+len(parts.Norms), err)
				continue
			}
			checkSum(t, s, text, parts)
		}
	}
}

func TestOtherKinksAreRefused(t *testing.T) {
	for components, texts := range roughForms {
		for text := range strings.SplitSeq(texts, ";") {
			_, err := testScope(t, components).Split(Text("x*u"+strings.Repeat("[0]", min(components-1, 1))+" + ("+text+")"), allowAll)
			if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "the term") && !strings.HasPrefix(err.Error(), "the kink") {
				t.Errorf("%s: error %v", text, err)
			}
		}
	}
}

func TestRefusalQuotesTheTermAndShowsARemedy(t *testing.T) {
	for text, want := range map[string][]string{
		"u^2 + 2*norm(grad(u)) - u": {`"2*norm(grad(u))"`, "sqrt(norm(grad(u))^2 + eps^2)"},
		"u + (1+x)*abs(u^2-1)":      {`"(1+x)*abs(u^2-1)"`, "sqrt((u^2-1)^2 + eps^2)"},
		"n^2 - c*abs(u)":            {`"-c*abs(u)"`, "negative weight -80", "sqrt(a^2 + eps^2)"},
		"n^2 + floor(u)":            {`"floor(u)"`, "jump", "tanh"},
		"n^2 + max(u^2, 1)":         {`"max(u^2, 1)"`, "kink", "max(a - b, 0)^2"},
	} {
		src := Text(text)
		src.Label = "case.toml:7"
		_, err := testScope(t, 1).Split(src, allowAll)
		for _, part := range append(want, "case.toml:7: ") {
			if !strings.Contains(fmt.Sprint(err), part) {
				t.Errorf("%s: %q lacks %q", text, err, part)
			}
		}
	}
}

func TestSummandsKeepTheirOwnDegrees(t *testing.T) {
	s := testScope(t, 1)
	parts, err := s.Split(Text("3*(u^4 + x*(u - 1e9)^2 - sin(x)*u)/2"), allowAll)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range parts.Smooth {
		degree, polynomial := s.g.Degree(p.Node, func(int) int { return 1 })
		got = append(got, fmt.Sprint(p.Text, ": ", degree, polynomial))
	}
	if want := []string{"u^4: 4 true", "x*(u - 1e9)^2: 3 true", "-sin(x)*u: 0 false"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSamplesDecideWhatDependsOnTheDomain(t *testing.T) {
	const text = "max(abs(u) - (x - 2), 0)^2" // has a kink at u = 0 where x < 2
	for x, refused := range map[float64]bool{1: true, 3: false} {
		s, _ := NewScope(graph.New(), Config{Samples: [][2]float64{{x, 0}, {4, 0}}})
		if _, err := s.Split(Text(text), AllowU); (err != nil) != refused {
			t.Errorf("from x = %g: error %v", x, err)
		}
	}
}

func TestMaterialLawsAreAccepted(t *testing.T) {
	define := map[string]Source{}
	for line := range strings.SplitSeq(`F = I + grad(u); C = transpose(F)*F; J = det(F); e = sym(grad(u)); shear = norm(e - tr(e)/2*I);
		gap = sqrt((e[0][0] - e[1][1])^2/4 + e[0][1]^2); e1 = tr(e)/2 + gap; e2 = tr(e)/2 - gap; fibre = [cos(x), sin(x)];
		spread = sqrt((C[0][0] - C[1][1])^2/4 + C[0][1]^2); c1 = tr(C)/2 + spread; c2 = tr(C)/2 - spread`, ";") {
		name, text, _ := strings.Cut(line, "=")
		define[strings.TrimSpace(name)] = Text(text)
	}
	for name, text := range map[string]string{
		"Mooney-Rivlin":  "(tr(C) + 1)*J^(-2/3) + (tr(C) + J^2)*J^(-4/3) + 1e3*(J - 1)^2",
		"Gent":           "-25*log(1 - (tr(C) - 2)/50) - log(J)",
		"fibres":         "exp(5*max(dot(fibre, C*fibre) - 1, 0)^2) + max(norm(F*fibre) - 1, 0)^2",
		"Hencky":         "where(shear <= 1e-3, 8e10*shear^2, 1.6e8*shear - 8e4) + 8e10*tr(e)^2",
		"Drucker-Prager": "inner(e, e) - max(shear + 0.3*tr(e) - 0.01, 0)^2*max(0.01 - 0.3*tr(e), 0)^2",
		"no tension":     "min(e1, 0)^2 + min(e2, 0)^2 + min(tr(e), 0)^2",
		"Ogden":          "c1^1.3 + c2^1.3 - 2.6*log(J)",
	} {
		s, err := NewScope(graph.New(), Config{Components: 2, Define: define})
		if err == nil {
			_, err = s.Split(Text(text), allowAll)
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
