package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/mem"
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
		tight := slack <= 10*tolerance*run.Objective && run.Objective > exactFit && (mu > 0 || before.Status != 0)
		// A run that gets no further confirms the one before, unless the user's limit ended it.
		settled := before.Status == prox.Converged && before.Objective-run.Objective <= tolerance*run.Objective && run.Iterations != limit
		switch {
		case p.kind == Squared && converged && finest && p.swamped(run.X):
			return end(prox.Stalled, "the target's largest values are fitted to rounding, and that rounding hides its other values")
		case doubt < 0 && (converged && (tight || finest) || !converged && settled),
			converged && finest && (p.kind == Squared || p.kind == Student && p.f.Value(run.X) < exactFit):
			return end(prox.Converged, "")
		case doubt >= 0 && p.kind != Squared && (converged && finest || run.Status == prox.Stalled):
			return end(prox.Stalled, fmt.Sprintf("the coefficient of %s does not settle in double precision: the feature may have a huge outlier, or separate classes while λ is too small to hold it", table.Quote(p.data.Name(doubt))))
		case !converged:
			return run, nil
		}
	}
}

// exactFit is a loss, for a target of size 1, in which rounding is all that is left.
const exactFit = 1e-22

// swamped tells whether v is an exact fit whose rounding is large for a typical row.
func (p *regression) swamped(v []float64) bool {
	if p.f.Value(v) > exactFit {
		return false
	}
	y := slices.Clone(p.data.table.Target.Values)
	spread := medianDistance(y, median(y))
	return spread > 0 && p.y.unit > 1e9*spread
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
	if p.kind == Squared {
		floats.AddConst(math.Sqrt(p.f.Value(v)), size)
		p.f.Gradient(gradient, v)
	} else {
		p.addTerms(gradient, size, v)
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

// addTerms sums the rows' shares of the gradient, and their absolute values, for
// the losses that let a row fade out. It uses the features before centring, after
// which one outlier would swamp all other rows.
func (p *regression) addTerms(gradient, size, v []float64) {
	x, y := &p.a.entries, p.y.values
	z := mem.Make[float64](len(y))
	p.a.Apply(z, v)
	sums := overRows(x, func(part [][2]float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			var slope, bulk float64
			if r := z[i] - y[i]; p.kind == Student { // a row that is met exactly has a slope of pure rounding
				slope, bulk = 2*r/(1+r*r), (2*math.Abs(r)+1e-8)/(1+r*r)
			} else {
				bulk = 1 / (1 + math.Exp(y[i]*z[i]))
				slope = -y[i] * bulk
			}
			col, val := x.Row(i)
			for k, j := range col {
				part[j][0] += slope * val[k]
				part[j][1] += bulk * math.Abs(val[k])
			}
		}
	}, func(a *[2]float64, b [2]float64) { a[0], a[1] = a[0]+b[0], a[1]+b[1] })
	for j, sum := range sums {
		weight := p.a.scale[j] / float64(len(y))
		gradient[j], size[j] = weight*sum[0], size[j]+weight*sum[1]
	}
}
