package cases

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/release"
)

// Preview returns what is known of a Summary before the solve: the settings, as s
// and the case complete them, and the size of the mesh, which it does not refine.
// Status is empty, and the energy and the range of u are NaN.
func (c *Case) Preview(ctx context.Context, s Settings) (Summary, error) {
	r, err := c.prepare(ctx, s)
	if err != nil {
		return Summary{}, err
	}
	size, unknown := sizeOf(r.coarse).refined(r.refine), Number(math.NaN())
	return Summary{
		FormatVersion: summaryVersion, Femsolve: release.Version(), Case: r.name, Title: r.Title(),
		Method: r.settings.Method, OmegaRule: r.settings.OmegaRule, Hessian: r.settings.Hessian, Memory: r.settings.Memory,
		Tolerance: r.settings.Tolerance, Nested: !r.settings.NoNesting, Parameters: r.energy.Parameters, Refine: r.refine,
		Vertices: int(size.vertices), Triangles: int(size.triangles), Components: r.components,
		Energy: unknown, Min: unknown, Max: unknown,
	}, nil
}
