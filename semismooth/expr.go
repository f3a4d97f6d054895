// Package semismooth gives formulas their exact first and second Newton
// derivatives, and solves piecewise smooth equations by Newton's method.
//
// An [Expr] comes from [Parse], or is built from [Var] and [Const]. [Compile] makes
// it a [Function], and [Equations] makes several of them a [System] for [Newton].
// Package fem takes an Expr as an energy through fem.Build.
//
// The Newton derivative of abs, max, min or where is the classical derivative of
// the branch that is selected; at a tie one branch is taken. A branch that is not
// selected reaches neither the value nor a derivative, even if it is NaN. At a = 0,
// norm(a)^p and abs(a)^p have their true derivatives for p ≥ 2, and for 1 < p < 2
// the second derivative, which is infinite, is given as 0.
package semismooth

import "github.com/femsolve/femsolve/internal/formula"

// An Expr is an immutable formula: a scalar, a vector or a matrix. The zero Expr is
// the number 0. Unknown names and wrong shapes are reported by the call that
// compiles it.
type Expr formula.Tree

// Parse reads a formula in the language of case files, such as "max(a - 1, 0)^2".
func Parse(text string) (Expr, error) {
	t, err := formula.Text(text).Tree()
	return Expr(t), err
}

// Const is a number.
func Const(v float64) Expr { return Expr(formula.Literal(v)) }

// Var is a name: a variable of [Compile], a parameter or a definition of an
// energy, or one of pi, inf and the identity matrix I.
func Var(name string) Expr { return Expr(formula.Name(name)) }

// Call applies any function of the formula language, such as "tanh" or "det", or
// one of the operators "<", "<=", ">", ">=", "==", "!=", "and", "or", "not" and "^".
func Call(function string, args ...Expr) Expr {
	trees := make([]formula.Tree, len(args))
	for i, a := range args {
		trees[i] = formula.Tree(a)
	}
	return Expr(formula.Call(function, trees...))
}

// String spells out e for a message. A long formula is cut short.
func (e Expr) String() string { return formula.Built(formula.Tree(e)).String() }

// Add is e + other.
func (e Expr) Add(other Expr) Expr { return Call("+", e, other) }

// Sub is e − other.
func (e Expr) Sub(other Expr) Expr { return Call("-", e, other) }

// Mul is e·other: a multiple, or a matrix product.
func (e Expr) Mul(other Expr) Expr { return Call("*", e, other) }

// Div is e/other.
func (e Expr) Div(other Expr) Expr { return Call("/", e, other) }

// Neg is −e.
func (e Expr) Neg() Expr { return Call(formula.Negate, e) }

// Scale is c·e.
func (e Expr) Scale(c float64) Expr { return Const(c).Mul(e) }

// Pow is e to the power p.
func (e Expr) Pow(p float64) Expr { return Call("^", e, Const(p)) }

// At is the entry i of a vector, or the row i of a matrix, counted from 0.
func (e Expr) At(i int) Expr { return Call(formula.Index, e, Const(float64(i))) }

// Less is 1 where e < other, and 0 elsewhere.
func (e Expr) Less(other Expr) Expr { return Call("<", e, other) }

// Vector is a vector of scalars, or a matrix of rows.
func Vector(entries ...Expr) Expr { return Call(formula.List, entries...) }

// Where is a where the condition holds, and b elsewhere.
func Where(condition, a, b Expr) Expr { return Call("where", condition, a, b) }

// Abs is |a|.
func Abs(a Expr) Expr { return Call("abs", a) }

// Max is the greater of a and b.
func Max(a, b Expr) Expr { return Call("max", a, b) }

// Min is the lesser of a and b.
func Min(a, b Expr) Expr { return Call("min", a, b) }

// Sqrt is the square root of a.
func Sqrt(a Expr) Expr { return Call("sqrt", a) }

// Exp is eᵃ.
func Exp(a Expr) Expr { return Call("exp", a) }

// Log is the natural logarithm of a.
func Log(a Expr) Expr { return Call("log", a) }

// Sin is the sine of a.
func Sin(a Expr) Expr { return Call("sin", a) }

// Cos is the cosine of a.
func Cos(a Expr) Expr { return Call("cos", a) }

// Norm is the Euclidean norm of a vector, or the Frobenius norm of a matrix.
func Norm(a Expr) Expr { return Call("norm", a) }

// Inner is the sum of the products of matching entries.
func Inner(a, b Expr) Expr { return Call("inner", a, b) }

// Grad is the gradient by position, in an energy. That of a vector has a row for
// each component.
func Grad(a Expr) Expr { return Call("grad", a) }
