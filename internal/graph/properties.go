package graph

import "math"

// A sign is what the form of an expression says about its values, NaN apart.
type sign uint8

const (
	anySign sign = iota
	nonnegative
	positive
)

func (g *Graph) signOf(k key) sign {
	if k.op == OpConst {
		switch v := math.Float64frombits(k.data); {
		case v > 0:
			return positive
		case v == 0:
			return nonnegative
		}
		return anySign
	}
	a, b, c := g.nodes[k.args[0]].sign, g.nodes[k.args[1]].sign, g.nodes[k.args[2]].sign
	switch k.op {
	case OpAdd:
		if min(a, b) > anySign {
			return max(a, b)
		}
	case OpMul, OpDiv, OpMin:
		return min(a, b)
	case OpMax:
		// An argument that is NaN is passed over, so only a constant gives a bound.
		if g.nodes[k.args[1]].op == OpConst {
			return b
		}
		return min(a, b)
	case OpPow:
		if e, ok := g.Constant(k.args[1]); ok && (even(e) || !whole(e)) {
			return max(a, nonnegative)
		}
		return a
	case OpAbs, OpLess, OpLessEqual, OpEqual:
		return nonnegative
	case OpWhere:
		return min(b, c)
	case OpExp, OpCosh:
		return positive
	}
	return anySign
}

// Nonnegative tells whether the form of n shows that it is never below 0.
func (g *Graph) Nonnegative(n Node) bool { return g.nodes[n].sign >= nonnegative }

// Positive tells whether the form of n shows that it is always above 0.
func (g *Graph) Positive(n Node) bool { return g.nodes[n].sign == positive }

func (g *Graph) isFlag(k key) bool {
	switch k.op {
	case OpConst:
		return k.data == 0 || math.Float64frombits(k.data) == 1
	case OpWhere:
		return g.IsCondition(k.args[1]) && g.IsCondition(k.args[2])
	}
	return k.op == OpLess || k.op == OpLessEqual || k.op == OpEqual
}

// IsCondition tells whether the form of n shows that it is always 0 or 1.
func (g *Graph) IsCondition(n Node) bool { return g.nodes[n].flag }

// Degree returns the degree of n as a polynomial, given that of each variable.
// Any function of arguments of degree 0 has degree 0.
func (g *Graph) Degree(n Node, of func(v int) int) (degree int, polynomial bool) {
	const most = 1 << 20 // higher degrees count as no polynomial
	degrees := map[Node]int{}
	for _, m := range g.Below(n) {
		op, p, q, r := g.Op(m)
		a, b, c := degrees[p], degrees[q], degrees[r]
		e, constant := g.Constant(q)
		var d int
		switch {
		case op == OpVar:
			d = of(int(g.nodes[m].data))
		case a+b+c == 0:
		case op == OpAdd:
			d = max(a, b)
		case op == OpMul, op == OpDiv && b == 0:
			d = a + b
		case op == OpPow && constant && whole(e) && e > 0:
			d = int(min(float64(a)*e, most))
		case op == OpWhere && a == 0:
			d = max(b, c)
		default:
			return 0, false
		}
		if d >= most {
			return 0, false
		}
		degrees[m] = d
	}
	return degrees[n], true
}

// Differentiable tells whether the derivative of n by v is known. It is not, and
// Diff gives NaN, if v enters a Go function or the gamma function.
func (g *Graph) Differentiable(n Node, v int) bool {
	for _, m := range g.Below(g.Diff(n, v)) {
		if c, _ := g.Constant(m); math.IsNaN(c) {
			return false
		}
	}
	return true
}
