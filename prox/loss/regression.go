package loss

import (
	"errors"
	"fmt"
	"slices"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A Regression is f(x) = w Σ ψ((Ax)ᵢ, bᵢ) for a pointwise loss ψ. The weight w
// is 1 for a sum and 1/len(b) for a mean. It keeps A and b without copying them.
type Regression struct {
	a        countedOperator
	b        []float64
	weight   float64
	psi      pointwise
	x        []float64 // the last point, and what follows is known there
	z, slope []float64 // Ax and ψ'
	value    float64
	hessian  Normal
}

// Squared has ψ(z, b) = ½(z − b)².
func Squared(a Operator, b []float64, weight float64) (*Regression, error) {
	return newRegression(a, b, weight, squared{})
}

// Logistic has ψ(z, b) = log(1 + exp(−bz)), for labels b = ±1.
func Logistic(a Operator, labels []float64, weight float64) (*Regression, error) {
	for i, b := range labels {
		if b*b != 1 {
			return nil, fmt.Errorf("loss: label %d is %g; logistic labels are −1 and 1", i, b)
		}
	}
	return newRegression(a, labels, weight, logistic{})
}

// Student has ψ(z, b) = log(1 + (z − b)²/ν), which is not convex.
func Student(a Operator, b []float64, nu, weight float64) (*Regression, error) {
	if !(nu > 0 && vec.Finite(nu) && vec.Finite(1/nu)) {
		return nil, fmt.Errorf("loss: ν is %g; it must be positive and finite", nu)
	}
	return newRegression(a, b, weight, student{nu})
}

// Pointwise has the caller's ψ, which returns its value and its first two
// derivatives in z. It is called from several goroutines at once.
func Pointwise(a Operator, b []float64, psi func(z, b float64) (value, first, second float64), weight float64) (*Regression, error) {
	if psi == nil {
		return nil, errors.New("loss: the pointwise loss is nil")
	}
	return newRegression(a, b, weight, pointwiseFunc(psi))
}

func newRegression(a Operator, b []float64, weight float64, psi pointwise) (*Regression, error) {
	if a == nil {
		return nil, errors.New("loss: the operator is nil")
	}
	if rows, _ := a.Dims(); rows != len(b) {
		return nil, fmt.Errorf("loss: %d observations for an operator with %d rows", len(b), rows)
	}
	if i := vec.FirstNonFinite(b); i >= 0 {
		return nil, fmt.Errorf("loss: observation %d is %g", i, b[i])
	}
	if !(weight > 0 && vec.Finite(weight)) {
		return nil, fmt.Errorf("loss: the weight is %g; it must be positive and finite", weight)
	}
	return &Regression{a: countedOperator{Operator: a}, b: b, weight: weight, psi: psi}, nil
}

// Dim returns the number of unknowns.
func (f *Regression) Dim() int {
	_, cols := f.a.Dims()
	return cols
}

// Products counts the products with A and Aᵀ so far. Reading a working set's
// columns out of A counts as one.
func (f *Regression) Products() int { return f.a.products }

const rowGrain = 1 << 12

// Value implements [Smooth].
func (f *Regression) Value(x []float64) float64 {
	if f.z == nil {
		f.z, f.slope = vec.New(len(f.b)), vec.New(len(f.b))
	} else if slices.Equal(x, f.x) {
		return f.value
	}
	f.x = append(f.x[:0], x...)
	f.a.Apply(f.z, x)
	f.value = f.weight * par.Sum(len(f.b), rowGrain, func(lo, hi int) float64 {
		return f.psi.evaluate(f.slope[lo:hi], f.z[lo:hi], f.b[lo:hi])
	})
	return f.value
}

// Gradient implements [Smooth].
func (f *Regression) Gradient(dst, x []float64) {
	f.Value(x)
	f.a.ApplyTranspose(dst, f.slope)
	vec.Scale(dst, f.weight, dst)
}

// Hessian implements [TwiceDifferentiable]. The result is a [*Normal].
func (f *Regression) Hessian(x []float64) Hessian {
	f.Value(x)
	h := &f.hessian
	if h.weights == nil {
		*h = Normal{a: &f.a, weights: vec.New(len(f.b)), work: new(normalWork)}
	}
	par.For(len(f.b), rowGrain, func(lo, hi int) {
		f.psi.curvature(h.weights[lo:hi], f.slope[lo:hi], f.z[lo:hi], f.b[lo:hi], f.weight)
	})
	return h
}

type countedOperator struct {
	Operator
	products int
}

func (a *countedOperator) Apply(dst, x []float64) {
	a.products++
	a.Operator.Apply(dst, x)
}

func (a *countedOperator) ApplyTranspose(dst, y []float64) {
	a.products++
	a.Operator.ApplyTranspose(dst, y)
}

// Normal is AᵀDA with a diagonal D: the Hessian of a [Regression].
type Normal struct {
	a       *countedOperator
	weights []float64
	work    *normalWork
}

// normalWork is memory that a Regression's Hessians share.
type normalWork struct {
	rows    []float64
	columns columns
}

func (h *Normal) rowVector() []float64 {
	if h.work.rows == nil {
		h.work.rows = vec.New(len(h.weights))
	}
	return h.work.rows
}

// Factors returns A and the diagonal of D, which must not be changed.
func (h *Normal) Factors() (a Operator, diagonal []float64) { return h.a, h.weights }

// WithDiagonal returns AᵀDA for another diagonal, which it keeps.
func (h *Normal) WithDiagonal(diagonal []float64) *Normal { return &Normal{h.a, diagonal, h.work} }

// Apply implements [Hessian].
func (h *Normal) Apply(dst, v []float64) {
	z := h.rowVector()
	h.a.Apply(z, v)
	vec.Mul(z, z, h.weights)
	h.a.ApplyTranspose(dst, z)
}

// Restrictable returns h as a [Restrictable] Hessian if A is a [*Matrix], whose
// columns can be read, and nil otherwise.
func (h *Normal) Restrictable() Restrictable {
	if a, ok := h.a.Operator.(*Matrix); ok {
		return matrixNormal{h, a}
	}
	return nil
}
