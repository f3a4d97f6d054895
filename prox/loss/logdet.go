package loss

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// LogDet is f(T) = tr(ST) − log det T on symmetric positive definite p × p
// matrices, the loss of inverse covariance estimation. The unknowns are the
// p(p+1)/2 entries of T's upper triangle, row after row.
type LogDet struct {
	p        int
	s, count []float64 // packed S, and how often each unknown stands in T
	x        []float64 // the last point
	value    float64
	factor   []float64 // p × p: the Cholesky factor at x, or T⁻¹ once inverted
	inverted bool
	hessian  logDetHessian
}

// NewLogDet returns the loss for the sample covariance s, which it copies.
func NewLogDet(s mat.Symmetric) (*LogDet, error) {
	if s == nil || s.SymmetricDim() == 0 {
		return nil, errors.New("loss: the covariance matrix is empty")
	}
	f := &LogDet{p: s.SymmetricDim()}
	f.s, f.factor = f.Pack(s), vec.New(f.p*f.p)
	f.count = slices.Repeat([]float64{2}, len(f.s))
	for i := range f.p {
		f.count[f.rowStart(i)] = 1
	}
	if k := vec.FirstNonFinite(f.s); k >= 0 {
		i, j := f.position(k)
		return nil, fmt.Errorf("loss: the covariance in row %d, column %d is %g", i, j, f.s[k])
	}
	return f, nil
}

// rowStart is the number of the unknown Tᵢᵢ.
func (f *LogDet) rowStart(i int) int { return i * (2*f.p - i + 1) / 2 }

func (f *LogDet) position(k int) (i, j int) {
	b := float64(2*f.p + 1)
	i = max(0, int((b-math.Sqrt(b*b-8*float64(k)))/2)-1)
	for f.rowStart(i+1) <= k {
		i++
	}
	return i, i + k - f.rowStart(i)
}

// Dim returns the number of unknowns.
func (f *LogDet) Dim() int { return len(f.s) }

// Weights returns 1 for each unknown on the diagonal and 2 for the others. An
// L1 penalty with these weights sums over all entries of T.
func (f *LogDet) Weights() []float64 { return slices.Clone(f.count) }

// Pack returns the unknowns of the p × p matrix t.
func (f *LogDet) Pack(t mat.Symmetric) []float64 {
	x := make([]float64, 0, f.rowStart(f.p))
	for i := range f.p {
		for j := i; j < f.p; j++ {
			x = append(x, t.At(i, j))
		}
	}
	return x
}

// Unpack returns the matrix with the unknowns x.
func (f *LogDet) Unpack(x []float64) *mat.SymDense {
	full := make([]float64, f.p*f.p)
	f.spread(full, x)
	mirror(full, f.p)
	return mat.NewSymDense(f.p, full)
}

// spread writes x into the upper triangle of a p × p array.
func (f *LogDet) spread(full, x []float64) {
	for i := range f.p {
		copy(full[i*f.p+i:(i+1)*f.p], x[f.rowStart(i):])
	}
}

func mirror(full []float64, p int) {
	for i := range p {
		for j := range i {
			full[i*p+j] = full[j*p+i]
		}
	}
}

// Value implements [Smooth].
func (f *LogDet) Value(x []float64) float64 {
	if slices.Equal(x, f.x) {
		return f.value
	}
	f.x, f.inverted, f.value = append(f.x[:0], x...), false, math.Inf(1)
	f.spread(f.factor, x)
	if _, ok := lapack64.Potrf(blas64.Symmetric{N: f.p, Stride: f.p, Data: f.factor, Uplo: blas.Upper}); ok {
		f.value = 0
		for i := range f.p {
			lo, hi := f.rowStart(i), f.rowStart(i+1)
			f.value += 2*floats.Dot(f.s[lo:hi], x[lo:hi]) - f.s[lo]*x[lo] - 2*math.Log(f.factor[i*f.p+i])
		}
	}
	return f.value
}

