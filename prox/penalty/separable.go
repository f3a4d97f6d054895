package penalty

import (
	"cmp"
	"fmt"
	"math"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// L1 is λ Σ wᵢ|xᵢ|. Its zero value is the zero function.
type L1 struct {
	Lambda  float64
	Weights []float64 // nil means all 1; a weight of 0 leaves its unknown free
}

// Check implements [Checker].
func (p L1) Check(n int) error { return checkWeights(p.Lambda, p.Weights, n, "unknowns") }

// The compiler does not inline into the closure of a method that it has inlined
// into its pointer wrapper, so the hot methods here are kept out of line.

// Value implements [Penalty].
//
//go:noinline
func (p L1) Value(x []float64) float64 {
	return p.Lambda * par.Sum(len(x), vec.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			sum += entry(p.Weights, i, 1) * math.Abs(x[i])
		}
		return sum
	})
}

// shrink is soft thresholding, without branches: signs are hard to predict.
func shrink(v, by float64) float64 { return v - max(-by, min(v, by)) }

// ProxAt implements [Separable].
func (p L1) ProxAt(i int, v, t float64) float64 { return shrink(v, t*p.Lambda*entry(p.Weights, i, 1)) }

// Prox implements [Penalty].
//
//go:noinline
func (p L1) Prox(dst, v []float64, t float64) {
	par.For(len(v), vec.Grain, func(lo, hi int) {
		by, weights := t*p.Lambda, p.Weights
		for i := lo; i < hi; i++ {
			dst[i] = shrink(v[i], by*entry(weights, i, 1))
		}
	})
}

// ProxDerivative implements [Differentiable].
//
//go:noinline
func (p L1) ProxDerivative(dst, d, v []float64, t float64) {
	par.For(len(v), vec.Grain, func(lo, hi int) {
		by, weights := t*p.Lambda, p.Weights
		for i := lo; i < hi; i++ {
			bits := math.Float64bits(d[i]) // an integer is selected without a branch
			if math.Abs(v[i]) < by*entry(weights, i, 1) {
				bits = 0
			}
			dst[i] = math.Float64frombits(bits)
		}
	})
}

// ElasticNet is λ Σ wᵢ|xᵢ| + ½ρ Σ qᵢxᵢ², with ρ = Ridge.
type ElasticNet struct {
	Lambda, Ridge float64
	Weights       []float64 // w; nil means all 1
	RidgeWeights  []float64 // q; nil means q = w
}

func (p ElasticNet) l1() L1 { return L1{p.Lambda, p.Weights} }

func (p ElasticNet) ridge(i int) float64 {
	return p.Ridge * entry(p.RidgeWeights, i, entry(p.Weights, i, 1))
}

// Check implements [Checker].
func (p ElasticNet) Check(n int) error {
	if !validFactor(p.Ridge) {
		return fmt.Errorf("penalty: the ridge factor is %g; it must be finite and not negative", p.Ridge)
	}
	return cmp.Or(p.l1().Check(n), checkWeights(p.Ridge, p.RidgeWeights, n, "unknowns"))
}

// Value implements [Penalty].
func (p ElasticNet) Value(x []float64) float64 {
	squares := 0.0
	for i, v := range x {
		squares += p.ridge(i) * v * v
	}
	return p.l1().Value(x) + squares/2
}

// ProxAt implements [Separable].
func (p ElasticNet) ProxAt(i int, v, t float64) float64 {
	return p.l1().ProxAt(i, v, t) / (1 + t*p.ridge(i))
}

// Prox implements [Penalty].
func (p ElasticNet) Prox(dst, v []float64, t float64) {
	p.l1().Prox(dst, v, t)
	p.damp(dst, t)
}

// ProxDerivative implements [Differentiable].
func (p ElasticNet) ProxDerivative(dst, d, v []float64, t float64) {
	p.l1().ProxDerivative(dst, d, v, t)
	p.damp(dst, t)
}

func (p ElasticNet) damp(x []float64, t float64) {
	for i := range x {
		x[i] /= 1 + t*p.ridge(i)
	}
}

// Box is 0 where Lower ≤ x ≤ Upper, and +Inf elsewhere. A nil slice or an
// infinite entry is no bound.
type Box struct {
	Lower, Upper []float64
}

func (p Box) bounds(i int) (lower, upper float64) {
	return entry(p.Lower, i, math.Inf(-1)), entry(p.Upper, i, math.Inf(1))
}

// Check implements [Checker].
func (p Box) Check(n int) error {
	for _, side := range [][]float64{p.Lower, p.Upper} {
		if side != nil && len(side) != n {
			return fmt.Errorf("penalty: %d bounds for %d unknowns", len(side), n)
		}
	}
	for i := range n {
		if lower, upper := p.bounds(i); !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("penalty: no number lies between the bounds %g and %g of unknown %d", lower, upper, i)
		}
	}
	return nil
}

// Value implements [Penalty].
func (p Box) Value(x []float64) float64 {
	for i, v := range x {
		if lower, upper := p.bounds(i); v < lower || v > upper {
			return math.Inf(1)
		}
	}
	return 0
}

// ProxAt implements [Separable].
func (p Box) ProxAt(i int, v, _ float64) float64 {
	lower, upper := p.bounds(i)
	return max(lower, min(v, upper))
}

// Prox implements [Penalty].
func (p Box) Prox(dst, v []float64, t float64) {
	for i := range v {
		dst[i] = p.ProxAt(i, v[i], t)
	}
}

// ProxDerivative implements [Differentiable].
func (p Box) ProxDerivative(dst, d, v []float64, _ float64) {
	for i := range v {
		dst[i] = 0
		if lower, upper := p.bounds(i); lower < v[i] && v[i] < upper {
			dst[i] = d[i]
		}
	}
}
