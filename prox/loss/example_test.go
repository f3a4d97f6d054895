package loss_test

import (
	"fmt"
	"log"

	"github.com/femsolve/femsolve/prox/loss"
)

// The mean logistic loss of three observations, with an intercept as the last unknown.
func Example() {
	a, err := loss.NewDense(3, 2, []float64{1, 0, 0, 2, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	f, err := loss.Logistic(a.WithIntercept(), []float64{1, -1, 1}, 1.0/3)
	if err != nil {
		log.Fatal(err)
	}
	x, gradient := make([]float64, 3), make([]float64, 3)
	f.Gradient(gradient, x)
	fmt.Printf("%.4f %.4f\n", f.Value(x), gradient)
	// Output: 0.6931 [-0.3333 0.1667 -0.1667]
}
