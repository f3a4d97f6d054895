package hilbert

import (
	"math"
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
		// ω hides the error where H is small, so a short step is repeated without it.
		if !refuted && omega > 0 && r.negligible(t) {
			if t, err = r.confirm(model, t); err != nil {
				return err
			}
		}
		if !refuted && r.negligible(t) {
			if err = r.finish(model, t, t.omega > 0); err != nil {
				return err
			}
			model = nil
			continue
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
		before := r.value
		if omega, err = r.safeguard(model, t, rule.next(t)); err != nil {
			return err
		} else if r.value != before {
			model = nil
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
		if sum := t.norm + t.predicted(1); math.IsNaN(sum) || math.IsInf(sum, 0) || omega == 0 && t.flat(1e-15) {
			t.Nonconvex, t.norm = true, 0
		}
	}
	return t, err
}

// flat tells whether H has less than this share of its usual curvature along the step.
func (t *trial) flat(share float64) bool { return math.Abs(t.Curvature) < share*t.Scale*t.norm*t.norm }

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
