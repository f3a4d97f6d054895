package penalty

import (
	"fmt"
	"math"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// L2 is λ‖x‖₂, not squared.
type L2 struct {
	Lambda float64
}

// Check implements [Checker].
func (p L2) Check(int) error { return checkWeights(p.Lambda, nil, 0, "") }

// Value implements [Penalty].
func (p L2) Value(x []float64) float64 { return p.Lambda * vec.Norm(x) }

// Prox implements [Penalty].
func (p L2) Prox(dst, v []float64, t float64) { vec.Scale(dst, shrinkage(vec.Norm(v), t*p.Lambda), v) }

// ProxDerivative implements [Differentiable].
func (p L2) ProxDerivative(dst, d, v []float64, t float64) {
	a, b := shrinkageDerivative(vec.Norm(v), t*p.Lambda, vec.Dot(v, d))
	vec.Scale(dst, a, d)
	vec.AddScaled(dst, dst, b, v)
}

// shrinkage is the factor by which the prox of by·‖·‖ scales a vector of this norm.
func shrinkage(norm, by float64) float64 {
	switch {
	case by == 0:
		return 1
	case norm <= by:
		return 0
	}
	return 1 - by/norm
}

// shrinkageDerivative returns a and b of Pd = a·d + b·v, given ‖v‖ and vᵀd.
func shrinkageDerivative(norm, by, vd float64) (a, b float64) {
	if a = shrinkage(norm, by); a > 0 && by > 0 {
		b = by / norm * (vd / norm) / norm
	}
	return a, b
}

// Groups is λ Σ wₖ‖x[Sets[k]]‖₂ over disjoint sets. Unknowns in no set are free.
type Groups struct {
	Lambda  float64
	Sets    [][]int
	Weights []float64 // one for each set; nil means all 1
}

// Consecutive cuts the indices 0 to n−1 into sets of the given size, which must
// be positive. The last set may be smaller.
func Consecutive(n, size int) [][]int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	var sets [][]int
	for len(all) > 0 && size > 0 {
		k := min(size, len(all))
		sets, all = append(sets, all[:k:k]), all[k:]
	}
	return sets
}

// Check implements [Checker].
func (p Groups) Check(n int) error {
	count, err := p.memberships(n)
	for i, c := range count {
		if c > 1 {
			return fmt.Errorf("penalty: unknown %d is in %d groups; use NewOverlappingGroups", i, c)
		}
	}
	return err
}

// memberships checks the sets and counts how many hold each unknown.
func (p Groups) memberships(n int) ([]int, error) {
	if err := checkWeights(p.Lambda, p.Weights, len(p.Sets), "groups"); err != nil {
		return nil, err
	}
	count, last := make([]int, n), make([]int, n)
	for k, set := range p.Sets {
		for _, i := range set {
			if i < 0 || i >= n {
				return nil, fmt.Errorf("penalty: group %d holds index %d, but the unknowns are 0 to %d", k, i, n-1)
			}
			if last[i] == k+1 {
				return nil, fmt.Errorf("penalty: group %d holds index %d twice", k, i)
			}
			count[i]++
			last[i] = k + 1
		}
	}
	return count, nil
}

func (p Groups) factor(k int) float64 { return p.Lambda * entry(p.Weights, k, 1) }

// grain is the number of sets in one piece of a parallel loop over n unknowns.
func (p Groups) grain(n int) int { return max(1, len(p.Sets)/(1+n/vec.Grain)) }

func normOver(set []int, x []float64) float64 {
	squares, sum := 0.0, 0.0
	for _, i := range set {
		squares += x[i] * x[i]
		sum += math.Abs(x[i])
	}
	if sum == 0 || sum > 1e-140 && sum < 1e140 {
		return math.Sqrt(squares)
	}
	norm := 0.0
	for _, i := range set {
		norm = math.Hypot(norm, x[i])
	}
	return norm
}

// Value implements [Penalty].
func (p Groups) Value(x []float64) float64 {
	return par.Sum(len(p.Sets), p.grain(len(x)), func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			sum += p.factor(k) * normOver(p.Sets[k], x)
		}
		return sum
	})
}

// Prox implements [Penalty].
//
//go:noinline
func (p Groups) Prox(dst, v []float64, t float64) {
	copy(dst, v)
	par.For(len(p.Sets), p.grain(len(v)), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			a := shrinkage(normOver(p.Sets[k], v), t*p.factor(k))
			for _, i := range p.Sets[k] {
				dst[i] = a*v[i] + 0 // the sum turns −0 into 0
			}
		}
	})
}

// ProxDerivative implements [Differentiable].
//
//go:noinline
func (p Groups) ProxDerivative(dst, d, v []float64, t float64) {
	copy(dst, d)
	par.For(len(p.Sets), p.grain(len(v)), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			vd := 0.0
			for _, i := range p.Sets[k] {
				vd += v[i] * d[i]
			}
			a, b := shrinkageDerivative(normOver(p.Sets[k], v), t*p.factor(k), vd)
			for _, i := range p.Sets[k] {
				dst[i] = a*d[i] + b*v[i]
			}
		}
	})
}

// Blocks implements [BlockSeparable].
func (p Groups) Blocks() [][]int { return p.Sets }

// ProxBlock implements [BlockSeparable].
func (p Groups) ProxBlock(k int, v []float64, t float64) {
	a := shrinkage(vec.Norm(v), t*p.factor(k))
	for i := range v {
		v[i] = a*v[i] + 0
	}
}
