// Package discrete turns an energy into a problem on a mesh: f as a functional,
// g as a separable term, and the subproblems solved by multigrid. It is the inside
// of package fem, which fem/control and fem/adapt build on too.
package discrete

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/mesh"
)

// maxComponents bounds the element matrices, which grow with its square.
const maxComponents = 16

// A Spec is a fem.Energy. With Control set, its densities may use q.
type Spec struct {
	formula.Config
	Density             formula.Source
	Lower, Upper, Start []formula.Source
	Regions             []Region
	Boundaries          []Boundary
}

// A Region is a fem.Region.
type Region struct {
	On         []string
	Parameters map[string]float64
	Label      string
}

// A Boundary is a fem.Boundary.
type Boundary struct {
	On                  []string
	Value, Lower, Upper []formula.Source
	Density             formula.Source
	Label               string
}

// SpecOf converts a fem.Energy. Package fem, which this one cannot import, sets it.
var SpecOf func(femEnergy any) Spec

// Holder is embedded in a fem.Problem, which thereby gives its inside to this
// module without exporting it.
type Holder struct{ p *Problem }

// Hold wraps p.
func Hold(p *Problem) Holder { return Holder{p} }

func (h Holder) problem() *Problem { return h.p }

// Of returns the inside of a fem.Problem.
func Of(p interface{ problem() *Problem }) *Problem { return p.problem() }

// An Energy is a compiled Spec, for any number of meshes. Neither it nor its
// problems are safe for concurrent use.
type Energy struct {
	Spec
	Graph *graph.Graph

	plain     *Class
	metrics   map[float64]*assemble.Integrand // by the weight of the mass
	transfers map[*mesh.Mesh]*mg.Transfer
}

// A Class has the formulas for one set of parameter values.
type Class struct {
	Scope      *formula.Scope
	Domain     Conditions
	Boundaries []Conditions // in the order of Spec.Boundaries

	parameters map[string]float64
	within     map[int]*Class // this class with one more region's parameters
}

// Conditions are what holds in the domain, or on the curves of one boundary entry.
type Conditions struct {
	Density formula.Source
	formula.Parts
	Integrand *assemble.Integrand // of Smooth

	// These have an entry for each component. In the domain, Value is the start.
	Value, Lower, Upper []Datum
}

// A Datum is a function of position. It is absent if its Source is.
type Datum struct {
	formula.Source
	Node graph.Node
}

// Samples gives points that are spread over m, for Spec.Samples.
func Samples(m *mesh.Mesh) (points [][2]float64) {
	for m.Coarser() != nil && len(m.Coarser().Triangles()) >= 128 {
		m = m.Coarser()
	}
	triangles, v := m.Triangles(), m.Vertices()
	for k := 0; k < len(triangles); k += 1 + len(triangles)/128&^1 {
		a, b, c := v[triangles[k][0]], v[triangles[k][1]], v[triangles[k][2]]
		points = append(points, [2]float64{0.2*a[0] + 0.3*b[0] + 0.5*c[0], 0.2*a[1] + 0.3*b[1] + 0.5*c[1]})
	}
	return points
}

