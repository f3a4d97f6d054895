// Package mg holds linear multigrid and truncated nonsmooth Newton multigrid
// (Gräser and Sander, IMA J. Numer. Anal. 39, 2019). It knows graphs and
// transfers, not meshes.
package mg

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// Grids are the levels that a problem brings. Where the last is too large to
// solve directly, algebraic levels follow.
type Grids struct {
	Transfers []*Transfer // from the finest level down; may be empty
	// The nodes of the finest and of the last level; may be nil.
	FinePoints, Points [][2]float64
}

// DirectLimit is the size of a level that is solved directly, below a finest
// level with this many unknowns.
func DirectLimit(unknowns int) int { return min(300, max(40, int(3*math.Cbrt(float64(unknowns))))) }

// A level has a symmetric matrix, which on coarse levels is only semidefinite.
type level struct {
	a       *csr.Matrix
	held    []bool    // the truncated unknowns; nil below the finest level
	inverse []float64 // of the diagonal blocks, and 0 for held unknowns
	down    *Transfer // nil on the coarsest level
	x, b, r []float64
	marked  []bool // scratch for lists of nodes without repeats
}

func newLevel(g *csr.Graph, m int) *level {
	n := g.Nodes() * m
	return &level{a: csr.NewMatrix(g, m), inverse: vec.New(n * m), x: vec.New(n), b: vec.New(n), r: vec.New(n), marked: make([]bool, g.Nodes())}
}

// A hierarchy holds the Galerkin matrices of a truncated matrix.
type hierarchy struct {
	levels     []*level
	direct     cholesky
	indefinite bool    // some level shows negative curvature
	borrowed   bool    // another solver has overwritten the levels from 2 on
	noise      float64 // a coarse diagonal entry of this size may be rounding
	spaces     []rowSpace
}

// grow adds the levels below the finest, which has its matrix and holds nothing. It
// reports whether they are up to date.
func (h *hierarchy) grow(grids Grids) (current bool) {
	m, limit := h.levels[0].a.Block, DirectLimit(h.levels[0].a.Dim())
	last := func() *level { return h.levels[len(h.levels)-1] }
	push := func(t *Transfer) {
		last().down = t
		h.levels = append(h.levels, newLevel(t.coarse, m))
	}
	for _, t := range grids.Transfers {
		push(t)
	}
	if last().a.Dim() <= limit {
		return false
	}
	// Algebraic levels must serve every truncation, so they see none.
	for done, points := 0, grids.Points; ; {
		for ; done < len(h.levels)-1; done++ {
			h.coarsen(h.levels[done], h.levels[done+1], nil)
		}
		var t *Transfer
		if last().a.Dim() > limit {
			t = algebraic(last().a, points)
		}
		if t == nil {
			break
		}
		push(t)
		points = t.inject(points)
	}
	for _, l := range h.levels {
		h.indefinite = l.invertDiagonal(nil) || h.indefinite
	}
	h.factor()
	return true
}

// update brings all levels in line with the finest, where the rows and columns of
// the listed nodes have changed; nil stands for all.
func (h *hierarchy) update(changed []int32) {
	if changed == nil {
		h.indefinite = false
	}
	for k, l := range h.levels {
		if l.invertDiagonal(changed) {
			h.indefinite = true
		}
		if l.down == nil {
			break
		}
		below := h.levels[k+1]
		if k > 0 && h.borrowed || len(changed) > l.a.Nodes()/l.down.sparseShare() {
			changed = nil
		}
		if changed != nil {
			changed = l.reach(changed, below.marked, k == 0)
		}
		h.coarsen(l, below, changed)
	}
	h.borrowed = false
	h.factor()
}

// sparseShare says that listing the coarse rows pays while 1 in so many fine ones change.
func (t *Transfer) sparseShare() int {
	if t.pairs != nil {
		return 16
	}
	return 3
}

// factor prepares the direct solve on the last level, if that is small enough.
func (h *hierarchy) factor() {
	if l := h.levels[len(h.levels)-1]; l.a.Dim() <= 2*DirectLimit(math.MaxInt32) && h.direct.factor(l.a, l.held) {
		h.indefinite = true
	}
}

// reach lists the coarse rows that depend on the given rows or, with columns
// set, on their columns too.
func (l *level) reach(rows []int32, marked []bool, columns bool) []int32 {
	list := make([]int32, 0, 4*len(rows))
	add := func(i int32) {
		nodes, _ := l.down.row(i)
		for _, node := range nodes {
			if !marked[node] {
				marked[node], list = true, append(list, node)
			}
		}
	}
	for _, i := range rows {
		add(i)
		if columns {
			for _, j := range l.a.Row(int(i)) {
				add(j)
			}
		}
	}
	for _, node := range list {
		marked[node] = false
	}
	return list
}

// invertDiagonal inverts the listed diagonal blocks, or all for nil, and reports
// whether one has negative curvature.
func (l *level) invertDiagonal(nodes []int32) bool {
	n, m := l.a.Nodes(), l.a.Block
	if nodes != nil {
		n = len(nodes)
	}
	return 0 < par.Sum(n, csr.Grain, func(lo, hi int) (negative int) {
		for k := lo; k < hi; k++ {
			i := k
			if nodes != nil {
				i = int(nodes[k])
			}
			if m > 1 {
				var held []bool
				if l.held != nil {
					held = l.held[i*m:]
				}
				if invertBlock(l.inverse[i*m*m:][:m*m], l.a.Diag[i*m*m:], m, held) {
					negative++
				}
				continue
			}
			switch d := l.a.Diag[i]; {
			case l.held != nil && l.held[i] || math.Abs(d) < tiny:
				l.inverse[i] = 0
			case d < 0:
				l.inverse[i] = -1 / d
				negative++
			default:
				l.inverse[i] = 1 / d
			}
		}
		return negative
	})
}

// tiny is a diagonal entry that counts as zero, because its inverse could overflow.
const tiny = 1e-150

// cycle sets x to one V-cycle's approximation of A⁻¹b on level k. As a function of
// b that is symmetric, so conjugate gradients may use it. On the finest level it
// leaves b − Ax in r, but for the held unknowns.
func (h *hierarchy) cycle(k int, x, b []float64) {
	l, m := h.levels[k], h.levels[k].a.Block
	if l.down == nil && h.direct.n == len(x) {
		if h.direct.solve(x, b); k == 0 {
			l.residual(l.r, x, b)
		}
		return
	}
	// A second sweep on coarse levels costs a third of one on the finest.
	sweeps := min(k+1, 2)
	l.presmooth(x, b, sweeps)
	if l.down != nil {
		below := h.levels[k+1]
		l.down.restrict(below.b, l.r, m, l.held)
		h.cycle(k+1, below.x, below.b)
		l.down.prolong(x, below.x, m, l.held)
	}
	// The fused residual takes a negative diagonal entry as positive.
	fused := k == 0 && m == 1 && !h.indefinite
	for range sweeps {
		l.postsmooth(x, b, fused)
	}
	if k == 0 && !fused {
		l.residual(l.r, x, b)
	}
}
