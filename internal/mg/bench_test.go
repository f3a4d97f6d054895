package mg

import (
	"testing"

	"github.com/femsolve/femsolve/internal/bandwidth"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/internal/vec"
)

func BenchmarkKernels(b *testing.B) {
	m := meshtest.Square(b, meshtest.Unit, 10)
	a := stiffness(m, 1)
	s, n := solverOn(m, a), a.Dim()
	s.hold(fixedOn(m, 1, "all"))
	x, y := vec.New(n), vec.New(n)
	for i := range y {
		y[i] = 1
	}
	for name, f := range map[string]func(){
		"pre":      func() { s.levels[0].presmooth(x, y, 1) },
		"restrict": func() { s.levels[0].down.restrict(s.levels[1].b, y, 1, s.levels[0].held) },
		"prolong":  func() { s.levels[0].down.prolong(x, s.levels[1].b, 1, s.levels[0].held) },
		"product":  func() { a.Mul(x, y) },
		"sweep":    func() { s.levels[0].postsmooth(x, y, true) },
		"cycle":    func() { s.cycle(0, x, y) },
		"galerkin": func() { s.update(nil) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f()
			}
			bandwidth.Report(b, 100*n)
		})
	}
}
