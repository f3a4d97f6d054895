// Package assemble integrates formulas of P1 fields over the triangles and edges
// of a mesh, with their gradients and Hessians.
//
// A whole element, from its corners' coordinates and values to its matrix, is
// written as one expression graph. What quadrature points have in common is then
// shared, what is zero costs nothing, and one program runs on batches of cells.
package assemble

import (
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// An Unknown is the field that derivatives refer to: Components slots from Slot.
type Unknown struct{ Slot, Components int }

// slotOf tells which slot a variable of package formula belongs to, or −1 for
// the position, and whether it is a derivative.
func slotOf(v int) (slot int, derivative bool) {
	if v < formula.Value(0) {
		return -1, false
	}
	slot = (v - formula.Value(0)) / 3
	return slot, v != formula.Value(slot)
}

func (u Unknown) has(slot int) bool { return u.Slot <= slot && slot < u.Slot+u.Components }

// cornerVar is the variable of an element's program that holds, at corner k, the
// coordinate x (slot −2), the coordinate y (slot −1) or a slot's value.
func cornerVar(slot, k int) int { return 3*(slot+2) + k }

// An element is a P1 triangle as expressions in its corner variables.
type element struct {
	*graph.Graph
	shape   Shape
	zeroed  Unknown          // these slots are taken as 0
	basis   [3][2]graph.Node // ∇λ
	measure graph.Node
}

func newElement(g *graph.Graph, shape Shape, zeroed Unknown) *element {
	e := &element{Graph: g, shape: shape, zeroed: zeroed}
	x1, y1, x2, y2 := e.rise(-2, 1), e.rise(-1, 1), e.rise(-2, 2), e.rise(-1, 2)
	det := g.Sub(g.Mul(x1, y2), g.Mul(y1, x2))
	plus := g.Div(g.Const(1), det)
	minus := g.Neg(plus)
	e.basis[1] = [2]graph.Node{g.Mul(y2, plus), g.Mul(x2, minus)}
	e.basis[2] = [2]graph.Node{g.Mul(y1, minus), g.Mul(x1, plus)}
	for a := range 2 {
		e.basis[0][a] = e.balance(e.basis[1][a], e.basis[2][a])
	}
	if e.measure = e.scale(0.5, det); shape == Edge {
		e.measure = g.Sqrt(e.dot([2]graph.Node{x1, y1}, [2]graph.Node{x1, y1}))
	}
	return e
}

func (e *element) corner(slot, k int) graph.Node {
	if e.zeroed.has(slot) {
		return e.Const(0)
	}
	return e.Var(cornerVar(slot, k))
}

// rise is the change from corner 0 to corner k. Working with it keeps a large
// offset, of the domain or of the field, out of the gradients.
func (e *element) rise(slot, k int) graph.Node { return e.Sub(e.corner(slot, k), e.corner(slot, 0)) }

func (e *element) scale(c float64, n graph.Node) graph.Node { return e.Mul(e.Const(c), n) }

func (e *element) dot(a, b [2]graph.Node) graph.Node {
	return e.Add(e.Mul(a[0], b[0]), e.Mul(a[1], b[1]))
}

// balance is the third of three terms that add up to 0, as the ∇λ do.
func (e *element) balance(a, b graph.Node) graph.Node { return e.Neg(e.Add(a, b)) }

// at is the formula n at a point of the element.
func (e *element) at(n graph.Node, p point) graph.Node {
	return e.Substitute(n, func(v int) (graph.Node, bool) {
		slot, derivative := slotOf(v)
		if derivative {
			a := v - formula.DX(slot)
			return e.dot([2]graph.Node{e.rise(slot, 1), e.rise(slot, 2)}, [2]graph.Node{e.basis[1][a], e.basis[2][a]}), true
		}
		if slot < 0 {
			slot = v - 2
		}
		for k, share := range p.at {
			if share == 1 {
				return e.corner(slot, k), true
			}
		}
		return e.Add(e.corner(slot, 0), e.Add(e.scale(p.at[1], e.rise(slot, 1)), e.scale(p.at[2], e.rise(slot, 2)))), true
	})
}

// A ruled is a formula with the rule that integrates it.
type ruled struct {
	node graph.Node
	rule rule
}

// mean is the mean over the element of Σ terms times the listed basis functions λ.
func (e *element) mean(terms []ruled, corners ...int) graph.Node {
	total := e.Const(0)
	for _, t := range terms {
		// Points that give the same value share one product.
		var values []graph.Node
		weights := map[graph.Node]float64{}
		for _, p := range t.rule.points(e.shape) {
			value, w := e.at(t.node, p), p.weight
			for _, k := range corners {
				w *= p.at[k]
			}
			if _, seen := weights[value]; !seen {
				values = append(values, value)
			}
			weights[value] += w
		}
		for _, value := range values {
			total = e.Add(total, e.scale(weights[value], value))
		}
	}
	return total
}

// diff differentiates the terms, and drops those that vanish.
func (e *element) diff(terms []ruled, v int) (derivatives []ruled) {
	for _, t := range terms {
		if d := e.Diff(t.node, v); !e.IsZero(d) {
			derivatives = append(derivatives, ruled{d, t.rule})
		}
	}
	return derivatives
}

// flux is the integral of ∂terms/∂∇slot times the listed basis functions.
func (e *element) flux(terms []ruled, slot int, corners ...int) (f [2]graph.Node) {
	for a := range f {
		f[a] = e.Mul(e.measure, e.mean(e.diff(terms, formula.DX(slot)+a), corners...))
	}
	return f
}

// vector is the element's gradient: entry k*m + c belongs to corner k and component c.
func (e *element) vector(terms []ruled, u Unknown) []graph.Node {
	m := u.Components
	out := make([]graph.Node, 3*m)
	for c := range m {
		flux, source := e.flux(terms, u.Slot+c), e.diff(terms, formula.Value(u.Slot+c))
		along := [3]graph.Node{1: e.dot(flux, e.basis[1]), 2: e.dot(flux, e.basis[2])}
		along[0] = e.balance(along[1], along[2])
		for k := range 3 {
			out[k*m+c] = e.Add(along[k], e.Mul(e.measure, e.mean(source, k)))
		}
	}
	return out
}

// matrix is the element's Hessian by rows, which are ordered as in vector.
func (e *element) matrix(terms []ruled, u Unknown) []graph.Node {
	m := u.Components
	out := make([]graph.Node, 9*m*m)
	for r := range m {
		for c := r; c < m; c++ {
			block := e.block(terms, u.Slot+r, u.Slot+c)
			for k := range 3 {
				for l := range 3 {
					if i, j := k*m+r, l*m+c; r < c || k >= l {
						out[i*3*m+j], out[j*3*m+i] = block[k][l], block[k][l]
					}
				}
			}
		}
	}
	return out
}

// block is the second derivative by slot r at corner k and slot c at corner l.
func (e *element) block(terms []ruled, r, c int) (b [3][3]graph.Node) {
	fluxX, fluxY := e.flux(e.diff(terms, formula.DX(r)), c), e.flux(e.diff(terms, formula.DY(r)), c)
	if r == c {
		fluxY[0] = fluxX[1]
	}
	for l := 1; l < 3; l++ {
		flux := [2]graph.Node{e.dot(fluxX, e.basis[l]), e.dot(fluxY, e.basis[l])}
		b[1][l], b[2][l] = e.dot(e.basis[1], flux), e.dot(e.basis[2], flux)
		if r == c && l == 2 {
			b[1][2] = b[2][1]
		}
		b[0][l] = e.balance(b[1][l], b[2][l])
	}
	for k := range 3 {
		b[k][0] = e.balance(b[k][1], b[k][2])
	}
	sourceR, sourceC := e.diff(terms, formula.Value(r)), e.diff(terms, formula.Value(c))
	mass := e.diff(sourceR, formula.Value(c))
	for k := range 3 {
		for l := range 3 {
			mixed := e.Add(e.dot(e.flux(sourceR, c, k), e.basis[l]), e.dot(e.flux(sourceC, r, l), e.basis[k]))
			b[k][l] = e.Add(e.Add(b[k][l], mixed), e.Mul(e.measure, e.mean(mass, min(k, l), max(k, l))))
		}
	}
	return b
}
