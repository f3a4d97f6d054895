package formula

import (
	"fmt"
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
)

// A Summand is a part of a density with a continuous derivative.
type Summand struct {
	Node graph.Node
	Text string
}

// A Kink is Left·max(At − v, 0) + Right·max(v − At, 0) for v = Value(Slot). Its nodes
// depend on position only.
type Kink struct {
	Slot            int
	At, Left, Right graph.Node
	Text            string
}

// A Norm is Weight·‖u − At‖ for u with two or more components. Its nodes depend on
// position only.
type Norm struct {
	At     []graph.Node
	Weight graph.Node
	Text   string
}

// Parts add up to a density.
type Parts struct {
	Smooth []Summand
	Kinks  []Kink
	Norms  []Norm
}

// Split divides a density into smooth summands and pointwise kinks in u or q. It
// refuses any other kink or jump, and constant negative weights. The caller must
// check the sign of weights that vary.
func (s *Scope) Split(src Source, a Allow) (Parts, error) {
	root, err := s.Scalar(src, a)
	if err != nil {
		return Parts{}, err
	}
	parts, err := s.newExpander(root).split(root)
	if err != nil {
		return Parts{}, src.Errorf("%w", err)
	}
	return parts, nil
}

// A classified piece is exact, or has a flaw, or else is smooth.
type classified struct {
	piece
	exact *exact
	flaw  *flaw
}

func (e *expander) split(root node) (Parts, error) {
	pieces, err := e.expand(nil, e.whole(root, e.origins[root]))
	if err != nil {
		return Parts{}, err
	}
	inspector := newInspector(e)
	list := make([]classified, len(pieces))
	for i, p := range pieces {
		list[i].piece = p
		if x, ok := e.exact(p.core); ok {
			list[i].exact = &x
		} else {
			list[i].flaw = inspector.inspect(p.core)
		}
	}
	for i := range list {
		if list[i].flaw != nil && !inspector.cancel(list, i) {
			return Parts{}, e.refusal(list[i].origin, list[i].flaw)
		}
	}
	var parts Parts
	for _, p := range list {
		e.add(&parts, p)
	}
	return parts, e.checkWeights(parts)
}

// cancel looks for summands whose kinks cancel that of list[i], as in
// |u| − log(1 + |u|), and makes them one summand, which gets one quadrature rule.
func (in *inspector) cancel(list []classified, i int) bool {
	g := in.g
	_, shared := g.Factor(list[i].weight)
	var flawed, exacts []int
	for j, p := range list {
		if _, weight := g.Factor(p.weight); weight != shared || p.mask != list[i].mask {
			continue
		}
		if p.flaw != nil {
			flawed = append(flawed, j)
		} else if p.exact != nil {
			exacts = append(exacts, j)
		}
	}
	groups := [][]int{flawed}
	for _, j := range exacts {
		groups = append(groups, slices.Concat([]int{j}, flawed))
	}
	for _, group := range append(groups, slices.Concat(exacts, flawed)) {
		joined := piece{weight: shared, mask: list[i].mask}
		for _, j := range group {
			c, _ := g.Factor(list[j].weight)
			joined.core = g.Add(joined.core, g.Mul(g.Const(c), list[j].core))
			joined.origin = sumOf(joined.origin, list[j].origin)
		}
		if len(group) > 1 && in.inspect(joined.core) == nil {
			for _, j := range group {
				list[j] = classified{}
			}
			list[i].piece = joined
			return true
		}
	}
	return false
}

func sumOf(a, b *term) *term {
	if a == nil {
		return b
	}
	return &term{kind: callTerm, name: "+", args: []*term{a, b}}
}

// add puts p into parts. Kinks at the same place are merged.
func (e *expander) add(parts *Parts, p classified) {
	g := e.g
	if g.IsZero(p.core) {
		return
	}
	text, smooth := p.origin.String(), p.core
	if p.exact != nil {
		smooth = p.exact.rest
	}
	if n := e.walled(p.piece, smooth); !g.IsZero(n) {
		parts.Smooth = append(parts.Smooth, Summand{n, text})
	}
	if p.exact == nil {
		return
	}
	join := func(old string) string {
		if old == "" || old == text {
			return text
		}
		return shorten(old + " + " + text)
	}
	if k := p.exact.kink; k != nil {
		at := g.Where(p.mask, k.At, 0)
		i := slices.IndexFunc(parts.Kinks, func(other Kink) bool { return other.Slot == k.Slot && other.At == at })
		if i < 0 {
			i, parts.Kinks = len(parts.Kinks), append(parts.Kinks, Kink{Slot: k.Slot, At: at})
		}
		sum := &parts.Kinks[i]
		sum.Left, sum.Right = g.Add(sum.Left, e.times(p.piece, k.Left)), g.Add(sum.Right, e.times(p.piece, k.Right))
		sum.Text = join(sum.Text)
		return
	}
	at := Tensor{Nodes: p.exact.norm.At}.each(func(n node) node { return g.Where(p.mask, n, 0) }).Nodes
	i := slices.IndexFunc(parts.Norms, func(other Norm) bool { return slices.Equal(other.At, at) })
	if i < 0 {
		i, parts.Norms = len(parts.Norms), append(parts.Norms, Norm{At: at})
	}
	sum := &parts.Norms[i]
	sum.Weight, sum.Text = g.Add(sum.Weight, e.times(p.piece, p.exact.norm.Weight)), join(sum.Text)
}

func (e *expander) checkWeights(parts Parts) error {
	check := func(text string, weights ...node) error {
		for _, w := range weights {
			if c, _ := e.g.Constant(w); c < 0 {
				return fmt.Errorf("the kink %q has the negative weight %g, so it is concave and cannot be treated exactly; "+
					"smooth it, with sqrt(a^2 + eps^2) in place of abs(a) or norm(a), and (a + sqrt(a^2 + eps^2))/2 in place of max(a, 0), for a small eps", text, c)
			}
		}
		return nil
	}
	for _, k := range parts.Kinks {
		if err := check(k.Text, k.Left, k.Right); err != nil {
			return err
		}
	}
	for _, n := range parts.Norms {
		if err := check(n.Text, n.Weight); err != nil {
			return err
		}
	}
	return nil
}
