package fem_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/mesh"
)

// A membrane under a load that changes sign. Friction holds it at exactly 0 where
// the load is weak.
func ExampleSolve() {
	m, err := mesh.Rectangle(mesh.Box{X1: 1, Y1: 1}, 1, 1)
	for k := 0; k < 5 && err == nil; k++ {
		m, err = m.Refine()
	}
	if err != nil {
		log.Fatal(err)
	}
	energy := fem.Energy{
		Density:    fem.Formula("0.5*norm(grad(u))^2 + 10*u^4 + c*abs(u) - 300*(2*x - 1)*u"),
		Parameters: map[string]float64{"c": 120},
		Boundaries: []fem.Boundary{{On: []string{"all"}, Value: []fem.Expr{fem.Number(0)}}},
	}
	s, err := fem.Solve(context.Background(), m, energy, fem.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at the energy %.9f\n", s.Result.Status, s.Result.Energy)
	// Output: converged at the energy -16.321584926
}
