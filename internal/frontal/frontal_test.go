package frontal

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/internal/topo"
)

func TestSolveInvertsTheMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, g := range map[string]*csr.Graph{
		"mesh":     topo.Of(meshtest.Random(t, meshtest.Unit, 40, random)).Graph,
		"no edges": {Start: make([]int32, 100)},
	} {
		for m := 1; m <= 3; m++ {
			a := csr.NewMatrix(g, m)
			for i := range g.Nodes() {
				for e := range m * m {
					a.Diag[i*m*m+e] = 1
					for k := g.Start[i]; k < g.Start[i+1]; k++ {
						v := random.Float64() - 0.5
						a.Off[int(k)*m*m+e], a.Off[g.Find(g.Col[k], int32(i))*m*m+e%m*m+e/m] = v, v
					}
				}
				for c := range m {
					a.Diag[(i*m+c)*m+c] = 15
				}
			}
			held, want, b, x := make([]bool, a.Dim()), make([]float64, a.Dim()), make([]float64, a.Dim()), make([]float64, a.Dim())
			for i := range want {
				if held[i] = random.IntN(9) == 0; !held[i] {
					want[i] = random.NormFloat64()
				}
			}
			a.Mul(b, want)
			c := New(g, m)
			if err := c.Factor(t.Context(), a, held); err != nil {
				t.Fatal(err)
			}
			if c.Solve(x, b); !floats.EqualApprox(x, want, 1e-12) || c.Bytes() > 2000*float64(a.Dim()*m) {
				t.Errorf("%s, blocks of %d: x misses by %g, in %g bytes", name, m, floats.Distance(x, want, 2), c.Bytes())
			}
		}
	}
}
