package mg

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// coarseStart moves d towards the solution of the same problem one level down,
// which starts in the same way. Truncation alone lets a free boundary retreat by
// only a few nodes an iteration; here it moves on every level at that level's
// pace. The result is the energy norm of the move.
func (it iterate) coarseStart(ctx context.Context) (float64, error) {
	fine, coarse, m := it.levels[0], it.levels[1], it.a.Block
	it.smooth() // so that the coarse problem sees no jumps that it cannot mend
	it.smooth()
	it.hold(it.Term.Fixed)
	if it.indefinite {
		return 0, nil
	}
	vec.Scale(it.z, -1, it.Gradient)
	fine.residual(it.r, it.d, it.z)
	fine.down.restrict(coarse.b, it.r, m, nil)
	vec.Scale(coarse.b, -1, coarse.b)

	// The solver below takes level 1 as its finest, and overwrites the rest.
	if it.below == nil {
		it.below = NewSolver(coarse.a.Graph, m, Grids{})
		it.below.levels, it.below.grown = append(it.below.levels, it.levels[2:]...), true
		it.below.levels[0].down, it.below.last = coarse.down, true
	}
	it.below.adopt(coarse.a)
	it.borrowed = true
	clear(coarse.r)
	problem := Problem{Gradient: coarse.b, Origin: coarse.r, Term: it.coarseTerm()}
	rep, err := it.below.Minimize(ctx, coarse.x, problem, Goal{Relative: 1e-4, Cold: true, iterations: 4})
	if err != nil || rep.Nonconvex {
		return 0, err
	}
	vec.Zero(it.c)
	fine.down.prolong(it.c, coarse.x, m, it.Term.Fixed)
	it.project()
	t, curvature := it.bestLength()
	if t > 0.5 { // the whole step lowers the energy too, and keeps what touches in touch
		t = 1
	}
	it.move(t)
	return t * math.Sqrt(curvature), nil
}

// adopt is SetMatrix for a matrix whose Galerkin products the levels have already.
func (s *Solver) adopt(a *csr.Matrix) {
	l := s.levels[0]
	s.a, l.a, s.stale, s.borrowed = a, a, false, false
	clear(l.held)
	s.indefinite = l.invertDiagonal(nil)
	s.factor()
}

// coarseTerm carries g to the next level, as a function of the step from d. A
// coarse unknown takes its bounds and centres from the fine unknown that it moves
// most, and its weights from all that it moves.
func (it iterate) coarseTerm() *separable.Term {
	t, down, m := it.Term, it.levels[0].down, it.a.Block
	n := down.coarse.Nodes()
	// inject picks among the unknowns that has accepts, and that follow by least.
	inject := func(values []float64, absent, least float64, has func(i int) bool) []float64 {
		out := vec.New(n * m)
		par.For(n, csr.Grain/4, func(lo, hi int) {
			for node := lo; node < hi; node++ {
				for c := range m {
					value, most := absent, least
					for e := down.start[node]; e < down.start[node+1] && most < 1; e++ {
						if i, w := int(down.to[e])*m+c, down.columnWeight(node, e); w > most && has(i) {
							value, most = separable.Entry(values, i)-it.Origin[i]-it.d[i], w
						}
					}
					out[node*m+c] = value
				}
			}
		})
		return out
	}
	bound := func(values []float64, absent float64) []float64 {
		if values == nil {
			return nil
		}
		return inject(values, absent, 0.3, func(i int) bool { return values[i] != absent && !t.IsFixed(i) })
	}
	gather := func(weights []float64, m int, fixed []bool) []float64 {
		if weights == nil {
			return nil
		}
		out := vec.New(n * m)
		down.restrict(out, weights, m, fixed)
		for i, w := range out {
			out[i] = max(w, 0)
		}
		return out
	}
	coarse := &separable.Term{Block: m, Lower: bound(t.Lower, math.Inf(-1)), Upper: bound(t.Upper, math.Inf(1))}
	for _, k := range t.Kinks {
		at := inject(k.At, 0, 0, func(i int) bool { return separable.Entry(k.Left, i)+separable.Entry(k.Right, i) > 0 && !t.IsFixed(i) })
		coarse.Kinks = append(coarse.Kinks, separable.Kink{At: at, Left: gather(k.Left, m, t.Fixed), Right: gather(k.Right, m, t.Fixed)})
	}
	for _, norm := range t.Norms {
		at := inject(norm.At, 0, 0, func(i int) bool { return norm.Weight[i/m] > 0 })
		coarse.Norms = append(coarse.Norms, separable.Norm{At: at, Weight: gather(norm.Weight, 1, nil)})
	}
	// Rounding must not put the step 0 outside the bounds.
	for i := range coarse.Lower {
		coarse.Lower[i] = min(coarse.Lower[i], 0)
	}
	for i := range coarse.Upper {
		coarse.Upper[i] = max(coarse.Upper[i], 0)
	}
	return coarse
}
