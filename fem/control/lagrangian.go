package control

import (
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// The Lagrangian is L(u, q, p) = J(u, q) − E_u(u, q)p. It is a sum of shares, each
// on its own cells. As summands with q get the vertex rule, L_qq is diagonal.

// A derivation names a share of L: a density of the energy, or the summands of the
// cost with or without q.
type derivation struct {
	energy      *discrete.Conditions
	cost        *costFormulas
	withControl bool
	shape       assemble.Shape
}

// derivatives are those of one share. Integrands that are 0 are nil.
type derivatives struct {
	source formula.Source
	terms  []assemble.Term // of L

	integrand *assemble.Integrand // in u: the share of J, or what has curvature of −E_u p
	lq, lqq   assemble.Lumper
	equ, lqu  mixed
}

// mixed is a second derivative by q and u. Its part in the value of u acts at each
// vertex; that in ∇u is a form in the directions v and d.
type mixed struct {
	local              assemble.Lumper
	toState, toControl *assemble.Integrand
}

// A share is derivatives on their cells.
type share struct {
	*derivatives
	cells *assemble.Cells
}

func (f *formulas) derive(of derivation) *derivatives {
	if d := f.derived[of]; d != nil {
		return d
	}
	g, q := f.energy.Graph, formula.Value(f.q.Slot)
	d := &derivatives{source: f.cost}
	var inState []assemble.Term
	var eq, lq graph.Node
	if of.energy == nil {
		d.terms = slices.DeleteFunc(f.energy.Terms(of.cost.Smooth), func(t assemble.Term) bool { return t.VertexRule != of.withControl })
		inState = d.terms
	} else {
		d.source = of.energy.Density
		for _, t := range f.energy.Terms(of.energy.Smooth) {
			eq = g.Add(eq, g.Diff(t.Node, q))
			t.Of, t.Node = t.Node, g.Neg(f.along(t.Node, f.p, 0))
			d.terms = append(d.terms, t)
			if degree, _ := f.energy.Degrees(t.Node); degree > 1 {
				inState = append(inState, t)
			}
		}
	}
	for _, t := range d.terms {
		lq = g.Add(lq, g.Diff(t.Node, q))
	}
	if len(inState) > 0 || of.energy == nil {
		d.integrand = assemble.NewIntegrand(g, of.shape, f.u, inState...)
	}
	d.lq, d.lqq = assemble.NewLumper(g, of.shape, lq), assemble.NewLumper(g, of.shape, g.Diff(lq, q))
	d.equ, d.lqu = f.mix(eq, of.shape), f.mix(lq, of.shape)
	f.derived[of] = d
	return d
}

// along is the derivative of n by u in the direction of a field. With from = 1 it
// is that through ∇u alone.
func (f *formulas) along(n graph.Node, direction assemble.Unknown, from int) (sum graph.Node) {
	g := f.energy.Graph
	for c := range f.u.Components {
		for k := from; k < 3; k++ { // the value, ∂/∂x and ∂/∂y
			sum = g.Add(sum, g.Mul(g.Diff(n, formula.Value(c)+k), g.Var(formula.Value(direction.Slot+c)+k)))
		}
	}
	return sum
}

// mix differentiates by u what is a derivative by q.
func (f *formulas) mix(n graph.Node, shape assemble.Shape) mixed {
	g := f.energy.Graph
	local := make([]graph.Node, f.u.Components)
	for c := range local {
		local[c] = g.Diff(n, formula.Value(c))
	}
	m := mixed{local: assemble.NewLumper(g, shape, local...)}
	if flux := f.along(n, f.v, 1); !g.IsZero(flux) {
		form := assemble.Term{Node: g.Mul(g.Var(formula.Value(f.d.Slot)), flux), VertexRule: true}
		m.toState, m.toControl = assemble.NewIntegrand(g, shape, f.v, form), assemble.NewIntegrand(g, shape, f.d, form)
	}
	return m
}

// functional adds up one integrand of each share. It is nil if all are.
func functional(shares []share, of func(share) *assemble.Integrand) *assemble.Functional {
	var pieces []assemble.Piece
	for _, s := range shares {
		if in := of(s); in != nil {
			pieces = append(pieces, assemble.Piece{Integrand: in, Cells: s.cells})
		}
	}
	if pieces == nil {
		return nil
	}
	return assemble.NewFunctional(pieces...)
}
