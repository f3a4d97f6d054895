package prox

import (
	"math"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A subproblem is to minimise q(y) = ∇f(x)ᵀd + ½dᵀ(H + μI)d + φ(y) − φ(x), where
// x is the iterate and d = y − x.
type subproblem struct {
	*run
	// solver leaves its answer in best. It returns false if it met a d of negative
	// curvature, which it notes in concavity, or cannot go on.
	solver func() bool
	// enough is the method's condition on the decrease of q.
	enough func(direction) bool
	best   *candidate

	mu, tolerance float64
	limit         int
	concavity     float64 // −dᵀ(H + μI)d/‖d‖²
	shift         float64 // the part of μ that is there to make H convex
	mismatch      float64 // for the Adaptive rule
	d             []float64
}

// A candidate is a point y of a subproblem.
type candidate struct {
	y        []float64
	product  []float64 // (H + μI)d
	gradient []float64 // ∇f(x) + (H + μI)d
	s        []float64 // a subgradient of φ at y
}

func newCandidate(n int) *candidate {
	return &candidate{vec.New(n), vec.New(n), vec.New(n), vec.New(n)}
}

func newSubproblem(r *run) *subproblem {
	n := len(r.at.x)
	s := &subproblem{run: r, best: newCandidate(n), limit: r.settings.MaxInnerIterations, mismatch: 1, d: vec.New(n)}
	switch r.settings.Subsolver {
	case LowRank:
		s.solver = s.lowRank()
	case CoordinateDescent:
		s.solver = s.coordinateDescent()
	case DualALM:
		s.solver = s.dualALM()
	case InnerSNF:
		s.solver = s.innerSNF()
	case InnerFISTA:
		s.solver = s.innerFISTA()
	case InnerPDFP2O:
		s.solver = s.innerPDFP2O()
	}
	return s
}

// forcing returns the residual that the inexactness rule allows.
func (s *subproblem) forcing() float64 {
	eta, progress := 0.0, s.residual/s.start.residual
	switch s.settings.Inexactness {
	case Capped:
		switch s.settings.Subsolver {
		case LowRank: // costs little more when exact
		case CoordinateDescent: // sweeps are cheap beside a new working set
			eta = min(0.03, progress)
		default:
			eta = min(0.3, math.Sqrt(progress))
		}
	case Diminishing:
		eta = 1 / float64(s.counts.Iterations+2)
	case Constant:
		eta = 0.01
	case Adaptive:
		eta = min(0.1, s.mismatch)
	}
	if eta == 0 {
		return 1e-10 * s.residual
	}
	return max(eta*s.residual, min(0.1*s.residual, 0.3*s.target()))
}

// moved notes, after a step of length t, how well the model foretold ∇f.
func (s *subproblem) moved(t float64) {
	if s.settings.Inexactness == Adaptive {
		vec.AddScaled(s.d, s.trial.g, t, s.best.product)
		s.mismatch = vec.Distance(s.d, s.at.g) / vec.Norm(s.trial.g)
	}
}

// solve returns the direction to an approximate minimiser, unless there is none.
func (s *subproblem) solve(mu, tolerance float64) (d direction, solved bool) {
	s.gradient(s.at)
	s.mu, s.tolerance, s.concavity = mu, max(tolerance, s.floor/2), 0
	if !vec.Finite(mu) || !s.solver() {
		return d, false
	}
	rule := s.settings.Inexactness
	if s.unsolved++; rule == Capped || rule == FixedCount || s.defect(s.best) <= s.tolerance {
		s.unsolved = 0
	}
	d = s.direction()
	return d, d.norm > 0 && vec.Finite(d.delta+d.curvature)
}

// solveShifted raises μ by a shift, until the solver meets no negative curvature.
func (s *subproblem) solveShifted(mu, tolerance float64) (d direction, shift float64, solved bool) {
	if s.shift /= 4; s.shift < 1e-6*s.lipschitz {
		s.shift = 0
	}
	for range 60 {
		if d, solved = s.solve(mu+s.shift, tolerance); solved || !(s.concavity > 0) {
			break
		}
		s.shift = max(2*(s.shift+s.concavity), 1e-6*s.lipschitz)
	}
	return d, s.shift, solved
}

// direction returns that to the best candidate.
func (s *subproblem) direction() direction { return s.directionTo(s.best) }

func (s *subproblem) directionTo(c *candidate) direction {
	d := s.towards(c.y, c.s)
	d.curvature = vec.DotDifference(c.product, c.y, s.at.x)
	return d
}

// reset sets c to the iterate.
func (s *subproblem) reset(c *candidate) {
	copy(c.y, s.at.x)
	clear(c.product)
	copy(c.gradient, s.at.g)
}

// multiply sets the product and gradient for a new c.y.
func (s *subproblem) multiply(c *candidate) {
	vec.Sub(s.d, c.y, s.at.x)
	s.model.apply(c.product, s.d, s.mu)
	vec.AddScaled(c.gradient, s.at.g, 1, c.product)
}

// between is the curvature of q's smooth part from a to b.
func (s *subproblem) between(a, b *candidate) float64 {
	length := vec.Distance(b.y, a.y)
	// The products are rounded relative to the whole step, not to this part of it.
	if length <= 1e-13*vec.Distance(b.y, s.at.x) || length == 0 {
		return 0
	}
	vec.Sub(s.d, b.product, a.product)
	return vec.DotDifference(s.d, b.y, a.y) / length / length
}

// descend sets to to a proximal gradient step of length 1/l, raising l until q falls.
func (s *subproblem) descend(to, from *candidate, l *float64) bool {
	for vec.Finite(*l) && !s.interrupted() {
		s.forwardBackward(to.y, to.s, from.y, from.gradient, 1 / *l)
		s.multiply(to)
		observed := s.between(from, to)
		if observed <= *l {
			return true
		}
		*l = max(2**l, observed)
	}
	return false
}

// defect is the norm of the subgradient of q that c holds. It bounds the papers'
// prox residual from above, and needs no prox.
func (s *subproblem) defect(c *candidate) float64 {
	vec.AddScaled(s.d, c.gradient, 1, c.s)
	return vec.Norm(s.d)
}

// accurate tells whether c meets the inexactness conditions.
func (s *subproblem) accurate(c *candidate) bool {
	defect := s.defect(c)
	return defect <= s.floor/2 || defect <= s.tolerance && s.enough(s.directionTo(c))
}

// indefinite tells whether the step to c has negative curvature, or has run away.
func (s *subproblem) indefinite(c *candidate) bool {
	return s.concave(vec.DotDifference(c.product, c.y, s.at.x), vec.Distance(c.y, s.at.x))
}

// truncates tells whether a solver that meets negative curvature in its iteration
// k may answer with the point before. Capped asks for no more than a decrease.
func (s *subproblem) truncates(k int) bool { return k > 1 && s.settings.Inexactness == Capped }

func (s *subproblem) concave(curvature, length float64) bool {
	if length == 0 {
		return false
	}
	rayleigh := curvature / length / length
	if rayleigh >= -1e-13*s.lipschitz {
		return false
	}
	if s.concavity = -rayleigh; !vec.Finite(rayleigh) {
		s.concavity = s.lipschitz
	}
	return true
}

// innerFISTA is FISTA with restarts. As ∇q is affine, an iteration takes one product.
func (s *subproblem) innerFISTA() func() bool {
	n := len(s.at.x)
	last, ahead, l := newCandidate(n), newCandidate(n), s.lipschitz
	return func() bool {
		l = max(l/2, 1e-8*s.lipschitz)
		s.reset(s.best)
		s.reset(ahead)
		for k, t := 1, 1.0; ; k++ {
			s.counts.InnerIterations++
			s.best, last = last, s.best
			if !s.descend(s.best, ahead, &l) {
				return false
			}
			if s.indefinite(s.best) {
				s.best, last = last, s.best
				return s.truncates(k)
			}
			if k >= s.limit || s.accurate(s.best) {
				return true
			}
			if vec.Sub(s.d, ahead.y, s.best.y); vec.DotDifference(s.d, s.best.y, last.y) > 0 {
				t = 1
			}
			next := (1 + math.Sqrt(1+4*t*t)) / 2
			vec.Mix(ahead.y, s.best.y, last.y, (1-t)/next)
			vec.Mix(ahead.product, s.best.product, last.product, (1-t)/next)
			vec.AddScaled(ahead.gradient, s.at.g, 1, ahead.product)
			t = next
		}
	}
}
