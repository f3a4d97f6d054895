package mg

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// arcSearch moves along the path s ↦ d + P(s·whole), on which each unknown stops at
// the first bound or kink that it meets, and returns the energy norm of the move.
//
// It serves where the line search gets nowhere. Clipping the whole correction dents
// a stiff body so deeply that no useful part of that step lowers the energy, and
// the unknowns that should stop the body never reach their bounds. The path
// reaches them, with dents as deep as the energy allows.
// Kinks stop it only where bounds are not what is in the way, as most are weak.
func (it iterate) arcSearch(whole []float64) (moved float64) {
	if moved = it.alongArc(whole, nil); moved == 0 && it.Term.Kinks != nil {
		moved = it.alongArc(whole, it.Term.Kinks)
	}
	if it.Term.Norms != nil {
		// A node may pass beside a norm's centre, where stopping it would dent the body too.
		bounds := *it.Term
		bounds.Norms = nil
		vec.Copy(it.c, whole)
		iterate{it.Solver, Problem{it.Gradient, it.Origin, &bounds}, it.d}.project()
		t, curvature := it.bestLength()
		it.move(t)
		moved = math.Hypot(moved, t*math.Sqrt(curvature))
	}
	return moved
}

func (it iterate) alongArc(whole []float64, kinks []separable.Kink) (moved float64) {
	try := func(s float64) (lowers bool, curvature float64) {
		vec.Scale(it.c, s, whole)
		it.project()
		it.stopAt(kinks)
		t, curvature := it.bestLength()
		return t > 0.5, curvature
	}
	good, bad := it.firstStop(whole, kinks), 1.0
	for bad > 1.1*good {
		s := math.Sqrt(good * bad)
		if lowers, _ := try(s); lowers {
			good = s
		} else {
			bad = s
		}
	}
	lowers, curvature := try(good)
	if !lowers {
		return 0
	}
	it.move(1)
	return math.Sqrt(curvature)
}

// firstStop is just beyond the least s ≤ 1 at which d + s·c meets a bound, one
// of the kinks, or the level of a norm's centre.
func (it iterate) firstStop(c []float64, kinks []separable.Kink) float64 {
	t := it.Term
	first := par.Reduce(len(c), csr.Grain, func(lo, hi int) float64 {
		s := 1.0
		meet := func(gap, c float64) {
			if gap*c > 0 && gap/c < s {
				s = gap / c
			}
		}
		for i := lo; i < hi; i++ {
			lower, upper := t.Range(i, it.Origin[i])
			meet(lower-it.d[i], c[i])
			meet(upper-it.d[i], c[i])
			for _, k := range kinks {
				if separable.Entry(k.Left, i)+separable.Entry(k.Right, i) > 0 {
					meet(separable.Entry(k.At, i)-it.Origin[i]-it.d[i], c[i])
				}
			}
		}
		for k := range t.Norms {
			n, m := &t.Norms[k], t.Block
			for node := (lo + m - 1) / m; node*m < hi; node++ {
				var square, along float64
				for j, step := range c[node*m:][:m] {
					v := n.Offset(node, j, it.Origin[node*m:][:m], it.d[node*m:][:m])
					square, along = square+v*v, along+v*step
				}
				if n.Weight[node] > 0 {
					meet(square, -along)
				}
			}
		}
		return s
	}, math.Min)
	return max(first*(1+1e-9), 1e-12)
}

// stopAt shortens c where it passes one of the kinks.
func (it iterate) stopAt(kinks []separable.Kink) {
	for _, k := range kinks {
		par.For(len(it.d), csr.Grain, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				gap := separable.Entry(k.At, i) - it.Origin[i] - it.d[i]
				if gap*(gap-it.c[i]) < 0 && separable.Entry(k.Left, i)+separable.Entry(k.Right, i) > 0 {
					it.c[i] = gap
				}
			}
		})
	}
}
