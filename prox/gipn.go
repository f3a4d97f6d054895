package prox

import "math"

// gipn is Algorithm 3.1 of Kanzow and Lechner (Algorithm 4.1 of the thesis).
func (r *run) gipn() method {
	const rho, p, beta, zeta = 1e-8, 2.1, 0.1, 0.1
	sub := newSubproblem(r)
	sub.enough = func(d direction) bool { return d.delta+d.curvature/2 <= zeta*d.delta }
	return func() move {
		d, solved := sub.solve(0, sub.forcing())
		if solved && d.delta <= -rho*r.unit.gradient()*r.unit.length*math.Pow(d.norm/r.unit.length, p) {
			if t := r.armijo(d, 1, beta, -d.delta); t > 0 {
				sub.moved(t)
				return move{step: NewtonStep, length: t}
			}
		}
		return r.gradientStep()
	}
}

// pn is Algorithm 1 of Lee, Sun and Saunders. They take H positive definite; an
// H that is not gets a multiple of I added.
func (r *run) pn() method {
	sub := newSubproblem(r)
	sub.enough = func(d direction) bool { return d.delta+d.curvature/2 < 0 }
	return func() move {
		if d, shift, solved := sub.solveShifted(0, sub.forcing()); solved {
			if t := r.armijo(d, 1, 0.5, -d.delta); t > 0 {
				sub.moved(t)
				return move{step: NewtonStep, length: t, mu: shift}
			}
		}
		return r.gradientStep()
	}
}
