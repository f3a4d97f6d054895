package graph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// at evaluates n by a compiled program.
func at(g *Graph, n Node, point ...float64) float64 {
	f := g.Compile(n).NewFrame()
	for v, x := range point {
		if in := f.In(v); in != nil {
			in[0] = x
		}
	}
	f.Run(1)
	return f.Out(0)[0]
}

func near(a, b, tolerance float64) bool {
	return a == b || math.Abs(a-b) <= tolerance*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

func norm(g *Graph) Node { return g.Sqrt(g.Add(g.Square(g.Var(0)), g.Square(g.Var(1)))) }

func TestThreeDerivativesMatchDifferences(t *testing.T) {
	g := New()
	x, y := g.Var(0), g.Var(1)
	a := g.Add(g.Mul(x, y), g.Const(0.2))
	nodes := []Node{
		g.Div(a, y), g.Pow(a, y), g.Pow(g.Const(2), a), g.Abs(g.Sub(x, y)), g.Max(a, g.Square(y)), g.Min(a, g.Square(y)),
		g.Where(g.Less(x, y), g.Square(a), y), g.Apply2(OpAtan2, a, y), g.Apply2(OpMod, y, a),
		g.Apply2(OpJn, g.Const(0), a), g.Apply2(OpYn, g.Const(1), a), g.Apply(OpAcosh, g.Add(a, g.Const(1))),
		g.Apply(OpCbrt, g.Neg(a)), g.Apply(OpCbrt, g.Add(g.Square(x), g.Square(y))),
	}
	for op := OpExp; op <= OpTrunc; op++ {
		if op != OpGamma && op != OpAcosh {
			nodes = append(nodes, g.Apply(op, a))
		}
	}
	for _, e := range []float64{-3, -1.5, -1, -0.3, 0.25, 0.5, 0.75, 1.1, 1.5, 2, 3, 7, 11.3, 70} {
		nodes = append(nodes, g.Pow(a, g.Const(e)), g.Pow(norm(g), g.Const(e)), g.Pow(g.Abs(g.Neg(a)), g.Const(e)))
	}
	for i, n := range nodes {
		for _, path := range [][]int{{0, 0, 0}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}} {
			n := n
			for order, v := range path {
				const h = 1e-6
				ahead, behind := []float64{0.3, 0.7}, []float64{0.3, 0.7}
				ahead[v] += h
				behind[v] -= h
				want := (at(g, n, ahead...) - at(g, n, behind...)) / (2 * h)
				n = g.Diff(n, v)
				if got := at(g, n, 0.3, 0.7); math.IsNaN(got) || !near(got, want, 1e-7) {
					t.Errorf("expression %d by %v: got %g, differences give %g", i, path[:order+1], got, want)
				}
			}
		}
	}
}

func TestPowersMatchMathPow(t *testing.T) {
	g := New()
	for _, e := range []float64{-64, -3, -2.5, -1, -0.5, 0.1, 0.25, 1.0 / 3, 0.5, 0.75, 1.5, 2, 3, 5.5, 11, 64, 100} {
		for _, x := range []float64{-2, 0, 1e-3, 0.7, 1, 42, math.Inf(1)} {
			got, want := at(g, g.Pow(g.Var(0), g.Const(e)), x), math.Pow(x, e)
			if got != want && !(math.Abs(got/want-1) < 2e-14) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Errorf("%g^%g = %g, want %g", x, e, got, want)
			}
		}
	}
}

func TestDerivativesAtZero(t *testing.T) {
	g := New()
	x, y, n, one := g.Var(0), g.Var(1), norm(g), g.Const(1)
	k := g.Add(g.Var(2), one) // 2 at the point
	form := g.Add(g.Add(g.Square(x), g.Mul(x, y)), g.Square(y))
	for name, c := range map[string]struct {
		n      Node
		second float64
	}{
		"p = 1.5":     {g.Pow(n, g.Const(1.5)), 0},
		"p = 2":       {g.Square(n), 2},
		"p = 2.5":     {g.Pow(n, g.Const(2.5)), 0},
		"p = 3":       {g.Pow(n, g.Const(3)), 0},
		"p varies":    {g.Pow(n, k), 2},
		"product":     {g.Mul(g.Mul(k, n), n), 4},
		"weighted":    {g.Square(g.Mul(k, n)), 8},
		"quotient":    {g.Square(g.Div(n, k)), 0.5},
		"anisotropic": {g.Pow(form, g.Const(0.75)), 0},
		"penalty":     {g.Square(g.Max(g.Sub(n, one), 0)), 0},
		"Huber":       {g.Where(g.Less(n, one), g.scale(0.5, g.Square(n)), g.Sub(n, g.Const(0.5))), 1},
		"ramp":        {g.Square(g.Max(x, 0)), 0},
		"abs 1.5":     {g.Pow(g.Abs(x), g.Const(1.5)), 0},
		"abs varies":  {g.Pow(g.Abs(x), k), 2},
		"cosh abs":    {g.Apply(OpCosh, g.Abs(x)), 1},
	} {
		d := g.Diff(c.n, 0)
		dd := g.Diff(d, 0)
		got := []float64{at(g, d, 0, 0, 1), at(g, dd, 0, 0, 1), at(g, g.Diff(d, 1), 0, 0, 1), at(g, g.Diff(dd, 0), 0, 0, 1)}
		if want := []float64{0, c.second, 0, 0}; !slices.Equal(got, want) {
			t.Errorf("%s: derivatives %v, want %v", name, got, want)
		}
		for x := 1e-300; x < 1; x *= 1e7 {
			if v := at(g, g.Diff(dd, 1), x, 0, 1) + at(g, dd, x, 0, 1); math.IsNaN(v) || math.IsInf(v, 0) {
				t.Errorf("%s: %g at %g", name, v, x)
			}
		}
	}
	if d := at(g, g.Diff(g.Sqrt(x), 0), 0); !math.IsInf(d, 1) {
		t.Errorf("the slope of sqrt at 0 is %g", d)
	}
}

