// Package fit finds sparse models of tabular data: regressions, and inverse
// covariance matrices. For rows xᵢ with the targets yᵢ, [Fit] minimises
//
//	(1/n) Σ loss(b + wᵀxᵢ, yᵢ) + λ·penalty(w)
//
// over the coefficients w and a free intercept b, by a method of package prox.
// The solver sees all columns at one size, so their units do not matter to it.
package fit

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/release"
	"github.com/femsolve/femsolve/prox"
)

// A problem is solved for one λ after another, each from the solution before.
type problem interface {
	lambdaMax() float64
	solve(ctx context.Context, lambda float64, s prox.Settings) (Model, error)
	// objective turns a value of the solver's objective into the user's.
	objective(solvers float64) float64
}

// Fit fits a model, or a path of them, to d. Numerical outcomes, and the end of
// ctx once there is an iterate, are reported in the result's Status.
func Fit(ctx context.Context, d *Data, s Settings) (*Result, error) {
	began := time.Now()
	solver, err := s.complete()
	if err != nil {
		return nil, err
	}
	if d == nil || d.table == nil {
		return nil, fault.Inputf("there are no data")
	}
	columns, err := d.describe()
	if err != nil {
		return nil, err
	}
	r := &Result{FormatVersion: 1, Femsolve: release.Version(), Data: d.table.Source, Loss: s.Loss, Penalty: s.Penalty, L1Ratio: s.L1Ratio,
		Standardized: s.Standardize, Method: s.Method, Hessian: s.Hessian, Tolerance: s.Tolerance, test: s.Test}
	r.Rows, r.Features = d.Dims()
	r.origin = newOrigin(d, columns, s.Loss)
	var p problem
	if s.Loss == Covariance {
		p, err = newCovariance(ctx, d, columns, s, r)
	} else {
		p, err = newRegression(d, columns, s, r)
	}
	if err != nil {
		return nil, err
	}
	r.LambdaMax = p.lambdaMax()
	lambdas, err := s.sequence(r.LambdaMax)
	if err != nil {
		return nil, err
	}
	var models []Model
	for _, lambda := range lambdas {
		if s.Progress != nil {
			solver.Progress = func(it prox.Iteration) {
				it.Objective = p.objective(it.Objective)
				s.Progress(lambda, it)
			}
		}
		m, err := p.solve(ctx, lambda, solver)
		if m.origin = r.origin; err == nil && s.Test != nil && s.Test.table.Target != nil {
			m.Test, err = m.Score(s.Test)
		}
		if err != nil {
			return nil, err
		}
		if models = append(models, m); m.Status == prox.Interrupted.String() {
			break
		}
	}
	if r.Model = models[len(models)-1]; s.Path > 0 {
		r.setPath(models)
	}
	r.Seconds = time.Since(began).Seconds()
	return r, nil
}

// sequence returns the values of λ to solve for.
func (s *Settings) sequence(top float64) ([]float64, error) {
	var last float64
	if s.Lambda != nil {
		last = *s.Lambda
	} else if last = *s.LambdaRatio * top; notFinite(last) || last == 0 && *s.LambdaRatio > 0 && top > 0 {
		return nil, fault.Inputf("%g times λ_max = %g is beyond double precision", *s.LambdaRatio, top)
	}
	if s.Path > 0 && last >= top {
		return nil, fault.Inputf("a path falls from λ_max = %g, so it cannot end at λ = %g", top, last)
	}
	var lambdas []float64
	for k := range s.Path - 1 {
		t := float64(k) / float64(s.Path-1)
		lambdas = append(lambdas, math.Pow(top, 1-t)*math.Pow(last, t))
	}
	return append(lambdas, last), nil
}

func (r *Result) setPath(models []Model) {
	r.Path, r.Iterations = models, 0
	for _, m := range models {
		if r.Iterations += m.Iterations; r.Converged && !m.Converged {
			r.Converged, r.Status, r.Reason = false, m.Status, fmt.Sprintf("at λ = %g on the path: %s", m.Lambda, m.Reason)
		}
	}
}

func (r *Result) noticef(format string, args ...any) {
	r.Notices = append(r.Notices, fmt.Sprintf(format, args...))
}

// newModel starts a model from what the solver reported.
func newModel(p problem, lambda float64, run prox.Result) Model {
	return Model{Status: run.Status.String(), Converged: run.Status == prox.Converged, Reason: run.Reason, Lambda: lambda,
		Objective: p.objective(run.Objective), Iterations: run.Iterations, Coefficients: []Coefficient{}}
}

// constantFeatures lists the features that have one value in all rows.
func constantFeatures(columns []column) (features []int) {
	for j, c := range columns {
		if c.deviation == 0 {
			features = append(features, j)
		}
	}
	return features
}
