package adapt_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/adapt"
	"github.com/femsolve/femsolve/mesh"
)

// A loaded membrane under a ceiling, on a domain with a re-entrant corner.
func Example() {
	m, err := mesh.LShape(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1}, 4, 4)
	if err != nil {
		log.Fatal(err)
	}
	energy := fem.Energy{
		Density:    fem.Formula("0.5*norm(grad(u))^2 - u"),
		Upper:      []fem.Expr{fem.Number(0.1)},
		Boundaries: []fem.Boundary{{On: []string{"all"}, Value: []fem.Expr{fem.Number(0)}}},
	}
	last, err := adapt.Solve(context.Background(), m, energy, adapt.Settings{MaxUnknowns: 2000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: energy %.3f, error in H¹ about %.2f\n", last.Result.Status, last.Result.Energy, last.Estimate)
	// Output: converged: energy -0.102, error in H¹ about 0.02
}
