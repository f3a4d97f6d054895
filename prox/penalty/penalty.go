// Package penalty has convex nonsmooth terms φ for package prox.
//
// A penalty needs only a value and a proximity operator. Each further
// interface that it implements opens it to more solvers. The penalties here
// hold no state, and may be used by several solves at once.
package penalty

import (
	"fmt"
	"math"
)

// A Penalty is a closed convex function φ on Rⁿ.
type Penalty interface {
	// Value returns φ(x), which is +Inf where x breaks a constraint.
	Value(x []float64) float64
	// Prox sets dst to the minimiser of tφ(x) + ½‖x − v‖², for t > 0.
	// The slices dst and v do not overlap.
	Prox(dst, v []float64, t float64)
}

// A Checker is a penalty that can tell whether its parameters are valid and fit
// n unknowns. Solvers ask before they use it.
type Checker interface {
	Check(n int) error
}

// A Differentiable penalty knows a Newton derivative of its prox, which the
// semismooth Newton solvers need.
type Differentiable interface {
	Penalty
	// ProxDerivative sets dst = Pd, where P is a Newton derivative at v of
	// v ↦ Prox(v, t): a symmetric matrix with eigenvalues in [0, 1].
	// The slice dst overlaps neither d nor v.
	ProxDerivative(dst, d, v []float64, t float64)
}

// A Separable penalty is a sum Σ φᵢ(xᵢ), as coordinate descent needs.
type Separable interface {
	Penalty
	// ProxAt returns the minimiser of tφᵢ(x) + ½(x − v)².
	ProxAt(i int, v, t float64) float64
}

// A BlockSeparable penalty is a sum over disjoint sets of unknowns, as block
// coordinate descent needs. It does not depend on unknowns that are in no set.
type BlockSeparable interface {
	Penalty
	Blocks() [][]int
	// ProxBlock replaces v, the unknowns of block k in order, by their prox.
	ProxBlock(k int, v []float64, t float64)
}

// A Composite penalty has the form φ(x) = ψ(Bx), where ψ has the cheaper prox.
// The primal-dual solver then never calls the prox of φ to take a step.
type Composite interface {
	Penalty
	// Split returns ψ, B and an upper bound on ‖BBᵀ‖.
	Split() (outer Penalty, b Operator, normSquared float64)
}

// An Operator is a linear map. The operators of package loss implement it.
type Operator interface {
	Dims() (rows, cols int)
	Apply(dst, x []float64)
	ApplyTranspose(dst, y []float64)
}

// checkWeights checks a factor λ and its optional weights, one for each of n items.
func checkWeights(lambda float64, weights []float64, n int, items string) error {
	if !validFactor(lambda) {
		return fmt.Errorf("penalty: the factor λ is %g; it must be finite and not negative", lambda)
	}
	if weights != nil && len(weights) != n {
		return fmt.Errorf("penalty: %d weights for %d %s", len(weights), n, items)
	}
	for i, w := range weights {
		if !validFactor(w) {
			return fmt.Errorf("penalty: weight %d is %g; it must be finite and not negative", i, w)
		}
	}
	return nil
}

func validFactor(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

// entry returns values[i], or absent if there are no values.
func entry(values []float64, i int, absent float64) float64 {
	if values == nil {
		return absent
	}
	return values[i]
}
