package prox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/quasinewton"
)

// lowRankSystem is Algorithm 3.2 of Lechner's thesis. With H + μI = γI + USUᵀ, where
// U = [U₁ U₂] and S = diag(I, −I), the minimiser of q is
//
//	y(a) = prox of φ/γ at x − (∇f + USa)/γ,  where  F(a) = a − Uᵀ(y(a) − x) = 0.
//
// This is the system (3.19) after an affine change of its unknowns, which leaves
// Newton's method as it is, and needs neither H⁻¹ nor H₁⁻¹.
type lowRankSystem struct {
	*subproblem
	gamma float64
	u, pu [][]float64
	signs []float64 // S, times the model's scale
	v     []float64 // the argument of the prox
}

func (s *subproblem) lowRank() func() bool {
	h := s.model.secant.(*quasinewton.Limited)
	sys := &lowRankSystem{subproblem: s, v: vec.New(len(s.at.x))}
	var fallback func() bool
	return func() bool {
		unit := s.model.scale
		if s.settings.Hessian == LSR1 {
			if least := unit*h.LeastEigenvalue() + s.mu; least <= 0 {
				s.concavity = -least
				return false
			}
		}
		gamma, u1, u2 := h.Factors()
		sys.gamma, sys.u = unit*gamma+s.mu, slices.Concat(u1, u2)
		sys.signs = slices.Concat(slices.Repeat([]float64{unit}, len(u1)), slices.Repeat([]float64{-unit}, len(u2)))
		if sys.newton() {
			return true
		}
		// Semismooth Newton converges only locally.
		if fallback == nil {
			fallback = s.innerFISTA()
		}
		limit := s.limit
		defer func() { s.limit = limit }()
		s.limit, s.tolerance = 8*limit, max(s.tolerance, 0.01*s.residual)
		return fallback()
	}
}

// newton is Algorithm 2.1 of the thesis on F, with steps halved until ‖F‖ falls.
func (s *lowRankSystem) newton() bool {
	a := make([]float64, len(s.u))
	f, trial := s.system(a), make([]float64, len(a))
	for k := 0; k < s.limit && len(a) > 0 && s.defect(s.best) > s.tolerance && !s.interrupted(); k++ {
		s.counts.InnerIterations++
		var step mat.VecDense
		if err := step.SolveVec(s.jacobian(), mat.NewVecDense(len(f), f)); err != nil {
			if condition, ok := err.(mat.Condition); !ok || math.IsInf(float64(condition), 0) {
				break
			}
		}
		t, norm := 1.0, vec.Norm(f)
		for ; t > 1e-3; t /= 2 {
			floats.AddScaledTo(trial, a, -t, step.RawVector().Data)
			if f = s.system(trial); vec.Norm(f) < norm || s.defect(s.best) <= 1e3*s.tolerance {
				break
			}
		}
		if copy(a, trial); t <= 1e-3 || vec.Norm(f) >= norm {
			break
		}
	}
	return s.defect(s.best) <= max(0.01*s.residual, s.tolerance) || s.settings.Inexactness == FixedCount && s.enough(s.direction())
}

// system sets the best candidate to y(a), and returns F(a).
func (s *lowRankSystem) system(a []float64) []float64 {
	c, signed := s.best, make([]float64, len(a))
	copy(c.gradient, s.at.g)
	vec.AddCombination(c.gradient, s.u, floats.MulTo(signed, s.signs, a))
	vec.AddScaled(s.v, s.at.x, -1/s.gamma, c.gradient)
	s.forwardBackward(c.y, c.s, s.at.x, c.gradient, 1/s.gamma)

	vec.Sub(s.d, c.y, s.at.x)
	f := vec.Project(s.u, s.d)
	vec.Scale(c.product, s.gamma, s.d)
	vec.AddCombination(c.product, s.u, floats.MulTo(signed, s.signs, f))
	vec.AddScaled(c.gradient, s.at.g, 1, c.product)
	return floats.SubTo(f, a, f)
}

// jacobian is I + UᵀPUS/γ, with P the Newton derivative of the last prox.
func (s *lowRankSystem) jacobian() *mat.Dense {
	rank, derivative := len(s.u), s.derivativeAt(s.v, 1/s.gamma)
	for k, column := range s.u {
		if k == len(s.pu) {
			s.pu = append(s.pu, vec.New(len(column)))
		}
		derivative(s.pu[k], column)
	}
	j := vec.SymmetricInner(s.u, s.pu[:rank])
	for i := range j {
		if j[i] *= s.signs[i%rank] / s.gamma; i%rank == i/rank {
			j[i]++
		}
	}
	return mat.NewDense(rank, rank, j)
}
