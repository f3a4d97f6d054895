package assemble

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// A Term is one summand of an integrand, and gets a quadrature rule of its own.
type Term struct {
	Node       graph.Node
	VertexRule bool
	Text       string     // for messages
	Of         graph.Node // if set, Node is a derivative of this and gets its rule
}

// An Integrand is a sum of terms, apart from any mesh. It compiles each kernel
// when first needed, which adds to its graph.
type Integrand struct {
	graph   *graph.Graph
	shape   Shape
	unknown Unknown
	terms   []Term

	// Terms of degree 2 or less in the unknown are assembled once, at 0.
	quadratic, rest []ruled

	atZero, whole, value, gradient, hessian func() *kernel
	rowSums                                 func() []*kernel
	curvature                               func() *curvatureTest
}

// NewIntegrand prepares the terms for cells of one shape.
func NewIntegrand(g *graph.Graph, shape Shape, unknown Unknown, terms ...Term) *Integrand {
	in := &Integrand{graph: g, shape: shape, unknown: unknown, terms: terms}
	in.divide()
	build := func(f func(e *element) *kernel) func() *kernel {
		return sync.OnceValue(func() *kernel { return f(newElement(g, shape, Unknown{})) })
	}
	in.whole = build(func(e *element) *kernel {
		return compile(g, e.integral(slices.Concat(in.quadratic, in.rest)), nil, nil)
	})
	in.value = build(func(e *element) *kernel { return compile(g, e.integral(in.rest), nil, nil) })
	in.gradient = build(func(e *element) *kernel { return compile(g, nil, e.vector(e.grouped(in.rest), unknown), nil) })
	in.hessian = build(func(e *element) *kernel {
		terms := e.grouped(in.rest)
		return compile(g, nil, e.vector(terms, unknown), e.matrix(terms, unknown))
	})
	in.atZero = sync.OnceValue(func() *kernel {
		e := newElement(g, shape, unknown)
		terms := e.grouped(in.quadratic)
		return compile(g, e.integral(in.quadratic), e.vector(terms, unknown), e.matrix(terms, unknown))
	})
	in.rowSums = sync.OnceValue(func() (kernels []*kernel) {
		e := newElement(g, shape, unknown)
		for c := range unknown.Components {
			kernels = append(kernels, compile(g, nil, e.vector(e.diff(in.quadratic, formula.Value(unknown.Slot+c)), unknown), nil))
		}
		return kernels
	})
	in.curvature = sync.OnceValue(in.newCurvatureTest)
	return in
}

// ruleFor is the cheapest rule that is exact for t, or the general one.
func ruleFor(g *graph.Graph, t Term) rule {
	degree, polynomial := g.Degree(cmp.Or(t.Of, t.Node), func(v int) int {
		if _, derivative := slotOf(v); derivative {
			return 0
		}
		return 1
	})
	switch {
	case t.VertexRule:
		return vertexRule
	case !polynomial:
		return generalRule
	}
	return min(rule(max(degree, 1)), highestRule)
}

// divide sorts the terms into quadratic and rest.
func (in *Integrand) divide() {
	g := in.graph
	uses := func(n graph.Node, is func(slot int, derivative bool) bool) bool {
		return slices.ContainsFunc(g.Vars(n), func(v int) bool { return is(slotOf(v)) })
	}
	var plain []ruled // of degree 2, with constant coefficients
	fullMatrix := false
	for _, t := range in.terms {
		degree, polynomial := g.Degree(t.Node, func(v int) int {
			if slot, _ := slotOf(v); in.unknown.has(slot) {
				return 1
			}
			return 0
		})
		switch r := (ruled{t.Node, ruleFor(g, t)}); {
		case !polynomial || degree > 2 || uses(t.Node, func(slot int, _ bool) bool { return slot >= 0 && !in.unknown.has(slot) }):
			in.rest = append(in.rest, r)
			fullMatrix = fullMatrix || (!polynomial || degree > 1) && !t.VertexRule
		case degree == 2 && !uses(t.Node, func(slot int, _ bool) bool { return slot < 0 }):
			plain = append(plain, r)
		default:
			in.quadratic = append(in.quadratic, r)
		}
	}
	// Where every step assembles a matrix anyway, these cost less there than a stored one.
	if fullMatrix {
		in.rest = append(in.rest, plain...)
	} else {
		in.quadratic = append(in.quadratic, plain...)
	}
}

