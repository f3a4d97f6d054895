package fem_test

import (
	"testing"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/bandwidth"
)

// The model problem on a million vertices. The bytes are the least that must move.
func BenchmarkAssembly(b *testing.B) {
	p := problem(b, unitSquare(b, 10), model(40, -100))
	u := nodal(b, p, "2*x*y*(1 - x)")
	read := 24*len(u) + 12*len(p.Mesh().Triangles())
	b.Run("value", func(b *testing.B) {
		for b.Loop() {
			_, _ = p.Value(b.Context(), u)
		}
		bandwidth.Report(b, read+40*len(u))
	})
	b.Run("hessian", func(b *testing.B) {
		for b.Loop() {
			_, _ = p.Expand(b.Context(), u, hilbert.SecondOrder)
		}
		bandwidth.Report(b, read+12*len(p.Mesh().Triangles())+(12+3*64)*len(u))
	})
}
