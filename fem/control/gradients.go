package control

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// Conjugate gradients solve (D + T)e = ρ on the free set, preconditioned by the
// metric M. They add e to s and Te to ts. Callers drive them and choose when to stop.

const gradientSteps = 500

// A progress describes the residual ρ, and the step that led to it.
type progress struct {
	dual  float64 // ρM⁻¹ρ
	norm  float64 // ‖M⁻¹ρ‖
	ratio float64 // of dual to the one before; 0 at first
	gain  float64 // the step's square in D + T
}

// startResidual sets ρ on the free set.
func (n *subproblem) startResidual(at func(i int) float64) progress {
	return n.updateResidual(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if n.residual[i], n.direction[i] = 0, 0; n.free[i] {
				n.residual[i] = at(i)
			}
		}
	})
}

// descend is one step, with multigrid solves of the given tolerance.
func (n *subproblem) descend(ctx context.Context, rho progress, tolerance float64) (progress, error) {
	curvature := par.Sum(len(n.weight), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			v := n.residual[i]/n.metric[i] + rho.ratio*n.direction[i]
			n.direction[i], sum = v, sum+n.stiffness[i]*v*v
		}
		return sum
	})
	if err := n.compact(ctx, n.product, n.direction, tolerance); err != nil {
		return rho, err
	}
	if curvature += vec.Dot(n.direction, n.product); !(curvature > 0) {
		return rho, errNonconvex
	}
	length := rho.dual / curvature
	next := n.updateResidual(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			n.s[i] += length * n.direction[i]
			if n.ts[i] += length * n.product[i]; n.free[i] {
				n.residual[i] -= length * (n.stiffness[i]*n.direction[i] + n.product[i])
			}
		}
	})
	next.ratio, next.gain = next.dual/rho.dual, length*rho.dual
	return next, nil
}

// updateResidual measures ρ after change has worked on each range of vertices.
func (n *subproblem) updateResidual(change func(lo, hi int)) progress {
	dual, squared := n.pairSum(func(lo, hi int) (dual, squared float64) {
		change(lo, hi)
		for i := lo; i < hi; i++ {
			v := n.residual[i] / n.metric[i]
			dual, squared = dual+v*n.residual[i], squared+n.weight[i]*v*v
		}
		return dual, squared
	})
	return progress{dual: dual, norm: math.Sqrt(squared)}
}
