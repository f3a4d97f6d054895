package prox_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/penalty"
)

// combinations lists each method with each Hessian model and subproblem solver
// that it takes, and each inexactness rule with the solvers that heed it.
func combinations() (all []prox.Settings) {
	for _, m := range prox.Methods() {
		all = append(all, prox.Settings{Method: m})
		for h := prox.ExactHessian; h <= prox.LSR1 && m.UsesHessian() && !testing.Short(); h++ {
			all = append(all, prox.Settings{Method: m, Hessian: h})
			for s := prox.LowRank; s <= prox.InnerPDFP2O && m != prox.SNF; s++ {
				all = append(all, prox.Settings{Method: m, Hessian: h, Subsolver: s})
			}
		}
	}
	for s := prox.LowRank; s <= prox.InnerPDFP2O; s++ {
		for rule := prox.Capped; rule <= prox.FixedCount && (rule == prox.Capped || !testing.Short()); rule++ {
			all = append(all, prox.Settings{Method: prox.GIPN, Subsolver: s, Inexactness: rule}, prox.Settings{Method: prox.PN, Subsolver: s, Inexactness: rule})
		}
	}
	return append(all, prox.Settings{Convexify: true}, prox.Settings{Method: prox.FISTA, NoRestart: true}, prox.Settings{Method: prox.ACFISTA, NoRestart: true})
}

func valid(s prox.Settings, p penalty.Penalty) bool {
	_, differentiable := p.(penalty.Differentiable)
	_, separable := p.(penalty.Separable)
	_, blocks := p.(penalty.BlockSeparable)
	differentiable, separable = differentiable || p == nil, separable || blocks || p == nil
	switch s.Subsolver {
	case prox.LowRank:
		return differentiable && s.Hessian != prox.ExactHessian && s.Hessian != prox.BFGS
	case prox.CoordinateDescent:
		return separable && s.Hessian <= prox.ExactHessian
	case prox.DualALM:
		return differentiable && s.Hessian <= prox.ExactHessian
	case prox.InnerSNF:
		return differentiable
	}
	return differentiable || s.Method != prox.SNF
}

func TestEveryCombinationFindsThePlantedMinimiser(t *testing.T) {
	for _, p := range plantedPenalties() {
		problem := p.problem()
		for _, s := range combinations() {
			name := fmt.Sprintf("%s, %v, %v, %v, %v", p.name, s.Method, s.Hessian, s.Subsolver, s.Inexactness)
			start := slices.Repeat([]float64{3}, plantedSize)
			s.Tolerance = 1e-12
			r, err := prox.Minimize(t.Context(), problem, start, s)
			switch {
			case !valid(s, p.penalty):
				if !errors.Is(err, fault.ErrInput) {
					t.Errorf("%s: error %v, want a refusal", name, err)
				}
				continue
			case err != nil || r.Status != prox.Converged:
				t.Errorf("%s: %v after %d iterations: %s, %v", name, r.Status, r.Iterations, r.Reason, err)
				continue
			case floats.Distance(r.X, p.x, 2) > 1e-9:
				t.Errorf("%s: %.2g from the minimiser", name, floats.Distance(r.X, p.x, 2))
			case s.Method.UsesHessian() && r.Iterations > 150 && (s.Hessian != prox.LSR1 || r.Iterations > 1000):
				t.Errorf("%s: %d iterations", name, r.Iterations)
			case floats.Min(start) != 3 || floats.Max(start) != 3:
				t.Fatalf("%s changed the start", name)
			}
			for i, v := range p.x {
				if (p.name == "l1" || p.name == "groups" || p.name == "overlapping") && v == 0 && r.X[i] != 0 {
					t.Errorf("%s: unknown %d is %g, not exactly 0", name, i, r.X[i])
				}
			}
		}
	}
}
