package hilbert

import (
	"cmp"
	"math"

	"github.com/femsolve/femsolve/internal/par"
)

// publishedRule is the rule of the paper's section 7.
type publishedRule struct {
	omega0 float64
	streak int
}

func (p *publishedRule) try(r *run, t *trial) error {
	const gamma, largeM = 0.5, 1e10
	change, err := r.change(t, 1)
	// The second condition, ‖d‖² ≤ −M m(d), keeps out steps that gain next to nothing.
	if change <= gamma*t.predicted(1) && (t.noisy || cmp.Or(t.Scale, 1)*t.norm*t.norm <= -largeM*t.predicted(1)) {
		t.length = 1
	}
	return err
}

func (p *publishedRule) next(t *trial) float64 {
	if t.length == 0 {
		p.streak = 0
		return max(2*t.omega, p.omega0)
	}
	p.streak++
	if omega := math.Ldexp(t.omega, -p.streak); omega >= p.omega0 {
		return omega
	}
	return 0
}

// adaptiveRule salvages a step that fails the test by a line search, which costs
// far less than a subproblem, and keeps ω for what a line search cannot mend.
type adaptiveRule struct {
	floor  float64 // subproblems were not convex up to about this ω
	streak int     // convex subproblems since

	softening bool // along the last step that was cut
	hopeless  bool // the last step was too long by more than a search can mend
}

// notch is the ratio to within which the line search finds a length.
const notch = 0.7

// try takes nearly the longest share of d that passes the test. Where f stiffens
// along d, going past the minimum on the line shows the next model the curvature
// that this one missed. Where f softens, that would only zigzag.
func (a *adaptiveRule) try(r *run, t *trial) error {
	const gamma = 0.1
	descent := t.slope + t.Nonsmooth
	var passed Value
	length, failed, gain := 1.0, 1.0, 0.0
	for range 60 {
		change, err := r.change(t, length)
		if err != nil {
			return err
		}
		if change <= gamma*t.predicted(length) {
			t.length, passed, gain = length, t.value, change
		} else {
			failed = length
		}
		if t.length >= 0.99*notch*failed || !(descent < 0) || t.noisy && (t.length > 0 || length < 1e-3) {
			break
		}
		if t.length > 0 {
			length = math.Sqrt(t.length * failed)
		} else { // where the parabola through what is known comes back to 0
			length *= min(notch, max(0.1, -descent*length/(change-descent*length)))
		}
		r.shorten(length)
	}
	if a.hopeless = failed < 1e-50; t.length == 0 || t.length == 1 {
		return nil
	}
	a.softening = !t.noisy && 1.5*(gain-t.model(t.length))/(t.length*t.length) > t.change-t.model(1)
	for a.softening {
		length = notch * t.length
		r.shorten(length)
		change, err := r.change(t, length)
		if err != nil {
			return err
		} else if !(change < gain) {
			break
		}
		t.length, passed, gain = length, t.value, change
	}
	if t.length != length {
		r.shorten(t.length)
		t.value = passed
	}
	return nil
}

func (a *adaptiveRule) next(t *trial) float64 {
	unit := cmp.Or(t.Scale, 1)
	if t.length == 0 {
		omega := cmp.Or(8*t.omega, unit/100)
		if a.hopeless && !t.Nonconvex {
			omega *= 1e30
		}
		if t.Nonconvex {
			a.floor, a.streak = omega/2, 0
		}
		return omega
	}
	squared := t.norm * t.norm
	curvature := max(t.Curvature/squared, 0)
	short := 0.3
	if a.softening {
		short = 0.03
	}
	if t.length < short {
		// The ω that would have let that share of the step pass.
		return (t.omega+curvature)*short/t.length - curvature
	}
	if t.length < 1 {
		return max(t.omega/2, min(t.omega, a.floor))
	}
	// Lower ω towards the curvature that the model missed.
	missed := 2 * (t.change - t.model(1)) / squared
	if t.noisy {
		missed = 0
	}
	a.streak++
	a.floor = math.Ldexp(a.floor, 1-a.streak)
	omega := min(t.omega, max(min(missed, t.omega/4), t.omega/100, a.floor))
	if omega < 1e-4*curvature {
		return 0
	}
	return omega
}

// shorten sets y = x + length·d. Entries that the step leaves alone stay exact.
func (r *run) shorten(length float64) {
	par.For(len(r.y), 1<<14, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			r.y[i] = r.x[i] + length*r.d[i]
		}
	})
	r.problem.Project(r.y)
}

// change is F(y) − F(x) for y = x + length·d. Where rounding hides it, the model
// is trusted while steps shrink fast; otherwise the trapezoidal rule on the
// slopes stands in, which has far less noise. Either way the model is spent.
func (r *run) change(t *trial, length float64) (change float64, err error) {
	if t.value, err = r.evaluate(r.y); err != nil {
		return math.NaN(), err
	}
	change = t.value.Total() - r.value.Total()
	if noise := 4 * (r.value.Noise + t.value.Noise); math.Abs(change) <= noise && -t.predicted(length) <= 8*noise {
		t.noisy, change = true, t.model(length)
		if length < 1 || t.norm > r.last/4 && r.last > 0 {
			end, err := r.problem.Expand(r.ctx, r.y, FirstOrder)
			if err != nil {
				return math.NaN(), err
			}
			change = length * ((t.slope+end.Slope(r.d))/2 + t.Nonsmooth)
		}
	}
	if length == 1 {
		t.change = change
	}
	return change, nil
}
