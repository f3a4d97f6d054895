package control_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/mesh"
)

// Steer the solution of −Δu = q towards a target, with a control that is bounded and
// is zero wherever it would do too little good.
func Example() {
	m, err := mesh.Rectangle(mesh.Box{X1: 1, Y1: 1}, 32, 32)
	if err != nil {
		log.Fatal(err)
	}
	problem := control.Problem{
		State: fem.Energy{
			Density:    fem.Formula("0.5*norm(grad(u))^2 - q*u"),
			Define:     map[string]fem.Expr{"target": fem.Formula("sin(2*pi*x)*sin(2*pi*y)*exp(2*x)/6")},
			Boundaries: []fem.Boundary{{On: []string{"all"}, Value: []fem.Expr{fem.Number(0)}}},
		},
		Cost:  fem.Formula("0.5*(u - target)^2 + 0.5e-5*q^2 + 1e-3*abs(q)"),
		Lower: fem.Number(-30),
		Upper: fem.Number(30),
	}
	s, err := control.Solve(context.Background(), m, problem, fem.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	zeros := 0
	for _, q := range s.Q {
		if q == 0 {
			zeros++
		}
	}
	fmt.Printf("%v, cost %.8f, q = 0 at %d of %d vertices\n", s.Result.Status, s.Result.Energy, zeros, len(s.Q))
	// Output: converged, cost 0.01694684, q = 0 at 689 of 1089 vertices
}
