package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/vec"
)

// small is the stopping test, for the step d of the given norm that would be
// longer by factor without ω and slow convergence. A step that only moves the
// last bits of x passes too.
func (r *run) small(norm, factor float64) bool {
	if norm*factor <= r.settings.Tolerance*r.size || norm == 0 && vec.MaxAbs(r.d) == 0 {
		return true
	}
	return norm > 0.25*r.last && vec.MaxAbs(r.d)*factor <= 8*epsilon*vec.MaxAbs(r.x)
}

// negligible is the paper's test on (1 + ω)‖d‖, with ω in the units of H.
func (r *run) negligible(t *trial) bool {
	if t.Nonconvex || t.Inexact {
		return false
	}
	factor := 1 + t.omega/cmp.Or(t.Scale, t.Curvature/(t.norm*t.norm))
	if t.omega == 0 {
		factor = 1
	}
	// Steps that shrink by θ add up to θ/(1−θ) times this one.
	if theta := t.norm / r.last; 0.5 < theta && theta < 1 {
		factor *= min(theta/(1-theta), 20)
	}
	return r.small(t.norm, math.Abs(factor))
}

// confirm repeats the negligible step t with ω = 0. If that subproblem is not
// convex, t stands.
func (r *run) confirm(model Model, t *trial) (*trial, error) {
	y, d := vec.Clone(r.y), vec.Clone(r.d)
	plain, err := r.solve(model, 0, loosestForcing)
	plain.Iterations += t.Iterations
	if err == nil && (plain.Nonconvex || plain.Inexact || -plain.model(1) <= r.value.Noise && plain.flat(1e-12)) {
		r.y, r.d, t.Iterations = y, d, plain.Iterations
		return t, nil
	}
	return plain, err
}

// finish takes the negligible step t and ends the run, unless F falls further where H
// is negative or flat. Flat says that there was no step with ω = 0. Then t may be
// short only because ω or x is large, and the way down lies mostly along d or x.
func (r *run) finish(model Model, t *trial, flat bool) error {
	value, err := r.evaluate(r.y)
	if err != nil {
		return err
	}
	if t.length = 1; !math.IsInf(value.Total(), 0) {
		r.move(value, t.norm) // the model's point stays intact, in y
	}
	step, misled := r.d, r.misled
	if flat {
		r.d = vec.New(len(step))
	}
	found, moved, err := r.probe(model)
	for _, direction := range [][]float64{step, r.x} {
		if flat && !moved && err == nil {
			vec.Copy(r.d, direction)
			moved, err = r.searchAlong(7, 0)
		}
	}
	if err != nil {
		return err
	}
	if moved {
		t.norm, r.misled = r.last, r.misled || r.onSlope
		r.record(t.iteration())
		_, err = r.watchExtremes(true)
	} else {
		r.record(t.iteration())
		r.result.Status = Converged
	}
	if misled && (flat || found) && r.result.Status != Unbounded {
		return r.end(Stalled, "the energy still falls where its Hessian is singular to rounding: it has no minimiser, or its scales are too far apart")
	}
	return err
}
