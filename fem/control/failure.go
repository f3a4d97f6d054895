package control

import (
	"context"
	"errors"
	"fmt"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/mg"
)

// A failure says that a control has no state, or no finite cost. A trial control is
// just rejected for it, so the cause is only looked for on demand.
type failure struct{ explain func() error }

func (f failure) Error() string { return f.explain().Error() }

// explained replaces a failure by its cause.
func explained(err error) error {
	var f failure
	if errors.As(err, &f) {
		return f.explain()
	}
	return err
}

const tryStart = "; other bounds or another start for q may mend that"

func (r *Reduced) noState(result hilbert.Result) error {
	return r.energy.Density.Errorf("no state was found for the control: %s%s", result.Reason, tryStart)
}

func (r *Reduced) singular(report mg.Report) error {
	if !report.Nonconvex {
		return fmt.Errorf("multigrid did not solve the linearised state equation in %d cycles: it may be nearly singular", report.Cycles)
	}
	return r.energy.Density.Errorf("the second derivative of the energy is not positive definite at this control, so q does not determine the state; " +
		"look for missing Dirichlet data, or for a coefficient that is 0 at the start of q or of u")
}

// explainState names the term of the energy that is not finite at x.
func (r *Reduced) explainState(ctx context.Context, x *point) error {
	r.state.Given = []assemble.Field{{Values: x.q, Components: 1}}
	order := 0
	if f, err := r.state.Smooth.Integrate(ctx, r.fields(x)...); err == nil && finite(f.Value) {
		order = 1
	}
	return r.state.Explain(ctx, order, x.u, "for this control")
}

// explainCost names the term of the cost whose value (order 0) or derivative by u
// (order 1) is not finite at x.
func (r *Reduced) explainCost(ctx context.Context, x *point, order int) error {
	flaw, err := r.smooth.Flaw(ctx, order, r.fields(x)...)
	switch {
	case err != nil:
		return err
	case flaw == nil:
		return r.cost.Errorf("the cost overflows")
	}
	return describe(r.cost, [...]string{"", "the derivative of "}[order], flaw)
}

// explainGradient names the term whose derivative by q is not finite at x.
func (r *Reduced) explainGradient(ctx context.Context, x *point) error {
	g := r.energy.Graph
	for _, s := range r.shares {
		for _, t := range s.terms {
			t.Node = g.Diff(t.Node, formula.Value(r.q.Slot))
			flaw, err := assemble.FlawOf(ctx, g, s.cells, r.fields(x), t)
			if err != nil {
				return err
			} else if flaw != nil {
				flaw.Term = t
				return fmt.Errorf("%w%s", describe(s.source, "the derivative by q of ", flaw), tryStart)
			}
		}
	}
	return r.cost.Errorf("the derivative of the cost overflows")
}

func describe(s formula.Source, what string, flaw *assemble.Flaw) error {
	return s.Errorf("%s%s is %v at (x, y) = (%.10g, %.10g)", what, flaw.Term.Text, flaw.Value, flaw.X, flaw.Y)
}
