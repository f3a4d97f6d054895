package fit

import (
	"math"
	"slices"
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

// secular returns ρ = ‖r∘x‖ for the prox x of t‖r∘·‖ at v, which is
// xᵢ = ρvᵢ/(ρ + trᵢ²). Unless it is 0, ρ solves ‖q‖ = 1 with qᵢ = rᵢvᵢ/(ρ + trᵢ²).
// Newton's method on the concave 1/‖q‖ rises to it; slope is Σ qᵢ²/(ρ + trᵢ²).
func secular(r, v []float64, t float64) (rho, slope float64) {
	for i, r := range r {
		rho = max(rho, r*(math.Abs(v[i])-t*r))
	}
	for range 100 {
		squares := 0.0
		slope = 0
		for i, r := range r {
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

func gather(dst, x []float64, set []int) []float64 {
	dst = dst[:0]
	for _, j := range set {
		dst = append(dst, x[j])
	}
	return dst
}

// scaledGroups are scaledNorms over disjoint sets.
type scaledGroups struct{ scaledNorms }

func (p scaledGroups) Blocks() [][]int { return p.sets }

func (p scaledGroups) ProxBlock(k int, v []float64, t float64) {
	r := gather(make([]float64, 0, 32), p.radius, p.sets[k])
	rho, _ := secular(r, v, t)
	for i, r := range r {
		v[i] = v[i]*(rho/(rho+t*r*r)) + 0 // the sum turns −0 into 0
	}
}

func (p scaledGroups) Prox(dst, v []float64, t float64) {
	copy(dst, v)
	var block []float64
	for k, set := range p.sets {
		block = gather(block, v, set)
		p.ProxBlock(k, block, t)
		for i, j := range set {
			dst[j] = block[i]
		}
	}
}

// ProxDerivative is diag(ρ/(ρ + tr²)) + t uuᵀ/slope, with u = r∘q/(ρ + tr²).
func (p scaledGroups) ProxDerivative(dst, d, v []float64, t float64) {
	copy(dst, d)
	var radii, u []float64
	for _, set := range p.sets {
		radii, u = gather(radii, p.radius, set), gather(u, v, set)
		rho, slope := secular(radii, u, t)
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
type scaledOverlaps struct {
	scaledNorms
	holders [][]int // the sets of each unknown
}

func newScaledOverlaps(p scaledNorms) scaledOverlaps {
	holders := make([][]int, len(p.radius))
	for k, set := range p.sets {
		for _, j := range set {
			holders[j] = append(holders[j], k)
		}
	}
	return scaledOverlaps{p, holders}
}

// Prox is xⱼ = vⱼ/(1 + trⱼ² Σₖ 1/ρₖ), over the sets that hold j, with their norms
// ρₖ = ‖r∘x‖. Each set in turn solves for its own. From ρ = ∞ they only fall, so
// a 0 is final; and unlike dual methods this is not slowed by r of unequal sizes.
func (p scaledOverlaps) Prox(x, v []float64, t float64) {
	const sweeps = 5000
	rho, first := slices.Repeat([]float64{math.Inf(1)}, len(p.sets)), make([]float64, len(p.sets))
	damping := func(j, without int) float64 {
		sum := 0.0
		for _, k := range p.holders[j] {
			if k != without {
				sum += 1 / rho[k]
			}
		}
		return 1 + t*p.radius[j]*(p.radius[j]*sum)
	}
	var r, w []float64
	for sweep, moved := 0, true; moved && sweep < sweeps; sweep++ {
		moved = false
		for k, set := range p.sets {
			if rho[k] == 0 {
				continue
			}
			r, w = r[:0], w[:0]
			for _, j := range set {
				if c := math.Sqrt(damping(j, k)); !math.IsInf(c, 0) {
					r, w = append(r, p.radius[j]/c), append(w, v[j]/c)
				}
			}
			next, _ := secular(r, w, t)
			if first[k] = max(first[k], next); next < 1e-16*first[k] { // sets that vanish together do so only in the limit
				next = 0
			}
			moved, rho[k] = moved || next < (1-1e-15)*rho[k], min(next, rho[k])
		}
	}
	for j := range x {
		x[j] = v[j]/damping(j, -1) + 0
	}
}
