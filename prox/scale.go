package prox

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// units are those in which the papers' parameters are meant. They are 1 unless
// the problem is far from the scale of the papers' own.
type units struct{ curvature, length float64 }

func unitFor(size float64) float64 {
	if size == 0 || 1e-5 <= size && size <= 1e5 {
		return 1
	}
	return size
}

func (u units) gradient() float64 { return u.curvature * u.length }

// clampCurvature applies the papers' bounds τ_min and τ_max.
func (u units) clampCurvature(tau float64) float64 {
	return max(1e-4*u.curvature, min(tau, 1e4*u.curvature))
}

// A probe is a difference quotient of ∇f in a fixed, rough direction. Its size is
// the root mean square of the Hessian's eigenvalues.
type probe struct {
	at        []float64
	curvature float64
	flat      bool // the nearest gradient was the same
}

// probe measures L at the iterate, and takes the units from there.
func (r *run) probe() {
	slope, first := vec.Norm(r.gradient(r.at)), r.probed.at == nil
	length := cmp.Or(vec.Norm(r.at.x), r.start.size)
	blind := length == 0
	if blind {
		if length = math.Abs(r.at.total()) / slope; length == 0 || !vec.Finite(length) {
			length = 1
		}
	}
	r.probed = probe{at: append(r.probed.at[:0], r.at.x...)}
	l, tries := 0.0, 12
	if first {
		tries = 45 // enough to cross the range of float64
	}
	for h, grown := 1e-5*length, false; tries > 0 && len(r.at.x) > 0 && !r.interrupted(); tries-- {
		difference, distance := r.gradientNear(h)
		if quotient := difference / distance; !vec.Finite(difference) {
			if h *= -1e-2; grown {
				break
			}
		} else if !(difference > 1e-11*slope) || !vec.Finite(quotient) || !vec.Finite(1/quotient) {
			if r.probed.flat = true; l > 0 || grown && !first {
				break
			}
			h, grown = -1e4*h, true
		} else if l = min(quotient, cmp.Or(l, quotient)); blind && !grown && difference > 10*slope && slope > 0 {
			h *= 1e-4 // this is far beyond the solution
		} else {
			break
		}
	}
	// Without any curvature, take that which would end the slope within this length.
	if r.lipschitz = cmp.Or(l, r.lipschitz, slope/length, 1); !vec.Finite(r.lipschitz + 1/r.lipschitz) {
		r.lipschitz = 1
	}
	r.probed.curvature = r.lipschitz
	r.unit = units{unitFor(r.lipschitz), unitFor(max(vec.Norm(r.at.x), r.proxResidual(1/r.lipschitz)))}
}

// gradientNear goes a distance of about h from the iterate, and returns by how much
// ∇f differs there, which is +Inf outside the domain of f.
func (r *run) gradientNear(h float64) (difference, distance float64) {
	near := &point{x: r.work[0], g: r.work[1]}
	rough(near.x)
	vec.AddScaled(near.x, r.at.x, h/vec.Norm(near.x), near.x)
	r.project(near.x, near.g)
	if r.evaluateSmooth(near); !vec.Finite(near.f) {
		return math.Inf(1), h
	}
	return vec.Distance(r.gradient(near), r.at.g), vec.Distance(near.x, r.at.x)
}

// rough fills v with the same pseudo-random numbers in [−1, 1) on each call.
func rough(v []float64) {
	state := uint64(1)
	for i := range v {
		state = state*6364136223846793005 + 1442695040888963407
		v[i] = float64(int64(state)) / (1 << 63)
	}
}

// observe raises L to a curvature that a step has met.
func (r *run) observe(curvature float64) {
	if vec.Finite(curvature) {
		r.lipschitz = max(r.lipschitz, curvature)
	}
}