// Compile checks and compiles the formulas of s.
func Compile(s Spec) (*Energy, error) {
	if s.Components < 0 || s.Components > maxComponents {
		return nil, fault.Inputf("u may have 1 to %d components, not %d", maxComponents, s.Components)
	}
	if s.Density.IsZero() {
		return nil, fault.Inputf("the energy has no density")
	}
	s.Components = max(s.Components, 1)
	for _, r := range s.Regions {
		for _, name := range slices.Sorted(maps.Keys(r.Parameters)) {
			if _, ok := s.Parameters[name]; !ok {
				return nil, labelled(r.Label, fmt.Errorf("no parameter %q%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(s.Parameters)))))
			}
		}
	}
	e := &Energy{Spec: s, Graph: graph.New(), metrics: map[float64]*assemble.Integrand{}, transfers: map[*mesh.Mesh]*mg.Transfer{}}
	var err error
	e.plain, err = e.newClass(s.Parameters)
	return e, err
}

func labelled(label string, err error) error {
	if label != "" {
		err = fmt.Errorf("%s: %w", label, err)
	}
	return fault.Input(err)
}

func (e *Energy) newClass(parameters map[string]float64) (c *Class, err error) {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if v := parameters[name]; math.IsNaN(v) {
			return nil, fault.Inputf("the parameter %s is NaN", name)
		}
	}
	config := e.Config
	config.Parameters = parameters
	c = &Class{parameters: parameters, within: map[int]*Class{}, Boundaries: make([]Conditions, len(e.Boundaries))}
	if c.Scope, err = formula.NewScope(e.Graph, config); err != nil {
		return nil, err
	}
	c.Domain, err = e.conditions(c.Scope, assemble.Triangle, Boundary{Value: e.Start, Lower: e.Lower, Upper: e.Upper, Density: e.Density})
	for k := 0; k < len(e.Boundaries) && err == nil; k++ {
		c.Boundaries[k], err = e.conditions(c.Scope, assemble.Edge, e.Boundaries[k])
	}
	return c, err
}

// classWithin is the class of the triangles of c that also lie in a region.
func (e *Energy) classWithin(c *Class, region int) (*Class, error) {
	if c.within[region] == nil {
		parameters := maps.Clone(c.parameters)
		maps.Copy(parameters, e.Regions[region].Parameters)
		inner, err := e.newClass(parameters)
		if err != nil {
			return nil, labelled(e.Regions[region].Label, fmt.Errorf("with the parameters of this region: %w", err))
		}
		c.within[region] = inner
	}
	return c.within[region], nil
}

// Allow is what a density may use.
func (e *Energy) Allow() formula.Allow {
	if e.Control {
		return formula.AllowU | formula.AllowGrad | formula.AllowQ
	}
	return formula.AllowU | formula.AllowGrad
}

// Terms makes integrand terms of summands. Those with q get the vertex rule.
func (e *Energy) Terms(summands []formula.Summand) []assemble.Term {
	terms := make([]assemble.Term, len(summands))
	for k, s := range summands {
		terms[k] = assemble.Term{Node: s.Node, Text: s.Text, VertexRule: slices.Contains(e.Graph.Vars(s.Node), formula.Value(e.Components))}
	}
	return terms
}

func (e *Energy) conditions(scope *formula.Scope, shape assemble.Shape, b Boundary) (c Conditions, err error) {
	if c.Density = b.Density; !b.Density.IsZero() {
		if c.Parts, err = scope.Split(b.Density, e.Allow()); err != nil {
			return c, err
		}
		if e.Control {
			c.Smooth = e.separateLoads(c.Smooth)
		}
		c.Integrand = assemble.NewIntegrand(e.Graph, shape, assemble.Unknown{Components: e.Components}, e.Terms(c.Smooth)...)
	}
	for _, k := range c.Kinks {
		if k.Slot >= e.Components {
			return c, b.Density.Errorf("the kink %s in q belongs in the cost", k.Text)
		}
	}
	if c.Value, err = e.Data(scope, b.Label, b.Value); err != nil {
		return c, err
	}
	if c.Lower, err = e.Data(scope, b.Label, b.Lower); err != nil {
		return c, err
	}
	c.Upper, err = e.Data(scope, b.Label, b.Upper)
	return c, err
}

// Data compiles a list that has a function of position for each component, or is empty.
func (e *Energy) Data(scope *formula.Scope, label string, sources []formula.Source) (data []Datum, err error) {
	if len(sources) != 0 && len(sources) != e.Components {
		return nil, labelled(label, fmt.Errorf("expected a list with one entry for each of the %d components, not %d", e.Components, len(sources)))
	}
	data = make([]Datum, e.Components)
	for c, s := range sources {
		if data[c].Source = s; !s.IsZero() {
			if data[c].Node, err = scope.Scalar(s, 0); err != nil {
				return nil, err
			}
		}
	}
	return data, nil
}
