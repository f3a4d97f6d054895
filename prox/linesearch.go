package prox

import (
	"math"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A direction leads from the iterate x to a point y that a prox has given.
type direction struct {
	y         []float64
	norm      float64 // ‖d‖, for d = y − x
	ofPenalty float64 // φ(y) − φ(x)
	delta     float64 // Δ = ∇f(x)ᵀd + φ(y) − φ(x)
	curvature float64 // dᵀ(H + μI)d, if y solves a subproblem
}

// towards returns the direction to y, where φ has the subgradient s.
func (r *run) towards(y, s []float64) direction {
	d := direction{y: y, norm: vec.Distance(y, r.at.x)}
	d.ofPenalty = penaltyChange(y, r.at.x, s, r.phi.Value(y), r.at.phi)
	d.delta = vec.DotDifference(r.gradient(r.at), y, r.at.x) + d.ofPenalty
	return d
}

// try sets the trial point to x + td, and returns the change of F.
func (r *run) try(d direction, t float64) float64 {
	at, trial := r.at, r.trial
	if t == 1 {
		copy(trial.x, d.y)
	} else {
		vec.Mix(trial.x, at.x, d.y, t)
	}
	r.evaluate(trial)
	trial.fromProx = t == 1
	ofPenalty := trial.phi - at.phi
	if math.Abs(ofPenalty-t*d.ofPenalty) <= 2e-13*(math.Abs(trial.phi)+math.Abs(at.phi)) {
		ofPenalty = t * d.ofPenalty
	}
	return r.change(at, trial, ofPenalty)
}

// armijo moves by the first t of first, β·first, β²·first, … at which F falls by
// at least 10⁻⁴·t·decrease. It returns t, or 0 if x stays.
func (r *run) armijo(d direction, first, beta, decrease float64) float64 {
	const sigma = 1e-4
	if !(decrease > 0) || !vec.Finite(d.norm) {
		return 0
	}
	for t := first; t > 1e-60 && t*d.norm > vec.Epsilon/16*r.size && !r.interrupted(); t *= beta {
		if r.try(d, t) <= -sigma*t*decrease {
			r.learn()
			return t
		}
	}
	return 0
}

// gradientStep is one iteration of the proximal gradient method, Algorithm 3.1
// of Lechner's thesis, with H = τI.
func (r *run) gradientStep() move {
	y, s := r.work[2], r.work[1]
	// The papers' τ can be so far off that the direction is lost in rounding.
	for _, tau := range []float64{r.tau, r.lipschitz} {
		r.forwardBackward(y, s, r.at.x, r.gradient(r.at), 1/tau)
		d := r.towards(y, s)
		if t := r.armijo(d, 1, 0.1, -d.delta); t > 0 {
			return move{step: GradientStep, length: t}
		}
	}
	return move{}
}
