package mg

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/femsolve/femsolve/internal/vec"
)

// NegativeCurvature looks for a direction d with dᵀAd ≤ 0 that is 0 on the held
// unknowns. Conjugate gradients cannot converge for a random right-hand side
// without meeting such a direction, if there is one.
func (s *Solver) NegativeCurvature(ctx context.Context, d []float64, held []bool) (found bool, err error) {
	s.hold(held)
	random, m := rand.New(rand.NewPCG(1, 2)), s.a.Block
	flat := 0
	for i := range s.r {
		s.r[i], d[i] = 0, 0
		if held[i] {
			continue
		}
		// The bias makes sure of a share in the lowest mode, which has one sign.
		v, diagonal := random.Float64()-0.4, s.a.Diag[diagonalIndex(i, m)]
		if s.r[i] = v * math.Sqrt(math.Abs(diagonal)); diagonal < tiny {
			d[i] = v
			flat++
		}
	}
	if flat > 0 && s.a.Mul(s.q, d) <= 0 {
		return true, nil
	}
	cg, err := s.conjugateGradients(ctx, 1e-6, 0, 100)
	if cg.flat {
		// Far from definite, the cycle may blow up before it shows a direction.
		if vec.Copy(d, s.p); s.indefinite && !(s.a.Mul(s.q, d) <= 0) {
			s.negativeBump(d)
		}
	}
	return cg.flat, err
}

// negativeBump sets d to the coarsest basis function with negative curvature, if there is one.
func (s *Solver) negativeBump(d []float64) {
	m := s.a.Block
	for k := len(s.levels) - 1; k > 0; k-- {
		l := s.levels[k]
		for i := range l.x {
			if l.a.Diag[diagonalIndex(i, m)] >= 0 {
				continue
			}
			clear(l.x)
			l.x[i] = 1
			for ; k > 0; k-- {
				above, x := s.levels[k-1], d
				if k > 1 {
					x = above.x
				}
				clear(x)
				above.down.prolong(x, s.levels[k].x, m, above.held)
			}
			return
		}
	}
}
