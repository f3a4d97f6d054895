package csr

// The kernels for blocks of size 1. Because the matrix is symmetric, a node's row
// also tells how its change moves its neighbours' residuals, so one pass gives both
// a Gauss–Seidel sweep and the residual after it.

// A pass is the rows from lo to hi with the vectors that a kernel works on.
type pass struct {
	Rows
	scale, x, b, r Vector
	lo, hi         int
}

// A kernelSet has the kernels for one kind of processor. Sets differ in rounding.
type kernelSet struct {
	multiply                 func(*pass) float64
	push, pull, pullResidual func(*pass)
}

// kernels are the fastest that this processor runs.
var kernels = portable

var portable = kernelSet{multiply, push, func(p *pass) { pull(p, false) }, func(p *pass) { pull(p, true) }}

func (a *Matrix) pass(scale, x, b, r []float64, lo, hi int) *pass {
	n := max(a.Nodes(), hi)
	_ = a.Start[lo:][hi-lo]
	return &pass{a.Rows(), VectorOf(scale, n), VectorOf(x, n), VectorOf(b, n), VectorOf(r, n), lo, hi}
}

// Push sweeps forward over some rows, given and keeping the residual r. Inverse
// is that of the diagonal, and 0 for an unknown that stays as it is.
func (a *Matrix) Push(x, r, inverse []float64, lo, hi int) {
	kernels.push(a.pass(inverse, x, r, r, lo, hi))
}

// Pull sweeps backward over some rows of Ax = b. An unknown whose inverse is 0 becomes
// 0. Unless r is nil, a whole sweep leaves in it the residual of the others.
func (a *Matrix) Pull(x, b, r, inverse []float64, lo, hi int) {
	if r == nil {
		kernels.pull(a.pass(inverse, x, b, b, lo, hi))
	} else {
		kernels.pullResidual(a.pass(inverse, x, b, r, lo, hi))
	}
}

// multiply sets r = Ax, with the diagonal in scale, and returns xᵀr.
func multiply(p *pass) (form float64) {
	rows, x := p.Rows, p.x
	for i := p.lo; i < p.hi; i++ {
		first, end := rows.Span(i)
		s := *p.scale.At(i)**x.At(i) + rows.Dot(first, end, x)
		*p.r.At(i), form = s, form+s**x.At(i)
	}
	return form
}

func push(p *pass) {
	rows, r := p.Rows, p.r
	for i := p.lo; i < p.hi; i++ {
		if w := *p.scale.At(i); w != 0 {
			delta := w * *r.At(i)
			*p.x.At(i), *r.At(i) = *p.x.At(i)+delta, 0
			first, end := rows.Span(i)
			rows.Push(first, end, r, delta)
		}
	}
}

func pull(p *pass, residual bool) {
	rows, x, r := p.Rows, p.x, p.r
	for i := p.hi - 1; i >= p.lo; i-- {
		w, old := *p.scale.At(i), *x.At(i)
		if w == 0 {
			if *x.At(i) = 0; residual {
				*r.At(i) = *p.b.At(i)
			}
			continue
		}
		first, end := rows.Span(i)
		if *x.At(i) = w * (*p.b.At(i) - rows.Dot(first, end, x)); residual {
			*r.At(i) = 0
			rows.Push(first, end, r, *x.At(i)-old)
		}
	}
}
