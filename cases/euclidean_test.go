package cases_test

import (
	"math"
	"testing"

	"github.com/femsolve/femsolve/cases"
)

func TestEveryMethodFindsTheSameMinimiser(t *testing.T) {
	for _, name := range []string{"deadzone", "ball"} {
		c := builtin(t, name)
		want := solve(t, c, cases.Settings{Refine: new(4)})
		for _, method := range cases.Methods()[1:] {
			for _, cold := range []bool{false, true} {
				got := solve(t, c, cases.Settings{Refine: new(4), Method: method, NoNesting: cold})
				if math.Abs(float64(got.Summary.Energy/want.Summary.Energy)-1) > 1e-10 {
					t.Errorf("%s, %s: energy %v, want %v", name, method, got.Summary.Energy, want.Summary.Energy)
				}
				for i, v := range got.U {
					if math.Abs(v-want.U[i]) > 1e-6 || (v == 0) != (want.U[i] == 0) {
						t.Fatalf("%s, %s: u[%d] = %v, want %v", name, method, i, v, want.U[i])
					}
				}
			}
		}
	}
}
