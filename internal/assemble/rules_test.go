package assemble

import (
	"math"
	"testing"
)

func TestRulesAreExactToTheirDegree(t *testing.T) {
	factorial := func(n int) float64 { return math.Gamma(float64(n + 1)) }
	for _, r := range []rule{vertexRule, 1, 2, 3, 4, 5, 6, 7, 12, highestRule} {
		for shape, dimension := range map[Shape]int{Triangle: 2, Edge: 1} {
			points, degree := r.points(shape), max(int(r), 1)
			for a := 0; a <= degree; a++ {
				for b := 0; a+b <= degree; b++ {
					got := 0.0
					for _, p := range points {
						got += p.weight * math.Pow(p.at[0], float64(a)) * math.Pow(p.at[1], float64(b))
					}
					if want := factorial(dimension) * factorial(a) * factorial(b) / factorial(a+b+dimension); math.Abs(got-want) > 1e-13*want {
						t.Fatalf("rule %d, shape %d: the mean of λ₀^%d λ₁^%d is %v, want %v", r, shape, a, b, got, want)
					}
				}
			}
		}
	}
}
