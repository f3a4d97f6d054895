package control

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// A Solution is a minimiser if Result.Status is Converged, and otherwise the best
// iterate. That of an interrupted solve may be on a coarser mesh; if no state had
// been found by then, its cost is NaN and U is the energy's start.
type Solution struct {
	Mesh *mesh.Mesh
	Q    []float64 // the control, at each vertex
	U    []float64 // the state, as U[vertex*components + c]
	// Adjoint is the p with E_uu p = J_u, for the energy E and the cost J, and is 0 at
	// Dirichlet data. It may be nil if the solve did not converge.
	Adjoint []float64

	Result hilbert.Result // its Energy is the cost, and its inner iterations are multigrid cycles
	Levels []fem.Level    // from the coarsest mesh to Mesh

	reduced *Reduced
}

func (s *Solution) point() *point { return &point{q: s.Q, u: s.U, p: s.Adjoint} }

// state returns the state's problem, with the control filled in.
func (s *Solution) state() *discrete.Problem {
	s.reduced.state.Given = []assemble.Field{{Values: s.Q, Components: 1}}
	return s.reduced.state
}

// Unknowns is the number of nodal values of u that no Dirichlet data fix.
func (s *Solution) Unknowns() int { return s.reduced.state.Unknowns() }

// Curves returns the names of the curves on which the control acts, if any.
func (s *Solution) Curves() []string { return slices.Clone(s.reduced.curves) }

// Active tells what holds each entry of Q. Where q does not live, that is Fixed.
func (s *Solution) Active() []fem.Activity {
	active := make([]fem.Activity, len(s.Q))
	for i := range active {
		active[i] = fem.Activity(discrete.StateOf(&s.reduced.term, s.Q, i))
	}
	return active
}

// Multiplier is the force that the bounds and kinks of q bear, per area or per
// length: positive at a lower bound, and 0 where q is Free or Fixed. It is nil if
// Adjoint is.
func (s *Solution) Multiplier() []float64 {
	if s.Adjoint == nil {
		return nil
	}
	r, force := s.reduced, vec.New(len(s.Q))
	_ = r.lump(context.Background(), force, s.point(), func(s share) assemble.Lumper { return s.lq }) // only a context could fail it
	for i, a := range s.Active() {
		if a == fem.Free || a == fem.Fixed {
			force[i] = 0
		} else {
			force[i] = (force[i] + discrete.SmoothSlope(&r.term, s.Q, i)) / r.weight[i]
		}
	}
	return force
}

// A Part is a summand of the cost with its integral.
type Part struct {
	Term  string
	Value float64
}

// Parts integrates each summand of the cost. Their values add up to it.
func (s *Solution) Parts(ctx context.Context) (parts []Part, err error) {
	r := s.reduced
	add := func(term string, value float64) {
		k := slices.IndexFunc(parts, func(p Part) bool { return p.Term == term })
		if k < 0 {
			k, parts = len(parts), append(parts, Part{Term: term})
		}
		parts[k].Value += value
	}
	for _, c := range r.costShares {
		for _, t := range c.terms {
			piece := assemble.Piece{Integrand: assemble.NewIntegrand(r.energy.Graph, c.cells.Shape, r.u, t), Cells: c.cells}
			sum, err := assemble.NewFunctional(piece).Integrate(ctx, r.fields(s.point())...)
			if err != nil {
				return nil, err
			}
			add(t.Text, sum.Value)
		}
	}
	for _, z := range r.support {
		for _, kink := range r.costs[z.Class].Kinks {
			term := separable.Term{Block: 1}
			if err := discrete.AddKinks(&term, r.energy.Graph, z.Cells, r.cost, formula.Parts{Kinks: []formula.Kink{kink}}, r.q.Slot); err != nil {
				return nil, err
			}
			add(kink.Text, term.Value(s.Q))
		}
	}
	return parts, nil
}

// Field is [fem.Problem.Field] for a formula that may use q.
func (s *Solution) Field(e fem.Expr) (values []float64, components int, err error) {
	return s.state().Field(s.U, source(e))
}

// Integrate is [fem.Problem.Integrate] for a formula that may use q.
func (s *Solution) Integrate(ctx context.Context, e fem.Expr, on ...string) (float64, error) {
	return s.state().Integrate(ctx, s.U, source(e), on)
}

// StateErrors compares U with an exact state, which has one entry for each component.
func (s *Solution) StateErrors(ctx context.Context, exact ...fem.Expr) (fem.Errors, error) {
	d, err := s.state().Errors(ctx, s.U, discrete.SpecOf(fem.Energy{Start: exact}).Start)
	return fem.Errors(d), err
}

// ControlError is the distance of Q from an exact control in L², over the set on
// which q lives.
func (s *Solution) ControlError(ctx context.Context, exact fem.Expr) (float64, error) {
	if exact.IsZero() {
		return 0, fault.Inputf("there is no exact control")
	}
	r, g, total := s.reduced, s.reduced.energy.Graph, 0.0
	for _, z := range r.support {
		n, err := z.Class.Scope.Scalar(source(exact), 0)
		if err != nil {
			return 0, err
		}
		sums, err := r.state.Integrals(ctx, z, r.fields(s.point()), source(exact), g.Square(g.Sub(g.Var(formula.Value(r.q.Slot)), n)))
		if err != nil {
			return 0, err
		}
		total += sums[0]
	}
	return math.Sqrt(total), nil
}
