package cases

import (
	"context"

	"github.com/femsolve/femsolve/mesh"
)

func (r *run) solveAdaptive(context.Context, *mesh.Mesh) (outcome, error) {
	return outcome{}, r.mesh.at.errorf("this build cannot refine adaptively")
}
