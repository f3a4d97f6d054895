// Package graph holds scalar expressions as a shared graph, takes their Newton
// derivatives, and compiles them to programs that run over batches of points.
//
// A branch that Where, Max or Min does not select reaches neither the value nor a
// derivative. Max and Min never select a NaN over a number.
//
// Where a power has a first derivative and no second, as norm(a)^p and abs(a)^p
// have at a = 0 for 1 < p < 2, the higher derivatives are given as 0.
package graph

import (
	"math"
	"slices"
)

// A Node is an expression in a Graph. Equal expressions are the same Node, and
// the zero Node is the constant 0.
type Node int32

// An Op is the operation of a Node.
type Op uint8

// The operations. Those from OpExp on are the functions of package math.
const (
	OpConst Op = iota
	OpVar
	OpAdd
	OpMul // a constant factor comes first
	OpDiv
	OpPow
	OpPowZero // like OpPow, but 0 at its pole
	OpAbs
	OpMax // a constant comes second
	OpMin
	OpLess
	OpLessEqual
	OpEqual
	OpWhere
	OpCall // a Go function of two arguments

	OpExp
	OpExpm1
	OpLog
	OpLog1p
	OpLog2
	OpLog10
	OpSin
	OpCos
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpSinh
	OpCosh
	OpTanh
	OpAsinh
	OpAcosh
	OpAtanh
	OpCbrt
	OpErf
	OpErfc
	OpErfinv
	OpGamma
	OpFloor
	OpCeil
	OpRound
	OpTrunc
	OpAtan2
	OpMod
	OpJn // the order comes first
	OpYn
)

func (op Op) arity() int {
	switch {
	case op <= OpVar:
		return 0
	case op == OpWhere:
		return 3
	case op == OpAbs, op >= OpExp && op < OpAtan2:
		return 1
	}
	return 2
}

// A key identifies a node.
type key struct {
	op   Op
	args [3]Node
	data uint64 // a constant's bits, or the number of a variable or of a Go function
}

type node struct {
	key
	vars uint64 // bit v%64 is set for each variable v that the node depends on
	sign sign
	flag bool // the value is 0 or 1
}

// A Graph is a set of expressions. Methods that return a Node may add to it, and
// must not run at the same time as any other.
type Graph struct {
	nodes       []node // arguments come before their users
	index       map[key]Node
	derivatives map[partial]Node
	calls       []func(a, b float64) float64
}

// New returns an empty graph.
func New() *Graph {
	g := &Graph{index: map[key]Node{}, derivatives: map[partial]Node{}}
	g.Const(0)
	return g
}

// Len is the number of nodes.
func (g *Graph) Len() int { return len(g.nodes) }

func (g *Graph) intern(k key) Node {
	if n, ok := g.index[k]; ok {
		return n
	}
	made := node{key: k, sign: g.signOf(k), flag: g.isFlag(k)}
	if k.op == OpVar {
		made.vars = 1 << (k.data % 64)
	}
	for _, a := range k.args[:k.op.arity()] {
		made.vars |= g.nodes[a].vars
	}
	n := Node(len(g.nodes))
	g.nodes = append(g.nodes, made)
	g.index[k] = n
	return n
}

// operation is op(a, b), folded if its arguments are constants.
func (g *Graph) operation(op Op, a, b Node) Node {
	x, xok := g.Constant(a)
	y, yok := g.Constant(b)
	if xok && yok {
		return g.Const(scalar[op](x, y))
	}
	return g.intern(key{op: op, args: [3]Node{a, b}})
}

// Var is the variable numbered v ≥ 0.
func (g *Graph) Var(v int) Node { return g.intern(key{op: OpVar, data: uint64(v)}) }

// Const is a constant.
func (g *Graph) Const(v float64) Node {
	if v == 0 {
		v = 0 // and not −0
	}
	return g.intern(key{op: OpConst, data: math.Float64bits(v)})
}

// Call is f(a, b). Its derivative is unknown: see [Graph.Differentiable].
func (g *Graph) Call(f func(a, b float64) float64, a, b Node) Node {
	g.calls = append(g.calls, f)
	return g.intern(key{op: OpCall, args: [3]Node{a, b}, data: uint64(len(g.calls) - 1)})
}

// Constant returns the value of n if it is a constant.
func (g *Graph) Constant(n Node) (v float64, ok bool) {
	if g.nodes[n].op != OpConst {
		return 0, false
	}
	return math.Float64frombits(g.nodes[n].data), true
}

func (g *Graph) is(n Node, v float64) bool {
	c, ok := g.Constant(n)
	return ok && c == v
}

// IsZero tells whether n is the constant 0.
func (g *Graph) IsZero(n Node) bool { return n == 0 }

// Op returns the operation of n and its arguments; those it lacks are 0.
func (g *Graph) Op(n Node) (op Op, a, b, c Node) {
	k := &g.nodes[n]
	return k.op, k.args[0], k.args[1], k.args[2]
}

// Below lists the roots and all that they are made of, arguments first.
func (g *Graph) Below(roots ...Node) []Node {
	var list []Node
	seen := map[Node]bool{}
	add := func(nodes []Node) {
		for _, n := range nodes {
			if !seen[n] {
				seen[n] = true
				list = append(list, n)
			}
		}
	}
	add(roots)
	for i := 0; i < len(list); i++ {
		k := &g.nodes[list[i]]
		add(k.args[:k.op.arity()])
	}
	slices.Sort(list)
	return list
}

// Vars lists the variables that n depends on, rising.
func (g *Graph) Vars(n Node) []int {
	var vars []int
	for _, m := range g.Below(n) {
		if g.nodes[m].op == OpVar {
			vars = append(vars, int(g.nodes[m].data))
		}
	}
	slices.Sort(vars)
	return vars
}

// Substitute replaces, all at once, the variables for which with returns true.
func (g *Graph) Substitute(n Node, with func(v int) (Node, bool)) Node {
	return g.Rewrite(n, func(m Node) (Node, bool) {
		if g.nodes[m].op != OpVar {
			return 0, false
		}
		return with(int(g.nodes[m].data))
	})
}

// Rewrite replaces the outermost parts of n for which with returns true.
func (g *Graph) Rewrite(n Node, with func(Node) (Node, bool)) Node {
	done := map[Node]Node{}
	var visit func(Node) Node
	visit = func(n Node) Node {
		m, ok := done[n]
		if ok {
			return m
		}
		if m, ok = with(n); !ok {
			k := g.nodes[n].key
			for i := range k.op.arity() {
				k.args[i] = visit(k.args[i])
			}
			m = g.rebuild(k)
		}
		done[n] = m
		return m
	}
	return visit(n)
}

// rebuild makes a node by the rules that simplify its operation.
func (g *Graph) rebuild(k key) Node {
	if n, ok := g.index[k]; ok {
		return n
	}
	a, b := k.args[0], k.args[1]
	switch k.op {
	case OpAdd:
		return g.Add(a, b)
	case OpMul:
		return g.Mul(a, b)
	case OpDiv:
		return g.Div(a, b)
	case OpPow:
		return g.Pow(a, b)
	case OpPowZero:
		return g.powZero(a, b)
	case OpAbs:
		return g.Abs(a)
	case OpMax:
		return g.Max(a, b)
	case OpMin:
		return g.Min(a, b)
	case OpWhere:
		return g.Where(a, b, k.args[2])
	case OpCall:
		return g.intern(k)
	}
	return g.operation(k.op, a, b)
}
