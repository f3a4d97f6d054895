package formula

import (
	"math"

	"github.com/femsolve/femsolve/internal/graph"
)

// A seam is the set level = 0, off which the operation at is smooth.
type seam struct {
	at, level node
	certain   bool // the operation has branches, which must be seen to meet
	pole      bool // the operation is infinite on the seam
}

// seamOf returns the seam of an operation on unknowns. A level of 0 means none.
func (in *inspector) seamOf(n node) (seam, *flaw) {
	g := in.g
	op, a, b, _ := g.Op(n)
	s := seam{at: n}
	switch op {
	case graph.OpEqual, graph.OpFloor, graph.OpCeil, graph.OpRound, graph.OpTrunc, graph.OpMod:
		return s, &flaw{jumping, n}
	case graph.OpGamma, graph.OpCall:
		return s, &flaw{underivable, n}
	case graph.OpAbs:
		s.level, s.certain = a, true
	case graph.OpMax, graph.OpMin, graph.OpLess, graph.OpLessEqual:
		s.level, s.certain = g.Sub(a, b), true
	case graph.OpPow, graph.OpPowZero:
		if e, constant := g.Constant(b); !constant || e < 0 || e != math.Trunc(e) {
			s.level, s.pole = a, e <= 0
		}
	case graph.OpCbrt, graph.OpAtan2:
		s.level = a
	case graph.OpAsin, graph.OpAcos, graph.OpAcosh:
		s.level = g.Sub(g.Const(1), g.Square(a))
	case graph.OpAtanh, graph.OpErfinv:
		s.level, s.pole = g.Sub(g.Const(1), g.Square(a)), true
	case graph.OpLog, graph.OpLog2, graph.OpLog10:
		s.level, s.pole = a, true
	case graph.OpLog1p:
		s.level, s.pole = g.Add(g.Const(1), a), true
	case graph.OpDiv, graph.OpYn:
		s.level, s.pole = b, true
	case graph.OpTan:
		s.level, s.pole = g.Apply(graph.OpCos, a), true
	}
	if g.Positive(s.level) || len(unknownsOf(g, s.level)) == 0 {
		s.level = 0
	}
	return s, nil
}
