package mg

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// A Solver works with matrices on one graph, and keeps its memory between calls.
type Solver struct {
	hierarchy
	escalation
	grids Grids
	grown bool
	a     *csr.Matrix // as given; the finest level may add curvature to its diagonal
	stale bool        // the levels know nothing of a

	r, z, p, q, c []float64 // of conjugate gradients, which sums its steps in c
	rate          float64   // by which those steps last shrank
	unit          float64   // the energy norm over Goal.Norm, for the last result
	curved        []float64 // the finest level's diagonal, when norms add to it
	below         *Solver   // for coarse starts
}

// NewSolver returns a solver for matrices with blocks of size m on g.
func NewSolver(g *csr.Graph, m int, grids Grids) *Solver {
	n := g.Nodes() * m
	s := &Solver{grids: grids, r: vec.New(n), z: vec.New(n), p: vec.New(n), q: vec.New(n), c: vec.New(n), rate: 0.5}
	s.levels = []*level{{held: make([]bool, n), inverse: vec.New(n * m), r: vec.New(n)}}
	return s
}

// SetMatrix names the symmetric matrix of the calls that follow. It must be
// called again when the entries change.
func (s *Solver) SetMatrix(a *csr.Matrix) {
	s.matrices++
	s.noise = 1e-13 * vec.MaxAbs(a.Diag)
	s.a, s.levels[0].a, s.stale, s.tailored = a, a, true, false
	if !s.grown {
		s.stale, s.grown, s.tailored = !s.grow(s.grids), true, s.grids.Transfers == nil
	}
}

// Matrix is the one last set.
func (s *Solver) Matrix() *csr.Matrix { return s.a }

// A Report tells how a solve went.
type Report struct {
	Cycles    int
	Converged bool
	// Nonconvex reports a direction of negative or zero curvature, which ends the solve.
	Nonconvex bool
	// Norm is Goal.Norm of the result, if that was needed.
	Norm float64
}

// maxCycles ends a solve that multigrid is not suited to.
const maxCycles = 400

// Solve sets x = A⁻¹b on the unknowns that are not fixed, and 0 on those; fixed may
// be nil. The error in the energy norm is about tolerance times that of x. Calls
// with the same matrix and fixed unknowns share their coarse matrices.
func (s *Solver) Solve(ctx context.Context, x, b []float64, fixed []bool, tolerance float64) (Report, error) {
	s.hold(fixed)
	held := s.levels[0].held
	par.For(len(b), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if s.r[i] = b[i]; held[i] {
				s.r[i] = 0
			}
		}
	})
	if s.indefinite || s.pushesFlatUnknown() {
		return Report{Nonconvex: true}, nil
	}
	cg, err := s.conjugateGradients(ctx, tolerance, 0, maxCycles)
	vec.Copy(x, s.c)
	return Report{Cycles: cg.steps, Converged: !cg.flat && cg.error <= tolerance*cg.size, Nonconvex: cg.flat}, err
}

// pushesFlatUnknown tells whether the residual acts on an unknown without curvature.
func (s *Solver) pushesFlatUnknown() bool {
	m := s.a.Block
	return 0 < par.Sum(len(s.r), csr.Grain, func(lo, hi int) (count int) {
		for i := lo; i < hi; i++ {
			if s.r[i] != 0 && s.levels[0].inverse[diagonalIndex(i, m)] == 0 {
				count++
			}
		}
		return count
	})
}

// diagonalIndex is the place of the entry (i, i) among diagonal blocks of size m.
func diagonalIndex(i, m int) int {
	switch m {
	case 1:
		return i
	case 2:
		return 2*i + i&1
	}
	return i*m + i%m
}

// hold truncates exactly the fixed unknowns.
func (s *Solver) hold(fixed []bool) {
	l, m := s.levels[0], s.a.Block
	s.slow = 0 // each linear solve begins here
	if l.a != s.a {
		l.a, s.stale = s.a, true
	}
	s.refresh(collect(s.a.Nodes(), func(lo, hi int) (changed []int32) {
		for i := lo * m; i < hi*m; i++ {
			if held := fixed != nil && fixed[i]; held != l.held[i] {
				l.held[i], changed = held, s.note(changed, i/m)
			}
		}
		return changed
	}))
}

// note adds a node to a rising list of changed ones, unless all count as changed.
func (s *Solver) note(changed []int32, node int) []int32 {
	if s.stale || len(changed) > 0 && changed[len(changed)-1] == int32(node) {
		return changed
	}
	return append(changed, int32(node))
}

