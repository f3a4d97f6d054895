package mg

import (
	"cmp"
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// A Problem is to minimise ½dᵀAd + Gradientᵀd + Term(Origin + d) over d.
type Problem struct {
	Gradient, Origin []float64
	Term             *separable.Term
}

// A Goal says when to stop: once the error is below Relative·‖d‖ or Absolute.
type Goal struct {
	Relative, Absolute float64
	// Norm is the norm that Absolute refers to; nil stands for that of A.
	Norm func([]float64) float64
	// Unit is a first guess of the ratio of the norm of A to Norm.
	Unit float64
	// Cold says that the unknowns on bounds and kinks at d = 0 may be far from the
	// right ones, so that coarser problems should find a better start.
	Cold bool

	iterations int // if not 0, stop after so many
}

// Minimize solves p by truncated nonsmooth Newton multigrid, and stores the
// minimiser in d.
func (s *Solver) Minimize(ctx context.Context, d []float64, p Problem, goal Goal) (rep Report, err error) {
	it := iterate{s, p, d}
	it.reset()
	s.slow = 0
	var size, last, target float64
	if goal.Cold && !p.Term.Smooth() && len(s.levels) > 1 {
		if size, err = it.coarseStart(ctx); err != nil {
			return rep, err
		}
		rep.Cycles++
	}
	s.unit = cmp.Or(s.unit, goal.Unit, 1)
	target = goal.Absolute * s.unit
	blocked := false // a line search has got nowhere
	for k := 1; rep.Cycles < maxCycles; k++ {
		smoothed, convex := it.smooth()
		settled := it.truncate() && k > 1 || p.Term.Smooth() && k > 1
		if rep.Nonconvex = !convex || s.indefinite; rep.Nonconvex {
			return rep, nil
		}
		// While the truncation moves, an accurate linear correction would be wasted.
		relative := 0.3
		if settled {
			relative = 0
		}
		cg, err := s.conjugateGradients(ctx, relative, target, min(maxCycles-rep.Cycles, cmp.Or(2*goal.iterations, 100)))
		rep.Cycles += cg.steps
		if rep.Nonconvex = cg.flat; err != nil || cg.flat {
			return rep, err
		}
		if blocked {
			vec.Copy(s.z, s.c)
		}
		clipped := it.project()
		moved, straight := it.lineSearch(clipped, cg.size)
		short := !straight && moved < 0.3*cg.size
		if blocked && short {
			moved = math.Hypot(moved, it.arcSearch(s.z))
		}
		blocked = blocked || short

		// Estimate the error from the ratio of successive corrections, unless the
		// problem has behaved as a linear one.
		change := math.Hypot(smoothed, max(moved, cg.size/2))
		remaining := cg.error
		if !(settled || p.Term.Smooth()) || !straight {
			theta := 1.0 / 3
			if k > 1 {
				theta = min(0.95, max(change/last, 0.1))
			}
			// Single steps of conjugate gradients never learn that their rate is out of date.
			if theta > 0.5 && k > 2 && cg.steps == 1 && !short {
				s.rate = max(s.rate, theta)
			}
			remaining = max(remaining, change*theta/(1-theta))
		}
		size, last = math.Hypot(size, change), change
		if target = max(goal.Relative*size, goal.Absolute*s.unit); remaining > target && k != goal.iterations {
			continue
		}
		if !straight {
			it.smooth() // to land exactly on what the line search ran into
		}
		if goal.Norm != nil {
			if rep.Norm = goal.Norm(d); rep.Norm > 0 && size > 0 {
				s.unit = size / rep.Norm
			}
		}
		if target = max(goal.Relative*size, goal.Absolute*s.unit); remaining <= 1.5*target || k == goal.iterations {
			rep.Converged = k != goal.iterations
			return rep, nil
		}
	}
	rep.Norm = 0
	return rep, nil
}

// An iterate is a feasible step d for a problem.
type iterate struct {
	*Solver
	Problem
	d []float64
}

// reset sets d to the feasible step nearest to 0.
func (it iterate) reset() {
	par.For(len(it.d), csr.Grain, func(lo, hi int) {
		clear(it.d[lo:hi])
		for i := lo; i < hi && (it.Term.Lower != nil || it.Term.Upper != nil); i++ {
			if lower, upper := it.Term.Range(i, it.Origin[i]); (lower > 0 || upper < 0) && !it.Term.IsFixed(i) {
				it.d[i] = separable.Clamp(0, lower, upper)
			}
		}
	})
}
