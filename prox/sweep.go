package prox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A sweeper runs cyclic block coordinate descent on one working set. Its vectors
// have an entry for each unknown of the set.
type sweeper struct {
	sub         *subproblem
	parts       *partition
	blocks, set []int
	ends        []int     // of each block in set
	curvature   []float64 // of each block, as far as is known
	h           loss.Submatrix
	x, g, y, s  []float64
	old, v      []float64 // scratch for a block
}

func newSweeper(sub *subproblem, parts *partition, blocks []int) *sweeper {
	w := &sweeper{sub: sub, parts: parts, blocks: blocks, ends: make([]int, len(blocks))}
	for b, k := range blocks {
		w.set = parts.appendBlock(w.set, k)
		w.ends[b] = len(w.set)
	}
	gather := func(from []float64) []float64 {
		to := make([]float64, len(w.set))
		for j, i := range w.set {
			to[j] = from[i]
		}
		return to
	}
	w.x, w.g, w.y, w.s = gather(sub.at.x), gather(sub.at.g), gather(sub.at.x), gather(sub.best.s)
	w.old, w.v = make([]float64, len(w.set)), gather(sub.best.y)
	return w
}

// minimize improves the subproblem's best candidate on the set, for at most
// left sweeps. It returns false as a subproblem's solver does.
func (w *sweeper) minimize(h loss.Submatrix, left *int) bool {
	const depth = 5
	sub := w.sub
	w.h, w.curvature = h, make([]float64, len(w.blocks))
	w.moveTo(w.v)
	lo := 0
	for b, hi := range w.ends {
		for j := lo; j < hi; j++ {
			w.curvature[b] = max(w.curvature[b], math.Abs(h.Diagonal(j)+sub.mu))
		}
		if lo = hi; !vec.Finite(1 / w.curvature[b]) {
			w.curvature[b] = sub.lipschitz
		}
	}
	product, defect := make([]float64, len(w.y)), make([]float64, len(w.y))
	trail := [][]float64{slices.Clone(w.y)}
	var dense []float64
	_, differentiable := sub.phi.(penalty.Differentiable)
	for done, patience := false, *left-min(12+len(w.y)/8, *left/2); !done; {
		*left--
		estimate := w.sweep()
		trail = append(trail, slices.Clone(w.y))
		if estimate > sub.tolerance && len(trail) <= depth && *left > 0 && !sub.interrupted() {
			continue
		}
		w.products(product)
		if sub.interrupted() || sub.concave(vec.DotDifference(product, w.y, w.x), vec.Distance(w.y, w.x)) {
			return false
		}
		floats.AddTo(defect, w.g, w.s)
		floats.Add(defect, product)
		if done = *left <= 0 || estimate == 0 || vec.Norm(defect) <= sub.tolerance/2; !done && len(trail) > depth {
			*left--
			if *left < patience && differentiable && len(w.y) <= maxFace {
				if dense == nil {
					dense = w.dense()
				}
				w.newton(dense, product)
			} else {
				w.extrapolate(trail, product)
			}
			trail = append(trail[:0], slices.Clone(w.y))
		}
	}
	for j, i := range w.set {
		sub.best.y[i], sub.best.s[i], sub.best.product[i] = w.y[j], w.s[j], product[j]
	}
	return true
}

// product is entry j of (H + μI)d.
func (w *sweeper) product(j int) float64 { return w.h.Product(j) + w.sub.mu*(w.y[j]-w.x[j]) }

func (w *sweeper) products(dst []float64) {
	for j := range dst {
		dst[j] = w.product(j)
	}
}

func (w *sweeper) move(j int, to float64) {
	if to != w.y[j] {
		w.h.Move(j, to-w.y[j])
		w.y[j] = to
	}
}

func (w *sweeper) moveTo(y []float64) {
	for j, v := range y {
		w.move(j, v)
	}
}

// sweep takes a proximal gradient step in each block, which for a single unknown
// is exact. It returns the size of the residuals that it met.
func (w *sweeper) sweep() (residual float64) {
	w.sub.counts.InnerIterations++
	lo := 0
	for b, hi := range w.ends {
		if b%1024 == 1023 && w.sub.interrupted() {
			break
		}
		residual = math.Hypot(residual, w.step(b, lo, hi))
		lo = hi
	}
	return residual
}

