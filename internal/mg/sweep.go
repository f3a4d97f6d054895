package mg

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
)

// sweep is one block Gauss–Seidel sweep for Ax = b. Held unknowns become 0.
func (l *level) sweep(x, b []float64, backward bool) {
	l.a.Sweep(backward, func(lo, hi int) {
		first, end, step := lo, hi, 1
		if backward {
			first, end, step = hi-1, lo-1, -1
		}
		switch l.a.Block {
		case 1:
			l.sweep1(x, b, first, end, step)
		case 2:
			l.sweep2(x, b, first, end, step)
		default:
			l.sweepBlocks(x, b, first, end, step)
		}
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

func (l *level) sweep1(x, b []float64, first, end, step int) {
	start, col, off, inverse := l.a.Start, l.a.Col, l.a.Off, l.inverse
	for i := first; i != end; i += step {
		s := 0.0
		if inverse[i] != 0 {
			s = inverse[i] * (b[i] - csr.RowDot(col[start[i]:start[i+1]], off[start[i]:], x))
		}
		x[i] = s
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
