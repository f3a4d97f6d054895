package graph

import "math"

// Factor writes n as c·rest.
func (g *Graph) Factor(n Node) (c float64, rest Node) {
	op, a, b, _ := g.Op(n)
	if c, ok := g.Constant(a); ok && op == OpMul {
		return c, b
	}
	if c, ok := g.Constant(n); ok {
		return c, g.Const(1)
	}
	return 1, n
}

// moderate tells whether c is a constant factor that may be moved about without
// overflow or underflow.
func moderate(c float64) bool { return math.Abs(c) > 1e-150 && math.Abs(c) < 1e150 }

// exact tells whether multiplying and dividing by c round nothing.
func exact(c float64) bool {
	fraction, _ := math.Frexp(c)
	return math.Abs(fraction) == 0.5 && moderate(c)
}

func whole(e float64) bool { return e == math.Trunc(e) && !math.IsInf(e, 0) }
func even(e float64) bool  { return whole(e / 2) }

// Add is a + b.
func (g *Graph) Add(a, b Node) Node {
	if a == 0 || b == 0 {
		return a + b
	}
	ca, ra := g.Factor(a)
	cb, rb := g.Factor(b)
	if ra == rb {
		return g.Mul(g.Const(ca+cb), ra)
	}
	// The order is kept, so that summands are met as they were written.
	if n, ok := g.index[key{op: OpAdd, args: [3]Node{b, a}}]; ok {
		return n
	}
	return g.operation(OpAdd, a, b)
}

// Sub is a − b.
func (g *Graph) Sub(a, b Node) Node { return g.Add(a, g.Neg(b)) }

// Neg is −a.
func (g *Graph) Neg(a Node) Node { return g.scale(-1, a) }

func (g *Graph) scale(c float64, a Node) Node { return g.Mul(g.Const(c), a) }

// Mul is a·b. Constant factors are gathered in front, and 0·b is 0 for any b that
// is not a constant.
func (g *Graph) Mul(a, b Node) Node {
	if g.nodes[b].op == OpConst {
		a, b = b, a
	}
	switch {
	case g.nodes[b].op == OpConst:
		return g.operation(OpMul, a, b)
	case a == 0:
		return 0
	case g.is(a, 1):
		return b
	}
	ca, ra := g.Factor(a)
	cb, rb := g.Factor(b)
	switch {
	case g.nodes[a].op == OpConst:
		if rb != b && moderate(ca*cb) {
			return g.scale(ca*cb, rb)
		}
		return g.operation(OpMul, a, b)
	case (ra != a || rb != b) && moderate(ca*cb):
		return g.scale(ca*cb, g.Mul(ra, rb))
	case a == b:
		return g.Square(a)
	}
	// (k·|v|)·|v| is k·|v|², which is smooth.
	for _, pair := range [2][2]Node{{a, b}, {b, a}} {
		if op, p, q, _ := g.Op(pair[0]); op == OpMul && g.isRoot(pair[1]) && (p == pair[1] || q == pair[1]) {
			return g.Mul(p+q-pair[1], g.Square(pair[1]))
		}
	}
	return g.operation(OpMul, min(a, b), max(a, b))
}

// isRoot tells whether n is a square root or an absolute value.
func (g *Graph) isRoot(n Node) bool {
	op, _, e, _ := g.Op(n)
	return op == OpAbs || op == OpPow && g.is(e, 0.5)
}

// Div is a/b.
func (g *Graph) Div(a, b Node) Node {
	d, constant := g.Constant(b)
	c, rest := g.Factor(a)
	switch {
	case constant && exact(d):
		return g.scale(1/d, a)
	case a == 0 && !constant:
		return 0
	case g.nodes[a].op != OpConst && rest != a && exact(c):
		return g.scale(c, g.Div(rest, b))
	}
	return g.operation(OpDiv, a, b)
}

// Square is a².
func (g *Graph) Square(a Node) Node { return g.Pow(a, g.Const(2)) }

// Sqrt is the square root of a.
func (g *Graph) Sqrt(a Node) Node { return g.Pow(a, g.Const(0.5)) }

