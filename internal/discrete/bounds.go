package discrete

import (
	"fmt"
	"math"
	"slices"
	"sync"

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

func (b *Bounds) tighten(values []float64, list *[]bound, by bound, side int) ([]float64, error) {
	none := math.Inf(side)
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
		if i := s.vertex(k)*b.Block + by.component; float64(side)*(v-values[i]) < 0 {
			values[i] = v
		}
	}
	return values, nil
}

// sourceOf finds the bound that gives unknown i this value.
func (b *Bounds) sourceOf(list []bound, i int, value float64) formula.Source {
	vertex := int32(i / b.Block)
	for _, by := range list {
		var v [1]float64
		assemble.AtVertices(b.Graph, by.Node, by.cells.Mesh, []int32{vertex}, nil, v[:], 1)
		if on := by.cells.Vertices(); by.component == i%b.Block && v[0] == value && (on == nil || slices.Contains(on, vertex)) {
			return by.Source
		}
	}
	return list[0].Source
}

func (b *Bounds) where(list []bound, i int) string {
	text := place(list[0].cells.Mesh, i/b.Block)
	if b.Block > 1 {
		text += fmt.Sprintf(" in component %d", i%b.Block)
	}
	return text
}

// Check refuses bounds that cross by more than rounding, and joins the others.
func (b *Bounds) Check() error {
	if b.Lower == nil || b.Upper == nil {
		return nil
	}
	level := sync.OnceValue(func() float64 { return roundingLevel(b.lowers[0].cells.Mesh, b.Lower, b.Upper) })
	crossing := par.Reduce(len(b.Lower), csr.Grain, func(lo, hi int) (list []int) {
		for i := lo; i < hi; i++ {
			if b.Lower[i] > b.Upper[i] {
				list = append(list, i)
			}
		}
		return list
	}, func(a, b []int) []int { return append(a, b...) })
	for _, i := range crossing {
		if lower, upper := b.Lower[i], b.Upper[i]; lower-upper > level() {
			return b.sourceOf(b.lowers, i, lower).Errorf("at %s the lower bound %v is above the upper bound %v%s",
				b.where(b.lowers, i), lower, upper, cite(b.sourceOf(b.uppers, i, upper)))
		}
		b.Lower[i] = b.Upper[i]
	}
	return nil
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
	var sources []formula.Source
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
			for k, v := range s.values {
				i := s.vertex(k)*m + c
				if _, known := index[i]; !known {
					index[i] = len(sources)
					p.fixed.unknowns, p.fixed.values, sources = append(p.fixed.unknowns, i), append(p.fixed.values, 0), append(sources, d.Source)
				}
				p.fixed.values[index[i]], sources[index[i]] = v, d.Source
			}
		}
	}
	if sources == nil {
		return nil
	}
	p.Term.Fixed = make([]bool, len(p.Mesh.Vertices())*m)
	belowLevel := sync.OnceValue(func() float64 { return roundingLevel(p.Mesh, b.Lower, p.fixed.values) })
	aboveLevel := sync.OnceValue(func() float64 { return roundingLevel(p.Mesh, b.Upper, p.fixed.values) })
	for k, i := range p.fixed.unknowns {
		p.Term.Fixed[i] = true
		lower, upper := b.Range(i, 0)
		switch v := p.fixed.values[k]; {
		case v < lower && lower-v > belowLevel():
			return sources[k].Errorf("at %s the Dirichlet value %v is below the lower bound %v%s", b.where(b.lowers, i), v, lower, cite(b.sourceOf(b.lowers, i, lower)))
		case v > upper && v-upper > aboveLevel():
			return sources[k].Errorf("at %s the Dirichlet value %v is above the upper bound %v%s", b.where(b.uppers, i), v, upper, cite(b.sourceOf(b.uppers, i, upper)))
		}
	}
	return nil
}
