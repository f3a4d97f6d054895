package control

import (
	"slices"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/mesh"
)

// formulas are a compiled Problem, for any number of meshes.
type formulas struct {
	energy                    *discrete.Energy
	cost, lower, upper, start formula.Source
	slots

	costs   map[*discrete.Class]*costFormulas
	derived map[derivation]*derivatives
}

// slots place the fields in formulas: the state, the control, the adjoint, and
// directions of the state and of the control.
type slots struct{ u, q, p, v, d assemble.Unknown }

// costFormulas are the cost and the data of q for one set of parameter values.
type costFormulas struct {
	formula.Parts
	lower, upper, start discrete.Datum
}

func compile(m *mesh.Mesh, p Problem) (*formulas, error) {
	if m == nil || len(m.Triangles()) == 0 {
		return nil, fault.Inputf("there is no mesh")
	}
	if p.Cost.IsZero() {
		return nil, fault.Inputf("the control problem has no cost")
	}
	spec := discrete.SpecOf(p.State)
	spec.Control, spec.Samples = true, discrete.Samples(m)
	energy, err := discrete.Compile(spec)
	if err != nil {
		return nil, err
	}
	n := energy.Components
	at := func(slot, components int) assemble.Unknown {
		return assemble.Unknown{Slot: slot, Components: components}
	}
	return &formulas{
		energy: energy, cost: source(p.Cost), lower: source(p.Lower), upper: source(p.Upper), start: source(p.Start),
		slots: slots{u: at(0, n), q: at(n, 1), p: at(n+1, n), v: at(2*n+1, n), d: at(3*n+1, 1)},
		costs: map[*discrete.Class]*costFormulas{}, derived: map[derivation]*derivatives{},
	}, nil
}

func source(e fem.Expr) formula.Source { return discrete.SpecOf(fem.Energy{Density: e}).Density }

// costOn compiles the cost with the parameters of a class.
func (f *formulas) costOn(class *discrete.Class) (_ *costFormulas, err error) {
	if c := f.costs[class]; c != nil {
		return c, nil
	}
	c := &costFormulas{lower: discrete.Datum{Source: f.lower}, upper: discrete.Datum{Source: f.upper}, start: discrete.Datum{Source: f.start}}
	if c.Parts, err = class.Scope.Split(f.cost, f.energy.Allow()); err != nil {
		return nil, err
	}
	if text := f.kinkInState(c.Parts); text != "" {
		return nil, f.cost.Errorf("the cost has the kink %s in the state u, so it is not differentiable as a function of q; "+
			"only kinks in q are exact, and a smooth stand-in for abs(a) is sqrt(a^2 + 1e-6)", text)
	}
	for _, d := range []*discrete.Datum{&c.lower, &c.upper, &c.start} {
		if !d.IsZero() {
			if d.Node, err = class.Scope.Scalar(d.Source, 0); err != nil {
				return nil, err
			}
		}
	}
	f.costs[class] = c
	return c, nil
}

// kinkInState quotes a kink in u, if there is one.
func (f *formulas) kinkInState(parts formula.Parts) string {
	if parts.Norms != nil {
		return parts.Norms[0].Text
	}
	if k := slices.IndexFunc(parts.Kinks, func(k formula.Kink) bool { return k.Slot != f.q.Slot }); k >= 0 {
		return parts.Kinks[k].Text
	}
	return ""
}

// checkSmooth refuses a state with kinks or bounds.
func (f *formulas) checkSmooth(c *discrete.Conditions) error {
	const why = "the state is then not a differentiable function of the control, and has no adjoint equation"
	if text := f.kinkInState(c.Parts); text != "" {
		return c.Density.Errorf("the energy of a control problem cannot have the kink %s: %s; a smooth stand-in for abs(a) is sqrt(a^2 + 1e-6)", text, why)
	}
	for _, d := range slices.Concat(c.Lower, c.Upper) {
		if v, constant := f.energy.Graph.Constant(d.Node); !d.IsZero() && !(constant && v-v != 0) {
			return d.Errorf("the state of a control problem cannot have the bound %s: %s; "+
				"a penalty such as 1e4*max(a - u, 0)^3 can stand in for it, and bounds on q go beside the cost", d, why)
		}
	}
	return nil
}

func (f *formulas) hasControl(n graph.Node) bool {
	return slices.Contains(f.energy.Graph.Vars(n), formula.Value(f.q.Slot))
}

// controls tells whether q acts through these conditions.
func (f *formulas) controls(c *discrete.Conditions) bool {
	return slices.ContainsFunc(c.Smooth, func(s formula.Summand) bool { return f.hasControl(s.Node) })
}
