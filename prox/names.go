package prox

import (
	"fmt"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
)

// A Method is an outer iteration.
type Method int

// The methods. Those up to SNF use a [Hessian] model.
const (
	GIPN         Method = iota // globalised inexact proximal Newton: line search, with a gradient step as fallback
	RPQN                       // regularised proximal quasi-Newton: no line search
	RPQNModified               // RPQN with a gradient step in place of staying
	IRPNM                      // inexact regularised proximal Newton: no line search
	IRPNMLS                    // the same subproblems with a line search
	IRPNMHybrid                // IRPNM with a line search in place of staying
	PN                         // proximal Newton with an adaptive forcing term
	SNF                        // semismooth Newton with a filter
	PG                         // proximal gradient with a line search
	FISTA                      // accelerated proximal gradient
	SpaRSA                     // Barzilai–Borwein steps with a nonmonotone test
	ACFISTA                    // FISTA with the average of the observed curvatures
	PDFP2O                     // primal-dual fixed point, for f(x) + ψ(Bx)
)

var methodNames = []string{"gipn", "rpqn", "rpqn-modified", "irpnm", "irpnm-ls", "irpnm-hybrid", "pn",
	"snf", "pg", "fista", "sparsa", "ac-fista", "pdfp2o"}

// Methods lists all methods.
func Methods() []Method {
	all := make([]Method, len(methodNames))
	for i := range all {
		all[i] = Method(i)
	}
	return all
}

// ParseMethod is the inverse of [Method.String].
func ParseMethod(name string) (Method, error) { return parse[Method]("method", name, methodNames) }

// String returns the name that the command uses, such as "rpqn-modified".
func (m Method) String() string { return nameOf(m, methodNames) }

// UsesHessian tells whether the method takes a [Hessian] model.
func (m Method) UsesHessian() bool { return m <= SNF }

func (m Method) hasSubproblem() bool { return m < SNF }
func (m Method) isIRPNM() bool       { return m == IRPNM || m == IRPNMLS || m == IRPNMHybrid }

// A Hessian is a model of ∇²f. The zero value is LBFGS for the two RPQN methods
// and where f has no Hessian, and otherwise ExactHessian.
type Hessian int

// The Hessian models.
const (
	ExactHessian Hessian = iota + 1 // by products
	BFGS                            // stores n² numbers
	LBFGS
	LSR1 // may be indefinite
)

var hessianNames = []string{"auto", "exact", "bfgs", "lbfgs", "lsr1"}

// ParseHessian is the inverse of [Hessian.String].
func ParseHessian(name string) (Hessian, error) {
	return parse[Hessian]("Hessian model", name, hessianNames)
}

// String returns "auto", "exact", "bfgs", "lbfgs" or "lsr1".
func (h Hessian) String() string { return nameOf(h, hessianNames) }

func (h Hessian) limited() bool { return h == LBFGS || h == LSR1 }

// A Subsolver minimises the quadratic model of f plus φ. The zero value is the
// first of these that applies, where DualALM counts only for the IRPNM methods.
type Subsolver int

// The subproblem solvers, and what each needs.
const (
	LowRank           Subsolver = iota + 1 // LBFGS or LSR1, and a Differentiable penalty
	CoordinateDescent                      // a Restrictable exact Hessian, and a Separable or BlockSeparable penalty
	DualALM                                // a Regression's exact Hessian, which it convexifies, and a Differentiable penalty
	InnerSNF                               // a Differentiable penalty
	InnerFISTA                             // nothing
	InnerPDFP2O                            // nothing; made for a Composite penalty
)

var subsolverNames = []string{"auto", "lowrank", "cd", "alm", "snf", "fista", "pdfp2o"}

// ParseSubsolver is the inverse of [Subsolver.String].
func ParseSubsolver(name string) (Subsolver, error) {
	return parse[Subsolver]("subproblem solver", name, subsolverNames)
}

// String returns "auto", "lowrank", "cd", "alm", "snf", "fista" or "pdfp2o".
func (s Subsolver) String() string { return nameOf(s, subsolverNames) }

// An Inexactness is a rule for when a subproblem is solved well enough: mostly,
// when its residual is η times that of the problem. The zero value is Adaptive
// for PN and otherwise Capped. The IRPNM methods have a rule of their own.
type Inexactness int

// The rules.
const (
	Capped      Inexactness = iota + 1 // η falls with the residual, and inner iterations are few
	Diminishing                        // η = 1/(k + 1) in iteration k
	Constant                           // η = 0.01
	Adaptive                           // η is the last model's relative error in ∇f, at most 0.1
	Exact                              // to rounding
	FixedCount                         // as Exact, but for 10 inner iterations at most
)

var inexactnessNames = []string{"auto", "capped", "diminishing", "constant", "adaptive", "exact", "fixed"}

// ParseInexactness is the inverse of [Inexactness.String].
func ParseInexactness(name string) (Inexactness, error) {
	return parse[Inexactness]("inexactness rule", name, inexactnessNames)
}

// String returns "auto", "capped", "diminishing", "constant", "adaptive", "exact" or "fixed".
func (r Inexactness) String() string { return nameOf(r, inexactnessNames) }

func parse[T ~int](what, name string, names []string) (T, error) {
	if i := slices.Index(names, name); i >= 0 {
		return T(i), nil
	}
	return 0, fault.Inputf("unknown %s %q%s", what, name, suggest.Hint(name, names))
}

func known[T ~int](v T, names []string) bool { return v >= 0 && int(v) < len(names) }

func nameOf[T ~int](v T, names []string) string {
	if !known(v, names) {
		return fmt.Sprintf("%T(%d)", v, int(v))
	}
	return names[v]
}
