package prox

import "math"

// The exponents δ of the regularisation and τ of the inexactness.
const irpnmDelta, irpnmTau = 0.45, 0.45

// irpnmSubproblem solves, for G = H + ΛAᵀA + μI, to the residual θ·min(r, r^(1+τ))
// and a model decrease of αμ‖d‖²/2. Where f is not ψ(Ax − b), A is I, and Λ is
// raised until no negative curvature is met.
type irpnmSubproblem struct {
	*subproblem
	theta float64
}

func (r *run) irpnmSubproblem(theta float64) irpnmSubproblem {
	const alpha = 0.99
	sub := newSubproblem(r)
	sub.enough = func(d direction) bool { return -(d.delta + d.curvature/2) >= alpha*(sub.mu-sub.shift)*d.norm*d.norm/2 }
	return irpnmSubproblem{sub, theta}
}

func (s irpnmSubproblem) step(mu, res float64) (d direction, shift float64, solved bool) {
	tolerance := s.theta * s.unit.gradient() * min(res, math.Pow(res, 1+irpnmTau))
	if s.settings.Subsolver != DualALM {
		// With θ so near 1, a primal solver would stop after one gradient step.
		tolerance = min(tolerance, 0.3*s.residual)
	}
	return s.solveShifted(mu, tolerance)
}

func firstNu(res float64) float64 { return min(1e-2/max(1, res), 1e-4) }

// irpnm is Algorithm 1 of vom Dahl and Kanzow, or the hybrid of their section 6.5.
func (r *run) irpnm() method {
	const (
		eta, theta   = 0.9999, 0.9999
		pMin, kappa  = 1e-8, 2
		nuMin, nuMax = 1e-8, 100
	)
	sub := r.irpnmSubproblem(theta)
	res := r.paperResidual()
	nu, reference := firstNu(res), res
	return func() move {
		mu := nu * math.Pow(reference, irpnmDelta) * r.unit.curvature
		m, ratio := move{step: NewtonStep, length: 1, mu: mu}, 0.0
		d, shift, solved := sub.step(mu, res)
		if solved {
			pred := -d.delta - r.model.trueCurvature(d, mu+shift)/2
			if pred > pMin*(1-theta)*d.norm*r.unit.gradient()*min(res, math.Pow(res, kappa)) {
				ratio = -r.try(d, 1) / pred
			}
		}
		if r.tally(ratio) {
			r.learn()
			if ratio > c2 {
				nu = max(sigma1*nu, nuMin)
			}
			nu = min(nu, nuMax)
		} else {
			nu *= sigma2
			if m.length = 0; solved && r.settings.Method == IRPNMHybrid {
				m.length = r.armijo(d, 0.1, 0.1, mu*d.norm*d.norm)
			}
			if m.length == 0 {
				return move{step: NoStep, mu: mu}
			}
		}
		if res = r.paperResidual(); res <= eta*reference {
			reference = res
		}
		return m
	}
}

// irpnmLS is the line-search method of Liu, Pan, Wu and Yang.
func (r *run) irpnmLS() method {
	sub := r.irpnmSubproblem(0.9)
	nu := firstNu(r.paperResidual())
	return func() move {
		res := r.paperResidual()
		mu := nu * math.Pow(res, irpnmDelta) * r.unit.curvature
		if d, _, solved := sub.step(mu, res); solved {
			if t := r.armijo(d, 1, 0.1, mu*d.norm*d.norm); t > 0 {
				return move{step: NewtonStep, length: t, mu: mu}
			}
		}
		return r.gradientStep()
	}
}
