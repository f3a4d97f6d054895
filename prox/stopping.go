package prox

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
)

// A gauge holds the stopping test of the package comment.
type gauge struct {
	unit      units
	lipschitz float64 // L: the larger of the last probe and the secants since
	probed    probe   // the last one
	size      float64 // ‖x‖
	start     struct{ size, length, residual, reference, energy, noise float64 }

	residual float64 // G
	scale    float64 // what G is relative to
	floor    float64 // the rounding error of G
	absolute float64 // the papers' residual, if the settings ask for it

	least    float64 // the least G so far, or since it was last far above rounding
	most     float64 // the largest G that was clearly more than rounding
	leastAt  int     // and its iteration
	halfway  float64 // ‖x‖ after half of the allowed iterations
	unsolved int     // subproblems in a row that missed an accuracy they should reach
	stayed   int     // iterations in a row without a step

	work [3][]float64 // scratch that holds within one function
}

// calibrate measures the problem at the start.
func (r *run) calibrate() {
	n := len(r.at.x)
	r.work = [3][]float64{vec.New(n), vec.New(n), vec.New(n)}
	r.size = vec.Norm(r.at.x)
	r.start.size = r.size
	r.probe()
	r.start.noise = r.cancelling()
	r.start.residual = r.proxResidual(1/r.lipschitz) * r.lipschitz
	r.start.reference = max(r.start.residual, 1e-4*r.lipschitz*r.size)
	r.start.length = max(r.size, r.start.residual/r.lipschitz)
	r.start.energy = math.Abs(r.at.total()) + r.start.reference*r.start.length
	r.measure()
	r.least = r.residual
}

// proxResidual is ‖x − prox(x − t∇f)‖. It leaves the prox in work[0].
func (r *run) proxResidual(t float64) float64 {
	vec.AddScaled(r.work[1], r.at.x, -t, r.gradient(r.at))
	r.phi.Prox(r.work[0], r.work[1], t)
	return vec.Distance(r.work[0], r.at.x)
}

// paperResidual is the papers' r(x), in their units.
func (r *run) paperResidual() float64 {
	r.counts.Proxes++
	return r.proxResidual(1/r.unit.curvature) / r.unit.length
}

// measure sets the residual and its scales at the iterate.
func (r *run) measure() {
	if r.settings.AbsoluteTolerance > 0 {
		r.absolute = r.proxResidual(1)
	}
	r.residual = r.proxResidual(1/r.lipschitz) * r.lipschitz
	x, g, moved := r.at.x, r.at.g, r.work[0]
	moving := r.work[1]
	par.For(len(x), vec.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if moving[i] = g[i]; moved[i] == x[i] {
				moving[i] = 0
			}
		}
	})
	far := r.lipschitz * max(r.size, r.settings.Tolerance*r.start.size)
	balanced := vec.Norm(moving)
	r.scale = max(balanced, min(r.start.reference, far))
	r.floor = 4 * vec.Epsilon * (r.lipschitz*r.size + balanced + min(r.start.noise, r.cancelling()))
}

// cancelling estimates the terms that cancel in ∇f even at x = 0. In least squares
// they are ‖A‖‖Ax − b‖; another f may hold a constant that means nothing.
func (r *run) cancelling() float64 {
	size := math.Sqrt(r.lipschitz) * math.Sqrt(math.Abs(r.at.f))
	if _, regression := r.f.(*loss.Regression); regression {
		return size
	}
	return min(size, vec.Norm(r.at.g))
}

// target is the G at which the run will have converged.
func (r *run) target() float64 {
	if tolerance := r.settings.AbsoluteTolerance; tolerance > 0 {
		return tolerance * r.residual / r.absolute
	}
	return max(r.settings.Tolerance*r.scale, r.floor)
}

func (r *run) reported() float64 {
	switch {
	case r.settings.AbsoluteTolerance > 0:
		return r.absolute
	case r.residual == 0:
		return 0
	}
	return r.residual / max(r.scale, r.floor, r.residual)
}

func (r *run) passes() bool {
	if tolerance := r.settings.AbsoluteTolerance; tolerance > 0 {
		return r.absolute <= tolerance
	}
	return r.residual <= r.target()
}

