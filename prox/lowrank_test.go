package prox

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// lassoOracle minimises gᵀ(y − x) + ½(y − x)ᵀH(y − x) + λ‖y‖₁ by trying every pattern of signs.
func lassoOracle(h *mat.Dense, g, x []float64, lambda float64) []float64 {
	n := len(x)
	var c mat.VecDense // the gradient at y = 0
	c.MulVec(h, mat.NewVecDense(n, x))
	c.SubVec(mat.NewVecDense(n, g), &c)
	for pattern := range int(math.Pow(3, float64(n))) {
		a, b, signs := mat.DenseCopyOf(h), mat.NewVecDense(n, nil), make([]float64, n)
		for i := range n {
			if signs[i], pattern = float64(pattern%3-1), pattern/3; signs[i] == 0 {
				clear(a.RawRowView(i))
				a.Set(i, i, 1)
			} else {
				b.SetVec(i, -c.AtVec(i)-lambda*signs[i])
			}
		}
		var y, gradient mat.VecDense
		optimal := y.SolveVec(a, b) == nil
		gradient.MulVec(h, &y)
		for i, sign := range signs {
			optimal = optimal && sign*y.AtVec(i) >= 0 && math.Abs(gradient.AtVec(i)+c.AtVec(i)) <= lambda*(1+1e-9)
		}
		if optimal {
			return y.RawVector().Data
		}
	}
	return nil
}

func TestLowRankNewtonMatchesADenseOracle(t *testing.T) {
	const n, lambda = 5, 0.7
	rng := rand.New(rand.NewPCG(5, 1))
	draw := func() []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	solved, refused, iterations := 0, 0, 0
	for trial := range 80 {
		g, x, mu := draw(), draw(), float64(trial%3)/2
		f := loss.Func(func(x []float64) float64 { return floats.Dot(g, x) }, func(dst, _ []float64) { copy(dst, g) }, nil)
		r, err := begin(Problem{f, penalty.L1{Lambda: lambda}}, x, Settings{Hessian: LBFGS + Hessian(trial%2), Memory: 1 + trial%4})
		if err != nil {
			t.Fatal(err)
		}
		r.ctx = t.Context()
		r.calibrate()
		r.model = newModel(r)
		for range 4 {
			s, y := draw(), draw()
			floats.AddScaled(y, 3, s)
			r.model.update(s, y)
		}
		h := mat.NewDense(n, n, nil) // package quasinewton tests these products
		for i := range n {
			e := make([]float64, n)
			e[i] = 1
			r.model.apply(h.RawRowView(i), e, mu)
		}
		definite := new(mat.Cholesky).Factorize(mat.NewSymDense(n, h.RawMatrix().Data))
		products := r.counts.HessianProducts
		d, ok := newSubproblem(r).solve(mu, 1e-12)
		switch {
		case ok != definite:
			t.Fatalf("trial %d: solved is %v, but definite is %v", trial, ok, definite)
		case !ok:
			refused++
		case r.counts.HessianProducts > products:
			t.Errorf("trial %d needed the fallback", trial)
		case !floats.EqualApprox(d.y, lassoOracle(h, g, x, lambda), 1e-9):
			t.Errorf("trial %d: got %v, want %v", trial, d.y, lassoOracle(h, g, x, lambda))
		default:
			solved, iterations = solved+1, iterations+r.counts.InnerIterations
		}
	}
	if refused == 0 || solved < 40 || iterations > 3*solved {
		t.Errorf("%d refused; %d solved in %d iterations", refused, solved, iterations)
	}
}