// Pow is a to the power b. Powers of roots are merged: sqrt(a)² is a, and
// sqrt(a²) is |a|.
func (g *Graph) Pow(a, b Node) Node {
	e, constant := g.Constant(b)
	switch {
	case b == 0:
		return g.Const(1)
	case constant && e == 1:
		return a
	}
	switch op, p, q, _ := g.Op(a); op {
	case OpAbs:
		if constant && even(e) {
			return g.Pow(p, b)
		}
	case OpPow:
		inner, ok := g.Constant(q)
		switch {
		case ok && inner == 0.5, g.Nonnegative(p), ok && constant && whole(inner) && whole(e):
			return g.Pow(p, g.Mul(q, b))
		case ok && even(inner):
			return g.Pow(g.Abs(p), g.Mul(q, b))
		}
	case OpMul:
		c, ok := g.Constant(p)
		if ok && constant && moderate(math.Pow(c, e)) && (exact(c) && whole(e) || c > 0 && (g.isRoot(q) || g.isSquare(q))) {
			return g.scale(math.Pow(c, e), g.Pow(q, b))
		}
		if !ok && constant && even(e) && (g.isRoot(p) || g.isRoot(q)) {
			return g.Mul(g.Pow(p, b), g.Pow(q, b))
		}
	case OpDiv:
		if constant && even(e) && g.isRoot(p) {
			return g.Div(g.Pow(p, b), g.Pow(q, b))
		}
	}
	return g.operation(OpPow, a, b)
}

func (g *Graph) isSquare(n Node) bool {
	op, _, e, _ := g.Op(n)
	return op == OpPow && g.is(e, 2)
}

// powZero is a to the power b, and 0 where a vanishes and b is negative.
func (g *Graph) powZero(a, b Node) Node {
	if e, ok := g.Constant(b); ok && e >= 0 && whole(e) {
		return g.Pow(a, b)
	}
	return g.operation(OpPowZero, a, b)
}

// Abs is |a|.
func (g *Graph) Abs(a Node) Node {
	if g.Nonnegative(a) {
		return a
	}
	if c, rest := g.Factor(a); c != 1 && g.nodes[a].op != OpConst {
		return g.scale(math.Abs(c), g.Abs(rest))
	}
	return g.operation(OpAbs, a, 0)
}

// Max is the greater of a and b. At a tie it has the derivative of a constant
// argument, or else of b.
func (g *Graph) Max(a, b Node) Node { return g.extreme(OpMax, a, b) }

// Min is the lesser of a and b, with ties as in Max.
func (g *Graph) Min(a, b Node) Node { return g.extreme(OpMin, a, b) }

func (g *Graph) extreme(op Op, a, b Node) Node {
	if a == b {
		return a
	}
	if g.nodes[a].op == OpConst {
		a, b = b, a
	}
	if op == OpMax && g.is(b, math.Inf(-1)) || op == OpMin && g.is(b, math.Inf(1)) {
		return a
	}
	return g.operation(op, a, b)
}

// Less is 1 where a < b, and 0 elsewhere.
func (g *Graph) Less(a, b Node) Node { return g.operation(OpLess, a, b) }

// LessEqual is 1 where a ≤ b, and 0 elsewhere.
func (g *Graph) LessEqual(a, b Node) Node { return g.operation(OpLessEqual, a, b) }

// Equal is 1 where a = b, and 0 elsewhere.
func (g *Graph) Equal(a, b Node) Node { return g.operation(OpEqual, a, b) }

// Where is a where c is not 0, and b elsewhere.
func (g *Graph) Where(c, a, b Node) Node {
	if op, d, p, _ := g.Op(a); op == OpWhere && d == c {
		a = p
	}
	if op, d, _, q := g.Op(b); op == OpWhere && d == c {
		b = q
	}
	switch {
	case c == 0:
		return b
	case a == b || g.nodes[c].op == OpConst:
		return a
	}
	return g.intern(key{op: OpWhere, args: [3]Node{c, a, b}})
}

// Apply is a function of one argument, from OpExp to OpTrunc.
func (g *Graph) Apply(op Op, a Node) Node { return g.operation(op, a, 0) }

// Apply2 is a function of two arguments, from OpAtan2 on.
func (g *Graph) Apply2(op Op, a, b Node) Node { return g.operation(op, a, b) }
