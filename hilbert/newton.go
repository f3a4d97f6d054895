package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/vec"
)

// A trial is the minimiser d of a subproblem, with what came of trying it.
type trial struct {
	Step
	omega, norm, slope float64

	length float64 // the share of d that was accepted; 0 for none
	value  Value   // F there
	change float64 // F(x+d) − F(x), for the whole step
	noisy  bool    // that change is lost in rounding
}

// model is m(td) without its ω term, for 0 ≤ t ≤ 1 and with g taken as linear.
func (t *trial) model(length float64) float64 {
	return length*(t.slope+t.Nonsmooth) + length*length*t.Curvature/2
}

// predicted is m(td).
func (t *trial) predicted(length float64) float64 {
	return t.model(length) + t.omega*length*length*t.norm*t.norm/2
}

// An omegaRule is one way to accept steps and choose ω.
type omegaRule interface {
	// try decides on the step, and leaves an accepted point in y.
	try(r *run, t *trial) error
	// next is ω for the subproblem after t.
	next(t *trial) float64
}

// newton is the Proximal Newton arc search.
func (r *run) newton() error {
	var rule omegaRule = &adaptiveRule{}
	if r.settings.Rule == Published {
		rule = &publishedRule{omega0: r.settings.Omega0}
	}
	var model Model
	omega, forcing := 0.0, loosestForcing
	refuted := false // the step without ω was long, and failed
	for !r.ended() {
		var err error
		if model == nil {
			if model, err = r.problem.Expand(r.ctx, r.x, SecondOrder); err != nil {
				return err
			}
		}
		t, err := r.solve(model, omega, forcing)
		if err != nil {
			return err
		}
		if r.negligible(t) && !refuted {
			// ω hides the error where H is small, so only a step without it is proof,
			// unless there is no such step.
			if omega > 0 {
				if t, err = r.confirm(model, t); err != nil {
					return err
				}
			}
			if r.negligible(t) {
				if err = r.finish(model, t); err != nil {
					return err
				}
				model = nil
				continue
			}
		}
		if !t.Nonconvex {
			if err = rule.try(r, t); err != nil {
				return err
			}
		}
		if t.noisy || t.length > 0 {
			model = nil
		}
		if t.length > 0 {
			forcing = r.forcing(t)
			r.move(t.value, t.length*t.norm)
		}
		r.record(t.iteration())
		if refuted = t.length == 0 && t.omega < omega; refuted {
			continue
		}
		if omega = rule.next(t); omega > 1e40*cmp.Or(t.Scale, 1e200) {
			return r.end(Stalled, "no step lowers the energy, however short: it may not be differentiable here")
		}
		if t.length > 0 {
			if err = r.watchExtremes(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trial) iteration() Iteration {
	return Iteration{Accepted: t.length > 0, StepNorm: t.norm, Omega: t.omega, StepLength: t.length, InnerIterations: t.Iterations}
}

// solve minimises the model, to the relative accuracy forcing.
func (r *run) solve(model Model, omega, forcing float64) (*trial, error) {
	enough := r.settings.Tolerance / 4
	step, err := model.Minimize(r.ctx, r.y, r.d, Subproblem{omega, max(forcing, enough), enough * r.size})
	t := &trial{Step: step, omega: omega}
	if err == nil && !t.Nonconvex {
		if t.norm, t.slope = step.Norm, model.Slope(r.d); t.norm == 0 {
			t.norm = r.problem.Norm(r.d)
		}
		if sum := t.norm + t.predicted(1); math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Nonconvex, t.norm = true, 0
		}
	}
	return t, err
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
	if err == nil && (plain.Nonconvex || plain.Inexact || -plain.model(1) <= r.value.Noise && plain.Curvature <= 1e-12*t.Scale*plain.norm*plain.norm) {
		r.y, r.d, t.Iterations = y, d, plain.Iterations
		return t, nil
	}
	return plain, err
}

// finish takes the negligible step t and ends the run, unless x is a saddle point.
func (r *run) finish(model Model, t *trial) error {
	value, err := r.evaluate(r.y)
	if err != nil {
		return err
	}
	saddle := false
	if m, ok := model.(SaddleModel); ok {
		if saddle, err = m.NegativeCurvature(r.ctx, r.d); err != nil {
			return err
		}
	}
	if t.length = 1; !math.IsInf(value.Total(), 0) {
		r.move(value, t.norm)
	}
	if saddle {
		if saddle, err = r.leaveSaddle(); err != nil {
			return err
		}
	}
	if saddle {
		t.norm = r.last
	} else {
		r.result.Status = Converged
	}
	r.record(t.iteration())
	return nil
}

const loosestForcing = 0.01

// forcing is the accuracy for the step after t: as good as the model proved to
// be. That tends to 0, so convergence stays superlinear.
func (r *run) forcing(t *trial) float64 {
	mismatch := math.Abs(t.change/t.model(1) - 1)
	if t.noisy {
		mismatch = t.norm / r.last
	}
	if !(mismatch < 1) {
		return loosestForcing
	}
	return min(loosestForcing, mismatch/2)
}
