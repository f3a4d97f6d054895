package control

import (
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// on puts the problem on a mesh.
func (f *formulas) on(m *mesh.Mesh) (*Reduced, error) {
	state, err := f.energy.On(m)
	if err != nil {
		return nil, err
	}
	r := &Reduced{formulas: f, state: state, term: separable.Term{Block: 1}}
	var energyShares []share
	for _, z := range state.Zones {
		if err := f.checkSmooth(z.Conditions); err != nil {
			return nil, err
		}
		energyShares = append(energyShares, share{f.derive(derivation{energy: z.Conditions, shape: z.Shape}), z.Cells})
	}
	if err := r.findSupport(); err != nil {
		return nil, err
	}
	for k, z := range slices.Concat(state.Domain, r.support) {
		c, err := f.costOn(z.Class)
		if err != nil {
			return nil, err
		}
		r.costShares = append(r.costShares, share{f.derive(derivation{cost: c, withControl: k >= len(state.Domain), shape: z.Shape}), z.Cells})
	}
	r.shares = slices.Concat(r.costShares, energyShares)
	inState := func(s share) *assemble.Integrand { return s.integrand }
	r.smooth, r.bending = functional(r.costShares, inState), functional(energyShares, inState)
	return r, r.defineTerm()
}

// findSupport finds the cells on which q lives, and the weights of its norm.
func (r *Reduced) findSupport() error {
	for _, z := range r.state.Zones {
		switch {
		case !r.controls(z.Conditions):
		case z.Entry < 0:
			r.support = r.state.Domain
		default:
			r.curves = append(r.curves, r.energy.Boundaries[z.Entry].On...)
		}
	}
	if r.curves != nil {
		slices.Sort(r.curves)
		r.curves = slices.Compact(r.curves)
		zones, err := r.state.CurveZones(r.curves)
		if err != nil {
			return err
		}
		r.support = slices.Concat(r.support, zones)
	}
	if r.support == nil {
		return r.energy.Density.Errorf("the control q appears in no density of the energy, so it has no effect on the state")
	}
	r.weight = vec.New(len(r.state.Mesh.Vertices()))
	for _, z := range r.support {
		assemble.Lump(r.energy.Graph, z.Cells, nil, r.weight, r.energy.Graph.Const(1))
	}
	if slices.Contains(r.weight, 0) {
		r.term.Fixed = make([]bool, len(r.weight))
		for i, w := range r.weight {
			r.term.Fixed[i] = w == 0
		}
	}
	return nil
}

// defineTerm collects the kinks and the bounds of q.
func (r *Reduced) defineTerm() error {
	bounds := &discrete.Bounds{Term: &r.term, Graph: r.energy.Graph}
	for _, z := range r.support {
		c := r.costs[z.Class]
		if err := discrete.AddKinks(&r.term, r.energy.Graph, z.Cells, r.cost, c.Parts, r.q.Slot); err != nil {
			return err
		}
		if err := bounds.Add(z.Cells, []discrete.Datum{c.lower}, []discrete.Datum{c.upper}); err != nil {
			return err
		}
	}
	return bounds.Check()
}

// Start returns the problem's first guess, made feasible by [Reduced.Project].
func (r *Reduced) Start() ([]float64, error) {
	q := vec.New(len(r.weight))
	for _, z := range r.support {
		if err := discrete.PutStart(q, 1, r.energy.Graph, z.Cells, r.costs[z.Class].start); err != nil {
			return nil, err
		}
	}
	r.Project(q)
	return q, nil
}
