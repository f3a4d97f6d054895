package assemble

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// A Flaw is a point at which a term, or its derivative, is not finite.
type Flaw struct {
	Piece int
	Term  Term
	X, Y  float64
	Value float64
}

// Flaw finds the first quadrature point at which a term (order 0) or one of its
// first derivatives (order 1) is not finite. It returns nil if there is none.
func (f *Functional) Flaw(ctx context.Context, order int, fields ...Field) (*Flaw, error) {
	for index, p := range f.pieces {
		g := p.graph
		for _, t := range p.terms {
			nodes := []graph.Node{t.Node}
			if order > 0 {
				nodes = nodes[:0]
				for _, v := range p.variables() {
					nodes = append(nodes, g.Diff(t.Node, v))
				}
			}
			if flaw, err := findFlaw(ctx, g, p.Cells, fields, ruleFor(g, t), nodes); flaw != nil || err != nil {
				if flaw != nil {
					flaw.Piece, flaw.Term = index, t
				}
				return flaw, err
			}
		}
	}
	return nil, nil
}

// FlawOf is Functional.Flaw for one formula.
func FlawOf(ctx context.Context, g *graph.Graph, c *Cells, fields []Field, t Term) (*Flaw, error) {
	return findFlaw(ctx, g, c, fields, ruleFor(g, t), []graph.Node{t.Node})
}

func findFlaw(ctx context.Context, g *graph.Graph, c *Cells, fields []Field, r rule, nodes []graph.Node) (flaw *Flaw, err error) {
	e := newElement(g, c.Shape, Unknown{})
	var outputs []graph.Node // x, y and a value, for each point and node
	for _, p := range r.points(c.Shape) {
		for _, n := range nodes {
			outputs = append(outputs, e.at(g.Var(formula.X), p), e.at(g.Var(formula.Y), p), e.at(n, p))
		}
	}
	var lock sync.Mutex
	earliest := math.MaxInt
	err = compile(g, outputs, nil, nil).each(ctx, c, fields, false, func(w *work, first int) {
		for k := 0; k < len(outputs); k += 3 {
			if i := slices.IndexFunc(w.Out(k + 2)[:len(w.triangles)], func(v float64) bool { return v-v != 0 }); i >= 0 {
				lock.Lock()
				if first+i < earliest {
					earliest, flaw = first+i, &Flaw{X: w.Out(k)[i], Y: w.Out(k + 1)[i], Value: w.Out(k + 2)[i]}
				}
				lock.Unlock()
			}
		}
	})
	return flaw, err
}

// variables lists the value and the derivatives of each component of the unknown.
func (in *Integrand) variables() (list []int) {
	for slot := in.unknown.Slot; in.unknown.has(slot); slot++ {
		list = append(list, formula.Value(slot), formula.DX(slot), formula.DY(slot))
	}
	return list
}

// Curvature is what the second derivatives of an integrand prove about its Hessian.
type Curvature int

const (
	Unproven     Curvature = iota
	Semidefinite           // at every point
	Elliptic               // and definite in the gradient
)

// A curvatureTest has what is known without a mesh, and a kernel whose outputs
// must not be negative. Its last output is positive where the integrand is elliptic.
type curvatureTest struct {
	most   Curvature
	kernel *kernel
}

func (in *Integrand) newCurvatureTest() *curvatureTest {
	g, vars := in.graph, in.variables()
	e := newElement(g, in.shape, Unknown{})
	var outputs []graph.Node
	elliptic := g.Const(0)
	for _, t := range e.grouped(slices.Concat(in.quadratic, in.rest)) {
		second := func(i, j int) graph.Node { return g.Diff(g.Diff(t.node, vars[i]), vars[j]) }
		if in.unknown.Components > 1 {
			if !constantSemidefinite(g, len(vars), second) {
				return &curvatureTest{}
			}
			continue
		}
		if !g.IsZero(second(0, 1)) || !g.IsZero(second(0, 2)) {
			return &curvatureTest{}
		}
		trace := g.Add(second(1, 1), second(2, 2))
		det := g.Sub(g.Mul(second(1, 1), second(2, 2)), g.Mul(second(1, 2), second(1, 2)))
		r, least := t.rule, g.Const(math.Inf(1))
		if r == 3 { // this rule has a negative weight; but here the mass is linear
			r = vertexRule
		}
		for _, p := range r.points(in.shape) {
			outputs = append(outputs, e.at(second(0, 0), p), e.at(trace, p), e.at(det, p))
			least = g.Min(least, e.at(det, p))
		}
		elliptic = g.Max(elliptic, least)
	}
	if in.unknown.Components > 1 {
		return &curvatureTest{most: Semidefinite}
	}
	outputs = slices.DeleteFunc(outputs, func(n graph.Node) bool {
		v, constant := g.Constant(n)
		return constant && v >= 0
	})
	if v, constant := g.Constant(elliptic); constant && len(outputs) == 0 {
		if v > 0 {
			return &curvatureTest{most: Elliptic}
		}
		return &curvatureTest{most: Semidefinite}
	}
	slices.Sort(outputs)
	return &curvatureTest{Elliptic, compile(g, append(slices.Compact(outputs), elliptic), nil, nil)}
}

func constantSemidefinite(g *graph.Graph, n int, entry func(i, j int) graph.Node) bool {
	a := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			v, constant := g.Constant(entry(i, j))
			if !constant || v-v != 0 {
				return false
			}
			a.SetSym(i, j, v)
		}
	}
	var eigen mat.EigenSym
	return eigen.Factorize(a, false) && eigen.Values(nil)[0] >= -1e-14*eigen.Values(nil)[n-1]
}

// Curvature is the least that any piece proves at these fields. Edges need not be elliptic.
func (f *Functional) Curvature(ctx context.Context, fields ...Field) (Curvature, error) {
	result := Elliptic
	for _, p := range f.pieces {
		test := p.curvature()
		var negative, flat atomic.Bool
		if k := test.kernel; k != nil {
			err := k.each(ctx, p.Cells, fields, false, func(w *work, _ int) {
				for s := range k.scalars {
					for _, v := range w.Out(s)[:len(w.triangles)] {
						if !(v >= 0) {
							negative.Store(true)
						} else if s == k.scalars-1 && v == 0 {
							flat.Store(true)
						}
					}
				}
			})
			if err != nil {
				return Unproven, err
			}
		}
		switch {
		case negative.Load() || test.most == Unproven:
			return Unproven, nil
		case (flat.Load() || test.most == Semidefinite) && p.Shape == Triangle:
			result = Semidefinite
		}
	}
	return result, nil
}
