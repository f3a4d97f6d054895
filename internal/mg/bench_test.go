package mg

import (
	"slices"
	"testing"

	"github.com/femsolve/femsolve/internal/bandwidth"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/internal/vec"
)

// The bytes are the least that each kernel must move for a million vertices.
func BenchmarkKernels(b *testing.B) {
	m := meshtest.Square(b, meshtest.Unit, 10)
	a := stiffness(m, 1)
	s, n := solverOn(m, a), a.Dim()
	s.hold(fixedOn(m, 1, "all"))
	x, load := vec.New(n), slices.Repeat([]float64{1}, n)
	sweep := 12*len(a.Col) + 36*n // the matrix, its inverse diagonal, b, and x in and out
	for _, k := range []struct {
		name  string
		bytes int
		run   func()
	}{
		{"product", sweep - 8*n, func() { a.Mul(x, load) }},
		{"sweep", sweep, func() { s.levels[0].postsmooth(x, load, false) }},
		// Two sweeps with residuals, four on each coarser level, and the transfers.
		{"cycle", 2*(sweep+16*n) + 4*sweep/3 + 4*44*n/3, func() { s.cycle(0, x, load) }},
		{"galerkin", 4 * (sweep + sweep/4) / 3, func() { s.update(nil) }},
	} {
		b.Run(k.name, func(b *testing.B) {
			for b.Loop() {
				k.run()
			}
			bandwidth.Report(b, k.bytes)
		})
	}
}
