package prox

import (
	"cmp"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// Settings control [Minimize]. The zero value is GIPN, with the Hessian model
// and the subproblem solver that suit the problem.
type Settings struct {
	Method      Method
	Hessian     Hessian
	Memory      int // pairs that LBFGS and LSR1 keep: 10 by default, at most 500
	Subsolver   Subsolver
	Inexactness Inexactness
	// MaxInnerIterations bounds the solver's own iterations on one subproblem. The
	// default depends on Subsolver and Inexactness. DualALM and InnerPDFP2O go on
	// for a while if they have not yet lowered the model.
	MaxInnerIterations int
	// Convexify raises the entries of D in a Regression's Hessian AᵀDA to a small
	// positive number. With GIPN this is the method GPN+.
	Convexify bool
	// NoRestart gives FISTA and ACFISTA as published. By default they drop their
	// momentum when it turns uphill, and FISTA also lengthens its steps.
	NoRestart bool
	// EscapeSaddles looks for negative curvature at a stationary point, and goes
	// on along it. It needs a Differentiable penalty, and costs up to 200 Hessian
	// products or gradients.
	EscapeSaddles bool

	// Tolerance bounds the relative residual, which does not depend on the units
	// of x or F; see the package comment. The default is 1e-8.
	Tolerance float64
	// AbsoluteTolerance, if positive, replaces that test by the papers'
	// ‖x − prox(x − ∇f(x))‖ ≤ AbsoluteTolerance.
	AbsoluteTolerance float64
	// MaxIterations is by default 2000 with the exact Hessian, 20000 with another
	// model or SNF, and 200000 for the first-order methods.
	MaxIterations int

	// Progress, if set, is called after each iteration.
	Progress func(Iteration)
	// Stop, if set, is called after each iteration, and ends the run by true.
	Stop func(Iteration) bool
}

// Check returns the error that [Minimize] would, without an iteration.
func (s Settings) Check(p Problem, start []float64) error {
	_, err := begin(p, start, s)
	return err
}

// complete checks the settings against the problem and fills in the defaults.
// It may evaluate the Hessian at x, to learn its kind.
func (s *Settings) complete(p Problem, x []float64) error {
	if err := cmp.Or(s.checkRanges(), s.checkRelevance()); err != nil {
		return err
	}
	_, differentiable := p.Penalty.(penalty.Differentiable)
	if !differentiable && (s.Method == SNF || s.EscapeSaddles || s.Subsolver == LowRank || s.Subsolver == DualALM || s.Subsolver == InnerSNF) {
		who := "the subproblem solver " + s.Subsolver.String()
		if s.Method == SNF {
			who = "snf"
		} else if s.EscapeSaddles {
			who = "EscapeSaddles"
		}
		return fault.Inputf("%s needs a Newton derivative of the prox, and this penalty has none", who)
	}
	s.Tolerance = cmp.Or(s.Tolerance, 1e-8)
	if !s.Method.UsesHessian() {
		s.MaxIterations = cmp.Or(s.MaxIterations, 200000)
		return nil
	}
	if err := s.completeHessian(p, len(x)); err != nil {
		return err
	}
	if s.Hessian == ExactHessian && s.Method != SNF {
		s.MaxIterations = cmp.Or(s.MaxIterations, 2000)
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 20000)
	if !s.Method.hasSubproblem() {
		return nil
	}
	return s.completeSubsolver(p, x)
}

func (s *Settings) checkRanges() error {
	switch {
	case !known(s.Method, methodNames) || !known(s.Hessian, hessianNames) || !known(s.Subsolver, subsolverNames) || !known(s.Inexactness, inexactnessNames):
		return fault.Inputf("one of %v, %v, %v and %v is not a known setting", s.Method, s.Hessian, s.Subsolver, s.Inexactness)
	case !(0 <= s.Tolerance && s.Tolerance < 1):
		return fault.Inputf("the tolerance must be between 0 and 1, not %g", s.Tolerance)
	case s.AbsoluteTolerance < 0 || !vec.Finite(s.AbsoluteTolerance):
		return fault.Inputf("the absolute tolerance must be positive and finite, not %g", s.AbsoluteTolerance)
	case s.MaxIterations < 0 || s.MaxInnerIterations < 0:
		return fault.Inputf("an iteration limit must be positive, not %d", min(s.MaxIterations, s.MaxInnerIterations))
	case s.Memory < 0 || s.Memory > 500:
		return fault.Inputf("the memory must be from 1 to 500 pairs, not %d", s.Memory)
	}
	return nil
}

// checkRelevance refuses settings that the method would ignore.
func (s *Settings) checkRelevance() error {
	switch m := s.Method; {
	case !m.UsesHessian() && (s.Hessian != 0 || s.Memory != 0 || s.Convexify):
		return fault.Inputf("%v is a first-order method, and takes no Hessian model or memory", m)
	case !m.hasSubproblem() && (s.Subsolver != 0 || s.Inexactness != 0 || s.MaxInnerIterations != 0):
		return fault.Inputf("%v has no subproblems, and takes no solver, rule or limit for them", m)
	case m.isIRPNM() && s.Inexactness != 0:
		return fault.Inputf("%v has its own inexactness rule, and cannot take %q", m, s.Inexactness)
	case s.NoRestart && m != FISTA && m != ACFISTA:
		return fault.Inputf("%v has no restarts to turn off; fista and ac-fista have", m)
	}
	return nil
}

func (s *Settings) completeHessian(p Problem, n int) error {
	_, twice := p.Smooth.(loss.TwiceDifferentiable)
	_, regression := p.Smooth.(*loss.Regression)
	if s.Hessian == 0 {
		s.Hessian = ExactHessian
		needsExact := s.Convexify || s.Subsolver == CoordinateDescent || s.Subsolver == DualALM
		if !needsExact && (!twice || s.Method == RPQN || s.Method == RPQNModified || s.Memory > 0 || s.Subsolver == LowRank) {
			s.Hessian = LBFGS
		}
	}
	if s.Memory > 0 && !s.Hessian.limited() {
		return fault.Inputf("a memory applies to the Hessian models lbfgs and lsr1, not to %v", s.Hessian)
	}
	s.Memory = cmp.Or(s.Memory, 10)
	bytes := map[Hessian]float64{BFGS: float64(n), LBFGS: 5 * float64(s.Memory), LSR1: 4 * float64(s.Memory)}[s.Hessian] * 8 * float64(n)
	switch {
	case s.Hessian == ExactHessian && !twice:
		return fault.Inputf("the smooth term has no Hessian; use the model bfgs, lbfgs or lsr1")
	case (s.Convexify || s.Subsolver == DualALM) && !(regression && s.Hessian == ExactHessian):
		return fault.Inputf("convexifying, and the subproblem solver alm, need the exact Hessian AᵀDA of a regression loss")
	case bytes > 1e8 && bytes > cmp.Or(mem.Total(), 16e9)/2:
		return fault.Inputf("the Hessian model %v would take %s for %d unknowns; use lbfgs with a small memory", s.Hessian, mem.Format(bytes), n)
	}
	return nil
}

func (s *Settings) completeSubsolver(p Problem, x []float64) error {
	_, differentiable := p.Penalty.(penalty.Differentiable)
	_, regression := p.Smooth.(*loss.Regression)
	coordinates := (s.Subsolver == 0 || s.Subsolver == CoordinateDescent) && s.Hessian == ExactHessian && splits(p.Penalty) &&
		restrictable(p.Smooth.(loss.TwiceDifferentiable).Hessian(x)) != nil
	switch {
	case s.Subsolver == LowRank && !s.Hessian.limited():
		return fault.Inputf("the subproblem solver lowrank needs the Hessian model lbfgs or lsr1, not %v", s.Hessian)
	case s.Subsolver == CoordinateDescent && !splits(p.Penalty):
		return fault.Inputf("coordinate descent needs a penalty that is a sum over unknowns or disjoint groups")
	case s.Subsolver == CoordinateDescent && !coordinates:
		return fault.Inputf("coordinate descent needs an exact Hessian whose entries can be read, such as that of a loss over a stored matrix")
	case s.Subsolver != 0:
	case s.Hessian.limited() && differentiable:
		s.Subsolver = LowRank
	case coordinates:
		s.Subsolver = CoordinateDescent
	case s.Method.isIRPNM() && s.Hessian == ExactHessian && regression && differentiable:
		s.Subsolver = DualALM
	case differentiable:
		s.Subsolver = InnerSNF
	default:
		s.Subsolver = InnerFISTA
	}
	if s.Inexactness == 0 && !s.Method.isIRPNM() {
		if s.Inexactness = Capped; s.Method == PN {
			s.Inexactness = Adaptive
		}
	}
	limit := [...]int{LowRank: 10, CoordinateDescent: 300, DualALM: 10, InnerSNF: 10, InnerFISTA: 80, InnerPDFP2O: 10}[s.Subsolver]
	switch s.Inexactness {
	case Capped:
	case FixedCount:
		limit = 10
	case Exact:
		limit *= 100
	default:
		limit *= 10
	}
	s.MaxInnerIterations = cmp.Or(s.MaxInnerIterations, limit)
	return nil
}

// splits tells whether coordinate descent can work with p.
func splits(p penalty.Penalty) bool {
	switch p.(type) {
	case penalty.Separable, penalty.BlockSeparable:
		return true
	}
	return false
}

// restrictable returns h if its submatrices can be had, and otherwise nil.
func restrictable(h loss.Hessian) loss.Restrictable {
	if normal, ok := h.(*loss.Normal); ok {
		return normal.Restrictable()
	}
	r, _ := h.(loss.Restrictable)
	return r
}
