package formula

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
)

// walled is the smooth summand of p, and +Inf beyond its poles in grad(u).
//
// A term such as 1/det(I + grad(u))² is finite again on the far side of its pole,
// so a long step could leap the barrier and invert elements. The near side is that
// of u = 0.
func (e *expander) walled(p piece, smooth node) node {
	g := e.g
	n := e.times(p, smooth)
	if g.IsZero(n) {
		return n
	}
	for _, d := range e.denominators(smooth) {
		atRest := g.Substitute(d, func(v int) (node, bool) { return 0, v > Y })
		if !g.IsZero(atRest) {
			beyond := g.Where(p.mask, g.Less(g.Mul(atRest, d), 0), 0)
			n = g.Where(beyond, g.Const(math.Inf(1)), n)
		}
	}
	return n
}

// denominators lists the divisors in n that depend on grad(u) and may change sign.
// Those under a branch are left out: the branch may be there to avoid the pole.
func (e *expander) denominators(n node) (list []node) {
	g := e.g
	type visit struct {
		node
		divides bool
	}
	seen := map[visit]bool{}
	var walk func(n node, divides bool)
	walk = func(n node, divides bool) {
		if seen[visit{n, divides}] {
			return
		}
		seen[visit{n, divides}] = true
		op, a, b, _ := g.Op(n)
		exponent, constant := g.Constant(b)
		switch {
		case op == graph.OpConst || op == graph.OpVar || op == graph.OpWhere || op == graph.OpMax || op == graph.OpMin:
		case op == graph.OpMul:
			walk(a, divides)
			walk(b, divides)
		case op == graph.OpDiv:
			walk(a, divides)
			walk(b, !divides)
		case op == graph.OpPow && constant:
			walk(a, divides != (exponent < 0))
		default:
			if divides && !g.Nonnegative(n) && slices.ContainsFunc(unknownsOf(g, n), isDerivative) {
				list = append(list, n)
			}
			walk(a, false)
			walk(b, false)
		}
	}
	walk(n, false)
	return list
}

func isDerivative(v int) bool { return v != Value(slotOf(v)) }
