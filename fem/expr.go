package fem

// An Expr is a formula, a number or a Go function. The zero Expr is absent.
type Expr struct {
	kind   exprKind
	text   string
	number float64
	data   func(x, y float64) float64
	label  string
}

type exprKind int

const (
	absentExpr exprKind = iota
	formulaExpr
	numberExpr
	dataExpr
)

// Formula is text in the language of case files, such as "0.5*norm(grad(u))^2 - u".
// Errors in it are reported by the call that uses it.
func Formula(text string) Expr { return Expr{kind: formulaExpr, text: text} }

// Number is a constant. A bound may be infinite.
func Number(v float64) Expr { return Expr{kind: numberExpr, number: v} }

// Func is a function of position. It is called from several goroutines at once.
func Func(f func(x, y float64) float64) Expr { return Expr{kind: dataExpr, data: f} }

// Labeled returns e with a label, such as a file and a line, that starts every
// error about it.
func (e Expr) Labeled(label string) Expr {
	e.label = label
	return e
}

// IsZero tells whether e is absent.
func (e Expr) IsZero() bool { return e.kind == absentExpr }
