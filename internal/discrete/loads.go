package discrete

import (
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// Degrees gives the degree of n in u with its gradient, and in q. Where n is no
// polynomial, or of a higher degree, that is 3.
func (e *Energy) Degrees(n graph.Node) (inU, inQ int) {
	in := func(from, to int) int {
		degree, polynomial := e.Graph.Degree(n, func(v int) int {
			if formula.Value(from) <= v && v < formula.Value(to) {
				return 1
			}
			return 0
		})
		if !polynomial {
			return 3
		}
		return min(degree, 3)
	}
	return in(0, e.Components), in(e.Components, e.Components+1)
}

// separateLoads writes (q + f)·u as q·u + f·u, so that f gets the same rule however
// the brackets stand. Coefficients stay whole: under two rules, (1 − q)·u² could be
// negative where q = 1.
func (e *Energy) separateLoads(summands []formula.Summand) (list []formula.Summand) {
	g, q := e.Graph, formula.Value(e.Components)
	for _, s := range summands {
		if inU, inQ := e.Degrees(s.Node); inU == 1 && inQ == 1 {
			if load := g.Substitute(s.Node, func(v int) (graph.Node, bool) { return 0, v == q }); !g.IsZero(load) {
				list = append(list, formula.Summand{Node: load, Text: s.Text})
				s.Node = g.Mul(g.Var(q), g.Diff(s.Node, q))
			}
		}
		list = append(list, s)
	}
	return list
}
