package prox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/penalty"
)

// Coordinate descent crawls where columns are nearly dependent. A small working
// set then gets Newton steps on the unknowns that no kink or bound holds.
const maxFace = 600

// dense returns H + μI on the set, row after row.
func (w *sweeper) dense() []float64 {
	n := len(w.y)
	h := make([]float64, n*n)
	for k := 0; k < n && !w.sub.interrupted(); k++ {
		w.h.Reset()
		w.h.Move(k, 1)
		for j := range k + 1 {
			h[k*n+j] = w.h.Product(j)
			h[j*n+k] = h[k*n+j]
		}
		h[k*n+k] += w.sub.mu
	}
	w.restart(slices.Clone(w.y))
	return h
}

// spread returns the subproblem's best point with y + t·d on the set.
func (w *sweeper) spread(y []float64, t float64, d []float64) []float64 {
	full := w.sub.work[0]
	copy(full, w.sub.best.y)
	for j, i := range w.set {
		full[i] = y[j] + t*d[j]
	}
	return full
}

// derivative returns the prox's derivative P on the set. As P is block diagonal,
// one product gives a column of every block.
func (w *sweeper) derivative(y, s []float64, t float64) []float64 {
	n := len(w.y)
	p, v, unit, column := make([]float64, n*n), w.spread(y, t, s), w.sub.work[1], w.sub.work[2]
	for k, more := 0, true; more; k++ {
		clear(unit)
		more = false
		for lo, hi := range w.ranges {
			if lo+k < hi {
				unit[w.set[lo+k]], more = 1, more || lo+k+1 < hi
			}
		}
		w.sub.phi.(penalty.Differentiable).ProxDerivative(column, unit, v, t)
		for lo, hi := range w.ranges {
			for j := lo; j < hi && lo+k < hi; j++ {
				p[j*n+lo+k] = column[w.set[j]]
			}
		}
	}
	return p
}

// newtonStep solves (I − P + tPH)u = −tP(∇q + s) on the rows where P is not zero.
func (w *sweeper) newtonStep(h, y, s, defect []float64) (u []float64, rows int) {
	n, t := len(w.y), 1/w.sub.lipschitz
	p := w.derivative(y, s, t)
	var free []int
	for j := range n {
		if p[j*n+j] > 0 {
			free = append(free, j)
		}
	}
	f, u := len(free), make([]float64, n)
	if f == 0 {
		return u, 0
	}
	a, b := make([]float64, f*f), make([]float64, f)
	for r, j := range free {
		row := a[r*f : (r+1)*f]
		for k, pjk := range p[j*n : (j+1)*n] {
			if pjk != 0 {
				b[r] -= t * pjk * defect[k]
				for c, l := range free {
					row[c] += t * pjk * h[k*n+l]
				}
			}
		}
		row[r] *= 1 + 1e-14 // H may be singular
		for c, l := range free {
			if l == j {
				row[c] += 1 - p[j*n+l]
			} else {
				row[c] -= p[j*n+l]
			}
		}
	}
	lu, pivots := blas64.General{Rows: f, Cols: f, Stride: f, Data: a}, make([]int, f)
	if lapack64.Getrf(lu, pivots) {
		lapack64.Getrs(blas.NoTrans, lu, blas64.General{Rows: f, Cols: 1, Stride: 1, Data: b}, pivots)
		for r, j := range free {
			u[j] = b[r]
		}
	}
	return u, f
}

// newton follows Newton steps over ever smaller faces: a step that meets a kink
// ends there, and that kink holds its unknown in the next one.
func (w *sweeper) newton(h, product []float64) {
	n, t := len(w.y), 1/w.sub.lipschitz
	y, s, gradient, defect := slices.Clone(w.y), slices.Clone(w.s), make([]float64, n), make([]float64, n)
	for last, budget := n+1, 1e9; budget > 0 && !w.sub.interrupted(); {
		floats.SubTo(defect, y, w.y)
		for j := range n {
			gradient[j] = w.g[j] + product[j] + vec.Dot(h[j*n:(j+1)*n], defect)
		}
		u, free := w.newtonStep(h, y, s, floats.AddTo(defect, gradient, s))
		if free >= last || !(vec.Dot(u, defect) < 0) {
			break
		}
		last, budget = free, budget-math.Pow(float64(free), 3)-1e3*float64(len(w.sub.at.x))
		length := w.search(h, y, u, gradient)
		if floats.AddScaled(y, length, u); length == 1 {
			break
		}
		// With the old subgradient, the prox puts what has just crossed a kink back on it.
		floats.AddScaledTo(s, y, t, s)
		copy(y, s)
		for b, lo := 0, 0; b < len(w.ends); b, lo = b+1, w.ends[b] {
			w.parts.prox(w.blocks[b], y[lo:w.ends[b]], t)
		}
		floats.Sub(s, y)
		floats.Scale(1/t, s)
	}
	w.try(y, product)
}

// search returns a length just past the minimum of q along u, or 1. A convex
// function has one valley in the logarithm of the length too, which may be tiny.
func (w *sweeper) search(h, y, u, gradient []float64) float64 {
	n, slope, curvature := len(y), vec.Dot(u, gradient), 0.0
	for j := range n {
		curvature += u[j] * vec.Dot(h[j*n:(j+1)*n], u)
	}
	q := func(t float64) float64 { return t*slope + t*t*curvature/2 + w.sub.phi.Value(w.spread(y, t, u)) }
	lo, hi, noise := -40.0, 0.0, 1e-14*math.Abs(q(0))
	for range 30 {
		if a, b := lo+0.45*(hi-lo), lo+0.55*(hi-lo); q(math.Exp(b))-q(math.Exp(a)) <= noise {
			lo = a
		} else {
			hi = b
		}
	}
	if hi > -1e-3 {
		return 1
	}
	return math.Exp(hi + 1e-6)
}
