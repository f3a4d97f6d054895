package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A family gives the user's penalty for any strength μ, in the solver's unknowns v.
// The penalty acts on the products unit[j]·v[j], up to the target's unit.
type family struct {
	unit     []float64
	unknowns int     // one more than len(unit) with an intercept
	share    float64 // of the norm; the rest goes to the square
	ridge    float64 // the square's factor
	groups   [][]int // nil for the 1-norm
	overlap  bool
}

// Factors are kept within [1/extreme, extreme], where their squares are finite.
// With gradients of size 1, less is nothing, and more leaves an unknown below
// negligible, which counts as 0.
const extreme, negligible = 1e100, 1e-150

// radii returns the factors of the unknowns in the norm.
func (f *family) radii(mu float64) []float64 {
	r := make([]float64, f.unknowns)
	if mu > 0 {
		for j, unit := range f.unit {
			r[j] = max(1/extreme, min(f.share*mu*unit, extreme))
		}
	}
	return r
}

func (f *family) at(mu float64) (penalty.Penalty, error) {
	r := f.radii(mu)
	switch {
	case mu > 0 && f.share < 1:
		q := make([]float64, f.unknowns)
		for j, unit := range f.unit {
			q[j] = min(min(mu*unit, extreme)*(f.ridge*unit), extreme*extreme)
		}
		return penalty.ElasticNet{Lambda: 1, Ridge: 1, Weights: r, RidgeWeights: q}, nil
	case mu == 0 || f.groups == nil:
		return penalty.L1{Lambda: 1, Weights: r}, nil
	}
	plain := penalty.Groups{Lambda: r[0], Sets: f.groups}
	switch equal := slices.Min(f.unit) == slices.Max(f.unit); {
	case equal && f.overlap:
		return penalty.NewOverlappingGroups(f.unknowns, plain)
	case equal:
		return plain, nil
	case f.overlap:
		return newScaledOverlaps(scaledNorms{f.groups, r}), nil
	}
	return scaledGroups{scaledNorms{f.groups, r}}, nil
}

// threshold is the least μ at which 0 is stationary, given the loss's gradient
// there: the dual norm of the gradient.
func (f *family) threshold(gradient []float64) (float64, error) {
	h := floats.DivTo(make([]float64, len(f.unit)), gradient[:len(f.unit)], f.unit)
	top := floats.Norm(h, math.Inf(1))
	if f.groups == nil || top == 0 {
		return top / f.share, nil
	}
	for j := range h {
		h[j] /= top
	}
	mu := 0.0
	if !f.overlap {
		for _, set := range f.groups {
			mu = max(mu, floats.Norm(gather(nil, h, set), 2))
		}
		return top * mu, nil
	}
	// Each hᵀx/φ(x) is a lower bound. With x = prox of μφ at h, it is Newton's step
	// towards the μ at which the dual ball reaches h.
	phi, err := penalty.NewOverlappingGroups(len(h), penalty.Groups{Lambda: 1, Sets: f.groups})
	if err != nil {
		return 0, err
	}
	x := slices.Clone(h)
	for range 100 {
		next := floats.Dot(h, x) / phi.Value(x)
		if !(next > mu*(1+1e-14)) {
			break
		}
		mu = next
		phi.Prox(x, h, mu)
	}
	return top * mu, nil
}

// setGroups checks the groups, and gives each feature outside them one of its own.
func (f *family) setGroups(d *Data, groups [][]int) (notices []string, err error) {
	latest := make([]int, len(f.unit))
	for k, group := range groups {
		if len(group) == 0 {
			return nil, fault.Inputf("group %d is empty", k)
		}
		for _, j := range group {
			if j < 0 || j >= len(latest) || latest[j] == k+1 {
				return nil, fault.Inputf("group %d holds feature %d; a group holds distinct features from 0 to %d", k, j, len(latest)-1)
			}
			f.overlap, latest[j] = f.overlap || latest[j] > 0, k+1
		}
	}
	f.groups = slices.Clone(groups)
	var alone []int
	for j, k := range latest {
		if k == 0 {
			f.groups, alone = append(f.groups, []int{j}), append(alone, j)
		}
	}
	if len(alone) > 0 {
		notices = []string{fmt.Sprintf("features in no group each get a group of their own: %s", d.list(alone))}
	}
	return notices, nil
}
