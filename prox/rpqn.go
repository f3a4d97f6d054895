package prox

import "math"

// The ratio test of RPQN and IRPNM, and what it does to the regularisation.
const (
	c1, c2         = 1e-4, 0.9
	sigma1, sigma2 = 0.5, 4
)

// rpqn is Algorithm 5.1 of Lechner's thesis, or its modification, Algorithm 5.2.
func (r *run) rpqn() method {
	const pMin, kappa = 1e-4, 1.1
	sub := newSubproblem(r)
	sub.enough = func(d direction) bool { return d.delta+d.curvature/2 < 0 }
	mu := r.unit.curvature
	return func() move {
		m, ratio := move{step: NewtonStep, length: 1, mu: mu}, 0.0
		if d, solved := sub.solve(mu, sub.forcing()); solved {
			pred := -d.delta - (d.curvature-mu*d.norm*d.norm)/2
			if res := r.paperResidual(); pred > pMin*d.norm*r.unit.gradient()*min(res, math.Pow(res, kappa)) {
				ratio = -r.try(d, 1) / pred
			}
		}
		if !r.tally(ratio) {
			if mu *= sigma2; r.settings.Method == RPQN {
				return move{step: NoStep, mu: m.mu}
			}
			fallback := r.gradientStep()
			fallback.mu = m.mu
			return fallback
		}
		r.learn()
		sub.moved(1)
		if ratio > c2 {
			mu = max(sigma1*mu, 1e-20*r.unit.curvature)
		}
		return m
	}
}

// tally counts the outcome of the ratio test, and tells whether it is a success.
func (r *run) tally(ratio float64) bool {
	switch {
	case ratio > c2:
		r.counts.HighlySuccessful++
	case ratio > c1:
		r.counts.Successful++
	default:
		r.counts.Unsuccessful++
	}
	return ratio > c1
}
