package graph

import "math"

type partial struct {
	of Node
	by int
}

// Diff is a Newton derivative of n by the variable v: the classical derivative of
// the branch that is selected.
func (g *Graph) Diff(n Node, v int) Node {
	if g.nodes[n].vars&(1<<(v%64)) == 0 {
		return 0
	}
	d, ok := g.derivatives[partial{n, v}]
	if !ok {
		d = g.derive(n, v)
		g.derivatives[partial{n, v}] = d
	}
	return d
}

func (g *Graph) derive(n Node, v int) Node {
	op, a, b, c := g.Op(n)
	switch op {
	case OpVar:
		return g.Const(truth(g.nodes[n].data == uint64(v)))
	case OpLess, OpLessEqual, OpEqual, OpFloor, OpCeil, OpRound, OpTrunc:
		return 0
	case OpWhere:
		return g.choose(a, g.Diff(b, v), g.Diff(c, v))
	}
	da, db := g.Diff(a, v), g.Diff(b, v)
	if da == 0 && db == 0 {
		return 0
	}
	switch op {
	case OpAdd:
		return g.sum(da, db)
	case OpMul:
		return g.sum(g.chain(b, da), g.chain(a, db))
	case OpDiv:
		return g.chain(g.inverse(b), g.sum(da, g.Neg(g.chain(n, db))))
	case OpPow, OpPowZero:
		return g.derivePower(n, da, db)
	case OpMax, OpMin:
		return g.choose(g.Equal(n, b), db, da)
	case OpAtan2:
		return g.Mul(g.Sub(g.chain(b, da), g.chain(a, db)), g.inverse(g.Add(g.Square(a), g.Square(b))))
	case OpMod:
		return g.Sub(da, g.chain(g.Apply(OpRound, g.Div(g.Sub(a, n), b)), db))
	case OpJn, OpYn:
		one := g.Const(1)
		return g.scale(0.5, g.Mul(g.Sub(g.Apply2(op, g.Sub(a, one), b), g.Apply2(op, g.Add(a, one), b)), db))
	case OpCall, OpGamma:
		return g.Const(math.NaN())
	}
	return g.Mul(g.slope(n), da)
}

// chain is outer·inner, and 0 for inner = 0 even if outer is an infinite constant.
func (g *Graph) chain(outer, inner Node) Node {
	if inner == 0 {
		return 0
	}
	return g.Mul(outer, inner)
}

// sum is Add with a shared constant factor taken out, where it joins those of the
// chain rule and costs nothing.
func (g *Graph) sum(a, b Node) Node {
	ca, ra := g.Factor(a)
	cb, rb := g.Factor(b)
	if ra != a && rb != b && ra != rb && math.Abs(ca) == math.Abs(cb) && moderate(ca) {
		return g.scale(ca, g.Add(ra, g.scale(cb/ca, rb)))
	}
	return g.Add(a, b)
}

// choose is Where with the constant factor of a lone branch taken out.
func (g *Graph) choose(c, a, b Node) Node {
	if k, rest := g.Factor(max(a, b)); (a == 0 || b == 0) && moderate(k) {
		if a == 0 {
			return g.scale(k, g.Where(c, 0, rest))
		}
		return g.scale(k, g.Where(c, rest, 0))
	}
	return g.Where(c, a, b)
}

func (g *Graph) inverse(a Node) Node { return g.Pow(a, g.Const(-1)) }

// derivePower differentiates n = aᵉ. For a = |v|² the pole of aᵉ⁻¹ meets a′ = 0
// and the product tends to 0, so the pole is given the value 0. Only a root whose
// argument passes through 0 with a slope keeps its infinite derivative.
func (g *Graph) derivePower(n, da, de Node) Node {
	op, a, e, _ := g.Op(n)
	one := g.Const(1)
	lower := g.Sub(e, one)
	var d Node
	if k, ok := g.Constant(e); ok && op == OpPow && (k < 0 || whole(k)) {
		d = g.chain(g.Mul(e, g.Pow(a, lower)), da)
	} else {
		d = g.chain(g.Mul(e, g.powZero(a, lower)), da)
		if op == OpPow && !g.Nonnegative(a) {
			steep := g.Where(g.Less(g.Abs(da), g.Const(tiny)), 0, g.chain(g.Const(math.Inf(1)), da))
			d = g.Add(d, g.Where(g.Less(e, one), g.Where(g.Equal(a, 0), steep, 0), 0))
		}
	}
	if de == 0 {
		return d
	}
	return g.Add(d, g.Mul(g.Where(g.Equal(n, 0), 0, g.Mul(n, g.Apply(OpLog, a))), de))
}

// slope is f′(a) for n = f(a).
func (g *Graph) slope(n Node) Node {
	op, a, _, _ := g.Op(n)
	one := g.Const(1)
	inverseRoot := func(a Node) Node { return g.Pow(a, g.Const(-0.5)) }
	oneLessSquare := func() Node { return g.Mul(g.Sub(one, a), g.Add(one, a)) }
	bell := func() Node { return g.scale(2/math.SqrtPi, g.Apply(OpExp, g.Neg(g.Square(a)))) }
	switch op {
	case OpAbs:
		return g.Where(g.Less(a, 0), g.Const(-1), one)
	case OpExp:
		return n
	case OpExpm1:
		return g.Apply(OpExp, a)
	case OpLog:
		return g.inverse(a)
	case OpLog1p:
		return g.inverse(g.Add(one, a))
	case OpLog2:
		return g.scale(math.Log2E, g.inverse(a))
	case OpLog10:
		return g.scale(math.Log10E, g.inverse(a))
	case OpSin:
		return g.Apply(OpCos, a)
	case OpCos:
		return g.Neg(g.Apply(OpSin, a))
	case OpTan:
		return g.Add(one, g.Square(n))
	case OpAsin:
		return inverseRoot(oneLessSquare())
	case OpAcos:
		return g.Neg(inverseRoot(oneLessSquare()))
	case OpAtan:
		return g.inverse(g.Add(one, g.Square(a)))
	case OpSinh:
		return g.Apply(OpCosh, a)
	case OpCosh:
		return g.Apply(OpSinh, a)
	case OpTanh:
		return g.Sub(one, g.Square(n))
	case OpAsinh:
		return inverseRoot(g.Add(one, g.Square(a)))
	case OpAcosh:
		return inverseRoot(g.Neg(oneLessSquare()))
	case OpAtanh:
		return g.inverse(oneLessSquare())
	case OpCbrt:
		if g.Nonnegative(a) {
			return g.scale(1.0/3, g.powZero(a, g.Const(-2.0/3)))
		}
		return g.scale(1.0/3, g.Pow(n, g.Const(-2)))
	case OpErf:
		return bell()
	case OpErfc:
		return g.Neg(bell())
	case OpErfinv:
		return g.scale(math.SqrtPi/2, g.Apply(OpExp, g.Square(n)))
	}
	panic("graph: an operation has no derivative")
}
