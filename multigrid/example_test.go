package multigrid_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/femsolve/femsolve/multigrid"
)

// A string under the load −8 sags onto a floor at −¼. It touches between x = ¼ and ¾.
func ExampleSolver_Minimize() {
	const n, h = 999, 1e-3
	a := sparse.NewDOK(n, n)
	for i := range n {
		if a.Set(i, i, 2/h); i > 0 {
			a.Set(i, i-1, -1/h)
			a.Set(i-1, i, -1/h)
		}
	}
	solver, err := multigrid.New(a.ToCSR(), multigrid.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Minimize(context.Background(), multigrid.Problem{
		B:     slices.Repeat([]float64{-8 * h}, n),
		Lower: slices.Repeat([]float64{-0.25}, n),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("converged: %v; first contact at x = %.3f\n", result.Converged, h*float64(1+slices.Index(result.X, -0.25)))
	// Output: converged: true; first contact at x = 0.250
}
