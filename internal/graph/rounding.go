package graph

// Rounding is a running bound on the rounding error of n, in units of the machine's
// epsilon, where each variable v is off by ofVar(v). Only selected branches count.
// The bound is NaN where a derivative is unknown.
func (g *Graph) Rounding(n Node, ofVar func(v int) Node) Node {
	const first = 1 << 10 // of the variables that stand for a function's arguments
	bound := map[Node]Node{}
	for _, m := range g.Below(n) {
		op, a, b, c := g.Op(m)
		switch op {
		case OpConst:
			bound[m] = g.Abs(m)
		case OpVar:
			bound[m] = ofVar(g.Vars(m)[0])
		case OpWhere:
			bound[m] = g.Where(a, bound[b], bound[c])
		case OpMax, OpMin:
			bound[m] = g.Where(g.Equal(m, a), bound[a], bound[b])
		default:
			args := []Node{a, b}[:op.arity()]
			local := g.Rewrite(m, func(part Node) (Node, bool) {
				for k, arg := range args {
					if _, constant := g.Constant(arg); part == arg && !constant {
						return g.Var(first + k), true
					}
				}
				return 0, false
			})
			bound[m] = g.Abs(m)
			for k, arg := range args {
				slope := g.Substitute(g.Diff(local, first+k), func(v int) (Node, bool) { return args[v-first], true })
				bound[m] = g.Add(bound[m], g.Mul(g.Abs(slope), bound[arg]))
			}
		}
	}
	return bound[n]
}
