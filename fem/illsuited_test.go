package fem_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// The meshes' own levels take many hundreds of cycles on each of these.
func TestProblemsThatDefeatGeometricMultigrid(t *testing.T) {
	skipIfShort(t)
	elastic := func(lambda string) fem.Energy {
		density := "inner(sym(grad(u)), sym(grad(u))) + " + lambda + "*div(u)^2/2 + u[1]"
		return fem.Energy{Components: 2, Density: fem.Formula(density), Boundaries: []fem.Boundary{held("left", "0", "0")}}
	}
	long := func(length float64, refine int) *mesh.Mesh {
		return meshtest.Square(t, mesh.Box{X1: length, Y1: 1}, refine)
	}
	for name, c := range map[string]struct {
		mesh   *mesh.Mesh
		energy fem.Energy
	}{
		"stretched cells":  {long(100, 5), fem.Energy{Density: fem.Formula(membrane + " - y*u"), Boundaries: []fem.Boundary{held("left", "0")}}},
		"unresolved jumps": {long(1, 5), clamped("where(sin(23*x)*sin(19*y) > 0.5, 1e6, 1)*"+membrane+" - u", "0")},
		"incompressible":   {long(1, 4), elastic("1e5")},
		"beam":             {long(30, 4), elastic("2")},
	} {
		s := converged(t, c.mesh, c.energy, fem.Settings{})
		zero := make([]float64, len(s.U))
		load, _ := s.Problem.Gradient(t.Context(), zero)
		hessian, _ := s.Problem.Hessian(t.Context(), zero)
		active, a := s.Problem.Active(s.U), mat.NewSymDense(len(zero), hessian.ToDense().RawMatrix().Data)
		for i, state := range active {
			if state == fem.Fixed {
				for j := range active {
					a.SetSym(i, j, 0)
				}
				a.SetSym(i, i, 1)
				load[i] = 0
			}
		}
		var cholesky mat.Cholesky
		var want mat.VecDense
		if floats.Scale(-1, load); !cholesky.Factorize(a) || cholesky.SolveVecTo(&want, mat.NewVecDense(len(load), load)) != nil {
			t.Fatalf("%s: the dense solve fails", name)
		}
		if miss := floats.Distance(s.U, want.RawVector().Data, math.Inf(1)) / want.Norm(math.Inf(1)); miss > 1e-7 || s.Result.InnerIterations > 130 {
			t.Errorf("%s: u misses by %g after %d cycles", name, miss, s.Result.InnerIterations)
		}
	}
}
