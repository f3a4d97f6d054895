package fem_test

import (
	"fmt"
	"testing"

	"github.com/femsolve/femsolve/fem"
)

// A stiff inclusion moves as one body, and a few of its vertices must stop it.
func TestStiffInclusionMeetsCurvedBoundsAndKinks(t *testing.T) {
	for _, c := range []struct{ contrast, kink, load float64 }{{1e4, 0, 10}, {1e4, 3, 10}, {1e6, 3, 1}} {
		e := fem.Energy{
			Density: fem.Formula(fmt.Sprintf("0.5*where(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, %v, 1)*norm(grad(u))^2 + %v*abs(u - 0.3*x^2 - 0.1*y) - %v*u",
				c.contrast, c.kink, c.load)),
			Upper:      list("0.3 + (x - 0.4)^2 + (y - 0.6)^2"),
			Boundaries: []fem.Boundary{held("left", "0")},
		}
		bothWays(t, fmt.Sprint(c), func(t *testing.T, s fem.Settings) {
			s.Solver.MaxIterations = 5
			if cycles := converged(t, unitSquare(t, 5), e, s).Result.InnerIterations; cycles > 40 {
				t.Errorf("%d cycles", cycles)
			}
		})
	}
}
