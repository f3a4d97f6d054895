package fit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/prox"
)

// A Loss measures the prediction z for the target y.
type Loss string

// The losses.
const (
	Squared  Loss = "squared"  // ½(z − y)²
	Logistic Loss = "logistic" // log(1 + exp(−yz)), with the two classes as y = ±1
	Student  Loss = "student"  // log(1 + (z − y)²/ν): robust, and not convex
	// Covariance ignores the target and minimises tr(ST) − log det T + λΣ|Tᵢⱼ| over
	// all entries. S is the features' covariance matrix or, standardised, their
	// correlation matrix.
	Covariance Loss = "covariance"
)

// A Penalty is what λ multiplies.
type Penalty string

// The penalties.
const (
	L1         Penalty = "l1"          // ‖w‖₁
	ElasticNet Penalty = "elastic-net" // α‖w‖₁ + ½(1 − α)‖w‖², with α = L1Ratio
	Group      Penalty = "group"       // Σ ‖w[group]‖₂
)

// Settings say what to fit. The zero value is the lasso at a tenth of λ_max.
type Settings struct {
	Loss    Loss
	Nu      float64 // of Student; by default (2·1.4826·MAD)², from the target's median absolute deviation
	Penalty Penalty
	L1Ratio float64 // of ElasticNet, in (0, 1]; default 0.5
	// Groups lists features, counted from 0, for the penalty Group. They may overlap.
	// A feature that is in none gets its own.
	Groups [][]int

	// At most one of these gives λ. The default ratio λ/λ_max is 0.1, or 0.01 for a path.
	Lambda, LambdaRatio *float64
	// Path, unless 0, is the number of models to fit, each from the one before,
	// for λ falling by a constant factor from λ_max.
	Path int

	// Standardize penalises each coefficient times its feature's population
	// standard deviation. The results are in the data's own units all the same.
	Standardize bool
	NoIntercept bool
	// Test is other data, read with [ReadOptions.Like], to predict and to score each model on.
	Test *Data

	// Method is a name for [prox.ParseMethod], or "auto", the default: gipn with the
	// Hessian that suits the data, and pn where that is slow.
	Method        string
	Hessian       string  // as for [prox.ParseHessian]
	Memory        int     // as in [prox.Settings]
	Tolerance     float64 // relative; default 1e-8
	MaxIterations int     // for each λ; the default is that of [prox.Settings]

	// Progress, if set, is called after each iteration.
	Progress func(lambda float64, it prox.Iteration)
}

// Check reports what is wrong with s whatever the data are.
func (s Settings) Check() error {
	_, err := s.complete()
	return err
}

// complete fills in the defaults, and returns the solver's settings.
func (s *Settings) complete() (solver prox.Settings, err error) {
	s.Loss, s.Penalty = cmp.Or(s.Loss, Squared), cmp.Or(s.Penalty, L1)
	if err := cmp.Or(oneOf("loss", s.Loss, Squared, Logistic, Student, Covariance),
		oneOf("penalty", s.Penalty, L1, ElasticNet, Group), s.checkRanges(), s.checkRelevance()); err != nil {
		return solver, fault.Input(err)
	}
	if s.Penalty == ElasticNet {
		s.L1Ratio = cmp.Or(s.L1Ratio, 0.5)
	}
	if s.Lambda == nil && s.LambdaRatio == nil {
		if s.LambdaRatio = new(0.1); s.Path > 0 {
			s.LambdaRatio = new(0.01)
		}
	}
	s.Method, s.Tolerance = cmp.Or(s.Method, auto), cmp.Or(s.Tolerance, 1e-8)
	solver = prox.Settings{Memory: s.Memory, Tolerance: s.Tolerance, MaxIterations: s.MaxIterations}
	if s.Method != auto {
		solver.Method, err = prox.ParseMethod(s.Method)
	}
	if err == nil && s.Hessian != "" {
		solver.Hessian, err = prox.ParseHessian(s.Hessian)
	}
	if s.Method == auto && (solver.Hessian != 0 || s.Memory != 0 || s.Loss == Covariance) {
		s.Method = solver.Method.String()
	}
	return solver, err
}

const auto = "auto"

func oneOf[T ~string](what string, given T, known ...T) error {
	if slices.Contains(known, given) {
		return nil
	}
	var names []string
	for _, name := range known {
		names = append(names, string(name))
	}
	return fmt.Errorf("unknown %s %q%s", what, given, suggest.Hint(string(given), names))
}

func (s *Settings) checkRanges() error {
	const longestPath = 10000
	strength := cmp.Or(s.Lambda, s.LambdaRatio, new(1.0))
	switch {
	case s.Lambda != nil && s.LambdaRatio != nil:
		return fmt.Errorf("give λ or its ratio to λ_max, not both")
	case *strength < 0 || notFinite(*strength):
		return fmt.Errorf("λ and its ratio must be finite and not negative, not %g", *strength)
	case s.Path < 0 || s.Path == 1 || s.Path > longestPath:
		return fmt.Errorf("a path has from 2 to %d models, not %d", longestPath, s.Path)
	case s.Path > 0 && *strength == 0:
		return fmt.Errorf("a path falls by a constant factor, and cannot reach λ = 0")
	case s.Nu < 0 || notFinite(s.Nu):
		return fmt.Errorf("ν must be positive and finite, not %g", s.Nu)
	case !(0 <= s.L1Ratio && s.L1Ratio <= 1):
		return fmt.Errorf("the l1 ratio must be above 0 and at most 1, not %g", s.L1Ratio)
	case !(0 <= s.Tolerance && s.Tolerance < 1):
		return fmt.Errorf("the tolerance must be between 0 and 1, not %g", s.Tolerance)
	case s.MaxIterations < 0:
		return fmt.Errorf("the iteration limit must be positive, not %d", s.MaxIterations)
	}
	return nil
}

// checkRelevance refuses settings that the fit would ignore.
func (s *Settings) checkRelevance() error {
	switch {
	case s.Nu != 0 && s.Loss != Student:
		return fmt.Errorf("ν belongs to the loss student, and the loss is %s", s.Loss)
	case s.L1Ratio != 0 && s.Penalty != ElasticNet:
		return fmt.Errorf("the l1 ratio belongs to the penalty elastic-net, and the penalty is %s", s.Penalty)
	case s.Groups != nil && s.Penalty != Group:
		return fmt.Errorf("groups belong to the penalty group, and the penalty is %s", s.Penalty)
	case s.Loss == Covariance && s.Penalty != L1:
		return fmt.Errorf("the loss covariance takes only the penalty l1")
	case s.Loss == Covariance && (s.NoIntercept || s.Test != nil):
		return fmt.Errorf("the loss covariance predicts nothing, so it takes no test data and no choice of intercept")
	}
	return nil
}
