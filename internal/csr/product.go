package csr

import "github.com/femsolve/femsolve/internal/par"

// Grain is the number of nodes in one chunk of a parallel loop over a vector.
const Grain = 1 << 13

// Mul sets y = Ax and returns xᵀAx.
func (a *Matrix) Mul(y, x []float64) float64 {
	return par.Sum(a.Nodes(), Grain, func(lo, hi int) float64 { return a.MulRows(y, x, lo, hi) })
}

// MulRows is Mul for the nodes from lo to hi.
func (a *Matrix) MulRows(y, x []float64, lo, hi int) float64 {
	switch a.Block {
	case 1:
		return kernels.multiply(a.pass(a.Diag, x, x, y, lo, hi))
	case 2:
		return a.mulRows2(y, x, lo, hi)
	}
	m, form := a.Block, 0.0
	for i := lo; i < hi; i++ {
		yi, xi := y[i*m:][:m], x[i*m:][:m]
		a.OffProduct(yi, x, i)
		AddBlockProduct(yi, a.Diag[i*m*m:], xi)
		for c := range m {
			form += xi[c] * yi[c]
		}
	}
	return form
}

// OffProduct sets y = Σ_{j≠i} A_ij x_j.
func (a *Matrix) OffProduct(y, x []float64, i int) {
	m := a.Block
	if m == 2 {
		y[0], y[1] = a.OffProduct2(x, i)
		return
	}
	if m == 3 {
		y[0], y[1], y[2] = a.offProduct3(x, i)
		return
	}
	clear(y)
	for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
		AddBlockProduct(y, a.Off[k*m*m:], x[int(a.Col[k])*m:][:m])
	}
}

// AddBlockProduct adds the product of a square block and x to y.
func AddBlockProduct(y, block, x []float64) {
	for r := range y {
		s := 0.0
		for c, v := range block[r*len(x):][:len(x)] {
			s += v * x[c]
		}
		y[r] += s
	}
}

// OffProduct2 is OffProduct for blocks of size 2.
func (a *Matrix) OffProduct2(x []float64, i int) (s0, s1 float64) {
	for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
		b, xj := (*[4]float64)(a.Off[4*k:]), (*[2]float64)(x[2*int(a.Col[k]):])
		s0 += b[0]*xj[0] + b[1]*xj[1]
		s1 += b[2]*xj[0] + b[3]*xj[1]
	}
	return s0, s1
}

func (a *Matrix) offProduct3(x []float64, i int) (s0, s1, s2 float64) {
	for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
		b, xj := (*[9]float64)(a.Off[9*k:]), (*[3]float64)(x[3*int(a.Col[k]):])
		s0 += b[0]*xj[0] + b[1]*xj[1] + b[2]*xj[2]
		s1 += b[3]*xj[0] + b[4]*xj[1] + b[5]*xj[2]
		s2 += b[6]*xj[0] + b[7]*xj[1] + b[8]*xj[2]
	}
	return s0, s1, s2
}

func (a *Matrix) mulRows2(y, x []float64, lo, hi int) (form float64) {
	for i := lo; i < hi; i++ {
		s0, s1 := a.OffProduct2(x, i)
		b, x0, x1 := (*[4]float64)(a.Diag[4*i:]), x[2*i], x[2*i+1]
		s0 += b[0]*x0 + b[1]*x1
		s1 += b[2]*x0 + b[3]*x1
		y[2*i], y[2*i+1] = s0, s1
		form += s0*x0 + s1*x1
	}
	return form
}
