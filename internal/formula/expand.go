package formula

import (
	"fmt"

	"github.com/femsolve/femsolve/internal/graph"
)

// A piece is the summand where(mask, weight·core, 0), in which mask and weight
// depend on position only.
type piece struct {
	core, weight, mask node
	origin             *term
}

// An expander distributes factors and conditions of position over sums.
type expander struct {
	*Scope
	unknown map[node]bool // the nodes that depend on u or q
	visits  int
}

func (s *Scope) newExpander(root node) *expander {
	e := &expander{Scope: s, unknown: map[node]bool{}}
	e.mark(root)
	return e
}

// mark records which of the roots and their parts depend on u or q.
func (e *expander) mark(roots ...node) {
	x, y := e.g.Var(X), e.g.Var(Y)
	for _, n := range e.g.Below(roots...) {
		op, a, b, c := e.g.Op(n)
		e.unknown[n] = op == graph.OpVar && n != x && n != y || e.unknown[a] || e.unknown[b] || e.unknown[c]
	}
}

// whole is n as one piece.
func (e *expander) whole(n node, origin *term) piece {
	return piece{core: n, weight: e.g.Const(1), mask: e.g.Const(1), origin: origin}
}

// times is n with the weight and the mask of p.
func (e *expander) times(p piece, n node) node { return e.g.Where(p.mask, e.g.Mul(p.weight, n), 0) }

// expand appends the summands of p. Products of two unknowns and powers stay as
// they are: expanding (u − a)² would cancel digits.
func (e *expander) expand(list []piece, p piece) ([]piece, error) {
	g := e.g
	if e.visits++; len(list) >= MaxSummands || e.visits > MaxOperations {
		return nil, fmt.Errorf("the formula has more than %d summands once its factors are distributed, which is the limit", MaxSummands)
	}
	op, a, b, c := g.Op(p.core)
	if op == graph.OpMul && e.unknown[a] {
		a, b = b, a
	}
	_, constant := g.Constant(a)
	first, second := p, p
	switch {
	case g.IsZero(p.core):
		return list, nil
	case op == graph.OpMul && !e.unknown[a] && (e.unknown[b] || constant):
		p.core, p.weight = b, g.Mul(p.weight, a)
		return e.expand(list, p)
	case op == graph.OpDiv && !e.unknown[b] && e.unknown[a]:
		p.core, p.weight = a, g.Mul(p.weight, g.Div(g.Const(1), b))
		return e.expand(list, p)
	case op == graph.OpAdd:
		first.core, second.core = a, b
	case op == graph.OpWhere && !e.unknown[a] && e.unknown[p.core]:
		first.core, first.mask = b, g.Where(p.mask, a, 0)
		second.core, second.mask = c, g.Where(p.mask, negation(g, a), 0)
	default:
		return append(list, p), nil
	}
	for _, part := range []piece{first, second} {
		if t := e.origins[part.core]; t != nil {
			part.origin = t
		}
		var err error
		if list, err = e.expand(list, part); err != nil {
			return nil, err
		}
	}
	return list, nil
}
