package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/vec"
)

// safeguard follows each trial of the arc search, and covers what its theory assumes
// away: wrong scales, no minimiser, and saddles. It may move x, and returns the next ω.
func (r *run) safeguard(model Model, t *trial, omega float64) (float64, error) {
	switch {
	case t.length > 0:
		// Where H = 0, nothing but ω has set the step's length, in the user's units.
		stretch, err := r.watchExtremes(t.length == 1 && t.Curvature < 1e-3*t.omega*t.norm*t.norm)
		r.misled = r.misled || stretch > 1 && omega/stretch < 1e-9*t.Scale
		return omega / stretch, err
	case omega > 1e40*cmp.Or(t.Scale, 1e200):
		return omega, r.end(Stalled, "no step lowers the energy, however short: it may not be differentiable here")
	case t.Nonconvex && r.settings.Rule == Adaptive:
		// From a symmetric start, no step may ever excite the unstable mode.
		if r.nonconvex++; r.nonconvex%6 == 0 && r.result.Iterations > 0 {
			_, moved, err := r.probe(model)
			if moved {
				_, err = r.watchExtremes(true)
			}
			return omega, err
		}
	}
	return omega, nil
}

// watchExtremes follows an accepted step d. A relative test cannot see iterates
// that run off to infinity or to zero, so both are tried outright. If d proves to
// have been far too short, x moves on by stretch times d; otherwise stretch is 1.
func (r *run) watchExtremes(tooShort bool) (stretch float64, err error) {
	if r.watched = cmp.Or(r.watched, r.size); tooShort || r.growing >= 3 && r.growing%3 == 0 || r.size > 10*r.watched {
		r.watched = r.size
		if p, ok := r.problem.(RecedingProblem); ok {
			if ray := vec.Clone(r.d); p.Recede(ray) {
				vec.Scale(ray, max(1, vec.MaxAbs(r.x)/vec.MaxAbs(ray)), ray)
				if _, _, err = r.followRay(ray); err != nil || r.result.Status != 0 {
					return 1, err
				}
			}
		}
		s, value, err := r.followRay(r.d)
		if s < 100 {
			return 1, err
		}
		vec.AddScaled(r.y, r.x, s, r.d)
		r.move(value, s*r.problem.Norm(r.d))
		return s, nil
	}
	if 0 < r.size && r.size < 1e-6*r.peak {
		r.peak = r.size
		vec.Zero(r.y)
		value, err := r.evaluate(r.y)
		if err != nil {
			return 1, err
		}
		if value.Total() <= r.value.Total() {
			r.move(value, r.size)
		}
	}
	return 1, nil
}

// followRay walks along x + sd while F falls in proportion to s, and returns the last
// such s with its value. If F is lost in its own rounding first, or nears overflow, the
// run ends as unbounded.
func (r *run) followRay(d []float64) (s float64, best Value, err error) {
	const ratio, huge = 16.0, 1e120
	drop, size := 0.0, vec.MaxAbs(d)
	for s = 1; ; s *= ratio {
		vec.AddScaled(r.y, r.x, s, d)
		value, err := r.evaluate(r.y)
		if err != nil {
			return 0, best, err
		}
		next := r.value.Total() - value.Total()
		if next > huge*max(1, math.Abs(r.value.Total())) || drop > 0 && s*size > huge || s > 1e4 && value.Noise > drop && next > -value.Noise {
			return 0, best, r.end(Unbounded, "the energy is unbounded below, so there is no minimiser")
		}
		if !(next > max(drop*ratio/2, value.Noise)) {
			return s / ratio, best, nil
		}
		drop, best = next, value
	}
}

// probe looks for a direction in which H is flat or negative, and along it for a lower F.
func (r *run) probe(model Model) (found, moved bool, err error) {
	if m, ok := model.(SaddleModel); ok {
		found, err = m.NegativeCurvature(r.ctx, r.d)
	}
	switch {
	case !found || err != nil:
	case vec.MaxAbs(r.x) == 0: // nothing tells how far to go
		moved, err = r.searchAlong(40, 40)
	default:
		moved, err = r.searchAlong(12, 8)
	}
	return found, moved, err
}

// searchAlong tries steps along ±d: of the size of x, then so many shorter and so many
// longer ones, a factor of 16 apart. It takes the first that lowers F beyond rounding,
// doubles it while that pays, and leaves it in d.
func (r *run) searchAlong(shorter, longer int) (moved bool, err error) {
	best, bestLength := r.value, 0.0
	lower := func(length float64) bool {
		if err != nil {
			return false
		}
		r.shorten(length)
		var value Value
		if value, err = r.evaluate(r.y); err != nil || !(value.Total() < best.Total()-4*(best.Noise+value.Noise)) {
			return false
		}
		best, bestLength = value, length
		return true
	}
	unit := cmp.Or(vec.MaxAbs(r.x)/2, 1) / vec.MaxAbs(r.d)
	for k := 0; k <= shorter+longer && unit <= math.MaxFloat64; k++ {
		length := math.Ldexp(unit, -4*k)
		if k > shorter {
			length = math.Ldexp(unit, 4*(k-shorter))
		}
		if lower(length) || lower(-length) {
			break
		}
	}
	if bestLength == 0 || err != nil {
		return false, err
	}
	// From a saddle point F falls both ways. On a slope it does not.
	r.shorten(-bestLength)
	opposite, err := r.evaluate(r.y)
	r.onSlope = opposite.Total() > r.value.Total()
	for k := 0; k < 60 && lower(2*bestLength); k++ {
	}
	if err != nil {
		return false, err
	}
	r.shorten(bestLength)
	vec.Scale(r.d, bestLength, r.d)
	r.move(best, r.problem.Norm(r.d))
	return true, nil
}
