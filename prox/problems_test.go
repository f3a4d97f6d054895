package prox_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func solve(t *testing.T, p prox.Problem, start []float64, s prox.Settings) prox.Result {
	t.Helper()
	r, err := prox.Minimize(t.Context(), p, start, s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != prox.Converged {
		t.Fatalf("%v: %v after %d iterations: %s", s.Method, r.Status, r.Iterations, r.Reason)
	}
	return r
}

// A planted penalty comes with a point and a subgradient there, both worked out
// by hand. They make a problem whose minimiser is known without any solver.
type planted struct {
	name    string
	penalty penalty.Penalty
	x, s    []float64
}

const plantedSize = 8

// reflection is the orthogonal matrix I − 2·11ᵀ/n.
type reflection int

func (n reflection) Dims() (int, int)                { return int(n), int(n) }
func (n reflection) ApplyTranspose(dst, x []float64) { n.Apply(dst, x) }
func (n reflection) Apply(dst, x []float64) {
	copy(dst, x)
	floats.AddConst(-2*floats.Sum(x)/float64(n), dst)
}

func plantedPenalties() []planted {
	inf := math.Inf(1)
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, plantedSize) }
	l1 := planted{"l1", penalty.L1{Lambda: 0.5, Weights: []float64{1, 1, 2, 1, 1, 1, 1, 0}},
		[]float64{1, 0, -2, 0, 0, 0.5, 0, 3}, []float64{0.5, 0.2, -1, -0.4, 0, 0.5, 0.1, 0}}
	turned := planted{"orthogonal", penalty.Orthogonal(l1.penalty, reflection(plantedSize)), all(0), all(0)}
	reflection(plantedSize).Apply(turned.x, l1.x)
	reflection(plantedSize).Apply(turned.s, l1.s)
	return []planted{
		l1, turned,
		{"none", nil, l1.x, all(0)},
		{"elastic-net", penalty.ElasticNet{Lambda: 0.5, Ridge: 0.1},
			[]float64{1, 0, -2, 0, 0, 0.5, 0, 3}, []float64{0.6, 0.2, -0.7, -0.4, 0, 0.55, 0.1, 0.8}},
		{"box", penalty.Box{Lower: []float64{0.5, -1, -1, -inf, 2, -1, -1, -1}, Upper: []float64{1, 1, 1, inf, 2, 1, 1, 1}},
			[]float64{0.5, 1, 0.3, -4, 2, -1, 0, 0.9}, []float64{-1, 0.3, 0, 0, 5, -0.2, 0, 0}},
		{"piecewise", penalty.Piecewise{Upper: all(2), Kinks: []penalty.Kink{{At: all(1), Right: all(1)}, {At: all(-0.3), Left: all(0.2), Right: all(0.5)}}},
			[]float64{-1, -0.3, 0, 1, 1.5, 2, -0.3, 1}, []float64{-0.2, 0.1, 0.5, 0.9, 1.5, 2, -0.1, 1.4}},
		{"l2", penalty.L2{Lambda: 0.5}, []float64{3, 0, 0, -4, 0, 0, 0, 0}, []float64{0.3, 0, 0, -0.4, 0, 0, 0, 0}},
		{"groups", penalty.Groups{Lambda: 0.5, Sets: [][]int{{0, 3}, {1, 2, 4}, {5, 6}}, Weights: []float64{1, 1, 2}},
			[]float64{3, 0, 0, -4, 0, 0.6, 0.8, 1}, []float64{0.3, 0.2, -0.1, -0.4, 0.3, 0.6, 0.8, 0}},
		{"overlapping", must(penalty.NewOverlappingGroups(plantedSize, penalty.Groups{Lambda: 0.5, Sets: [][]int{{0, 1}, {1, 2, 3}, {3, 4, 5}, {5, 6}}})),
			[]float64{3, 4, -3, 0, 0, 0, 0, 1}, []float64{0.3, 0.8, -0.3, 0.1, 0.2, 0.3, -0.2, 0}},
		{"variation", penalty.TotalVariation{Lambda: 0.5},
			[]float64{1, 1, 1, 3, 3, -1, -1, -1}, []float64{-0.1, -0.2, -0.2, 0.4, 0.6, -0.3, -0.3, 0.1}},
	}
}

// problem returns a strictly convex regression, with ψ = r²/2 + log cosh r, whose
// gradient at p.x is −p.s. Its x and F are multiplied by the given units.
func (p planted) problem() prox.Problem {
	const rows = 20
	rng := rand.New(rand.NewPCG(1, 2))
	a := mat.NewDense(rows, plantedSize, normals(rng, rows*plantedSize))
	a.Scale(1/math.Sqrt(rows), a)
	var slopes, b mat.VecDense
	if err := slopes.SolveVec(a.T(), mat.NewVecDense(plantedSize, floats.ScaleTo(make([]float64, plantedSize), -1, p.s))); err != nil {
		panic(err)
	}
	b.MulVec(a, mat.NewVecDense(plantedSize, p.x))
	for i := range rows {
		r := 0.0 // solves ψ'(r) = slope; the map is a contraction
		for range 200 {
			r += (slopes.AtVec(i) - r - math.Tanh(r)) / 1.5
		}
		b.SetVec(i, b.AtVec(i)-r)
	}
	psi := func(z, b float64) (value, first, second float64) {
		r, t := z-b, math.Tanh(z-b)
		return r*r/2 + math.Abs(r) + math.Log1p(math.Exp(-2*math.Abs(r))), r + t, 2 - t*t
	}
	return prox.Problem{Smooth: must(loss.Pointwise(must(loss.FromMatrix(a)), b.RawVector().Data, psi, 1)), Penalty: p.penalty}
}

// quartic is x⁴ + y⁴ − 4xy + 10⁻¹³(|x| + |y|), with minimisers ±(1, 1) and a saddle at 0.
func quartic() prox.Problem {
	return prox.Problem{Penalty: penalty.L1{Lambda: 1e-13}, Smooth: loss.Func(
		func(x []float64) float64 { return math.Pow(x[0], 4) + math.Pow(x[1], 4) - 4*x[0]*x[1] },
		func(g, x []float64) { g[0], g[1] = 4*x[0]*x[0]*x[0]-4*x[1], 4*x[1]*x[1]*x[1]-4*x[0] },
		func(x []float64) loss.Hessian {
			a, b := 12*x[0]*x[0], 12*x[1]*x[1]
			return loss.HessianFunc(func(h, v []float64) { h[0], h[1] = a*v[0]-4*v[1], b*v[1]-4*v[0] })
		})}
}
