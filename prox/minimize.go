package prox

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A Problem is F = f + φ.
type Problem struct {
	Smooth  loss.Smooth     // f
	Penalty penalty.Penalty // φ; nil is zero
}

// Minimize looks for a stationary point of p from start, which it does not
// modify, and moves into the domain of φ if need be. Numerical outcomes and the
// end of ctx are reported in the result's Status. An error means a bad problem,
// or settings that cannot work with it.
func Minimize(ctx context.Context, p Problem, start []float64, s Settings) (Result, error) {
	r, err := begin(p, start, s)
	if err != nil {
		return Result{}, err
	}
	r.ctx = ctx
	r.calibrate()
	if r.tau = r.unit.curvature / 6; r.settings.Method.UsesHessian() {
		r.model = newModel(r)
	}
	r.keepBest()
	if r.converged() && !r.escape() {
		r.result.Status = Converged
		return r.finish(), nil
	}
	step := r.method()
	for r.check(); r.result.Status == 0; r.check() {
		r.record(step())
		if r.result.Status == Converged && r.escape() {
			step = r.method()
		}
	}
	return r.finish(), nil
}

// A move is what one iteration did. The zero move means that none was found.
type move struct {
	step       Step
	length, mu float64
	estimate   float64 // of the residual G, from methods that do not need ∇f at their iterate
}

// A method makes one iteration from the current point with each call.
type method func() move

func (r *run) method() method {
	switch r.settings.Method {
	case GIPN:
		return r.gipn()
	case RPQN, RPQNModified:
		return r.rpqn()
	case IRPNM, IRPNMHybrid:
		return r.irpnm()
	case IRPNMLS:
		return r.irpnmLS()
	case PN:
		return r.pn()
	case SNF:
		return r.snf()
	case FISTA:
		return r.fista()
	case SpaRSA:
		return r.sparsa()
	case ACFISTA:
		return r.acFISTA()
	case PDFP2O:
		return r.pdfp2o()
	}
	return r.gradientStep
}

// A run is the state that all methods share.
type run struct {
	ctx        context.Context
	settings   Settings
	freeChoice bool // of the subproblem solver
	objective
	gauge
	result Result

	at    *point  // the iterate
	trial *point  // a candidate; after a move, the iterate before it
	tau   float64 // the curvature that gradient steps assume
	model *model  // nil for first-order methods

	began    time.Time
	products int // with the operator, before the run
	inner    int // inner iterations before this iteration
	best     Result
}

// begin checks the input, and evaluates the start.
func begin(p Problem, start []float64, s Settings) (*run, error) {
	if p.Penalty == nil {
		p.Penalty = penalty.L1{}
	}
	if err := p.check(start); err != nil {
		return nil, fault.Input(err)
	}
	n := len(start)
	r := &run{at: newPoint(n), trial: newPoint(n), began: time.Now()}
	r.objective = objective{f: p.Smooth, phi: p.Penalty, counts: &r.result.Counts}
	r.products = r.operatorProducts()
	copy(r.at.x, start)
	r.project(r.at.x, r.trial.x)
	if r.evaluate(r.at); !r.at.finite() {
		return nil, fault.Inputf("the objective is not finite at the start: f = %g, φ = %g", r.at.f, r.at.phi)
	}
	if i := vec.FirstNonFinite(r.gradient(r.at)); i >= 0 {
		return nil, fault.Inputf("entry %d of the gradient is %g at the start", i, r.at.g[i])
	}
	r.freeChoice = s.Subsolver == 0
	if err := s.complete(p, r.at.x); err != nil {
		return nil, err
	}
	r.settings = s
	return r, nil
}

