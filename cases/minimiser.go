package cases

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// A minimiser is the solution of a case without [control].
type minimiser struct {
	run     *run
	problem *fem.Problem
	u       []float64

	activity   []fem.Activity // once computed
	multiplier []float64
}

func (m *minimiser) field(e fem.Expr) ([]float64, int, error) { return m.problem.Field(m.u, e) }

func (m *minimiser) integrate(ctx context.Context, e fem.Expr, on ...string) (float64, error) {
	return m.problem.Integrate(ctx, m.u, e, on...)
}

func (m *minimiser) dual() ([]fem.Activity, []float64) {
	if m.activity == nil {
		m.activity, m.multiplier = m.problem.Active(m.u), m.problem.Multiplier(m.u)
	}
	return m.activity, m.multiplier
}

func (m *minimiser) fields() ([]vtk.Field, []string) {
	activity, multiplier := m.dual()
	return []vtk.Field{
		{Name: "u", Components: m.run.components, Values: m.u, Activity: activityCodes(activity)},
		{Name: "multiplier", Components: m.run.components, Values: multiplier},
	}, []string{"u"}
}

func activityCodes(activity []fem.Activity) []uint8 {
	codes := make([]uint8, len(activity))
	for i, a := range activity {
		codes[i] = uint8(a)
	}
	return codes
}

func (m *minimiser) summarize(ctx context.Context, s *Summary) error {
	for _, b := range m.run.boundaries {
		for c := range m.run.components {
			if b.lower != nil && b.lower[c] != nil || b.upper != nil && b.upper[c] != nil {
				s.Contact = append(s.Contact, m.contact(names(b.on), c))
			}
		}
	}
	if m.run.exactU == nil {
		return nil
	}
	e, err := m.problem.Errors(ctx, m.u, exprs(m.run.exactU)...)
	if err == nil {
		s.Errors = &Errors{L2: new(Number(e.L2)), H1: new(Number(e.H1)), Max: new(Number(e.Max))}
	}
	return err
}

// contact integrates, by the vertex rule, over the part of the curves where component c is on a bound.
func (m *minimiser) contact(on []string, c int) Contact {
	activity, multiplier := m.dual()
	grid := m.problem.Mesh()
	contact := Contact{On: on, Component: c}
	seen, touching := map[[2]int32]bool{}, map[int32]bool{}
	for _, name := range on {
		edges, _ := grid.Edges(name) // checked before the solve
		for _, e := range edges {
			key := [2]int32{min(e[0], e[1]), max(e[0], e[1])}
			if seen[key] {
				continue
			}
			seen[key] = true
			a, b := grid.Vertices()[e[0]], grid.Vertices()[e[1]]
			weight := Number(math.Hypot(a[0]-b[0], a[1]-b[1]) / 2)
			for _, v := range e {
				i := int(v)*m.run.components + c
				if activity[i] != fem.AtLower && activity[i] != fem.AtUpper {
					continue
				}
				touching[v] = true
				pressure := Number(math.Abs(multiplier[i]))
				contact.Length += weight
				contact.Force += weight * pressure
				contact.PeakPressure = max(contact.PeakPressure, pressure)
			}
		}
	}
	contact.Vertices = len(touching)
	return contact
}
