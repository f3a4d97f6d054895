package mg

import (
	"context"

	"github.com/femsolve/femsolve/internal/frontal"
	"github.com/femsolve/femsolve/internal/mem"
)

// Levels from a mesh do not suit stretched cells, anisotropy or jumps that they do
// not resolve, and no levels suit bending or near incompressibility. So after
// patience slow cycles in one solve, or twice that once the matrix has changed, the
// solver makes algebraic levels from the present matrix; and if those are slow too,
// it factors the matrix.
const (
	patience = 30
	slowRate = 0.8
)

// An escalation is how far a solver has gone beyond its first levels.
type escalation struct {
	matrices int  // set so far; levels for one that will change again pay later
	slow     int  // cycles in this solve, with the present levels
	tailored bool // the levels are algebraic, and from the present matrix
	last     bool // nothing is left to try
	factors  *frontal.Cholesky
	factored bool // factors belong to the present truncation
}

// escalate follows a cycle, and reports whether it has changed the preconditioner.
func (s *Solver) escalate() bool {
	if s.rate > slowRate {
		s.slow++
	}
	if s.slow < patience*min(s.matrices, 2) || s.last || s.indefinite {
		return false
	}
	s.slow, s.rate = 0, 0.5
	if l := s.levels[0]; !s.tailored {
		a, held := l.a, l.held
		s.levels, s.below, s.tailored = s.levels[:1], nil, true
		l.a, l.held, l.down = s.a, nil, nil
		s.grow(Grids{Points: s.grids.FinePoints})
		l.a, l.held = a, held
		s.update(nil)
		return true
	}
	s.last = true
	if f := frontal.New(s.a.Graph, s.a.Block); f.Bytes() <= max(mem.Total()/3, 1<<30) {
		s.factors = f
	}
	return s.factors != nil
}

// precondition sets z to about A⁻¹r, and leaves r − Az in the finest level's r.
func (s *Solver) precondition(ctx context.Context) error {
	l := s.levels[0]
	if s.factors == nil {
		s.cycle(0, s.z, s.r)
		return ctx.Err()
	}
	if !s.factored {
		if err := s.factors.Factor(ctx, l.a, l.held); err != nil {
			return err
		}
		s.factored = true
	}
	s.factors.Solve(s.z, s.r)
	l.residual(l.r, s.z, s.r)
	return ctx.Err()
}
