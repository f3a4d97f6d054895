// Package hilbert minimises F = f + g in a Hilbert space X, where f has a
// Lipschitz derivative and g is convex, or convex after adding a quadratic.
//
// The default method is the Proximal Newton arc search of Pötzl, Schiela and
// Jaap. At x, its step d minimises
//
//	m(d) = f′(x)d + ½H(d,d) + ½ω‖d‖² + g(x+d) − g(x),
//
// where H is a second Newton derivative of f, and ω ≥ 0 rises until F falls by a
// share of m(d). Because the norm is that of X, the number of steps does not
// depend on how finely X is discretised.
//
// A [Problem] supplies the norm and solves the subproblems. Elements of X are
// slices of coefficients; package fem makes a Problem of an energy on a mesh.
package hilbert

import "context"

// A Problem is a function F = f + g on a Hilbert space.
type Problem interface {
	// Norm is the norm of X.
	Norm(v []float64) float64
	// Project moves x to a nearby point at which g is finite.
	Project(x []float64)
	// Value evaluates F. Outside the domain of f or g, that part is +Inf.
	Value(ctx context.Context, x []float64) (Value, error)
	// Expand returns the model at x, where f is finite. The model need only be
	// valid until the next call of Expand, and x does not change while it is used.
	Expand(ctx context.Context, x []float64, order Order) (Model, error)
}

// A Value is F at one point.
type Value struct {
	Smooth, Nonsmooth float64 // f and g
	Noise             float64 // a bound on the rounding error of their sum; 0 stands for a few ulps
}

// Total is F.
func (v Value) Total() float64 { return v.Smooth + v.Nonsmooth }

// Order is the order of a model.
type Order int

const (
	FirstOrder  Order = 1 // H = 0
	SecondOrder Order = 2
)

// A Model is the expansion of f at a point x, together with g.
type Model interface {
	// Slope is f′(x)d.
	Slope(d []float64) float64
	// Minimize sets d to the minimiser of m, and y to x + d. It gives both so that
	// y can lie exactly on a bound or a kink, and d is not lost in x's rounding.
	Minimize(ctx context.Context, y, d []float64, s Subproblem) (Step, error)
}

// A Subproblem says which m to minimise, and how well. The error in d may be the
// larger of Relative·‖d‖ and Absolute, in the norm of X.
type Subproblem struct {
	Omega              float64
	Relative, Absolute float64
}

// A Step describes the minimiser d of a subproblem.
type Step struct {
	Curvature  float64 // H(d,d)
	Nonsmooth  float64 // g(x+d) − g(x)
	Iterations int     // of the subproblem's solver
	Norm       float64 // ‖d‖, if that is at hand; otherwise 0

	// Nonconvex reports that m has a direction of negative or zero curvature.
	// Then d is ignored, and ω rises.
	Nonconvex bool
	// Inexact reports that the solver gave up before the accuracy asked for. Such
	// a step may be taken, but proves no convergence.
	Inexact bool
	// Scale is a typical size of H(v,v)/‖v‖², the unit of ω. It may be 0 if unknown.
	Scale float64
}

// A SaddleModel is a [Model] that can tell a minimiser from a saddle point.
// Without it, any stationary point counts as converged.
type SaddleModel interface {
	Model
	// NegativeCurvature looks for a direction d with H(d,d) ≤ 0, along which F has
	// no slope at the stationary point x.
	NegativeCurvature(ctx context.Context, d []float64) (found bool, err error)
}

// A RecedingProblem is a [Problem] that knows the directions in which f may have
// no curvature, such as the rigid motions of a body.
type RecedingProblem interface {
	Problem
	// Recede replaces d by the nearest such direction that the domain of g allows
	// without end, and reports whether there is one.
	Recede(d []float64) bool
}
