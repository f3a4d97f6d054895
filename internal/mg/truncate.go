package mg

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/vec"
)

// truncate holds the unknowns that sit on a bound or a kink, and sets up the
// Newton system for the rest: the residual r, from the force that smooth left there, and the matrices of all levels.
// It reports whether that is the same linear system as before.
func (it iterate) truncate() (same bool) {
	l, t, m := it.levels[0], it.Term, it.a.Block
	if t.Norms != nil {
		if it.curved == nil {
			it.curved = vec.New(len(it.a.Diag))
		}
		l.a, it.stale = &csr.Matrix{Graph: it.a.Graph, Block: m, Diag: it.curved, Off: it.a.Off}, true
	} else if l.a != it.a {
		l.a, it.stale = it.a, true
	}
	changed := collect(it.a.Nodes(), func(lo, hi int) (changed []int32) {
		r, x, d := it.r, it.Origin, it.d
		for i := lo * m; i < hi*m; i++ {
			var held bool
			force := r[i]
			if t.Kinks == nil {
				lower, upper := t.Range(i, x[i])
				held = d[i] <= lower || d[i] >= upper
			} else {
				left, right := t.Slopes(i, x[i], d[i])
				held, force = left != right, force-left
			}
			if held = held || t.IsFixed(i); held {
				force = 0
			}
			if r[i] = force; held != l.held[i] {
				l.held[i], changed = held, it.note(changed, i/m)
			}
		}
		if t.Norms != nil {
			it.addNorms(lo, hi)
		}
		return changed
	})
	same = !it.stale && !it.borrowed && len(changed) == 0
	it.refresh(changed)
	return same
}

// addNorms adds the derivatives of w‖v‖ to the Newton system: the slope wn and the
// curvature w(I − nnᵀ)/‖v‖, with n = v/‖v‖. A node with v = 0 is held whole.
func (it iterate) addNorms(lo, hi int) {
	m, held := it.a.Block, it.levels[0].held
	copy(it.curved[lo*m*m:hi*m*m], it.a.Diag[lo*m*m:])
	for k := range it.Term.Norms {
		n := &it.Term.Norms[k]
		for node := lo; node < hi; node++ {
			w := n.Weight[node]
			if w == 0 {
				continue
			}
			x, d, block := it.Origin[node*m:][:m], it.d[node*m:][:m], it.curved[node*m*m:][:m*m]
			distance := n.Distance(node, x, d)
			// Beyond this, the block's own entries would be lost in rounding.
			curvature := min(w/distance, 1e10*rowSumNorm(it.a.Diag[node*m*m:], m))
			for r := range m {
				if i := node*m + r; distance == 0 || held[i] {
					held[i], it.r[i] = true, 0
					continue
				}
				nr := n.Offset(node, r, x, d) / distance
				it.r[node*m+r] -= w * nr
				block[r*m+r] += curvature
				for c := range m {
					block[r*m+c] -= curvature * nr * (n.Offset(node, c, x, d) / distance)
				}
			}
		}
	}
}