// grouped adds up the terms that have the same rule.
func (e *element) grouped(terms []ruled) (groups []ruled) {
	for _, t := range terms {
		if k := slices.IndexFunc(groups, func(other ruled) bool { return other.rule == t.rule }); k >= 0 {
			groups[k].node = e.Add(groups[k].node, t.node)
		} else {
			groups = append(groups, t)
		}
	}
	return groups
}

// integral gives the integral of Σ terms and the sum of the terms' magnitudes, or
// nothing if they are 0.
func (e *element) integral(terms []ruled) []graph.Node {
	total, magnitude := e.Const(0), e.Const(0)
	for _, t := range terms {
		mean := e.mean([]ruled{t})
		total, magnitude = e.Add(total, mean), e.Add(magnitude, e.Abs(mean))
	}
	if e.IsZero(magnitude) {
		return nil
	}
	return []graph.Node{e.Mul(e.measure, total), e.Mul(e.measure, magnitude)}
}

// A Sum is an integral with the size of what was added up, which bounds its rounding.
type Sum struct{ Value, Magnitude float64 }

func (s Sum) plus(t Sum) Sum { return Sum{s.Value + t.Value, s.Magnitude + t.Magnitude} }

// Integrals integrates each formula over the cells, all in one pass.
func Integrals(ctx context.Context, g *graph.Graph, c *Cells, fields []Field, nodes ...graph.Node) ([]float64, error) {
	e := newElement(g, c.Shape, Unknown{})
	outputs, sums := make([]graph.Node, len(nodes)), make([]float64, len(nodes))
	for k, n := range nodes {
		outputs[k] = g.Mul(e.measure, e.mean([]ruled{{n, ruleFor(g, Term{Node: n})}}))
	}
	return sums, compile(g, outputs, nil, nil).add(ctx, c, fields, sums, nil, nil)
}

// Resultant integrates a function of position by a rule of high degree.
func Resultant(ctx context.Context, g *graph.Graph, c *Cells, n graph.Node) (Sum, error) {
	e := newElement(g, c.Shape, Unknown{})
	var sums [2]float64
	err := compile(g, e.integral([]ruled{{n, 14}}), nil, nil).add(ctx, c, nil, sums[:], nil, nil)
	return Sum{sums[0], sums[1]}, err
}

// Lump adds, for each formula n and vertex v, the vertex rule's ∫ n λ_v to
// sums[v*len(nodes) + k]. For n = 1 that is the vertex's share of the cells.
func Lump(g *graph.Graph, c *Cells, fields []Field, sums []float64, nodes ...graph.Node) {
	_ = NewLumper(g, c.Shape, nodes...).Add(context.Background(), c, fields, sums)
}

// A Lumper is Lump, compiled once.
type Lumper struct{ kernel *kernel }

// NewLumper prepares the formulas for cells of one shape.
func NewLumper(g *graph.Graph, shape Shape, nodes ...graph.Node) Lumper {
	e := newElement(g, shape, Unknown{})
	var vector []graph.Node
	for k := range 3 {
		for _, n := range nodes {
			vector = append(vector, g.Mul(e.measure, e.mean([]ruled{{n, vertexRule}}, k)))
		}
	}
	return Lumper{compile(g, nil, vector, nil)}
}

// IsZero tells whether all the formulas are 0.
func (l Lumper) IsZero() bool { return l.kernel.vector < 0 }

// Add is Lump on c.
func (l Lumper) Add(ctx context.Context, c *Cells, fields []Field, sums []float64) error {
	return l.kernel.add(ctx, c, fields, nil, sums, nil)
}
