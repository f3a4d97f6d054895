package discrete

import (
	"fmt"
	"math"
	"slices"
	"sync"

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
	level := sync.OnceValue(func() float64 { return roundingLevel(b.cells.Mesh, s.values) })
	for k, value := range s.values {
		if weight {
			// A weight such as sin(pi*x) may miss 0 by rounding.
			if value < 0 && value < -level() {
				return nil, b.density.Errorf("%s has the negative weight %g at %s, so its kink is concave and cannot be treated exactly; "+
					"a smooth stand-in for abs(a) is sqrt(a^2 + 1e-6)", text, value, place(b.cells.Mesh, s.vertex(k)))
			}
			value = max(value, 0) * b.share[s.vertex(k)]
		}
		v[s.vertex(k)*m+component] += value
	}
	return v, nil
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

// roundingLevel is how far formulas with these values may be off by rounding, that
// of the coordinates included. Values that stand in for infinity do not count.
func roundingLevel(m *mesh.Mesh, lists ...[]float64) float64 {
	largest, b := 0.0, m.Bounds()
	for _, values := range lists {
		for _, v := range values {
			if v = math.Abs(v); v > largest && v < 1e15 {
				largest = v
			}
		}
	}
	offset := max(math.Abs(b.X0), math.Abs(b.X1), math.Abs(b.Y0), math.Abs(b.Y1)) / max(b.X1-b.X0, b.Y1-b.Y0)
	return 64 * epsilon * largest * max(1, offset)
}

const epsilon = 0x1p-52
