package hilbert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/vec"
)

// Method selects the outer iteration.
type Method int

const (
	Newton   Method = iota // Proximal Newton
	Gradient               // proximal gradient in the norm of X
	FISTA                  // its accelerated form, restarted when it turns uphill
)

// Rule selects how Proximal Newton chooses ω.
type Rule int

const (
	// Adaptive searches along a step that fails the test, with γ = 0.1, and sets ω
	// from the curvature that the model missed. It does not depend on units.
	Adaptive Rule = iota
	// Published is the paper's rule, with γ = ½: ω doubles on a rejection, is
	// multiplied by 2⁻ⁿ on the n-th acceptance in a row, and is 0 below ω₀.
	Published
)

// Settings control [Minimize]. The zero value gives the defaults.
type Settings struct {
	Method Method
	Rule   Rule
	// Tolerance bounds the last step, relative to the solution and in the norm of
	// X, after allowing for what ω and slow convergence take from it. Default 1e-8.
	Tolerance float64
	// MaxIterations bounds accepted and rejected steps together. The default is
	// 500 for Newton and 50000 otherwise.
	MaxIterations int
	// Omega0 is ω₀ of the Published rule. Default 1.
	Omega0 float64
	// Progress, if set, is called after each step, accepted or not.
	Progress func(Iteration)
}

// Status tells how a run ended.
type Status int

const (
	Converged      Status = iota + 1
	IterationLimit        // Settings.MaxIterations was reached
	Unbounded             // F falls without bound
	Stalled               // no step lowers F, yet the tolerance is not met
	Interrupted           // the context ended
)

// String returns the name that reports use, such as "iteration-limit".
func (s Status) String() string {
	if s < Converged || s > Interrupted {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return [...]string{"converged", "iteration-limit", "unbounded", "stalled", "interrupted"}[s-1]
}

// An Iteration records one step.
type Iteration struct {
	Number          int // from 1, rejected steps included
	Accepted        bool
	Energy          float64 // F after the step
	StepNorm        float64 // ‖d‖, or 0 if the subproblem was not convex
	Omega           float64
	StepLength      float64 // the share of d that was taken
	InnerIterations int
}

// A Result is the outcome of a run, whatever its Status.
type Result struct {
	X      []float64 // the last accepted iterate
	Status Status
	Reason string // for the user: why a run did not converge, or a caveat if it did
	Energy float64

	Iterations      int // accepted steps
	Rejected        int
	InnerIterations int
	History         []Iteration
}

// Minimize looks for a local minimiser of p from start, which it projects and
// does not modify. Numerical outcomes and the end of ctx are reported in the
// result's Status; an error means bad settings, or comes from p.
func Minimize(ctx context.Context, p Problem, start []float64, s Settings) (Result, error) {
	if err := s.complete(); err != nil {
		return Result{}, err
	}
	r := &run{ctx: ctx, problem: p, settings: s, x: vec.Clone(start), y: vec.New(len(start)), d: vec.New(len(start))}
	p.Project(r.x)
	err := r.begin()
	if err == nil {
		if s.Method == Newton {
			err = r.newton()
		} else {
			err = r.firstOrder()
		}
	}
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = r.end(Interrupted, "interrupted")
	}
	r.result.X, r.result.Energy = r.x, r.value.Total()
	return r.result, err
}

func (s *Settings) complete() error {
	switch {
	case s.Method < Newton || s.Method > FISTA || s.Rule < Adaptive || s.Rule > Published:
		return fault.Inputf("unknown method %d or rule %d", s.Method, s.Rule)
	case !(0 <= s.Tolerance && s.Tolerance < 1):
		return fault.Inputf("the tolerance must be between 0 and 1, not %g", s.Tolerance)
	case s.MaxIterations < 0:
		return fault.Inputf("the iteration limit must be positive, not %d", s.MaxIterations)
	case !(0 <= s.Omega0 && s.Omega0 <= math.MaxFloat64):
		return fault.Inputf("ω₀ must be positive and finite, not %g", s.Omega0)
	}
	s.Tolerance, s.Omega0 = cmp.Or(s.Tolerance, 1e-8), cmp.Or(s.Omega0, 1)
	if s.Method == Newton {
		s.MaxIterations = cmp.Or(s.MaxIterations, 500)
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 50000)
	return nil
}

const epsilon = 0x1p-52

// A run is the state that all methods share.
type run struct {
	ctx      context.Context
	problem  Problem
	settings Settings
	result   Result

	x     []float64
	value Value   // F(x)
	size  float64 // ‖x‖, to within drift
	drift float64
	y, d  []float64

	peak    float64 // the largest ‖x‖ so far
	watched float64 // ‖x‖ when F was last followed along a ray
	growing int     // accepted steps in a row that did not shrink
	last    float64 // the norm of the last accepted step

	nonconvex int  // subproblems so far
	onSlope   bool // the last search found a slope, not a saddle
	misled    bool // F has fallen far along a direction in which H is singular to rounding
}

func (r *run) begin() (err error) {
	r.value.Smooth = math.NaN()
	value, err := r.evaluate(r.x)
	if err != nil {
		return err
	}
	if r.value = value; math.IsInf(value.Total(), 0) {
		return fault.Inputf("the energy is not finite at the start")
	}
	r.size = r.problem.Norm(r.x)
	r.peak = r.size
	return nil
}

// evaluate is Problem.Value with NaN as +Inf, and with a least noise.
func (r *run) evaluate(x []float64) (Value, error) {
	v, err := r.problem.Value(r.ctx, x)
	if math.IsNaN(v.Total()) {
		v = Value{Smooth: math.Inf(1)}
	}
	v.Noise = max(v.Noise, 4*epsilon*(math.Abs(v.Smooth)+math.Abs(v.Nonsmooth)))
	if !(v.Noise <= math.MaxFloat64) {
		v.Noise = 0
	}
	return v, err
}

// move makes y the iterate; distance is how far that is.
func (r *run) move(value Value, distance float64) {
	r.x, r.y, r.value = r.y, r.x, value
	if r.drift += distance; r.drift > 0.02*r.size { // below that, the old norm serves
		r.size, r.drift = r.problem.Norm(r.x), 0
	}
	r.peak = max(r.peak, r.size)
	if r.growing++; distance < 0.99*r.last {
		r.growing = 0
	}
	r.last = distance
}

// record counts a step and reports it.
func (r *run) record(it Iteration) {
	it.Number, it.Energy = len(r.result.History)+1, r.value.Total()
	if it.Accepted {
		r.result.Iterations++
	} else {
		r.result.Rejected++
	}
	r.result.InnerIterations += it.InnerIterations
	r.result.History = append(r.result.History, it)
	if r.settings.Progress != nil {
		r.settings.Progress(it)
	}
}

// ended tells whether the run is over, and ends it at its limits.
func (r *run) ended() bool {
	switch {
	case r.result.Status != 0:
	case r.ctx.Err() != nil:
		_ = r.end(Interrupted, "interrupted")
	case len(r.result.History) >= r.settings.MaxIterations:
		_ = r.end(IterationLimit, fmt.Sprintf("no convergence in %d steps; the last one had the relative size %.1e", len(r.result.History), r.last/r.size))
	}
	return r.result.Status != 0
}

// end sets the outcome. Its result is nil, for a method to return.
func (r *run) end(status Status, reason string) error {
	r.result.Status, r.result.Reason = status, reason
	return nil
}
