package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
)

// A regression is the user's problem in the unknowns vⱼ = wⱼ/(y.unit·a.scale[j]),
// with the strength μ = λ/y.gain.
type regression struct {
	data      *Data
	kind      Loss
	a         *design
	y         *response
	f         *loss.Regression
	penalties family
	auto      bool  // the method
	stage     stage // the first that has not failed

	top      float64   // λ_max
	null     []float64 // the best model without features
	nullLoss float64
	v        []float64 // the latest solution
}

// newRegression also describes the problem in r.
func newRegression(d *Data, columns []column, s Settings, r *Result) (p *regression, err error) {
	p = &regression{data: d, kind: s.Loss, auto: s.Method == auto}
	if p.y, err = newResponse(d, s); err != nil {
		return nil, err
	}
	p.report(columns, s, r)
	if err := r.origin.checkTest(s.Test); err != nil {
		return nil, err
	}
	if p.a, err = newDesign(d.table.X, columns, !s.NoIntercept); err != nil {
		return nil, err
	}
	if p.f, err = p.y.meanLoss(s.Loss, p.a.Matrix); err != nil {
		return nil, err
	}
	share := cmp.Or(s.L1Ratio, 1)
	p.penalties = family{unit: p.units(columns, s), unknowns: p.f.Dim(), share: share, ridge: (1 - share) * p.y.unit}
	if s.Penalty == Group {
		if len(s.Groups) == 0 {
			return nil, fault.Inputf("the penalty group needs groups")
		}
		notices, err := p.penalties.setGroups(d, s.Groups)
		if err != nil {
			return nil, err
		}
		r.Notices = append(r.Notices, notices...)
	}

	if p.null = make([]float64, p.f.Dim()); !s.NoIntercept {
		p.null[len(columns)] = p.y.intercept
	}
	gradient := make([]float64, len(p.null))
	p.nullLoss, p.v = p.f.Value(p.null), p.null
	p.f.Gradient(gradient, p.null)
	for j, g := range gradient {
		if math.Abs(g) < 1e-13 { // rounding, which a large unit must not make the λ_max
			gradient[j] = 0
		}
	}
	mu, err := p.penalties.threshold(gradient)
	if p.top = mu * p.y.gain; notFinite(p.top) || mu > 0 && p.top < smallest {
		return nil, d.errorf("λ_max is beyond double precision; standardise, or change the units")
	}
	return p, err
}

func (p *regression) report(columns []column, s Settings, r *Result) {
	r.Target, r.Nu, r.origin.nu, r.origin.classes = p.data.Target(), p.y.nu, p.y.nu, p.y.classes
	for _, class := range p.y.classes {
		r.Classes = append(r.Classes, class.Text)
	}
	if constant := constantFeatures(columns); constant != nil && !s.NoIntercept {
		r.noticef("constant features add nothing to the intercept, and get the coefficient 0: %s", p.data.list(constant))
	} else if constant != nil && s.Standardize {
		r.noticef("constant features cannot be standardised, and keep their units: %s", p.data.list(constant))
	}
	if s.Loss != Logistic && len(p.data.table.Target.Labels) == 2 && r.Rows > 2 {
		r.noticef("the target %s has only two values; the loss for classes is logistic", table.Quote(r.Target))
	}
}

// units returns the factor from each unknown to the coefficient that is penalised.
func (p *regression) units(columns []column, s Settings) []float64 {
	unit := slices.Clone(p.a.scale)
	for j, c := range columns {
		switch standardized := s.Standardize && c.deviation > 0; {
		case unit[j] == 0 || standardized && !s.NoIntercept:
			unit[j] = 1
		case standardized:
			unit[j] *= c.deviation
		}
	}
	return unit
}

func (p *regression) lambdaMax() float64 { return p.top }

func (p *regression) objective(solvers float64) float64 { return p.y.gain * p.y.unit * solvers }

func (p *regression) solve(ctx context.Context, lambda float64, s prox.Settings) (Model, error) {
	run := prox.Result{X: p.null, Objective: p.nullLoss, Status: prox.Converged}
	if lambda < p.top || !p.y.exact {
		var err error
		if run, err = p.minimize(ctx, lambda/p.y.gain, s); err != nil {
			return Model{}, err
		}
	}
	p.v = run.X
	m := newModel(p, lambda, run)
	features := len(p.a.scale)
	if len(p.v) > features {
		m.Intercept = p.y.centre + p.y.unit*p.v[features]
	}
	for j, v := range p.v[:features] {
		if math.Abs(v) < negligible || p.a.scale[j] == 0 {
			continue
		}
		w := v * (p.y.unit * p.a.scale[j])
		m.Intercept -= v * p.y.unit * (p.a.scale[j] * p.a.centre[j])
		if notFinite(w) || notFinite(m.Intercept) || math.Abs(w) < 1e-307 {
			return m, p.data.errorf("the coefficient of %s is beyond double precision; change its unit or the target's", table.Quote(p.data.Name(j)))
		}
		m.Coefficients = append(m.Coefficients, Coefficient{j, p.data.Name(j), w})
	}
	m.Nonzeros = len(m.Coefficients)
	return m, nil
}