// refresh updates the levels after the truncation of some nodes has changed.
func (s *Solver) refresh(changed []int32) {
	if s.stale || s.indefinite && (len(changed) > 0 || s.borrowed) {
		s.update(nil)
	} else if len(changed) > 0 || s.borrowed {
		s.update(append([]int32{}, changed...))
	}
	s.stale, s.factored = false, s.factored && !s.stale && len(changed) == 0
}

// collect joins the lists that body makes for chunks of n nodes.
func collect[T any](n int, body func(lo, hi int) []T) []T {
	return par.Reduce(n, csr.Grain/2, body, func(a, b []T) []T { return append(a, b...) })
}

// A descent is what conjugate gradients achieved, in the energy norm.
type descent struct {
	steps       int
	size, error float64 // of the correction, and an estimate of what it lacks
	flat        bool    // p has no positive curvature
}

// conjugateGradients approximates c = A⁻¹r for the truncated matrix, with one
// V-cycle a step, until the error is below relative·‖c‖ or absolute.
func (s *Solver) conjugateGradients(ctx context.Context, relative, absolute float64, limit int) (cg descent, err error) {
	moved := false
	defer func() {
		if !moved {
			vec.Zero(s.c)
		}
	}()
	var rz, last, lastRate float64
	for cg.steps < limit {
		if err = s.precondition(ctx); err != nil {
			return cg, err
		}
		cg.steps++
		next := vec.Dot(s.r, s.z)
		if math.Abs(next) < max(1e-290, 1e-30*cg.size*cg.size) { // what is left is rounding, of either sign
			cg.error = 0
			return cg, nil
		}
		beta := 0.0
		if rz != 0 {
			beta = next / rz
		}
		rz = next
		curvature, scale := s.direction(beta)
		if s.indefinite { // sweeps may blow up, and their residuals lose all digits
			curvature = s.levels[0].a.Mul(s.q, s.p)
		}
		if cg.flat = !(curvature > 2e-15*scale && rz > 0); cg.flat {
			return cg, nil
		}
		s.advance(rz/curvature, !moved)
		moved = true

		// The steps are orthogonal in the energy norm. If they go on shrinking at
		// their recent rate θ, the rest add up to θ/√(1−θ²) times this one.
		length := rz / math.Sqrt(curvature)
		if beta != 0 {
			s.rate, lastRate = min(0.97, max(length/last, lastRate, 0.1)), length/last
		}
		cg.size, cg.error, last = math.Hypot(cg.size, length), length*s.rate/math.Sqrt(1-s.rate*s.rate), length
		if s.escalate() {
			rz, lastRate = 0, 0
		} else if cg.error <= max(relative*cg.size, absolute) {
			break
		}
	}
	return cg, nil
}

// direction sets p = z + βp and q = Ap, with Az from the cycle's residual. It
// returns pᵀAp and its scale Σ|a_ii|p_i².
func (s *Solver) direction(beta float64) (curvature, scale float64) {
	m := s.a.Block
	sums := par.Reduce(len(s.p), csr.Grain, func(lo, hi int) (sums [2]float64) {
		p := s.p[lo:hi]
		q, z, r, rest := s.q[lo:][:len(p)], s.z[lo:][:len(p)], s.r[lo:][:len(p)], s.levels[0].r[lo:][:len(p)]
		if beta == 0 {
			clear(p)
			clear(q)
		}
		var curvature, scale float64
		diagonal := s.a.Diag
		for i := range p {
			v, w := z[i]+beta*p[i], r[i]-rest[i]+beta*q[i]
			p[i], q[i] = v, w
			curvature, scale = curvature+v*w, scale+math.Abs(diagonal[diagonalIndex(lo+i, m)])*v*v
		}
		return [2]float64{curvature, scale}
	}, func(a, b [2]float64) [2]float64 { return [2]float64{a[0] + b[0], a[1] + b[1]} })
	return sums[0], sums[1]
}

// advance takes the step αp, with q = Ap. The first starts from c = 0.
func (s *Solver) advance(alpha float64, first bool) {
	par.For(len(s.p), csr.Grain, func(lo, hi int) {
		c, r, p, q, held := s.c[lo:hi], s.r[lo:hi], s.p[lo:hi], s.q[lo:hi], s.levels[0].held[lo:hi]
		if first {
			clear(c)
		}
		for i := range c {
			if !held[i] {
				c[i] += alpha * p[i]
				r[i] -= alpha * q[i]
			}
		}
	})
}
