package fem

import (
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/semismooth"
)

// A Point holds what a formula may depend on: the position, the solution and, in a
// control problem, the control. U is a vector if it has several components.
type Point struct{ X, Y, U, Q semismooth.Expr }

// Build is a formula that a Go function puts together. The function is called once,
// and its result is differentiated and split like a [Formula]. It reaches parameters
// and definitions by [semismooth.Var].
func Build(f func(Point) semismooth.Expr) Expr {
	e := f(Point{semismooth.Var("x"), semismooth.Var("y"), semismooth.Var("u"), semismooth.Var("q")})
	return Expr{formula.Built(formula.Tree(e))}
}
