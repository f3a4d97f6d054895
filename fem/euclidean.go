package fem

import (
	"cmp"
	"context"
	"fmt"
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

// euclidean runs a method of package prox in the place of hilbert.Minimize. Its
// residual can be small while the error is not, as with a stiff boundary term. So a
// result that must hold is compared with the Hilbert method's, started there; and the
// method goes on with a lower tolerance while they are far apart.
func (p *Problem) euclidean(s prox.Settings, progress func(hilbert.Iteration), verify bool) discrete.Method {
	return func(ctx context.Context, start []float64) (result hilbert.Result, err error) {
		allowed := 100 * cmp.Or(s.Tolerance, 1e-8)
		result.X = slices.Clone(start)
		p.Project(result.X)
		for round := 0; ; round++ {
			if err = p.continueEuclidean(ctx, &result, s, progress); err != nil || !verify || result.Status != hilbert.Converged && result.Status != hilbert.Unbounded {
				return result, err
			}
			check, err := hilbert.Minimize(ctx, p, result.X, hilbert.Settings{Tolerance: min(allowed/10, 1e-3)})
			size := p.Norm(check.X)
			vec.AddScaled(check.X, check.X, -1, result.X)
			miss := p.Norm(check.X) / size
			switch {
			case err != nil:
				return result, err
			case check.Status == hilbert.Unbounded || check.Status == hilbert.Interrupted:
				result.Status, result.Reason = check.Status, check.Reason
				return result, nil
			case result.Status == hilbert.Unbounded:
				result.Status, result.Reason = hilbert.Stalled, "the iterates run off, though the energy seems bounded; the Hilbert methods suit this problem better"
				return result, nil
			case !(miss > allowed) || vec.MaxAbs(check.X) <= 1e-14*vec.MaxAbs(result.X):
				return result, nil
			case round == 3:
				result.Status, result.Reason = hilbert.Stalled, fmt.Sprintf("the residual is small, but the relative error is still about %.0e; the Hilbert methods suit this problem better", miss)
				return result, nil
			}
			s.Tolerance, s.AbsoluteTolerance = max(cmp.Or(s.Tolerance, 1e-8)*min(0.1, allowed/miss), 1e-15), 0
		}
	}
}

// continueEuclidean runs the method from result.X, and adds its steps to result.
func (p *Problem) continueEuclidean(ctx context.Context, result *hilbert.Result, s prox.Settings, progress func(hilbert.Iteration)) error {
	problem, err := p.Euclidean()
	if err != nil {
		return err
	}
	own := s.Progress
	s.Progress = func(it prox.Iteration) {
		step := hilbert.Iteration{
			Number: len(result.History) + 1, Accepted: it.Step != prox.NoStep, Energy: it.Objective, StepNorm: it.Residual,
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
	r, err := prox.Minimize(ctx, problem, result.X, s)
	result.X, result.Energy, result.Reason, result.Status = r.X, r.Objective, r.Reason, hilbertStatus[r.Status]
	result.Iterations, result.InnerIterations = len(result.History)-result.Rejected, result.InnerIterations+r.InnerIterations
	return err
}

var hilbertStatus = map[prox.Status]hilbert.Status{
	prox.Converged: hilbert.Converged, prox.IterationLimit: hilbert.IterationLimit, prox.Unbounded: hilbert.Unbounded,
	prox.Stalled: hilbert.Stalled, prox.Interrupted: hilbert.Interrupted, prox.Stopped: hilbert.Interrupted,
}
