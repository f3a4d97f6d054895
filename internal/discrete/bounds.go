package discrete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// Bounds collects the lower and upper bounds of a term, of which the tightest holds.
type Bounds struct {
	*separable.Term
	Graph *graph.Graph

	lowers, uppers []bound
}

// A bound is remembered so that an error can name it.
type bound struct {
	Datum
	cells     *assemble.Cells
	component int
}

// Add puts the data, one for each component, on the vertices of c.
func (b *Bounds) Add(c *assemble.Cells, lower, upper []Datum) (err error) {
	for k := range b.Block {
		if b.Lower, err = b.tighten(b.Lower, &b.lowers, bound{lower[k], c, k}, -1); err != nil {
			return err
		}
		if b.Upper, err = b.tighten(b.Upper, &b.uppers, bound{upper[k], c, k}, 1); err != nil {
			return err
		}
	}
	return nil
}

func (b *Bounds) tighten(values []float64, list *[]bound, by bound, sign int) ([]float64, error) {
	none := math.Inf(sign)
	if by.IsZero() {
		return values, nil
	} else if v, constant := b.Graph.Constant(by.Node); constant && v == none {
		return values, nil
	}
	s, err := sampleOn(b.Graph, by.cells, by.Datum, "the bound "+by.String(), none)
	*list = append(*list, by)
	if err != nil || values == nil && s.vertices == nil && b.Block == 1 {
		return s.values, err
	}
	if values == nil {
		values = vec.New(len(by.cells.Mesh.Vertices()) * b.Block)
		for i := range values {
			values[i] = none
		}
	}
	for k, v := range s.values {
		if i := s.vertex(k)*b.Block + by.component; float64(sign)*(v-values[i]) < 0 {
			values[i] = v
		}
	}
	return values, nil
}

// A side is one of two values that cross at some unknowns.
type side struct {
	name   string
	from   []bound
	values []float64 // at the crossings

	sources []formula.Source
	slack   []float64
}

// trace finds the formulas that gave the values, and their rounding.
func (b *Bounds) trace(s *side, unknowns []int) {
	s.sources, s.slack = make([]formula.Source, len(unknowns)), make([]float64, len(unknowns))
	vertices := make([]int32, len(unknowns))
	for k, i := range unknowns {
		vertices[k] = int32(i / b.Block)
	}
	for _, by := range s.from {
		on := by.cells.Vertices()
		values, slack := roundingAt(b.Graph, by.Node, by.cells.Mesh, vertices)
		for k, i := range unknowns {
			if _, found := slices.BinarySearch(on, vertices[k]); (found || on == nil) && by.component == i%b.Block && values[k] == s.values[k] {
				s.sources[k], s.slack[k] = by.Source, slack[k]
			}
		}
	}
}

// refuse reports the first of the unknowns at which two values differ by more than rounding.
func (b *Bounds) refuse(unknowns []int, first side, relation string, second side) error {
	if unknowns == nil {
		return nil
	}
	b.trace(&first, unknowns)
	b.trace(&second, unknowns)
	for k, i := range unknowns {
		if math.Abs(first.values[k]-second.values[k]) <= first.slack[k]+second.slack[k] {
			continue
		}
		where := place(first.from[0].cells.Mesh, i/b.Block)
		if b.Block > 1 {
			where += fmt.Sprintf(" in component %d", i%b.Block)
		}
		return first.sources[k].Errorf("at %s the %s %v is %s the %s %v%s", where, first.name, first.values[k], relation, second.name, second.values[k], cite(second.sources[k]))
	}
	return nil
}

func pick(values []float64, unknowns []int) (picked []float64) {
	for _, i := range unknowns {
		picked = append(picked, values[i])
	}
	return picked
}

func (b *Bounds) lower(unknowns []int) side {
	return side{name: "lower bound", from: b.lowers, values: pick(b.Lower, unknowns)}
}

func (b *Bounds) upper(unknowns []int) side {
	return side{name: "upper bound", from: b.uppers, values: pick(b.Upper, unknowns)}
}

// Check refuses bounds that cross by more than rounding, and joins the others.
func (b *Bounds) Check() error {
	if b.Lower == nil || b.Upper == nil {
		return nil
	}
	crossing := par.Reduce(len(b.Lower), csr.Grain, func(lo, hi int) (list []int) {
		for i := lo; i < hi; i++ {
			if b.Lower[i] > b.Upper[i] {
				list = append(list, i)
			}
		}
		return list
	}, func(a, b []int) []int { return append(a, b...) })
	err := b.refuse(crossing, b.lower(crossing), "above", b.upper(crossing))
	for _, i := range crossing {
		b.Lower[i] = b.Upper[i]
	}
	return err
}

func cite(s formula.Source) string {
	if s.Label == "" {
		return ""
	}
	return " (" + s.Label + ")"
}

// dirichlet lists the fixed unknowns with their values.
type dirichlet struct {
	unknowns []int
	values   []float64
}

// fix sets the Dirichlet data of the zones, and holds them against the bounds.
func (p *Problem) fix(b *Bounds) error {
	m := p.Components
	var data []bound
	index := map[int]int{}
	for _, z := range p.Zones[len(p.Domain):] {
		for c, d := range z.Value {
			if d.IsZero() {
				continue
			}
			s, err := sampleOn(p.Graph, z.Cells, d, "the value "+d.String(), 0)
			if err != nil {
				return err
			}
			data = append(data, bound{d, z.Cells, c})
			for k, v := range s.values {
				i := s.vertex(k)*m + c
				if _, known := index[i]; !known {
					index[i] = len(p.fixed.unknowns)
					p.fixed.unknowns, p.fixed.values = append(p.fixed.unknowns, i), append(p.fixed.values, 0)
				}
				p.fixed.values[index[i]] = v
			}
		}
	}
	if data == nil {
		return nil
	}
	p.Term.Fixed = make([]bool, len(p.Mesh.Vertices())*m)
	var below, above []int
	low, high := side{name: "Dirichlet value", from: data}, side{name: "Dirichlet value", from: data}
	for k, i := range p.fixed.unknowns {
		p.Term.Fixed[i] = true
		if lower, upper := b.Range(i, 0); p.fixed.values[k] < lower {
			below, low.values = append(below, i), append(low.values, p.fixed.values[k])
		} else if p.fixed.values[k] > upper {
			above, high.values = append(above, i), append(high.values, p.fixed.values[k])
		}
	}
	return cmp.Or(b.refuse(below, low, "below", b.lower(below)), b.refuse(above, high, "above", b.upper(above)))
}
