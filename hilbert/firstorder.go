package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/vec"
)

// firstOrder is proximal gradient in the norm of X and, with momentum, FISTA.
// From the point z, the step minimises the model with H = 0, and is accepted if
// the curvature of f along it is at most ω.
func (r *run) firstOrder() error {
	z, atZ := vec.Clone(r.x), r.value
	omega, flattest, momentum := 0.0, math.Inf(1), 1.0
	for !r.ended() {
		model, err := r.problem.Expand(r.ctx, z, FirstOrder)
		if err != nil {
			return err
		}
		t, err := r.solve(model, cmp.Or(omega, 1), 1e-3)
		if err != nil {
			return err
		}
		curvature, err := r.curvatureAlong(t, atZ)
		if err != nil {
			return err
		}
		if !(curvature <= t.omega*(1+1e-6)) {
			r.record(t.iteration())
			if omega = 2 * t.omega; !(curvature <= 100*t.omega) {
				omega = 100 * t.omega
			}
			if omega > 1e200 {
				return r.end(Stalled, "no step lowers the energy, however short: it may not be differentiable here")
			}
			continue
		}
		t.length, omega = 1, max(0.9*t.omega, 0)
		if curvature < t.omega/1000 && momentum == 1 {
			omega = t.omega / 10
		}
		if curvature > 0 {
			flattest = min(flattest, curvature)
		}
		// The error is at most ω/μ times the step, for f of curvature μ or more.
		if !t.Inexact && r.small(t.norm, max(1, t.omega/flattest)) && (t.norm == 0 || flattest < math.Inf(1)) {
			seen, err := r.finishFirstOrder(t)
			if err != nil {
				return err
			}
			if seen == 0 {
				return r.end(Stalled, "the steps are lost in rounding before the tolerance is met")
			}
			if flattest = min(flattest, seen); math.IsInf(seen, 1) {
				vec.Copy(z, r.x)
				atZ, momentum = r.value, 1
				continue
			}
		}
		r.move(t.value, t.norm)
		r.record(t.iteration())
		if momentum, atZ, err = r.extrapolate(z, momentum, t.norm); err != nil {
			return err
		}
		before := r.value
		if _, err = r.watchExtremes(false); err != nil {
			return err
		}
		if r.result.Status == 0 && r.value != before {
			vec.Copy(z, r.x)
			atZ, momentum = r.value, 1
		}
	}
	return nil
}

// curvatureAlong is the mean of f″(d,d)/‖d‖² along the step t from a point of
// value atZ: from values while they are above rounding, and then from slopes.
func (r *run) curvatureAlong(t *trial, atZ Value) (curvature float64, err error) {
	if t.Nonconvex {
		return math.Inf(1), nil
	}
	if t.value, err = r.evaluate(r.y); err != nil || t.norm == 0 {
		return 0, err
	}
	squared := t.norm * t.norm
	remainder := t.value.Smooth - atZ.Smooth - t.slope
	if math.Abs(remainder) > 1e3*(atZ.Noise+t.value.Noise) {
		return 2 * remainder / squared, nil
	}
	end, err := r.problem.Expand(r.ctx, r.y, FirstOrder)
	if err != nil {
		return 0, err
	}
	return (end.Slope(r.d) - t.slope) / squared, nil
}

// extrapolate sets z to the point of the next model. The last iterate is in y,
// and the step d that led from z to x has the given norm.
func (r *run) extrapolate(z []float64, momentum, norm float64) (next float64, atZ Value, err error) {
	if r.settings.Method == FISTA {
		// Restart if the move x − y opposes d (O'Donoghue and Candès): ⟨x − y, d⟩ < 0.
		vec.AddScaled(z, z, -1, r.y)
		lead := r.problem.Norm(z)
		vec.AddScaled(z, r.x, -1, r.y)
		if move := r.problem.Norm(z); move*move+norm*norm >= lead*lead {
			next = (1 + math.Sqrt(1+4*momentum*momentum)) / 2
			vec.AddScaled(z, r.x, (momentum-1)/next, z)
			if atZ, err = r.evaluate(z); err != nil || !math.IsInf(atZ.Smooth, 0) {
				atZ.Noise = max(atZ.Noise, r.value.Noise)
				return next, atZ, err
			}
		}
	}
	vec.Copy(z, r.x)
	return 1, r.value, nil
}

// finishFirstOrder holds the negligible step t against a Newton step, because μ is
// only known along the steps so far. If that is long, t is an ordinary step, and the
// result is the μ that would have told so. Otherwise it is +Inf, and t has been taken.
func (r *run) finishFirstOrder(t *trial) (flattest float64, err error) {
	model, err := r.problem.Expand(r.ctx, r.x, SecondOrder)
	if err != nil {
		return 0, err
	}
	y, d := vec.Clone(r.y), vec.Clone(r.d)
	plain, err := r.confirm(model, t)
	if err != nil {
		return 0, err
	}
	long := plain != t && !r.small(plain.norm, 1)
	if r.y, r.d, t.Iterations = y, d, plain.Iterations; long {
		return t.omega * t.norm / plain.norm / 2, nil
	}
	return math.Inf(1), r.finish(model, t, plain == t)
}
