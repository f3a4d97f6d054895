package prox_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A lasso: ½‖Ax − b‖² + ‖x‖₁.
func Example() {
	a, err := loss.NewDense(3, 3, []float64{2, 0, 1, 0, 1, 0, 0, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	f, err := loss.Squared(a, []float64{4, -3, 0}, 1)
	if err != nil {
		log.Fatal(err)
	}
	problem := prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: 1}}
	r, err := prox.Minimize(context.Background(), problem, make([]float64, 3), prox.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: x = %.4f, F = %.4f\n", r.Status, r.X, r.Objective)
	// Output: converged: x = [1.7500 -2.0000 0.0000], F = 4.3750
}

// Rosenbrock's function below a bound, from its value and gradient alone.
func Example_ownFunction() {
	f := loss.Func(
		func(x []float64) float64 { return (1-x[0])*(1-x[0]) + 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) },
		func(g, x []float64) {
			g[1] = 200 * (x[1] - x[0]*x[0])
			g[0] = 2*(x[0]-1) - 2*x[0]*g[1]
		}, nil)
	problem := prox.Problem{Smooth: f, Penalty: penalty.Box{Upper: []float64{0.5, 2}}}
	r, err := prox.Minimize(context.Background(), problem, []float64{-1.2, 1}, prox.Settings{Method: prox.RPQN})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: x = %.5f\n", r.Status, r.X)
	// Output: converged: x = [0.50000 0.25000]
}
