package discrete

import (
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// A sample is a function of position at some vertices.
type sample struct {
	vertices []int32 // nil stands for all
	values   []float64
}

func (s sample) vertex(k int) int {
	if s.vertices == nil {
		return k
	}
	return int(s.vertices[k])
}

// sampleOn evaluates d at the vertices of c. The only value that may be infinite is allowed.
func sampleOn(g *graph.Graph, c *assemble.Cells, d Datum, what string, allowed float64) (sample, error) {
	s := sample{vertices: c.Vertices()}
	if s.vertices == nil {
		s.values = vec.New(len(c.Mesh.Vertices()))
	} else {
		s.values = make([]float64, len(s.vertices))
	}
	assemble.AtVertices(g, d.Node, c.Mesh, s.vertices, nil, s.values, 1)
	if vec.MaxAbs(s.values) <= math.MaxFloat64 {
		return s, nil
	}
	if k := slices.IndexFunc(s.values, func(v float64) bool { return v-v != 0 && v != allowed }); k >= 0 {
		return s, d.Errorf("%s is %v at %s", what, s.values[k], place(c.Mesh, s.vertex(k)))
	}
	return s, nil
}

func place(m *mesh.Mesh, vertex int) string {
	return point(m.Vertices()[vertex][0], m.Vertices()[vertex][1])
}

func point(x, y float64) string { return fmt.Sprintf("(x, y) = (%.10g, %.10g)", x, y) }

// AddKinks adds to t the kinks and norms of a density, by the vertex rule on c.
// The first slot is that of t's component 0.
func AddKinks(t *separable.Term, g *graph.Graph, c *assemble.Cells, density formula.Source, parts formula.Parts, first int) error {
	if parts.Kinks == nil && parts.Norms == nil {
		return nil
	}
	b := kinkBuilder{t, g, c, density, vec.New(len(c.Mesh.Vertices()))}
	assemble.Lump(g, c, nil, b.share, g.Const(1))
	for _, k := range parts.Kinks {
		if err := b.addKink(k, k.Slot-first); err != nil {
			return err
		}
	}
	for _, n := range parts.Norms {
		if err := b.addNorm(n); err != nil {
			return err
		}
	}
	return nil
}

type kinkBuilder struct {
	*separable.Term
	graph   *graph.Graph
	cells   *assemble.Cells
	density formula.Source
	share   []float64 // of each vertex in the cells
}

// spread stores a formula, times the shares if it is a weight, in one of m
// components of v. It allocates v unless the formula is 0.
func (b kinkBuilder) spread(v []float64, m, component int, n graph.Node, text string, weight bool) ([]float64, error) {
	if b.graph.IsZero(n) {
		return v, nil
	}
	s, err := sampleOn(b.graph, b.cells, Datum{b.density, n}, "a coefficient of "+text, 0)
	if err != nil {
		return nil, err
	}
	if v == nil {
		v = vec.New(len(b.share) * m)
	}
	if weight {
		err = b.checkSigns(s, n, text)
	}
	for k, value := range s.values {
		if weight {
			value = max(value, 0) * b.share[s.vertex(k)]
		}
		v[s.vertex(k)*m+component] += value
	}
	return v, err
}

// checkSigns refuses a negative weight, unless it misses 0 by rounding as sin(pi*x) may.
func (b kinkBuilder) checkSigns(s sample, weight graph.Node, text string) error {
	var negative []int32
	for k, value := range s.values {
		if value < 0 {
			negative = append(negative, int32(s.vertex(k)))
		}
	}
	if negative == nil {
		return nil
	}
	values, slack := roundingAt(b.graph, weight, b.cells.Mesh, negative)
	for k, value := range values {
		if value < -slack[k] {
			return b.density.Errorf("%s has the negative weight %g at %s, so its kink is concave and cannot be treated exactly; "+
				"a smooth stand-in for abs(a) is sqrt(a^2 + 1e-6)", text, value, place(b.cells.Mesh, int(negative[k])))
		}
	}
	return nil
}

func (b kinkBuilder) addKink(k formula.Kink, component int) (err error) {
	var kink separable.Kink
	if kink.At, err = b.spread(nil, b.Block, component, k.At, k.Text, false); err != nil {
		return err
	}
	// Kinks at 0 share one entry, which keeps the smoother fast.
	at := slices.IndexFunc(b.Kinks, func(other separable.Kink) bool { return kink.At == nil && other.At == nil })
	if at >= 0 {
		kink = b.Kinks[at]
	}
	if kink.Left, err = b.spread(kink.Left, b.Block, component, k.Left, k.Text, true); err != nil {
		return err
	}
	if kink.Right, err = b.spread(kink.Right, b.Block, component, k.Right, k.Text, true); err != nil {
		return err
	}
	switch {
	case at >= 0:
		b.Kinks[at] = kink
	case kink.Left != nil || kink.Right != nil:
		b.Kinks = append(b.Kinks, kink)
	}
	return nil
}

func (b kinkBuilder) addNorm(n formula.Norm) (err error) {
	var norm separable.Norm
	for c, at := range n.At {
		if norm.At, err = b.spread(norm.At, b.Block, c, at, n.Text, false); err != nil {
			return err
		}
	}
	if norm.Weight, err = b.spread(nil, 1, 0, n.Weight, n.Text, true); norm.Weight != nil {
		b.Norms = append(b.Norms, norm)
	}
	return err
}
