package fit

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A covariance is the problem of the loss Covariance, with Sᵢⱼ = σᵢσⱼ·correlation.
// The minimiser's inverse has the diagonal dᵢ² = σᵢ² + λ, so the solver's
// unknowns are dᵢdⱼTᵢⱼ, which start at the identity and have the size 1.
type covariance struct {
	data        *Data
	correlation *mat.SymDense // 0 in the row of a constant feature
	sigma       []float64
	unit        []float64 // that each feature was divided by
	top         float64   // λ_max

	offset float64   // of the user's objective, for the latest λ
	x      []float64 // the latest solution
}

// newCovariance also describes the problem in r.
func newCovariance(ctx context.Context, d *Data, columns []column, s Settings, r *Result) (*covariance, error) {
	n := len(columns)
	if need, have := 200*float64(n)*float64(n), cmp.Or(mem.Total(), 16e9); need > have {
		return nil, d.errorf("the inverse covariance of %d features needs about %s of memory, and there are %s", n, mem.Format(need), mem.Format(have))
	}
	if r.Rows < 2 {
		return nil, d.errorf("a covariance needs at least two rows")
	}
	if d.Target() != "" && d.table.Indices == nil {
		r.noticef("the target column %s is left out of the covariance; --target none takes all columns", table.Quote(d.Target()))
	}
	if constant := constantFeatures(columns); constant != nil {
		r.noticef("constant features have the variance 0, and so 1/λ on the diagonal: %s", d.list(constant))
	}
	p := &covariance{data: d, sigma: make([]float64, n), unit: make([]float64, n)}
	for j, c := range columns {
		if c.deviation > 0 && (c.deviation < 1/extreme || c.deviation > extreme*1e40) {
			return nil, d.errorf("feature %s has the standard deviation %g, too near the limits of double precision for an inverse variance; change its unit", table.Quote(d.Name(j)), c.deviation)
		}
		if p.sigma[j], p.unit[j] = c.deviation, 1; s.Standardize && c.deviation > 0 {
			p.sigma[j], p.unit[j] = 1, c.deviation
		}
	}
	p.correlation = correlation(ctx, d.table.X, columns)
	for i := range n {
		for j := range i {
			p.top = max(p.top, p.sigma[i]*p.sigma[j]*math.Abs(p.correlation.At(i, j)))
		}
	}
	return p, ctx.Err()
}

// correlation works on the stored entries only. Each worker sums its own rows of the result.
func correlation(ctx context.Context, x table.Matrix, columns []column) *mat.SymDense {
	n, a := x.Columns, design{entries: x}
	for _, c := range columns {
		a.centre, a.scale = append(a.centre, c.mean), append(a.scale, 0)
		if c.deviation > 0 {
			a.scale[len(a.scale)-1] = 1 / c.deviation
		}
	}
	mean := a.subtractLargeMeans(columns)
	sums, workers := mem.Make[float64](n*n), par.Workers()
	par.Each(workers, func(_, worker int) {
		for i := 0; i < x.Rows() && ctx.Err() == nil; i++ {
			col, val := a.entries.Row(i)
			for k, j := range col {
				if int(j)%workers != worker {
					continue
				}
				row, t, later := sums[int(j)*n:][:n], val[k]*a.scale[j], val[k:]
				for e, l := range col[k:] {
					row[l] += t * later[e]
				}
			}
		}
	})
	for j := range n {
		for l := j; l < n; l++ {
			sums[j*n+l] = (sums[j*n+l]/float64(x.Rows()) - mean[j]*a.scale[j]*mean[l]) * a.scale[l]
		}
	}
	return mat.NewSymDense(n, sums)
}

func (p *covariance) lambdaMax() float64 { return p.top }

func (p *covariance) objective(solvers float64) float64 { return solvers + p.offset }

func (p *covariance) solve(ctx context.Context, lambda float64, s prox.Settings) (Model, error) {
	n := len(p.sigma)
	start := mat.NewSymDense(n, nil)
	for j := range n {
		start.SetSym(j, j, 1)
	}
	if lambda == 0 {
		var factor mat.Cholesky
		if !factor.Factorize(p.correlation) || factor.Cond() > 1e13 || factor.InverseTo(start) != nil {
			return Model{}, p.data.errorf("the covariance matrix is singular, as with constant or dependent features or too few rows, so with λ = 0 there is no minimiser; give a positive λ")
		}
	}
	d := make([]float64, n)
	p.offset = 0
	for j, sigma := range p.sigma {
		d[j] = math.Hypot(sigma, math.Sqrt(lambda))
		p.offset += 2 * math.Log(d[j])
	}
	// The diagonal is positive, so its penalty is linear, and joins S.
	scaled, weights := mat.NewSymDense(n, nil), make([]float64, 0, n*(n+1)/2)
	for i := range n {
		scaled.SetSym(i, i, 1)
		weights = append(weights, 0)
		for j := i + 1; j < n; j++ {
			scaled.SetSym(i, j, p.sigma[i]/d[i]*(p.sigma[j]/d[j])*p.correlation.At(i, j))
			weights = append(weights, 2*(lambda/d[i]/d[j]))
		}
	}
	f, err := loss.NewLogDet(scaled)
	if err != nil {
		return Model{}, err
	}
	if p.x == nil {
		p.x = f.Pack(start)
	}
	run, err := minimizeLogDet(ctx, f, scaled, penalty.L1{Lambda: 1, Weights: weights}, p.x, s)
	if err != nil {
		return Model{}, err
	}
	p.x = run.X
	m, t := newModel(p, lambda, run), f.Unpack(p.x)
	for i := range n {
		for j := i; j < n; j++ {
			value := t.At(i, j) / (d[i] * p.unit[i]) / (d[j] * p.unit[j])
			if notFinite(value) || i == j && value == 0 {
				return m, p.data.errorf("with λ = %g the inverse variance of %s is beyond double precision", lambda, table.Quote(p.data.Name(i)))
			}
			if value != 0 {
				m.Entries, m.Nonzeros = append(m.Entries, Entry{i, j, value}), m.Nonzeros+1+min(j-i, 1)
			}
		}
	}
	return m, nil
}

// minimizeLogDet tightens the tolerance until tr(ST) + φ(T) is the number of
// features, as at the minimiser. Where T is large, a small gradient is not enough.
func minimizeLogDet(ctx context.Context, f *loss.LogDet, cov *mat.SymDense, phi penalty.L1, start []float64, s prox.Settings) (run prox.Result, err error) {
	packed, allowed, limit := f.Pack(cov), math.Sqrt(s.Tolerance)/10, s.MaxIterations
	floats.Mul(packed, f.Weights())
	for run.X = start; ; s.Tolerance /= 1e3 {
		used := run.Iterations
		s.MaxIterations = max(0, limit-used)
		run, err = prox.Minimize(ctx, prox.Problem{Smooth: f, Penalty: phi}, run.X, s)
		if run.Iterations += used; err != nil || run.Status != prox.Converged {
			return run, err
		}
		if gap := floats.Dot(packed, run.X) + phi.Value(run.X) - float64(cov.SymmetricDim()); math.Abs(gap) <= max(allowed, 1e-9) {
			return run, nil
		}
		if s.Tolerance < 1e-15 || limit > 0 && run.Iterations >= limit {
			run.Status, run.Reason = prox.Stalled, "the features are so nearly dependent that the matrix does not settle; give a larger λ"
			return run, nil
		}
	}
}
