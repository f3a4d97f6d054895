package penalty

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// Orthogonal returns the penalty x ↦ p(Qx) for an orthogonal Q, such as a
// wavelet transform. Its prox is Qᵀ prox(Qv). It is [Differentiable] if p is,
// and a [Checker] that also tests Q.
func Orthogonal(p Penalty, q Operator) Penalty {
	o := &orthogonal{inner: p, q: q}
	if d, ok := p.(Differentiable); ok {
		return differentiableOrthogonal{o, d}
	}
	return o
}

type orthogonal struct {
	inner   Penalty
	q       Operator
	scratch sync.Pool // of *[3][]float64
}

func (o *orthogonal) borrow(n int) *[3][]float64 {
	if w, ok := o.scratch.Get().(*[3][]float64); ok {
		return w
	}
	return &[3][]float64{vec.New(n), vec.New(n), vec.New(n)}
}

func (o *orthogonal) Check(n int) error {
	if o.inner == nil || o.q == nil {
		return errors.New("penalty: Orthogonal needs a penalty and a transform")
	}
	if rows, cols := o.q.Dims(); rows != n || cols != n {
		return fmt.Errorf("penalty: the transform is %d × %d, but there are %d unknowns", rows, cols, n)
	}
	w := o.borrow(n)
	defer o.scratch.Put(w)
	for i := range w[0] {
		w[0][i] = math.Cos(float64(i) * float64(i))
	}
	o.q.Apply(w[1], w[0])
	o.q.ApplyTranspose(w[2], w[1])
	if off := vec.Distance(w[2], w[0]) / vec.Norm(w[0]); !(off < 1e-10) {
		return fmt.Errorf("penalty: the transform is not orthogonal: ‖QᵀQx − x‖/‖x‖ = %.2g", off)
	}
	if c, ok := o.inner.(Checker); ok {
		return c.Check(n)
	}
	return nil
}

func (o *orthogonal) Value(x []float64) float64 {
	w := o.borrow(len(x))
	defer o.scratch.Put(w)
	o.q.Apply(w[0], x)
	value := o.inner.Value(w[0])
	if math.IsInf(value, 1) {
		// QQᵀ is the identity only to rounding, which can push a point over a bound.
		o.inner.Prox(w[1], w[0], 0x1p-500)
		if vec.Distance(w[1], w[0]) <= 64*vec.Epsilon*vec.Norm(w[0]) {
			return o.inner.Value(w[1])
		}
	}
	return value
}

func (o *orthogonal) Prox(dst, v []float64, t float64) {
	w := o.borrow(len(v))
	defer o.scratch.Put(w)
	o.q.Apply(w[0], v)
	o.inner.Prox(w[1], w[0], t)
	o.q.ApplyTranspose(dst, w[1])
}

type differentiableOrthogonal struct {
	*orthogonal
	differentiable Differentiable
}

func (o differentiableOrthogonal) ProxDerivative(dst, d, v []float64, t float64) {
	w := o.borrow(len(v))
	defer o.scratch.Put(w)
	o.q.Apply(w[0], v)
	o.q.Apply(w[1], d)
	o.differentiable.ProxDerivative(w[2], w[1], w[0], t)
	o.q.ApplyTranspose(dst, w[2])
}
