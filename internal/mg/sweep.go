package mg

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// presmooth makes forward Gauss–Seidel sweeps for Ax = b from x = 0, and leaves the
// residual of the unknowns that are not held in r.
func (l *level) presmooth(x, b []float64, sweeps int) {
	if l.a.Block > 1 {
		vec.Zero(x)
		for range sweeps {
			l.sweep(x, b, false)
		}
		l.residual(l.r, x, b)
		return
	}
	vec.Copy(l.r, b)
	for k := range sweeps {
		l.a.Sweep(false, func(lo, hi int) float64 {
			if k == 0 {
				clear(x[lo:hi])
			}
			l.a.Push(x, l.r, l.inverse, lo, hi)
			return 0
		})
	}
}

// postsmooth makes a backward sweep and, if asked, leaves the residual in r.
func (l *level) postsmooth(x, b []float64, residual bool) {
	if l.a.Block > 1 {
		l.sweep(x, b, true)
		return
	}
	var r []float64
	if residual {
		r = l.r
	}
	l.a.Sweep(true, func(lo, hi int) float64 {
		l.a.Pull(x, b, r, l.inverse, lo, hi)
		return 0
	})
}

// sweep is one block Gauss–Seidel sweep for Ax = b. Held unknowns become 0.
func (l *level) sweep(x, b []float64, backward bool) {
	l.a.Sweep(backward, func(lo, hi int) float64 {
		first, end, step := lo, hi, 1
		if backward {
			first, end, step = hi-1, lo-1, -1
		}
		if l.a.Block == 2 {
			l.sweep2(x, b, first, end, step)
		} else {
			l.sweepBlocks(x, b, first, end, step)
		}
		return 0
	})
}

func (l *level) sweepBlocks(x, b []float64, first, end, step int) {
	m := l.a.Block
	var space [8]float64
	s := append(space[:0], b[:m]...)
	for i := first; i != end; i += step {
		l.a.OffProduct(s, x, i)
		for c := range s {
			s[c] = b[i*m+c] - s[c]
		}
		clear(x[i*m:][:m])
		csr.AddBlockProduct(x[i*m:][:m], l.inverse[i*m*m:], s)
	}
}

func (l *level) sweep2(x, b []float64, first, end, step int) {
	for i := first; i != end; i += step {
		s0, s1 := l.a.OffProduct2(x, i)
		s0, s1 = b[2*i]-s0, b[2*i+1]-s1
		v := (*[4]float64)(l.inverse[4*i:])
		x[2*i], x[2*i+1] = v[0]*s0+v[1]*s1, v[2]*s0+v[3]*s1
	}
}

// residual sets r = b − Ax, and 0 for held unknowns.
func (l *level) residual(r, x, b []float64) {
	m := l.a.Block
	par.For(l.a.Nodes(), csr.Grain/4, func(lo, hi int) {
		l.a.MulRows(r, x, lo, hi)
		for i := lo * m; i < hi*m; i++ {
			if r[i] = b[i] - r[i]; l.held != nil && l.held[i] {
				r[i] = 0
			}
		}
	})
}
