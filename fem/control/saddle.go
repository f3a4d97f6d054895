package control

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/vec"
)

// NegativeCurvature implements [hilbert.SaddleModel]. It probes f″ on the vertices
// that no force holds, unless its parts prove that it is semidefinite.
func (m *model) NegativeCurvature(ctx context.Context, d []float64) (bool, error) {
	if m.order != hilbert.SecondOrder {
		return false, nil
	}
	if m.bending == nil && m.lqu.local == nil && m.lqu.toState == nil && slices.Min(m.diagonal) >= 0 {
		if proven, err := m.smooth.Curvature(ctx, m.fields(m.x)...); err != nil || proven >= assemble.Semidefinite {
			return false, err
		}
	}
	return m.sub.probeCurvature(ctx, d)
}

// probeCurvature runs conjugate gradients for a random right-hand side. They cannot
// converge without meeting negative curvature, if there is any.
func (n *subproblem) probeCurvature(ctx context.Context, d []float64) (found bool, err error) {
	scale, _ := n.prepare(hilbert.Subproblem{})
	if scale == 0 {
		return false, nil
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i, w := range n.weight {
		left, right := n.term.Slopes(i, n.x.q[i], 0)
		force := -n.gradient[i]
		if n.free[i] = w > 0 && (left == right || !(left < force && force < right)); n.free[i] {
			n.stiffness[i] = n.diagonal[i] + 1e-6*scale*w // what is flatter than this is no saddle
		}
		d[i] = random.Float64() - 0.2 // the bias favours the lowest mode, which has one sign
	}
	n.positiveMetric(scale)
	rho := n.startResidual(func(i int) float64 { return d[i] * n.weight[i] })
	// The share of one smooth mode in the first residual is about 1/√vertices.
	enough := 1e-4 * rho.dual / float64(len(d))
	for k := 0; k < 100 && rho.dual > enough; k++ {
		if rho, err = n.descend(ctx, rho, n.loosest()); err == errNonconvex {
			vec.Copy(d, n.direction)
			return true, nil
		} else if err != nil {
			return false, explained(err)
		}
	}
	return false, nil
}
