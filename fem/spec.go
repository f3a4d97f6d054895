package fem

import (
	"maps"

	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/formula"
)

func init() { discrete.SpecOf = func(e any) discrete.Spec { return e.(Energy).spec() } }

// spec is e as the compiler takes it.
func (e Energy) spec() discrete.Spec {
	s := discrete.Spec{
		Config:  formula.Config{Components: e.Components, Parameters: map[string]float64{}, Define: map[string]formula.Source{}},
		Density: e.Density.source, Lower: sources(e.Lower), Upper: sources(e.Upper), Start: sources(e.Start),
	}
	maps.Copy(s.Parameters, e.Parameters)
	for name, d := range e.Define {
		s.Define[name] = d.source
	}
	for _, r := range e.Regions {
		s.Regions = append(s.Regions, discrete.Region(r))
	}
	for _, b := range e.Boundaries {
		s.Boundaries = append(s.Boundaries, discrete.Boundary{
			On: b.On, Value: sources(b.Value), Lower: sources(b.Lower), Upper: sources(b.Upper), Density: b.Density.source, Label: b.Label,
		})
	}
	return s
}

func sources(list []Expr) (s []formula.Source) {
	for _, e := range list {
		s = append(s, e.source)
	}
	return s
}
