package cases

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/control"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// A ControlSummary describes the control of a control problem.
type ControlSummary struct {
	Curves []string `json:"curves,omitempty"` // on which it acts

	// These count vertices: those at which q lives, and of them those at which it is
	// exactly 0 or exactly on a bound.
	Vertices int `json:"vertices"`
	Zero     int `json:"zero"`
	AtLower  int `json:"at_lower"`
	AtUpper  int `json:"at_upper"`

	Min Number `json:"min"`
	Max Number `json:"max"`

	Parts []CostPart `json:"cost_parts"`
}

// A CostPart is a summand of the cost with its integral.
type CostPart struct {
	Term  string `json:"term"`
	Value Number `json:"value"`
}

func (r *run) controlProblem() control.Problem {
	c := r.control
	return control.Problem{State: r.energy, Cost: expr(c.cost), Lower: expr(c.lower), Upper: expr(c.upper), Start: expr(c.start)}
}

func (r *run) solveControl(ctx context.Context, m *mesh.Mesh) (outcome, error) {
	s, err := control.Solve(ctx, m, r.controlProblem(), r.femSettings())
	if err != nil {
		return outcome{}, err
	}
	return outcome{mesh: s.Mesh, u: s.U, q: s.Q, unknowns: s.Unknowns(), result: s.Result, levels: s.Levels, solution: optimum{r, s}}, nil
}

// checkControl finds the errors of a control problem that show on r.coarse.
func (r *run) checkControl() error {
	_, err := control.NewReduced(r.coarse, r.controlProblem())
	return err
}

// controlFields names the fields that the solution of a control problem has.
func (r *run) controlFields() []vtk.Field {
	return []vtk.Field{{Name: "u", Components: r.components}, {Name: "q"}, {Name: "adjoint", Components: r.components}, {Name: "multiplier"}}
}

// An optimum is the solution of a case with [control].
type optimum struct {
	run *run
	*control.Solution
}

func (o optimum) field(e fem.Expr) ([]float64, int, error) { return o.Field(e) }

func (o optimum) integrate(ctx context.Context, e fem.Expr, on ...string) (float64, error) {
	return o.Integrate(ctx, e, on...)
}

func (o optimum) fields() ([]vtk.Field, []string) {
	fields, active := o.run.controlFields(), o.Active()
	fields[0].Values = o.U
	fields[1].Values, fields[1].Activity = o.Q, activityCodes(active)
	show := []string{"state u=u"}
	if !slices.Contains(active, fem.Fixed) { // q lives everywhere
		show = append(show, "control q=q")
	}
	for _, curve := range o.Curves() {
		show = append(show, "control q=q@"+curve)
	}
	if o.Adjoint == nil {
		return fields[:2], show
	}
	fields[2].Values, fields[3].Values = o.Adjoint, o.Multiplier()
	return fields, append(show, "adjoint p=adjoint")
}

func (o optimum) summarize(ctx context.Context, s *Summary) error {
	s.Control = o.count()
	parts, err := o.Parts(ctx)
	if err != nil {
		return err
	}
	for _, p := range parts {
		s.Control.Parts = append(s.Control.Parts, CostPart{p.Term, Number(p.Value)})
	}
	var found Errors
	if o.run.exactU != nil {
		e, err := o.StateErrors(ctx, exprs(o.run.exactU)...)
		if err != nil {
			return err
		}
		found.L2, found.H1, found.Max, s.Errors = new(Number(e.L2)), new(Number(e.H1)), new(Number(e.Max)), &found
	}
	if o.run.exactQ != nil {
		e, err := o.ControlError(ctx, expr(o.run.exactQ))
		if err != nil {
			return err
		}
		found.ControlL2, s.Errors = new(Number(e)), &found
	}
	return nil
}

func (o optimum) count() *ControlSummary {
	c := &ControlSummary{Curves: o.Curves(), Min: Number(math.Inf(1)), Max: Number(math.Inf(-1))}
	for i, a := range o.Active() {
		switch a {
		case fem.Fixed:
			continue
		case fem.AtLower:
			c.AtLower++
		case fem.AtUpper:
			c.AtUpper++
		}
		if c.Vertices++; o.Q[i] == 0 {
			c.Zero++
		}
		c.Min, c.Max = min(c.Min, Number(o.Q[i])), max(c.Max, Number(o.Q[i]))
	}
	return c
}
