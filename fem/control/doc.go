// Package control solves optimal control problems with kinks and bounds in the
// control:
//
//	minimise ∫ cost(u, q)  over  lower ≤ q ≤ upper,  where u minimises an energy E(·, q).
//
// A [Problem] holds the two formulas, and [Solve] finds the exact discrete
// minimiser. The state equation, the adjoint equation and the second derivatives
// all follow from the formulas. Summands w·|q − a|, w·max(q − a, 0) and
// w·max(a − q, 0) of the cost are treated exactly, so zeros of q are exact.
//
// The control is P1, and lives where the energy uses it: on the whole domain if
// the density has q, and on the curves of each Boundary whose density has q.
// Summands of the cost that have q are integrated over the same set, by the vertex
// rule, and all others over the domain. Away from that set q is 0.
//
// [Reduced] is the cost as a function of q alone, for derivatives and for use with
// package hilbert.
package control

import (
	"github.com/femsolve/femsolve/fem"
)

// A Problem describes a control problem, apart from any mesh.
type Problem struct {
	// State is the energy that u minimises. Its densities use q. It must have no
	// kinks and no bounds, and a definite second derivative at its minimiser.
	// Its parameters, definitions and regions hold for the formulas below too.
	State fem.Energy
	// Cost is the integrand, in u, grad(u) and q.
	Cost fem.Expr
	// Lower and Upper bound q, exactly at the vertices. They may be absent.
	Lower, Upper fem.Expr
	// Start is a first guess for q, which is made feasible; default 0.
	Start fem.Expr
}
