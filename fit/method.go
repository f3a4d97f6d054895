package fit

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox"
)

// The method auto goes through stages, each from where the one before gave up. A
// stage that has failed is not tried again on the same data.
type stage int

const (
	quasiNewton stage = iota // GIPN with L-BFGS: few passes on tall, well-conditioned data
	newton                   // GIPN with coordinate descent on a working set: the fastest on most
	robust                   // PN with conjugate gradients in its subproblems: for nearly dependent features
)

// patience is the iteration limit of each stage: several times its usual need.
var patience = [...]int{quasiNewton: 150, newton: 40, robust: 500}

// run is one call of the solver, or of the stages of auto.
func (p *regression) run(ctx context.Context, problem prox.Problem, mu float64, start []float64, given prox.Settings) (run prox.Result, err error) {
	if !p.auto {
		return prox.Minimize(ctx, problem, start, given)
	}
	at, used := p.stage, 0
	if at == quasiNewton && !p.newtonIsDear(problem, start) {
		at = newton
	}
	for ; ; at, start, p.stage = at+1, run.X, at+1 {
		s := given
		if s.MaxIterations -= used; given.MaxIterations == 0 || at < robust && s.MaxIterations > patience[at] {
			s.MaxIterations = patience[at]
		}
		switch at {
		case quasiNewton:
			s.Hessian = prox.LBFGS
		case newton:
			s.Convexify = p.kind == Student
		case robust:
			if s.Method = prox.PN; mu == 0 {
				s.Subsolver = prox.InnerSNF
			} else if !p.penalties.overlap {
				s.Subsolver = prox.DualALM
			}
		}
		run, err = minimizeWhileFalling(ctx, problem, start, s)
		used += run.Iterations
		run.Iterations = used
		if err != nil || run.Status != prox.IterationLimit && run.Status != prox.Stalled || at == robust || given.MaxIterations > 0 && used >= given.MaxIterations {
			return run, err
		}
	}
}

// minimizeWhileFalling gives up once the objective has long stood still.
func minimizeWhileFalling(ctx context.Context, problem prox.Problem, start []float64, s prox.Settings) (prox.Result, error) {
	const long = 25 // on a logistic tail, Newton's method needs 18 steps from 1e-8 to rounding
	level, since, stop := math.Inf(1), 0, s.Stop
	s.Stop = func(it prox.Iteration) bool {
		if since++; it.Objective < level*(1-1e-11) {
			level, since = it.Objective, 0
		}
		return since > long || stop != nil && stop(it)
	}
	run, err := prox.Minimize(ctx, problem, start, s)
	if run.Status == prox.Stopped && since > long {
		run.Status, run.Reason = prox.Stalled, fmt.Sprintf("the objective has stopped falling, and the residual is still %.2g", run.Residual)
	}
	return run, err
}

// newtonIsDear tells whether so many features are in play that their Hessian costs
// many passes over the data, and there are rows enough to expect it well-conditioned.
func (p *regression) newtonIsDear(problem prox.Problem, v []float64) bool {
	x := &p.a.entries
	rows, features := float64(x.Rows()), float64(x.Columns)
	perRow := float64(len(x.Val)) / rows
	dear := func(inPlay float64) bool {
		hits := perRow * inPlay / features
		return inPlay > 1024 || hits*hits > 40*perRow
	}
	if !dear(features) {
		return false
	}
	step, next := make([]float64, len(v)), make([]float64, len(v))
	p.f.Gradient(step, v)
	problem.Penalty.Prox(next, floats.SubTo(step, v, step), 1)
	inPlay := float64(floats.Count(func(v float64) bool { return v != 0 }, next))
	return dear(inPlay) && rows >= 4*inPlay
}
