package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/penalty"
)

// minimize runs the solver, and again with a smaller tolerance while its answer
// does not stand up. A small gradient proves little where the loss itself is
// small or flat: near an exact fit, on separable classes, beside a huge outlier.
func (p *regression) minimize(ctx context.Context, mu float64, s prox.Settings) (run prox.Result, err error) {
	phi, err := p.penalties.at(mu)
	if err != nil {
		return run, err
	}
	mayEscape := mu == 0 && p.kind == Logistic
	if mayEscape { // less than one wrong row would cost
		s.Stop = func(it prox.Iteration) bool { return it.Objective < math.Ln2/2/float64(len(p.y.values)) }
	}
	end := func(status prox.Status, reason string) (prox.Result, error) {
		run.Status, run.Reason = status, reason
		return run, nil
	}
	tolerance, limit := s.Tolerance, s.MaxIterations
	for run.X = p.v; ; s.Tolerance /= 1e3 {
		before := run
		if limit > 0 {
			if s.MaxIterations = limit - before.Iterations; s.MaxIterations == 0 {
				return end(prox.IterationLimit, "the residual is small, but no iterations are left to confirm the minimiser")
			}
		}
		if run, err = p.run(ctx, prox.Problem{Smooth: p.f, Penalty: phi}, mu, before.X, s); err != nil {
			return run, err
		}
		run.Iterations += before.Iterations
		switch {
		case run.Status == prox.Interrupted:
			return run, nil
		case run.Status == prox.Stopped || mayEscape && p.separates(run.X):
			return end(prox.Unbounded, "the classes are separable, so with λ = 0 the coefficients grow without end and there is no minimiser; give a positive λ")
		case mayEscape && before.Status != 0 && p.drifts(before.X, run.X):
			return end(prox.Unbounded, "some rows are predicted ever better as the coefficients grow, so with λ = 0 there seems to be no minimiser; give a positive λ")
		}

		doubt, slack := p.examine(run.X, mu, phi, math.Sqrt(tolerance))
		converged, finest := run.Status == prox.Converged, s.Tolerance < 1e-15
		// Without a penalty nothing bounds the coefficients, so it takes two runs that agree.
		tight := slack <= 10*tolerance*run.Objective && (mu > 0 || before.Status != 0)
		// A run that gets no further confirms the one before, unless the user's limit ended it.
		settled := before.Status == prox.Converged && before.Objective-run.Objective <= tolerance*run.Objective && run.Iterations != limit
		switch {
		case doubt < 0 && (converged && (tight || finest) || !converged && settled),
			p.kind != Logistic && converged && finest: // a fit to rounding
			return end(prox.Converged, "")
		case doubt >= 0 && p.kind == Logistic && (converged && finest || run.Status == prox.Stalled):
			return end(prox.Stalled, fmt.Sprintf("the coefficient of %s does not settle in double precision: the feature may have a huge outlier, or separate some rows while λ is too small to hold it", table.Quote(p.data.Name(doubt))))
		case !converged:
			return run, nil
		}
	}
}

// margins returns yz for each row, of the logistic loss.
func (p *regression) margins(v []float64) []float64 {
	z := make([]float64, len(p.y.values))
	p.a.Apply(z, v)
	floats.Mul(z, p.y.values)
	return z
}

// separates tells whether v gives every row its class, by more than rounding.
func (p *regression) separates(v []float64) bool {
	return slices.Min(p.margins(v)) > 1e-9*floats.Norm(v, 1)
}

// drifts tells whether the way from a to b improves some rows by much, and costs none.
func (p *regression) drifts(a, b []float64) bool {
	gain := p.margins(floats.SubTo(make([]float64, len(a)), b, a))
	return slices.Max(gain) > 1 && slices.Min(gain) > -1e-4
}

// examine returns a feature whose condition of optimality fails by more than
// tolerance times the size of the terms in it, or −1. The slack is what the
// objective could gain if each coefficient were wrong by its own size.
func (p *regression) examine(v []float64, mu float64, phi penalty.Penalty, tolerance float64) (doubt int, slack float64) {
	gradient, size := make([]float64, len(v)), p.penalties.radii(mu)
	if p.kind == Logistic {
		p.addLogisticTerms(gradient, size, v)
	} else {
		floats.AddConst(math.Sqrt(p.f.Value(v)), size)
		p.f.Gradient(gradient, v)
	}
	moved := make([]float64, len(v))
	phi.Prox(moved, floats.SubTo(gradient, v, gradient), 1)
	doubt = -1
	for j := range p.a.scale {
		residual := math.Abs(moved[j] - v[j])
		if slack += residual * math.Abs(v[j]); residual+0x1p-52*math.Abs(v[j]) > tolerance*size[j] {
			doubt = j
		}
	}
	return doubt, slack
}

// addLogisticTerms sums the rows' shares of the gradient, and their absolute values.
// It uses the features before centring, which lets one outlier swamp all other rows.
func (p *regression) addLogisticTerms(gradient, size, v []float64) {
	x, margins := &p.a.entries, p.margins(v)
	sums := overRows(x, func(part [][2]float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			slope := -p.y.values[i] / (1 + math.Exp(margins[i]))
			col, val := x.Row(i)
			for k, j := range col {
				t, sum := slope*val[k], &part[j]
				sum[0], sum[1] = sum[0]+t, sum[1]+math.Abs(t)
			}
		}
	}, func(a *[2]float64, b [2]float64) { a[0], a[1] = a[0]+b[0], a[1]+b[1] })
	for j, sum := range sums {
		weight := p.a.scale[j] / float64(len(margins))
		gradient[j], size[j] = weight*sum[0], size[j]+weight*sum[1]
	}
}
