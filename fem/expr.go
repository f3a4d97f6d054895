package fem

import "github.com/femsolve/femsolve/internal/formula"

// An Expr is a formula, a number or a Go function. The zero Expr is absent.
type Expr struct{ source formula.Source }

// Formula is text in the language of case files, such as "0.5*norm(grad(u))^2 - u".
// Errors in it are reported by the call that uses it.
func Formula(text string) Expr { return Expr{formula.Text(text)} }

// Number is a constant. A bound may be infinite.
func Number(v float64) Expr { return Expr{formula.Number(v)} }

// Func is a function of position. It is called from several goroutines at once.
func Func(f func(x, y float64) float64) Expr { return Expr{formula.Func(f)} }

// Labeled returns e with a label, such as a file and a line, that starts every
// error about it.
func (e Expr) Labeled(label string) Expr {
	e.source.Label = label
	return e
}

// IsZero tells whether e is absent.
func (e Expr) IsZero() bool { return e.source.IsZero() }
