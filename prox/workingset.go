package prox

import (
	"cmp"
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A partition cuts the unknowns into the blocks that φ is a sum over.
type partition struct {
	count     int
	separable penalty.Separable // if set, block k is unknown k
	grouped   penalty.BlockSeparable
	blocks    [][]int // the penalty's blocks, and then each unknown that is in none
	penalised int
}

func newPartition(phi penalty.Penalty, n int) *partition {
	if separable, ok := phi.(penalty.Separable); ok {
		return &partition{count: n, separable: separable}
	}
	p := &partition{grouped: phi.(penalty.BlockSeparable)}
	p.blocks = slices.Clone(p.grouped.Blocks())
	p.penalised = len(p.blocks)
	covered := make([]bool, n)
	for _, block := range p.blocks {
		for _, i := range block {
			covered[i] = true
		}
	}
	for i := range n {
		if !covered[i] {
			p.blocks = append(p.blocks, []int{i})
		}
	}
	p.count = len(p.blocks)
	return p
}

// appendBlock appends the unknowns of block k.
func (p *partition) appendBlock(set []int, k int) []int {
	if p.separable != nil {
		return append(set, k)
	}
	return append(set, p.blocks[k]...)
}

// prox replaces v, the unknowns of block k, by their prox.
func (p *partition) prox(k int, v []float64, t float64) {
	if p.separable != nil {
		v[0] = p.separable.ProxAt(k, v[0], t)
	} else if k < p.penalised {
		p.grouped.ProxBlock(k, v, t)
	}
}

// coordinateDescent solves a subproblem on a working set of blocks, and then on
// larger ones until the others are optimal too.
func (s *subproblem) coordinateDescent() func() bool {
	parts := newPartition(s.phi, len(s.at.x))
	var byProducts func() bool
	return func() bool {
		if byProducts != nil {
			return byProducts()
		}
		h, c := restrictable(s.model.hessian()), s.best
		s.reset(c)
		clear(c.s)
		for left := s.limit; ; {
			w := newSweeper(s, parts, s.workingSet(parts))
			if len(w.set) == 0 {
				return true
			}
			if s.outgrown(len(w.set)) {
				s.settings.Subsolver, s.limit = InnerSNF, max(10, s.limit/30)
				byProducts = s.innerSNF()
				return byProducts()
			}
			if !w.minimize(h.Restrict(w.set), &left) {
				return false
			}
			// The next outer iteration looks at the other blocks for the same price.
			if s.settings.Inexactness == Capped {
				return true
			}
			s.multiply(c)
			if s.completeSubgradient(parts, w.blocks); left <= 0 || s.accurate(c) {
				return true
			}
			if s.defect(c) <= s.tolerance {
				s.tolerance /= 10 // the decrease was not enough
			}
		}
	}
}

// outgrown tells whether a run that was free to choose its solver should leave
// coordinate descent. Sweeps over much of a tall matrix are serial and miss the
// cache, which its products do not.
func (s *subproblem) outgrown(set int) bool {
	normal, regression := s.model.hessian().(*loss.Normal)
	_, differentiable := s.phi.(penalty.Differentiable)
	if !s.freeChoice || !regression || !differentiable || set <= 1024 || set <= len(s.at.x)/10 {
		return false
	}
	_, diagonal := normal.Factors()
	return len(diagonal) >= 1<<17
}

// workingSet returns, in rising order, the blocks that are away from zero or have
// moved, unless a kink or bound holds them firmly, and of the others those that
// press hardest against their kink.
func (s *subproblem) workingSet(parts *partition) []int {
	const margin, least = 1.05, 256
	c, t := s.best, 1/s.lipschitz
	v, firm, pushed := s.work[0], s.work[1], s.work[2]
	vec.AddScaled(v, c.y, -t*margin, c.gradient)
	s.phi.Prox(pushed, v, t)
	vec.AddScaled(v, c.y, -t/margin, c.gradient)
	s.phi.Prox(firm, v, t)
	s.counts.Proxes += 2

	type applicant struct {
		block    int
		pressure float64
	}
	var set, members []int
	var applicants []applicant
	for k := range parts.count {
		members = parts.appendBlock(members[:0], k)
		pressure, nonzero, moved := 0.0, false, false
		for _, i := range members {
			pressure = max(pressure, math.Abs(pushed[i]-c.y[i]), math.Abs(firm[i]-c.y[i]))
			nonzero, moved = nonzero || c.y[i] != 0, moved || c.y[i] != s.at.x[i]
		}
		if moved || nonzero && (pressure > 0 || s.free(parts, k, members)) {
			set = append(set, k)
		} else if pressure > 0 {
			applicants = append(applicants, applicant{k, pressure})
		}
	}
	if room := max(least, 3*len(set)); len(applicants) > room {
		slices.SortFunc(applicants, func(a, b applicant) int { return cmp.Or(cmp.Compare(b.pressure, a.pressure), a.block-b.block) })
		applicants = applicants[:room]
	}
	for _, a := range applicants {
		set = append(set, a.block)
	}
	slices.Sort(set)
	return set
}

// free tells whether a block without any pressure on it would yield to a small one.
func (s *subproblem) free(parts *partition, k int, members []int) bool {
	t, v := 1/s.lipschitz, s.d[:len(members)]
	for j, i := range members {
		v[j] = s.best.y[i]*(1+1e-8) - t*s.best.gradient[i]
	}
	parts.prox(k, v, t)
	for j, i := range members {
		if v[j] != s.best.y[i] {
			return true
		}
	}
	return false
}

// completeSubgradient gives the blocks outside the working set the subgradient
// that leaves their prox residual as the defect.
func (s *subproblem) completeSubgradient(parts *partition, inside []int) {
	c, t, moved := s.best, 1/s.lipschitz, s.work[0]
	s.forwardBackward(moved, s.work[1], c.y, c.gradient, t)
	var members []int
	for k := range parts.count {
		if len(inside) > 0 && inside[0] == k {
			inside = inside[1:]
			continue
		}
		members = parts.appendBlock(members[:0], k)
		for _, i := range members {
			c.s[i] = s.work[1][i]
		}
	}
}
