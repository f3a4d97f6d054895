package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// scaledNorms is φ(x) = Σₖ ‖r∘x‖₂ over the sets k: a group penalty on the user's
// coefficients, written in those of columns of equal size.
type scaledNorms struct {
	sets   [][]int
	radius []float64 // r > 0, for each unknown in a set
}

func (p scaledNorms) Value(x []float64) (sum float64) {
	for _, set := range p.sets {
		norm := 0.0
		for _, j := range set {
			norm = math.Hypot(norm, p.radius[j]*x[j])
		}
		sum += norm
	}
	return sum
}

// secular returns ρ = ‖r∘x‖ for the prox x of one set's unknowns v, which is
// xᵢ = ρvᵢ/(ρ + trᵢ²). Unless it is 0, ρ solves ‖q‖ = 1 with qᵢ = rᵢvᵢ/(ρ + trᵢ²).
// Newton's method on the concave 1/‖q‖ rises to it; slope is Σ qᵢ²/(ρ + trᵢ²).
func (p scaledNorms) secular(set []int, v []float64, t float64) (rho, slope float64) {
	for i, j := range set {
		r := p.radius[j]
		rho = max(rho, r*(math.Abs(v[i])-t*r))
	}
	for range 100 {
		squares := 0.0
		slope = 0
		for i, j := range set {
			r := p.radius[j]
			inverse := 1 / (rho + t*r*r)
			q := r * inverse * v[i]
			squares, slope = squares+q*q, slope+q*q*inverse
		}
		if !(squares > 1+1e-15) {
			break
		}
		rho += (math.Sqrt(squares) - 1) * squares / slope
	}
	return rho, slope
}

// shrink replaces one set's unknowns v by their prox.
func (p scaledNorms) shrink(set []int, v []float64, t float64) {
	rho, _ := p.secular(set, v, t)
	for i, j := range set {
		v[i] = v[i]*(rho/(rho+t*p.radius[j]*p.radius[j])) + 0 // the sum turns −0 into 0
	}
}

func gather(dst, x []float64, set []int) []float64 {
	dst = dst[:0]
	for _, j := range set {
		dst = append(dst, x[j])
	}
	return dst
}

// scaledGroups are scaledNorms over disjoint sets.
type scaledGroups struct{ scaledNorms }

func (p scaledGroups) Blocks() [][]int                         { return p.sets }
func (p scaledGroups) ProxBlock(k int, v []float64, t float64) { p.shrink(p.sets[k], v, t) }

func (p scaledGroups) Prox(dst, v []float64, t float64) {
	copy(dst, v)
	var block []float64
	for _, set := range p.sets {
		block = gather(block, v, set)
		p.shrink(set, block, t)
		for i, j := range set {
			dst[j] = block[i]
		}
	}
}

// ProxDerivative is diag(ρ/(ρ + tr²)) + t uuᵀ/slope, with u = r∘q/(ρ + tr²).
func (p scaledGroups) ProxDerivative(dst, d, v []float64, t float64) {
	copy(dst, d)
	var u []float64
	for _, set := range p.sets {
		u = gather(u, v, set)
		rho, slope := p.secular(set, u, t)
		along := 0.0
		for i, j := range set {
			r := p.radius[j]
			ratio := r / (rho + t*r*r)
			u[i] *= ratio * ratio
			along += u[i] * d[j]
			dst[j] = rho / (rho + t*r*r) * d[j]
		}
		for i, j := range set {
			if rho > 0 {
				dst[j] += t * (along / slope) * u[i]
			}
		}
	}
}

// scaledOverlaps are scaledNorms over sets that share unknowns.
type scaledOverlaps struct{ scaledNorms }

// Prox is Dykstra's method: each set in turn gets back what it took from x, and
// applies its own prox. Unlike a gradient method it is blind to the sizes of r.
func (p scaledOverlaps) Prox(x, v []float64, t float64) {
	const sweeps = 5000
	copy(x, v)
	taken, vanished := make([][]float64, len(p.sets)), make([]bool, len(p.sets))
	for k, set := range p.sets {
		taken[k] = make([]float64, len(set))
	}
	noise := 1e-15 * floats.Norm(v, math.Inf(1))
	var block []float64
	for range sweeps {
		moved := 0.0
		for k, set := range p.sets {
			block = gather(block, x, set)
			floats.Add(block, taken[k])
			copy(taken[k], block)
			p.shrink(set, block, t)
			floats.Sub(taken[k], block)
			for i, j := range set {
				moved, x[j] = max(moved, math.Abs(block[i]-x[j])), block[i]
			}
			vanished[k] = !slices.ContainsFunc(block, func(b float64) bool { return math.Abs(b) > 1e3*noise })
		}
		if !(moved > noise) {
			break
		}
	}
	for k, set := range p.sets {
		for _, j := range set {
			if vanished[k] {
				x[j] = 0
			}
		}
	}
}