func (f *LogDet) inverse(x []float64) []float64 {
	if f.Value(x); !f.inverted {
		lapack64.Potri(blas64.Triangular{N: f.p, Stride: f.p, Data: f.factor, Uplo: blas.Upper, Diag: blas.NonUnit})
		mirror(f.factor, f.p)
		f.inverted = true
	}
	return f.factor
}

// Gradient implements [Smooth]: as a matrix it is S − T⁻¹.
func (f *LogDet) Gradient(dst, x []float64) {
	w := f.inverse(x)
	for i := range f.p {
		lo, hi := f.rowStart(i), f.rowStart(i+1)
		floats.SubTo(dst[lo:hi], f.s[lo:hi], w[i*f.p+i:(i+1)*f.p])
	}
	vec.Mul(dst, dst, f.count)
}

// Hessian implements [TwiceDifferentiable]. The result is [Restrictable].
func (f *LogDet) Hessian(x []float64) Hessian {
	h := &f.hessian
	if h.f == nil {
		*h = logDetHessian{f: f, w: vec.New(f.p * f.p), dw: vec.New(f.p * f.p)}
	}
	copy(h.w, f.inverse(x))
	return h
}

// logDetHessian is the map D ↦ WDW with W = T⁻¹. It is its own Submatrix, and
// keeps DW as the running product.
type logDetHessian struct {
	f     *LogDet
	w, dw []float64
	set   [][2]int
	// A sweep takes many entries of one row of D in turn, so one column of DW is
	// kept where it can be read without a stride.
	column   []float64
	columnOf int
}

func (h *logDetHessian) row(a []float64, i int) []float64 { return a[i*h.f.p : (i+1)*h.f.p] }

func (h *logDetHessian) Apply(dst, v []float64) {
	f, p := h.f, h.f.p
	h.columnOf = -1
	grain := 1 + 1<<16/(p*p)
	par.For(p, grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			clear(h.row(h.dw, i))
			for j := range p {
				if d := v[f.rowStart(min(i, j))+max(i, j)-min(i, j)]; d != 0 {
					floats.AddScaled(h.row(h.dw, i), d, h.row(h.w, j))
				}
			}
		}
	})
	par.For(p, grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			out := dst[f.rowStart(i):f.rowStart(i+1)]
			clear(out)
			for j, w := range h.row(h.w, i) {
				if w != 0 {
					floats.AddScaled(out, w, h.row(h.dw, j)[i:])
				}
			}
		}
	})
	vec.Mul(dst, dst, f.count)
}

func (h *logDetHessian) Restrict(set []int) Submatrix {
	h.set, h.column = make([][2]int, len(set)), make([]float64, h.f.p)
	for k, unknown := range set {
		h.set[k][0], h.set[k][1] = h.f.position(unknown)
	}
	h.Reset()
	return h
}

func (h *logDetHessian) Reset() {
	clear(h.dw)
	h.columnOf = -1
}

func (h *logDetHessian) Diagonal(k int) float64 {
	i, j, p := h.set[k][0], h.set[k][1], h.f.p
	if i == j {
		return h.w[i*p+i] * h.w[i*p+i]
	}
	return 2 * (h.w[i*p+j]*h.w[i*p+j] + h.w[i*p+i]*h.w[j*p+j])
}

func (h *logDetHessian) Product(k int) float64 {
	i, j := h.set[k][0], h.set[k][1]
	if h.columnOf != i {
		h.columnOf = i
		for r := range h.column {
			h.column[r] = h.dw[r*h.f.p+i]
		}
	}
	product := floats.Dot(h.row(h.w, j), h.column)
	if i == j {
		return product
	}
	return 2 * product
}

func (h *logDetHessian) Move(k int, delta float64) {
	i, j := h.set[k][0], h.set[k][1]
	floats.AddScaled(h.row(h.dw, i), delta, h.row(h.w, j))
	if i != j {
		floats.AddScaled(h.row(h.dw, j), delta, h.row(h.w, i))
	}
	if c := h.columnOf; c >= 0 {
		h.column[i], h.column[j] = h.row(h.dw, i)[c], h.row(h.dw, j)[c]
	}
}
