package formula

import (
	"errors"
	"fmt"
	"math"

	"github.com/femsolve/femsolve/internal/graph"
)

// A function is a function or an operator of the language.
type function struct {
	arity    int
	variadic bool // it takes more arguments too
	apply    func(s *Scope, args []Tensor) (Tensor, error)
}

func (f function) describe() string {
	switch {
	case f.variadic:
		return fmt.Sprintf("%d or more arguments", f.arity)
	case f.arity == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", f.arity)
}

type node = graph.Node

var operators = map[string]function{
	"+":    {arity: 2, apply: entrywise((*graph.Graph).Add)},
	"-":    {arity: 2, apply: entrywise((*graph.Graph).Sub)},
	"*":    {arity: 2, apply: (*Scope).product},
	"/":    {arity: 2, apply: (*Scope).quotient},
	"^":    binary((*graph.Graph).Pow),
	Negate: {arity: 1, apply: (*Scope).negate},
	Index:  {arity: 2, apply: (*Scope).index},
	List:   {variadic: true, apply: (*Scope).list},

	"<":   binary((*graph.Graph).Less),
	"<=":  binary((*graph.Graph).LessEqual),
	"==":  binary((*graph.Graph).Equal),
	">":   binary(func(g *graph.Graph, a, b node) node { return g.Less(b, a) }),
	">=":  binary(func(g *graph.Graph, a, b node) node { return g.LessEqual(b, a) }),
	"!=":  binary(func(g *graph.Graph, a, b node) node { return negation(g, g.Equal(a, b)) }),
	"and": binary(func(g *graph.Graph, a, b node) node { return g.Where(condition(g, a), condition(g, b), 0) }),
	"or":  binary(func(g *graph.Graph, a, b node) node { return g.Where(condition(g, a), g.Const(1), condition(g, b)) }),
	not:   unary(func(g *graph.Graph, a node) node { return negation(g, condition(g, a)) }),
}

var functions = map[string]function{
	"abs": unary((*graph.Graph).Abs), "sqrt": unary((*graph.Graph).Sqrt), "pow": binary((*graph.Graph).Pow),
	"min": folded((*graph.Graph).Min), "max": folded((*graph.Graph).Max),
	"exp": direct(graph.OpExp), "expm1": direct(graph.OpExpm1), "cbrt": direct(graph.OpCbrt),
	"log": direct(graph.OpLog), "log1p": direct(graph.OpLog1p), "log2": direct(graph.OpLog2), "log10": direct(graph.OpLog10),
	"sin": direct(graph.OpSin), "cos": direct(graph.OpCos), "tan": direct(graph.OpTan),
	"asin": direct(graph.OpAsin), "acos": direct(graph.OpAcos), "atan": direct(graph.OpAtan),
	"sinh": direct(graph.OpSinh), "cosh": direct(graph.OpCosh), "tanh": direct(graph.OpTanh),
	"asinh": direct(graph.OpAsinh), "acosh": direct(graph.OpAcosh), "atanh": direct(graph.OpAtanh),
	"erf": direct(graph.OpErf), "erfc": direct(graph.OpErfc), "erfinv": direct(graph.OpErfinv), "gamma": direct(graph.OpGamma),
	"floor": direct(graph.OpFloor), "ceil": direct(graph.OpCeil), "round": direct(graph.OpRound), "trunc": direct(graph.OpTrunc),
	"j0": bessel(graph.OpJn, 0), "j1": bessel(graph.OpJn, 1), "jn": besselOfOrder(graph.OpJn),
	"y0": bessel(graph.OpYn, 0), "y1": bessel(graph.OpYn, 1), "yn": besselOfOrder(graph.OpYn),

	"exp2":  unary(func(g *graph.Graph, a node) node { return g.Pow(g.Const(2), a) }),
	"atan2": binary(func(g *graph.Graph, a, b node) node { return g.Apply2(graph.OpAtan2, a, b) }),
	"mod":   binary(func(g *graph.Graph, a, b node) node { return g.Apply2(graph.OpMod, a, b) }),
	"hypot": binary(func(g *graph.Graph, a, b node) node { return g.Sqrt(g.Add(g.Square(a), g.Square(b))) }),
	"sign": unary(func(g *graph.Graph, a node) node {
		return g.Where(g.Less(0, a), g.Const(1), g.Where(g.Less(a, 0), g.Const(-1), a)) // NaN stays NaN
	}),
	"copysign": binary(func(g *graph.Graph, a, b node) node { return g.Where(g.Less(b, 0), g.Neg(g.Abs(a)), g.Abs(a)) }),

	"where":     {arity: 3, apply: (*Scope).where},
	"grad":      {arity: 1, apply: (*Scope).grad},
	"div":       {arity: 1, apply: (*Scope).div},
	"norm":      {arity: 1, apply: (*Scope).norm},
	"dot":       {arity: 2, apply: (*Scope).dot},
	"inner":     {arity: 2, apply: (*Scope).inner},
	"transpose": {arity: 1, apply: (*Scope).transpose},
	"sym":       {arity: 1, apply: (*Scope).sym},
	"tr":        {arity: 1, apply: (*Scope).trace},
	"det":       {arity: 1, apply: (*Scope).det},
}

// ofScalars is a function whose arguments must all be scalars.
func ofScalars(arity int, f func(g *graph.Graph, args []node) (node, error)) function {
	return function{arity: arity, apply: func(s *Scope, args []Tensor) (Tensor, error) {
		nodes := make([]node, len(args))
		for i, a := range args {
			if a.Shape != nil {
				return Tensor{}, fmt.Errorf("expected a scalar, got %s; take its norm(...) or an entry [i]", a.describe())
			}
			nodes[i] = a.Nodes[0]
		}
		n, err := f(s.g, nodes)
		return scalar(n), err
	}}
}

func unary(f func(g *graph.Graph, a node) node) function {
	return ofScalars(1, func(g *graph.Graph, args []node) (node, error) { return f(g, args[0]), nil })
}

func binary(f func(g *graph.Graph, a, b node) node) function {
	return ofScalars(2, func(g *graph.Graph, args []node) (node, error) { return f(g, args[0], args[1]), nil })
}

func direct(op graph.Op) function {
	return unary(func(g *graph.Graph, a node) node { return g.Apply(op, a) })
}

// folded extends f to any number of arguments.
func folded(f func(g *graph.Graph, a, b node) node) function {
	all := ofScalars(2, func(g *graph.Graph, args []node) (node, error) {
		n := args[0]
		for _, a := range args[1:] {
			n = f(g, n, a)
		}
		return n, nil
	})
	all.variadic = true
	return all
}

func bessel(op graph.Op, order float64) function {
	return unary(func(g *graph.Graph, a node) node { return g.Apply2(op, g.Const(order), a) })
}

func besselOfOrder(op graph.Op) function {
	return ofScalars(2, func(g *graph.Graph, args []node) (node, error) {
		if n, ok := g.Constant(args[0]); !ok || n != math.Trunc(n) || math.Abs(n) > 1000 {
			return 0, errors.New("the order must be a whole number from -1000 to 1000")
		}
		return g.Apply2(op, args[0], args[1]), nil
	})
}

// condition is 1 where n is not 0, and 0 elsewhere.
func condition(g *graph.Graph, n node) node {
	if g.IsCondition(n) {
		return n
	}
	return negation(g, g.Equal(n, 0))
}

func negation(g *graph.Graph, c node) node { return g.Where(c, 0, g.Const(1)) }
