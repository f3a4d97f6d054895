package cases

import (
	"context"

	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

func (r *run) solveControl(context.Context, *mesh.Mesh) (outcome, error) {
	return outcome{}, r.checkControl()
}

// checkControl finds the errors of a control problem that show on r.coarse.
func (r *run) checkControl() error {
	return r.control.at.errorf("this build cannot solve control problems")
}

// controlFields names the fields that the solution of a control problem has.
func (r *run) controlFields() []vtk.Field {
	return []vtk.Field{{Name: "u", Components: r.components}, {Name: "q"}, {Name: "adjoint", Components: r.components}, {Name: "multiplier"}}
}
