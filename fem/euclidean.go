package fem

import (
	"context"
	"slices"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// Euclidean returns the problem in the norm of the nodal values, for package prox.
// Dirichlet data become equal bounds. The energy must be scalar.
func (p *Problem) Euclidean() (prox.Problem, error) {
	inner := p.inner()
	if inner.Components != 1 {
		return prox.Problem{}, fault.Inputf("the Euclidean methods take scalar energies, and this one has %d components", inner.Components)
	}
	term, n := &inner.Term, inner.Dim()
	g := penalty.Piecewise{Lower: vec.New(n), Upper: vec.New(n)}
	for i := range n {
		g.Lower[i], g.Upper[i] = term.Range(i, 0)
	}
	inner.SetDirichlet(g.Lower)
	inner.SetDirichlet(g.Upper)
	for _, k := range term.Kinks {
		g.Kinks = append(g.Kinks, penalty.Kink(k))
	}
	return prox.Problem{Smooth: nodalFunction{inner}, Penalty: g}, nil
}

// A nodalFunction is f as a function of the nodal values. Only a context could make its calls fail.
type nodalFunction struct{ *discrete.Problem }

func (f nodalFunction) Value(u []float64) float64 {
	sum, _ := f.Smooth.Value(context.Background(), f.Fields(u)...)
	return sum.Value
}

func (f nodalFunction) Gradient(dst, u []float64) {
	_ = f.Smooth.Gradient(context.Background(), dst, f.Fields(u)...)
	f.ClearDirichlet(dst)
}

func (f nodalFunction) Hessian(u []float64) loss.Hessian {
	free := vec.New(len(u))
	a, _ := f.Problem.Hessian(context.Background(), free, u)
	return loss.HessianFunc(func(dst, v []float64) {
		copy(free, v)
		f.ClearDirichlet(free)
		a.Mul(dst, free)
		f.ClearDirichlet(dst)
	})
}

// euclidean runs a method of package prox in the place of hilbert.Minimize.
func (p *Problem) euclidean(s prox.Settings, progress func(hilbert.Iteration)) discrete.Method {
	return func(ctx context.Context, start []float64) (hilbert.Result, error) {
		problem, err := p.Euclidean()
		if err != nil {
			return hilbert.Result{}, err
		}
		var result hilbert.Result
		own := s.Progress
		s.Progress = func(it prox.Iteration) {
			step := hilbert.Iteration{
				Number: it.Number, Accepted: it.Step != prox.NoStep, Energy: it.Objective, StepNorm: it.Residual,
				Omega: it.Regularization, StepLength: it.StepLength, InnerIterations: it.InnerIterations,
			}
			if result.History = append(result.History, step); !step.Accepted {
				result.Rejected++
			}
			if progress != nil {
				progress(step)
			}
			if own != nil {
				own(it)
			}
		}
		start = slices.Clone(start)
		p.Project(start)
		r, err := prox.Minimize(ctx, problem, start, s)
		result.X, result.Energy, result.Reason, result.Status = r.X, r.Objective, r.Reason, hilbertStatus[r.Status]
		result.Iterations, result.InnerIterations = len(result.History)-result.Rejected, r.InnerIterations
		return result, err
	}
}

var hilbertStatus = map[prox.Status]hilbert.Status{
	prox.Converged: hilbert.Converged, prox.IterationLimit: hilbert.IterationLimit, prox.Unbounded: hilbert.Unbounded,
	prox.Stalled: hilbert.Stalled, prox.Interrupted: hilbert.Interrupted, prox.Stopped: hilbert.Interrupted,
}
