package graph

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestKernelsMatchPortableOnesBitForBit(t *testing.T) {
	special := []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), tiny, -tiny, math.Nextafter(tiny, 0), 5e-324, math.MaxFloat64}
	rng := rand.New(rand.NewPCG(5, 6))
	for code := range kernels {
		for n := 1; n <= Batch; n++ {
			var r [5]register // three arguments, the result and a guard
			for k := range r {
				for i := range Batch {
					if r[k][i] = rng.NormFloat64(); rng.IntN(2) == 0 {
						r[k][i] = special[rng.IntN(len(special))]
					}
				}
			}
			r[4] = register{}
			want, d := r, n%4 // the result may replace an argument
			kernels[code](&r[d], &r[0], &r[1], &r[2], n)
			portable[code](&want[d], &want[0], &want[1], &want[2], n)
			for i, got := range r[d][:n] {
				if w := want[d][i]; math.Float64bits(got) != math.Float64bits(w) && !(math.IsNaN(got) && math.IsNaN(w)) {
					t.Fatalf("kernel %d, entry %d of %d: got %g, want %g", code, i, n, got, w)
				}
			}
			if r[4] != (register{}) {
				t.Fatalf("kernel %d wrote beyond its register", code)
			}
		}
	}
}