// converged is the stopping test. L may date from far away, so it is probed
// again before the test is believed.
func (r *run) converged() bool {
	if r.passes() && r.settings.AbsoluteTolerance == 0 && vec.Distance(r.at.x, r.probed.at) > 1e-3*r.size {
		r.probe()
		r.measure()
	}
	if !r.passes() {
		return false
	}
	return r.at.fromProx || r.residual == 0 || r.snap()
}

// snap moves a converged iterate exactly onto its kinks and bounds, by a short
// proximal gradient step, unless the test then fails. It returns false if the test
// fails by far: it had then measured the residual against a bound's multiplier.
func (r *run) snap() bool {
	before := r.gauge
	r.proxResidual(0.25 / r.lipschitz)
	if slices.Equal(r.work[0], r.at.x) {
		return true
	}
	copy(r.trial.x, r.work[0])
	if r.evaluate(r.trial); r.trial.finite() {
		r.advance()
		if r.measure(); !r.passes() {
			near := r.residual <= 10*r.target()
			r.advance()
			r.gauge = before
			return near
		}
	}
	return true
}

// judge ends the run if the point that m has led to is a solution, or shows that
// none will be reached.
func (r *run) judge(m move) {
	k := r.result.Iterations
	if k == r.settings.MaxIterations/2 {
		r.halfway = r.size
	}
	if m.step == NoStep {
		if r.stayed++; r.stayed > 150 {
			r.stall("no regularisation gives a successful step")
		}
		return
	}
	grew := vec.Norm(r.at.x) > r.size
	r.size, r.stayed = vec.Norm(r.at.x), 0
	if m.estimate > r.target() && k&(k-1) != 0 && k%64 != 0 {
		r.absolute *= m.estimate / r.residual
		r.residual = m.estimate
	} else {
		r.measure()
	}
	if r.residual > 1e3*r.floor {
		r.most = max(r.most, r.residual)
	}
	switch escaping := grew && r.size > 2*r.start.size; {
	case !vec.Finite(r.residual) && vec.FirstNonFinite(r.at.g) >= 0 && r.size < 1e100:
		r.end(Stalled, "entry %d of the gradient is not finite", vec.FirstNonFinite(r.at.g))
	case !vec.Finite(r.residual) || escaping && r.lost():
		r.end(Unbounded, "the objective keeps falling (%.3g) as the iterates grow (norm %.3g): there seems to be no minimiser", r.at.total(), r.size)
	case r.converged() && !(escaping && r.underflowed()):
		r.result.Status = Converged
	case escaping && r.residual < 1e-25*r.start.residual:
		r.end(Unbounded, "the objective levels off (%.3g) as the iterates grow (norm %.3g): its infimum seems not to be attained", r.at.total(), r.size)
	case r.residual < r.least || r.least < 1e4*r.floor && r.residual > 1e6*r.floor:
		r.least, r.leastAt = r.residual, k
	case r.least < 1e4*r.floor && k-r.leastAt > 50+k/4:
		r.stall("rounding errors keep the residual from falling")
	case r.least < 1e8*r.floor && min(k-r.leastAt, r.unsolved) > 40:
		r.stall("the subproblems are too ill-conditioned to solve")
	}
}

// lost tells whether F has fallen beyond all measure, or x has grown so large that
// the first residual would vanish in its rounding, with none since to account for it.
func (r *run) lost() bool {
	if r.at.total() < -1e60*max(1, r.start.energy) {
		return true
	}
	large := func() bool {
		return r.lipschitz*r.size > max(1e12*r.start.reference, 1e4*r.most) && r.size > 1e12*r.start.length
	}
	if large() {
		r.probe()
	}
	return large()
}

// underflowed tells whether a long step has ended where ∇f is zero only by underflow.
func (r *run) underflowed() bool {
	return r.probed.flat && r.size > 1e3*r.start.length && vec.Norm(r.at.g) == 0
}

// stall ends a run that cannot go on, unless a fresh L shows it to have converged.
func (r *run) stall(why string) {
	r.probe()
	if r.measure(); r.converged() {
		r.result.Status = Converged
		return
	}
	r.end(Stalled, "%s, and the residual is still %.2g", why, r.reported())
}
