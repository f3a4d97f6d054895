package mg

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/separable"
)

// smoothScalars is smooth for some nodes of a matrix with blocks of size 1. Like the
// sweeps of package csr, it pushes each change into the neighbours' residuals.
func (it iterate) smoothScalars(lo, hi int) (squared float64, convex bool) {
	n, t := it.a.Nodes(), it.Term
	rows, diagonal, gradient := it.a.Rows(), csr.VectorOf(it.a.Diag, n), csr.VectorOf(it.Gradient, n)
	d, r, x := csr.VectorOf(it.d, n), csr.VectorOf(it.r, n), csr.VectorOf(it.Origin, n)
	convex = true
	for i := lo; i < hi; i++ {
		if t.IsFixed(i) {
			*r.At(i) = 0
			continue
		}
		a, b, next := *diagonal.At(i), -*gradient.At(i), *d.At(i)
		first, end := rows.Span(i)
		if end-first == csr.Typical {
			row := rows.From(first)
			b -= (row.Term(0, d) + row.Term(1, d) + row.Term(2, d)) + (row.Term(3, d) + row.Term(4, d) + row.Term(5, d))
		} else {
			b -= rows.Dot(first, end, d)
		}
		switch {
		case a < tiny:
			convex = convex && it.rests(i, b-a*next)
		case len(t.Kinks) > 1:
			next = t.Minimize(i, *x.At(i), a, b)
		default:
			w := 1 / a // apart, so that the next node need not wait for a division
			if next = b * w; t.Kinks != nil {
				kink := &t.Kinks[0]
				next = separable.Clamp(separable.Entry(kink.At, i)-*x.At(i), (b-separable.Entry(kink.Right, i))*w, (b+separable.Entry(kink.Left, i))*w)
			}
			lower, upper := t.Range(i, *x.At(i))
			next = separable.Clamp(next, lower, upper)
		}
		delta := next - *d.At(i)
		*d.At(i), *r.At(i) = next, b-a*next
		if squared += a * delta * delta; delta == 0 {
			continue
		}
		if end-first == csr.Typical {
			row := rows.From(first)
			row.Push(0, r, delta)
			row.Push(1, r, delta)
			row.Push(2, r, delta)
			row.Push(3, r, delta)
			row.Push(4, r, delta)
			row.Push(5, r, delta)
		} else {
			rows.Push(first, end, r, delta)
		}
	}
	return squared, convex
}
