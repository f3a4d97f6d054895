package prox_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// Random ℓ₁ regressions, wide and tall, with correlated, repeated and empty columns,
// are held to the optimality conditions by a computation of the test's own.
func TestRandomRegressionsMeetTheOptimalityConditions(t *testing.T) {
	trials := 60
	if testing.Short() {
		trials = 6
	}
	for trial := range trials {
		rng := rand.New(rand.NewPCG(6, uint64(trial)))
		rows, cols, logistic := 2+rng.IntN(40), 3+rng.IntN(40), trial%2 == 0
		common, b, unit := normals(rng, rows), normals(rng, rows), math.Pow(10, float64(rng.IntN(17)-8))
		a, shared := mat.NewDense(rows, cols, normals(rng, rows*cols)), 3*rng.Float64()
		a.Apply(func(i, _ int, v float64) float64 { return unit * (v + shared*common[i]) }, a)
		a.SetCol(1, mat.Col(nil, 0, a))
		a.SetCol(2, make([]float64, rows))
		f := must(loss.Squared(must(loss.FromMatrix(a)), b, 1))
		if logistic {
			for i := range b {
				b[i] = math.Copysign(1, b[i])
			}
			f = must(loss.Logistic(must(loss.FromMatrix(a)), b, 1))
		}
		gradient := func(x []float64) []float64 {
			g := make([]float64, cols)
			for i, b := range b {
				z := floats.Dot(a.RawRowView(i), x)
				slope := z - b
				if logistic {
					slope = -b / (1 + math.Exp(b*z))
				}
				floats.AddScaled(g, slope, a.RawRowView(i))
			}
			return g
		}
		most := floats.Norm(gradient(make([]float64, cols)), math.Inf(1))
		lambda := most * math.Pow(10, -2.5*rng.Float64())
		for _, m := range []prox.Method{prox.GIPN, prox.Methods()[trial%len(prox.Methods())]} {
			t.Run(fmt.Sprint(trial, m), func(t *testing.T) {
				x := solve(t, prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: lambda}}, make([]float64, cols), prox.Settings{Method: m}).X
				for j, g := range gradient(x) {
					if math.Abs(g) > lambda+1e-7*most || x[j] != 0 && math.Abs(g+math.Copysign(lambda, x[j])) > 1e-7*most {
						t.Errorf("unknown %d is %g, with the gradient %g for λ = %g", j, x[j], g, lambda)
					}
				}
			})
		}
	}
}
