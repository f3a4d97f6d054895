// Package fem minimises energies with kinks and bounds over P1 functions on a
// triangle mesh.
//
// An [Energy] holds formulas, and [Solve] finds its exact discrete minimiser. The
// density is split into F = f + g: a summand w·|u − a|, w·max(u − a, 0),
// w·max(a − u, 0) or w·‖u − a‖ goes into g with the bounds, and is integrated by the
// vertex rule. The rest is f, and must have a continuous derivative.
//
// A [Problem] is an energy on one mesh. It gives derivatives, norms, errors and
// derived fields, and is the input of the solvers in packages hilbert and prox.
//
// Nodal values are slices u[vertex*components + c]. Methods that take one and
// return no error panic if its length is wrong.
package fem

import "github.com/femsolve/femsolve/internal/fault"

// ErrInput matches, by errors.Is, every error of this module that bad input caused.
var ErrInput = fault.ErrInput