func TestUnselectedBranchesLeakNothing(t *testing.T) {
	g := New()
	x := g.Var(0)
	bad, good := g.Sqrt(x), g.Square(x)
	for i, n := range []Node{g.Where(g.Less(0, x), bad, good), g.Max(bad, good), g.Max(good, bad), g.Min(bad, good), g.Min(good, bad)} {
		n = g.Square(n)
		for order, want := range []float64{1, -4, 12, -24} {
			if got := at(g, n, -1); got != want {
				t.Errorf("expression %d, derivative %d: got %g, want %g", i, order, got, want)
			}
			n = g.Diff(n, 0)
		}
	}
}

func TestFunctionsRunOnlyWhereSelected(t *testing.T) {
	g := New()
	x, calls := g.Var(0), 0
	call := g.Call(func(a, _ float64) float64 { calls++; return -a }, x, 0)
	f := g.Compile(g.Where(g.Less(x, g.Const(5)), g.Square(call), x)).NewFrame()
	for i := range Batch {
		f.In(0)[i] = float64(i)
	}
	f.Run(Batch)
	if calls != 5 || f.Out(0)[4] != 16 || f.Out(0)[5] != 5 {
		t.Errorf("%d calls gave %v", calls, f.Out(0)[:6])
	}
	if g.Differentiable(call, 0) || !g.Differentiable(call, 1) {
		t.Error("the derivative of a Go function is unknown by its arguments, and only by them")
	}
}

func TestDegree(t *testing.T) {
	g := New()
	x, k := g.Var(0), g.Var(2)
	for i, c := range []struct {
		n    Node
		want int
	}{
		{g.Const(3), 0}, {g.Apply(OpSin, k), 0}, {g.Square(norm(g)), 2}, {g.Pow(norm(g), g.Const(4)), 4},
		{g.Div(g.Mul(x, g.Square(x)), k), 3}, {g.Where(g.Less(k, 0), x, g.Square(x)), 2},
		{norm(g), -1}, {g.Div(k, x), -1}, {g.Where(g.Less(x, 0), x, k), -1}, {g.Pow(x, k), -1},
	} {
		got, ok := g.Degree(c.n, func(v int) int { return 1 - v/2 })
		if ok != (c.want >= 0) || ok && got != c.want {
			t.Errorf("expression %d: degree %d, %v; want %d", i, got, ok, c.want)
		}
	}
}

func TestSubstituteSimplifies(t *testing.T) {
	g := New()
	n := g.Substitute(norm(g), func(v int) (Node, bool) { return []Node{g.Var(70), 0}[v], true })
	if n != g.Abs(g.Var(70)) || !slices.Equal(g.Vars(n), []int{70}) || g.Diff(n, 6) != 0 {
		t.Errorf("got node %d in %v", n, g.Vars(n))
	}
}

// Random expressions are computed twice: in plain arithmetic as they are built, and
// by a program, after simplification, fusion, masking and reuse of registers.
func TestRandomProgramsMatchPlainArithmetic(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := New()
		var nodes []Node
		var values []register
		add := func(n Node, value func(i int) float64) {
			var r register
			for i := range r {
				if r[i] = value(i); math.Abs(r[i]) > 50 {
					return
				}
			}
			nodes, values = append(nodes, n), append(values, r)
		}
		for v := range 3 {
			add(g.Var(v), func(int) float64 { return rng.NormFloat64() })
		}
		for _, c := range []float64{0, 1, -1, 2, 0.3} {
			add(g.Const(c), func(int) float64 { return c })
		}
		for range 60 {
			j, k, v := rng.IntN(len(nodes)), rng.IntN(len(nodes)), rng.IntN(3)
			p, q, a, b := nodes[j], nodes[k], values[j], values[k]
			switch rng.IntN(10) {
			case 0:
				add(g.Add(p, q), func(i int) float64 { return a[i] + b[i] })
			case 1:
				add(g.Sub(p, q), func(i int) float64 { return a[i] - b[i] })
			case 2, 3:
				add(g.Mul(p, q), func(i int) float64 { return a[i] * b[i] })
			case 4:
				add(g.Div(p, g.Add(g.Const(1), g.Square(q))), func(i int) float64 { return a[i] / (1 + b[i]*b[i]) })
			case 5:
				add(g.Sqrt(g.Add(g.Square(p), g.Square(q))), func(i int) float64 { return math.Hypot(a[i], b[i]) })
			case 6:
				add(g.Max(p, g.Neg(g.Abs(q))), func(i int) float64 { return max(a[i], -math.Abs(b[i])) })
			case 7:
				add(g.Apply(OpSin, p), func(i int) float64 { return math.Sin(a[i]) })
			default:
				add(g.Where(g.Less(g.Var(v), 0), p, q), func(i int) float64 { return pick(values[v][i] < 0, a[i], b[i]) })
			}
		}
		first := len(nodes) - 6
		f := g.Compile(nodes[first:]...).NewFrame()
		for v := range 3 {
			copy(f.In(v), values[v][:])
		}
		n := 1 + rng.IntN(Batch)
		f.Run(Batch)
		f.Run(n)
		for k, want := range values[first:] {
			for i, got := range f.Out(k)[:n] {
				if !near(got, want[i], 1e-11) {
					t.Fatalf("seed %d, output %d, point %d: got %g, want %g", seed, k, i, got, want[i])
				}
			}
		}
	}
}
