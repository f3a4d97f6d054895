// Package loss has smooth terms f for package prox, and the linear operators
// that regression losses are built on.
//
// The smooth terms here remember their last point, so each serves one solve at
// a time. Operators may be shared. Products run on all cores, and give the same
// bits on any number of them.
package loss

// Smooth is a function f on Rⁿ with a locally Lipschitz gradient.
//
// If it also has a method Dim() int, solvers check the start against it.
type Smooth interface {
	// Value returns f(x), or +Inf where x is outside the domain of f.
	Value(x []float64) float64
	// Gradient sets dst = ∇f(x). It is called only where Value is finite, and
	// mostly for the x of the last call to Value.
	Gradient(dst, x []float64)
}

// TwiceDifferentiable is a smooth term with a Hessian or a Newton derivative of
// its gradient.
type TwiceDifferentiable interface {
	Smooth
	// Hessian returns ∇²f(x). The result must hold until the next call to
	// Hessian, through calls to Value and Gradient, and must not keep x.
	Hessian(x []float64) Hessian
}

// A Hessian is a symmetric matrix, known by its products.
type Hessian interface {
	// Apply sets dst = Hv. The slices do not overlap.
	Apply(dst, v []float64)
}

// HessianFunc makes a product function a [Hessian].
type HessianFunc func(dst, v []float64)

// Apply calls h.
func (h HessianFunc) Apply(dst, v []float64) { h(dst, v) }

// A Restrictable Hessian has cheap principal submatrices, for coordinate descent.
type Restrictable interface {
	Hessian
	// Restrict returns the submatrix on a set of distinct unknowns. It holds
	// until the next call to Restrict.
	Restrict(set []int) Submatrix
}

// A Submatrix is a principal submatrix H of a Hessian together with a vector d,
// at first zero, that changes one entry at a time. Indices count within the set.
type Submatrix interface {
	Diagonal(k int) float64    // returns Hₖₖ
	Product(k int) float64     // returns (Hd)ₖ
	Move(k int, delta float64) // adds delta to dₖ
	Reset()                    // sets d to zero
}

// An Operator is a linear map A from R^cols to R^rows.
type Operator interface {
	Dims() (rows, cols int)
	// Apply sets dst = Ax. The slices do not overlap.
	Apply(dst, x []float64)
	// ApplyTranspose sets dst = Aᵀy. The slices do not overlap.
	ApplyTranspose(dst, y []float64)
}

// Func returns the smooth term with the given functions, which mean what the
// methods of [TwiceDifferentiable] do. If hessian is nil the term is only [Smooth].
func Func(value func(x []float64) float64, gradient func(dst, x []float64), hessian func(x []float64) Hessian) Smooth {
	if hessian == nil {
		return smoothFunc{value, gradient}
	}
	return twiceFunc{smoothFunc{value, gradient}, hessian}
}

type smoothFunc struct {
	value    func(x []float64) float64
	gradient func(dst, x []float64)
}

func (f smoothFunc) Value(x []float64) float64 { return f.value(x) }
func (f smoothFunc) Gradient(dst, x []float64) { f.gradient(dst, x) }

type twiceFunc struct {
	smoothFunc
	hessian func(x []float64) Hessian
}

func (f twiceFunc) Hessian(x []float64) Hessian { return f.hessian(x) }