func (p Problem) check(start []float64) error {
	if p.Smooth == nil {
		return fmt.Errorf("the problem has no smooth term")
	}
	if f, ok := p.Smooth.(interface{ Dim() int }); ok && f.Dim() != len(start) {
		return fmt.Errorf("the start has %d entries, but the smooth term has %d unknowns", len(start), f.Dim())
	}
	if i := vec.FirstNonFinite(start); i >= 0 {
		return fmt.Errorf("entry %d of the start is %g", i, start[i])
	}
	if c, ok := p.Penalty.(penalty.Checker); ok {
		return c.Check(len(start))
	}
	return nil
}

// advance makes the trial point the iterate.
func (r *run) advance() { r.at, r.trial = r.trial, r.at }

// learn advances, and takes the curvature along the step into τ and the model.
func (r *run) learn() {
	r.advance()
	s, y := r.work[0], r.work[1]
	vec.Sub(s, r.at.x, r.trial.x)
	vec.Sub(y, r.gradient(r.at), r.gradient(r.trial))
	if secant := vec.Norm(y) / vec.Norm(s); vec.Finite(secant) {
		r.tau = r.unit.clampCurvature((r.tau + 2*secant) / 3)
		r.observe(secant)
		if secant < r.probed.curvature/1000 && vec.Distance(r.at.x, r.probed.at) > r.size/20 {
			defer r.probe() // L may date from far away
		}
	}
	if r.model != nil {
		r.model.update(s, y)
	}
}

func (r *run) end(status Status, format string, args ...any) {
	r.result.Status, r.result.Reason = status, fmt.Sprintf(format, args...)
}

// check applies the limits that come from outside.
func (r *run) check() {
	switch {
	case r.result.Status != 0:
	case r.interrupted():
		r.end(Interrupted, "interrupted")
	case r.result.Iterations >= r.settings.MaxIterations:
		r.end(IterationLimit, "after %d iterations the residual is still %.2g", r.result.Iterations, r.best.Residual)
		if growth := r.size / max(r.halfway, 2*r.start.size); r.result.Iterations >= 100 && (growth > 1.5 || growth > 1 && r.least > r.start.residual/2) {
			r.result.Reason += ", and the iterates keep growing: there may be no minimiser"
		}
	}
}

func (r *run) interrupted() bool { return r.ctx.Err() != nil }

// record judges the point that a move has led to, and reports the iteration.
func (r *run) record(m move) {
	if m.step == 0 {
		if !r.interrupted() {
			r.stall("no step lowers the objective")
		}
		return
	}
	r.result.Iterations++
	switch m.step {
	case NewtonStep:
		r.result.NewtonSteps++
	case GradientStep:
		r.result.GradientSteps++
	}
	r.judge(m)
	r.keepBest()
	it := Iteration{Number: r.result.Iterations, Step: m.step, Objective: r.at.total(), Residual: r.reported(),
		StepLength: m.length, Regularization: m.mu, InnerIterations: r.result.InnerIterations - r.inner,
		Seconds: time.Since(r.began).Seconds()}
	r.inner = r.result.InnerIterations
	r.result.History = append(r.result.History, it)
	if r.settings.Progress != nil {
		r.settings.Progress(it)
	}
	if r.settings.Stop != nil && r.settings.Stop(it) && r.result.Status == 0 {
		r.end(Stopped, "stopped by the caller")
	}
}

// keepBest remembers the iterate unless an earlier one was lower by more than rounding.
func (r *run) keepBest() {
	if total := r.at.total(); r.best.X == nil || total <= r.best.Objective+16*vec.Epsilon*math.Abs(total) {
		r.best.X, r.best.Objective, r.best.Residual = append(r.best.X[:0], r.at.x...), total, r.reported()
	}
}

func (r *run) finish() Result {
	res := r.result
	res.X, res.Objective, res.Residual = r.best.X, r.best.Objective, r.best.Residual
	if res.Status == Converged || res.Status == Stopped {
		res.X, res.Objective, res.Residual = r.at.x, r.at.total(), r.reported()
	}
	if res.X == nil {
		res.X = []float64{}
	}
	res.X, res.OperatorProducts = slices.Clip(res.X), r.operatorProducts()-r.products
	return res
}
