package prox

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// sparsa is the method of Wright, Nowak and Figueiredo, without continuation.
func (r *run) sparsa() method {
	const memory, sigma, eta = 5, 0.01, 2
	alpha := r.unit.curvature
	above := []float64{0} // F at the last iterates, less F at this one
	return func() move {
		y, s := r.work[2], r.work[1]
		for ; vec.Finite(alpha) && !r.interrupted(); alpha *= eta {
			r.forwardBackward(y, s, r.at.x, r.gradient(r.at), 1/alpha)
			d := r.towards(y, s)
			if d.norm == 0 {
				break
			}
			change := r.try(d, 1)
			if !(change <= slices.Max(above)-sigma/2*alpha*d.norm*d.norm) {
				continue
			}
			for i := range above {
				above[i] -= change
			}
			above = append(above[max(0, len(above)-memory):], 0)
			r.learn()
			sy := vec.DotDifference(r.at.g, r.at.x, r.trial.x) - vec.DotDifference(r.trial.g, r.at.x, r.trial.x)
			alpha = r.unit.clampCurvature(sy / d.norm / d.norm)
			return move{step: GradientStep, length: 1}
		}
		return move{}
	}
}

// proxGradient sets the trial point to the proximal gradient step of length 1/l
// from a point, and returns the curvature of f between the two.
func (r *run) proxGradient(from *point, l float64) float64 {
	r.forwardBackward(r.trial.x, r.work[1], from.x, r.gradient(from), 1/l)
	r.evaluate(r.trial)
	r.trial.fromProx = true
	return r.curvature(from, r.trial)
}

// extrapolate returns ahead, set to x + t(to − x), or the iterate itself if t is
// 0 or that point is outside the domain of f.
func (r *run) extrapolate(ahead *point, to []float64, t float64) *point {
	if t != 0 {
		vec.Mix(ahead.x, r.at.x, to, t)
		if r.evaluateSmooth(ahead); vec.Finite(ahead.f) && vec.FirstNonFinite(r.gradient(ahead)) < 0 {
			return ahead
		}
	}
	return r.at
}

// uphill tells whether the step from one point to the trial point opposes the
// move from the iterate to the trial point: the restart test of O'Donoghue and Candès.
func (r *run) uphill(from *point) bool {
	vec.Sub(r.work[1], from.x, r.trial.x)
	return vec.DotDifference(r.work[1], r.trial.x, r.at.x) > 0
}

// fista is the method of Beck and Teboulle, with backtracking.
func (r *run) fista() method {
	restarts := !r.settings.NoRestart
	ahead, l, t, momentum := newPoint(len(r.at.x)), r.unit.curvature, 1.0, 0.0
	if restarts {
		l = r.lipschitz
	}
	return func() move {
		from := r.extrapolate(ahead, r.trial.x, -momentum)
		if from == r.at && momentum != 0 {
			t = 1
		}
		observed := r.proxGradient(from, l)
		for ; !(observed <= l); observed = r.proxGradient(from, l) {
			if l *= 2; !vec.Finite(l) || r.interrupted() {
				return move{}
			}
		}
		r.observe(observed)
		m := move{step: GradientStep, length: 1, estimate: l * vec.Distance(r.trial.x, from.x)}
		if restarts && r.uphill(from) {
			t = 1
		}
		next := (1 + math.Sqrt(1+4*t*t)) / 2
		t, momentum = next, (t-1)/next
		if restarts && observed < 0.9*l {
			l *= 0.9
		}
		r.advance()
		return m
	}
}

// acFISTA is the average-curvature method of Liang and Monteiro. The iterate is
// their y, and z their x.
func (r *run) acFISTA() method {
	const alpha = 0.5
	n := len(r.at.x)
	ahead, z, next := newPoint(n), slices.Clone(r.at.x), vec.New(n)
	curvature, weight := r.lipschitz/alpha, 0.0 // M and A
	sum, count := 0.0, 0.0
	// A restart halves the weight of the past curvatures, so that a far start fades.
	restart := func() { weight, sum, count = 0, sum/2, count/2; copy(z, r.at.x) }
	return func() move {
		for vec.Finite(curvature) && !r.interrupted() {
			a := (1 + math.Sqrt(1+4*curvature*weight)) / (2 * curvature)
			share, from := a/(weight+a), r.at
			if weight > 0 {
				if from = r.extrapolate(ahead, z, share); from == r.at {
					restart()
					continue
				}
			}
			observed := r.proxGradient(from, curvature)
			if !(observed <= 0.9*curvature) && (weight == 0 || !vec.Finite(observed)) {
				curvature *= 2 // there is no safe update for a first step, or one that leaves the domain
				restart()
				continue
			}
			m := move{step: GradientStep, length: 1, estimate: curvature * vec.Distance(r.trial.x, from.x)}
			uphill := !r.settings.NoRestart && r.uphill(from)
			if observed <= 0.9*curvature {
				vec.Mix(z, r.at.x, r.trial.x, 1/share)
			} else {
				r.forwardBackward(next, r.work[1], z, from.g, a)
				z, next = next, z
				vec.Mix(r.trial.x, r.at.x, z, share)
				r.project(r.trial.x, next)
				if r.evaluate(r.trial); !r.trial.finite() || !r.settings.NoRestart && r.trial.total() > r.at.total()+r.noise(r.at) {
					curvature = max(2*curvature, observed)
					restart()
					continue
				}
			}
			r.observe(observed)
			r.advance()
			weight, sum, count = weight+a, sum+max(observed, 0), count+1
			if curvature = max(sum/count/alpha, curvature/4); uphill {
				restart()
			}
			return m
		}
		return move{}
	}
}
