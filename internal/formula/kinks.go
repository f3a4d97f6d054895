package formula

import "github.com/femsolve/femsolve/internal/graph"

// An affine is slope·v + offset for the value v of a slot, with coefficients that
// depend on position only.
type affine struct {
	slot          int
	slope, offset node
}

func (e *expander) affine(n node) (affine, bool) {
	g := e.g
	vars := unknownsOf(g, n)
	if len(vars) != 1 || vars[0] != Value(slotOf(vars[0])) {
		return affine{}, false
	}
	v := vars[0]
	degree, polynomial := g.Degree(n, func(w int) int { return min(1, w/Value(0)) })
	if !polynomial || degree != 1 {
		return affine{}, false
	}
	return affine{slotOf(v), g.Diff(n, v), g.Substitute(n, func(w int) (node, bool) { return 0, w == v })}, true
}

// unknownsOf lists the variables of n other than position.
func unknownsOf(g *graph.Graph, n node) []int {
	vars := g.Vars(n)
	for len(vars) > 0 && vars[0] <= Y {
		vars = vars[1:]
	}
	return vars
}

// root is where l vanishes, or 0 where it has no slope.
func (l affine) root(g *graph.Graph) node {
	return g.Where(g.Equal(l.slope, 0), 0, g.Div(g.Neg(l.offset), l.slope))
}

// level is the value of l where it has no slope, and 0 elsewhere.
func (l affine) level(g *graph.Graph) node { return g.Where(g.Equal(l.slope, 0), l.offset, 0) }

// An exact is a core that is a kink or a norm, and a smooth rest.
type exact struct {
	kink *Kink
	norm *Norm
	rest node
}

// exact recognises the cores that go into g.
func (e *expander) exact(core node) (exact, bool) {
	g := e.g
	switch op, a, b, _ := g.Op(core); op {
	case graph.OpAbs:
		if l, ok := e.affine(a); ok {
			return e.absolute(l, g.Const(1)), true
		}
	case graph.OpMax, graph.OpMin:
		if !e.unknown[a] {
			a, b = b, a
		}
		if _, ok := e.affine(b); !ok && e.unknown[b] {
			break
		}
		// max(a, b) = b + max(a − b, 0) and min(a, b) = b − max(b − a, 0).
		sign := g.Const(1)
		if op == graph.OpMin {
			sign = g.Const(-1)
		}
		if l, ok := e.affine(g.Mul(sign, g.Sub(a, b))); ok {
			ramp := func(n node) node { return g.Mul(sign, g.Max(n, 0)) }
			k := &Kink{Slot: l.slot, At: l.root(g), Left: ramp(g.Neg(l.slope)), Right: ramp(l.slope)}
			return exact{kink: k, rest: g.Add(b, ramp(l.level(g)))}, true
		}
	case graph.OpPow:
		if b == g.Const(0.5) {
			return e.rootOfSquares(a)
		}
	}
	return exact{}, false
}

// absolute is weight·|l|.
func (e *expander) absolute(l affine, weight node) exact {
	g := e.g
	slope := g.Mul(weight, g.Abs(l.slope))
	return exact{kink: &Kink{Slot: l.slot, At: l.root(g), Left: slope, Right: slope}, rest: g.Mul(weight, g.Abs(l.level(g)))}
}

// rootOfSquares recognises the root of w·(s·v + c)², and of w·Σ (s·uᵢ + cᵢ)² over all
// components of u.
func (e *expander) rootOfSquares(sum node) (exact, bool) {
	g := e.g
	squares, err := e.expand(nil, e.whole(sum, nil))
	if err != nil || len(squares) != 1 && len(squares) != e.config.Components {
		return exact{}, false
	}
	norm := &Norm{At: make([]node, len(squares))}
	seen := map[int]bool{}
	var rest node
	for i, p := range squares {
		op, base, exponent, _ := g.Op(p.core)
		if op != graph.OpPow || exponent != g.Const(2) {
			return exact{}, false
		}
		l, ok := e.affine(base)
		if !ok {
			return exact{}, false
		}
		factor := e.times(p, g.Const(1))
		if len(squares) == 1 {
			return e.absolute(l, g.Sqrt(factor)), true
		}
		weight := g.Mul(g.Sqrt(factor), g.Abs(l.slope))
		if l.slot >= len(squares) || seen[l.slot] || i > 0 && weight != norm.Weight {
			return exact{}, false
		}
		seen[l.slot] = true
		norm.At[l.slot], norm.Weight = l.root(g), weight
		rest = g.Add(rest, g.Mul(factor, g.Square(l.level(g))))
	}
	return exact{norm: norm, rest: g.Sqrt(rest)}, true
}
