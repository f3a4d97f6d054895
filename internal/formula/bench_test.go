package formula

import (
	"math/rand/v2"
	"testing"

	"github.com/femsolve/femsolve/internal/graph"
)

// BenchmarkDensity times the value, the gradient and the Hessian at a point. The
// build tag purego gives the portable kernels to compare with.
func BenchmarkDensity(b *testing.B) {
	for _, c := range []struct {
		name       string
		components int
		text       string
	}{
		{"model", 1, "0.5*n^2 + 40*max(n - 1, 0)^2 + 40*u^3 - 100*u"},
		{"plaplace", 1, "n^2.7/2.7 - u"},
		{"soapfilm", 1, "sqrt(1 + n^2)"},
		{"neohooke", 2, "50*(inner(I + g, I + g) - 2) - 100*log(det(I + g)) + 75*log(det(I + g))^2"},
		{"ball", 1, "where(hypot(x, y) <= 0.9, sqrt(1 - hypot(x, y)^2), sqrt(0.19) - 0.9/sqrt(0.19)*(hypot(x, y) - 0.9))"},
		{"target", 1, "sin(2*pi*x)*sin(2*pi*y)*exp(2*x)/6"},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := testScope(b, c.components)
			density, err := s.Scalar(Text(c.text), allowAll)
			if err != nil {
				b.Fatal(err)
			}
			outputs, vars := []node{density}, unknownsOf(s.g, density)
			for i, v := range vars {
				outputs = append(outputs, s.g.Diff(density, v))
				for _, w := range vars[i:] {
					outputs = append(outputs, s.g.Diff(s.g.Diff(density, v), w))
				}
			}
			program := s.g.Compile(outputs...)
			f := program.NewFrame()
			for _, v := range s.g.Vars(density) {
				for i := range f.In(v) {
					f.In(v)[i] = rand.Float64()
				}
			}
			for b.Loop() {
				f.Run(graph.Batch)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*graph.Batch), "ns/point")
			b.ReportMetric(float64(program.Len()), "passes")
		})
	}
}
