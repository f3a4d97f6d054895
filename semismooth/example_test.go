package semismooth_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/semismooth"
)

func Example() {
	e, err := semismooth.Parse("max(norm([a, b]) - 1, 0)^2")
	if err != nil {
		log.Fatal(err)
	}
	f, err := semismooth.Compile(e, "a", "b")
	if err != nil {
		log.Fatal(err)
	}
	x, gradient := []float64{3, 4}, make([]float64, 2)
	var hessian mat.SymDense
	f.Gradient(gradient, x)
	f.Hessian(&hessian, x)
	fmt.Printf("%g\n%.3f\n%.3f\n", f.Value(x), gradient, mat.Formatted(&hessian))
	// Output:
	// 16
	// [4.800 6.400]
	// ⎡1.744  0.192⎤
	// ⎣0.192  1.856⎦
}

// The complementarity problem x ≥ 0, F(x) ≥ 0, x·F(x) = 0 is min(x, F(x)) = 0.
func ExampleNewton() {
	a, b := semismooth.Var("a"), semismooth.Var("b")
	system, err := semismooth.Equations([]semismooth.Expr{
		semismooth.Min(a, a.Pow(2).Add(b).Sub(semismooth.Const(2))),
		semismooth.Min(b, semismooth.Exp(b).Add(a)),
	}, "a", "b")
	if err != nil {
		log.Fatal(err)
	}
	r, err := semismooth.Newton(context.Background(), system, []float64{1, 1}, semismooth.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.6f\n", r.Status, r.X)
	// Output: converged: [1.414214 0.000000]
}