// step moves one block, raising its curvature until q falls.
func (w *sweeper) step(b, lo, hi int) (residual float64) {
	y, s, old, v := w.y[lo:hi], w.s[lo:hi], w.old[:hi-lo], w.v[:hi-lo]
	for {
		l := w.curvature[b]
		for j := range y {
			old[j] = y[j]
			v[j] = y[j] - (w.g[lo+j]+w.product(lo+j))/l
		}
		copy(s, v)
		w.parts.prox(w.blocks[b], v, 1/l)
		for j := range y {
			s[j] = l * (s[j] - v[j])
			w.move(lo+j, v[j])
		}
		if len(y) == 1 {
			return l * math.Abs(y[0]-old[0])
		}
		// As ∇q(old) = −s − l·e for the move e, eᵀHe = eᵀ(∇q(y) + s) + l‖e‖².
		length, excess := floats.Distance(y, old, 2), 0.0
		if l*length <= w.sub.floor {
			return l * length
		}
		for j := range y {
			excess += (y[j] - old[j]) / length * (w.g[lo+j] + w.product(lo+j) + s[j]) / length
		}
		if !(excess > l/2) {
			return l * length
		}
		w.curvature[b] = l + excess
		for j := range y {
			w.move(lo+j, old[j])
		}
	}
}

// extrapolate tries Anderson's combination of the last iterates, as Bertrand and
// Massias propose, followed by a sweep. It keeps the result if q has fallen.
func (w *sweeper) extrapolate(trail [][]float64, product []float64) {
	m := len(trail) - 1
	steps, scale := make([][]float64, m), 1/vec.Distance(trail[1], trail[0])
	for k := range steps {
		steps[k] = floats.SubTo(trail[k], trail[k+1], trail[k])
		floats.Scale(scale, steps[k])
	}
	gram := mat.NewSymDense(m, vec.SymmetricInner(steps, steps))
	for k := range m {
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-12))
	}
	var factor mat.Cholesky
	var c mat.VecDense
	if !vec.Finite(mat.Sum(gram)) || !factor.Factorize(gram) || factor.SolveVecTo(&c, mat.NewVecDense(m, slices.Repeat([]float64{1}, m))) != nil {
		return
	}
	// Σ cₖyₖ₊₁ with Σ cₖ = 1, written as the last iterate less a combination of steps.
	target := slices.Clone(w.y)
	for k, share := 1, 0.0; k < m; k++ {
		share += c.AtVec(k-1) / mat.Sum(&c)
		floats.AddScaled(target, -share/scale, steps[k])
	}
	w.try(target, product)
}

// try moves to the target and sweeps. It goes back unless q has fallen.
func (w *sweeper) try(target, product []float64) {
	if vec.FirstNonFinite(target) >= 0 {
		return
	}
	before, subgradient := slices.Clone(w.y), slices.Clone(w.s)
	w.moveTo(target)
	w.sweep()
	bound := 0.0 // on the change of q, by the convexity of φ
	for j, y := range w.y {
		if y != before[j] {
			bound += (y - before[j]) * (w.g[j] + w.s[j] + (product[j]+w.product(j))/2)
		}
	}
	if !(bound < 0) {
		// Across a kink that bound is loose.
		from, to := w.sub.phi.Value(w.spread(before, 0, before)), w.sub.phi.Value(w.spread(w.y, 0, w.y))
		bound += penaltyChange(w.y, before, w.s, to, from) - vec.DotDifference(w.s, w.y, before)
	}
	if !(bound < 0) {
		// Start afresh, or a far target would leave its rounding in the product.
		w.restart(before)
		copy(w.s, subgradient)
	}
}

func (w *sweeper) restart(y []float64) {
	w.h.Reset()
	copy(w.y, w.x)
	w.moveTo(y)
}

// ranges yields where each block lies in the set.
func (w *sweeper) ranges(yield func(lo, hi int) bool) {
	for b, lo := 0, 0; b < len(w.ends) && yield(lo, w.ends[b]); b++ {
		lo = w.ends[b]
	}
}
