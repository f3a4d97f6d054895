package control

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// primalNewton solves the subproblems that dualNewton cannot: D or T may be
// indefinite, and T does not smooth if q is a coefficient of ∇u. It keeps z feasible
// and lowers m at each of its stages: a proximal gradient step, which finds the free
// set; a Newton step there; and a search along the projection of that step.
func (n *subproblem) primalNewton(ctx context.Context, d []float64, scale float64) (step hilbert.Step, err error) {
	n.positiveMetric(scale)
	vec.Zero(n.z)
	vec.Zero(n.tz)
	first, caution := n.unbalanced(), 1.0
	step.Inexact = true
	for range newtonSteps {
		miss, size := n.unbalanced(), n.Norm(n.z)
		// The metric may be far above the least curvature, so a small miss alone proves little.
		goal := min(n.goal(size), 1e-2*first)
		if size <= 4*n.Absolute {
			goal = 1e-3 * first
		}
		if miss <= goal {
			step.Inexact = false
			break
		}
		tolerance := min(n.loosest(), max(1e-12, 0.1*max(goal, n.Relative*first/n.condition)/miss/math.Sqrt(n.condition)))
		if caution, err = n.proximalStep(ctx, d, caution, tolerance); err == nil {
			err = n.faceStep(ctx, d, goal, tolerance)
		}
		if err != nil {
			return step, err
		}
	}
	vec.Copy(d, n.z)
	step.Curvature = weighted(n.diagonal, d) + vec.Dot(d, n.tz)
	return step, nil
}

// positiveMetric makes the metric |D|, but no less than its mean.
func (n *subproblem) positiveMetric(scale float64) {
	floor := max(n.mean(n.diagonal)+n.Omega, 1e-3*scale)
	n.metric, n.condition = n.spare, 1+n.reach/floor
	for i, v := range n.stiffness {
		n.metric[i] = max(math.Abs(v), floor*n.weight[i])
	}
}

// force is minus the gradient at z of the smooth part of m.
func (n *subproblem) force(i int) float64 { return -n.gradient[i] - n.stiffness[i]*n.z[i] - n.tz[i] }

// unbalanced is ‖M⁻¹ξ‖, for the least subgradient ξ of m at z.
func (n *subproblem) unbalanced() float64 {
	return math.Sqrt(par.Sum(len(n.z), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			v := n.imbalance(i, n.z[i], n.force(i)) / n.metric[i]
			sum += n.weight[i] * v * v
		}
		return sum
	}))
}

// proximalStep moves z by a proximal gradient step in the metric caution·M, and
// raises caution until that lowers m. It returns the caution for the next step.
func (n *subproblem) proximalStep(ctx context.Context, d []float64, caution, tolerance float64) (float64, error) {
	for {
		par.For(len(d), csr.Grain, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				if d[i] = 0; n.weight[i] > 0 {
					a := caution * n.metric[i]
					d[i] = n.term.Minimize(i, n.x.q[i], a, a*n.z[i]+n.force(i))
				}
			}
		})
		curvature, err := n.try(ctx, d, tolerance)
		if err != nil {
			return 0, err
		}
		ratio := curvature / weighted(n.metric, n.s)
		if !(ratio > 1.5*caution) {
			n.accept(d)
			return max(1, caution/2), nil
		}
		caution = max(2*caution, ratio)
	}
}

// try sets s = d − z and ts, and returns the square of s in D + T.
func (n *subproblem) try(ctx context.Context, d []float64, tolerance float64) (curvature float64, err error) {
	vec.AddScaled(n.s, d, -1, n.z)
	err = n.compact(ctx, n.ts, n.s, tolerance)
	return weighted(n.stiffness, n.s) + vec.Dot(n.s, n.ts), err
}

// accept moves z to d, which is z + s.
func (n *subproblem) accept(d []float64) {
	vec.Copy(n.z, d)
	vec.AddScaled(n.tz, n.tz, 1, n.ts)
}

// faceStep moves the free values of z towards the minimiser of m on their face, where
// g is linear. It stops each value at the first kink or bound that it meets.
func (n *subproblem) faceStep(ctx context.Context, d []float64, goal, tolerance float64) (err error) {
	for i, z := range n.z {
		n.free[i], n.s[i], n.ts[i] = n.isFree(i, z), 0, 0
	}
	pull := func(i int) float64 { return n.imbalance(i, n.z[i], n.force(i)) }
	rho := n.startResidual(pull)
	for k, first := 0, rho.norm; k < gradientSteps && rho.norm > goal/2; k++ {
		if rho.norm < first/10 && n.confine(d, n.s, 1) > rho.norm {
			break // the face is wrong
		}
		if rho, err = n.descend(ctx, rho, min(n.loosest(), tolerance*first/rho.norm)); err != nil {
			return err
		}
	}
	if n.confine(d, n.s, 1) == 0 {
		n.accept(d)
		return nil
	}
	newton := n.direction
	vec.Copy(newton, n.s)
	for length := 1.0; length > 1e-4; length /= 3 {
		n.confine(d, newton, length)
		curvature, err := n.try(ctx, d, tolerance)
		if err != nil {
			return err
		}
		gain := 0.0
		for i, s := range n.s {
			if s != 0 {
				gain += s * pull(i)
			}
		}
		if gain > 0 && curvature/2 <= 0.9*gain {
			n.accept(d)
			break
		}
	}
	return nil
}

// confine sets d to z + length·s within the face of z, and returns the norm of what it cut off.
func (n *subproblem) confine(d, s []float64, length float64) float64 {
	return math.Sqrt(par.Sum(len(d), csr.Grain, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			if d[i] = n.z[i]; !n.free[i] {
				continue
			}
			lo, hi := n.term.Range(i, n.x.q[i])
			for _, k := range n.term.Kinks {
				if separable.Entry(k.Left, i)+separable.Entry(k.Right, i) == 0 {
					continue
				} else if at := separable.Entry(k.At, i) - n.x.q[i]; at < n.z[i] {
					lo = max(lo, at)
				} else {
					hi = min(hi, at)
				}
			}
			wanted := n.z[i] + length*s[i]
			d[i] = separable.Clamp(wanted, lo, hi)
			sum += n.weight[i] * (d[i] - wanted) * (d[i] - wanted)
		}
		return sum
	}))
}
