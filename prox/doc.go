// Package prox minimises F = f + φ on Rⁿ, where f is smooth, possibly nonconvex,
// and φ is convex with a computable proximity operator. Package loss has smooth
// terms and package penalty has nonsmooth ones; any pair of them combines with
// any [Method] and [Hessian] model, or [Minimize] says why not.
//
// The Newton-type methods step towards the minimiser y of
//
//	q(y) = ∇f(x)ᵀd + ½dᵀ(H + μI)d + φ(y) − φ(x),  d = y − x.
//
// They follow Kanzow and Lechner (GIPN), Lechner's thesis (RPQN), vom Dahl and
// Kanzow (IRPNM) and Lee, Sun and Saunders (PN), with those papers' parameters.
// Where a problem's curvature or size is more than 10⁵ from 1, the parameters
// are taken in the problem's own units.
//
// # Stopping
//
// With L the local size of ∇²f, the residual is G = L‖x − prox(x − ∇f/L)‖, the
// prox being that of φ/L. A run has converged when G is at the level of rounding,
// or below Tolerance times the larger of
//
//   - the part of ‖∇f‖ that φ balances in the unknowns that still move, and
//   - G at the start, kept between 10⁻⁴L‖start‖ (for a warm start) and L‖x‖ (for
//     a far one).
//
// The norms are Euclidean, so give the unknowns comparable scales.
package prox
