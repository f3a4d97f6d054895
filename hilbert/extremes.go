package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/vec"
)

// watchExtremes follows an accepted step d. A relative test cannot see iterates
// that run off to infinity or to zero, so both are tried outright.
func (r *run) watchExtremes() error {
	if r.watched = cmp.Or(r.watched, r.size); r.growing >= 3 && r.growing%3 == 0 || r.size > 10*r.watched {
		r.watched = r.size
		unbounded, err := r.fallsAlongRay()
		if p, ok := r.problem.(RecedingProblem); ok && !unbounded && err == nil && p.Recede(r.d) {
			unbounded, err = r.fallsAlongRay()
		}
		if unbounded {
			return r.end(Unbounded, "the energy is unbounded below, so there is no minimiser")
		}
		return err
	}
	if 0 < r.size && r.size < 1e-6*r.peak {
		r.peak = r.size
		vec.Zero(r.y)
		value, err := r.evaluate(r.y)
		if err != nil {
			return err
		}
		if value.Total() <= r.value.Total() {
			r.move(value, r.size)
		}
	}
	return nil
}

// fallsAlongRay tells whether F falls all the way along x + sd, at least in
// proportion to s, until x is lost in the rounding of sd or F in its own.
func (r *run) fallsAlongRay() (bool, error) {
	const ratio = 16.0
	far := 1e16 * max(1, vec.MaxAbs(r.x)/vec.MaxAbs(r.d))
	drop := 0.0
	for s := 1.0; s < far; s *= ratio {
		vec.AddScaled(r.y, r.x, s, r.d)
		value, err := r.evaluate(r.y)
		if err != nil {
			return false, err
		}
		next := r.value.Total() - value.Total()
		if math.IsInf(next, 1) || s > 1e4 && value.Noise > drop {
			return true, nil
		}
		if !(next > max(drop*ratio/2, value.Noise)) {
			return false, nil
		}
		drop = next
	}
	return drop > 0, nil
}

// leaveSaddle moves along ±d, a direction without slope or positive curvature, if
// that lowers F. Nothing tells how far to go, so lengths are tried over many decades.
func (r *run) leaveSaddle() (left bool, err error) {
	best, bestLength := r.value, 0.0
	lower := func(length float64) bool {
		r.shorten(length)
		var value Value
		if value, err = r.evaluate(r.y); err != nil || !(value.Total() < best.Total()-4*(best.Noise+value.Noise)) {
			return false
		}
		best, bestLength = value, length
		return true
	}
	unit := cmp.Or(vec.MaxAbs(r.x), 1) / vec.MaxAbs(r.d)
	for decade := 0; decade < 48 && bestLength == 0 && err == nil; decade++ {
		length := unit * math.Pow(4, float64(-decade))
		if decade >= 32 {
			length = unit * math.Pow(4, float64(decade-31))
		}
		_ = lower(length) || err == nil && lower(-length)
	}
	if bestLength == 0 || err != nil {
		return false, err
	}
	for k := 0; k < 60 && lower(2*bestLength); k++ {
	}
	if err != nil {
		return false, err
	}
	r.shorten(bestLength)
	r.move(best, math.Abs(bestLength)*r.problem.Norm(r.d))
	return true, nil
}
