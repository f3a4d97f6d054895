// Package quasinewton approximates a Hessian from steps s and the changes y of
// the gradient along them: by the full BFGS matrix, and by limited-memory BFGS
// and SR1 matrices in the compact form of Byrd, Nocedal and Schnabel.
//
// Each matrix starts as the identity. None may be used by two goroutines at once.
package quasinewton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// negligible is the relative size below which a curvature sᵀy, or an eigenvalue
// of the middle matrix, is not trusted.
const negligible = 1e-8

// Limited is the matrix that the most recent pairs make of γI, where
// γ = yᵀy/sᵀy for the last pair of positive curvature.
type Limited struct {
	memory int
	sr1    bool
	gamma  float64
	s, y   [][]float64 // oldest first, scaled to ‖s‖ = 1
	ss, sy [][]float64 // sᵢᵀsⱼ and sᵢᵀyⱼ for j ≤ i
	u      [][]float64 // storage for [U₁ U₂]
	plus   int         // columns of U₁
	rank   int         // columns of U₁ and U₂
	stale  bool
	least  float64 // the least eigenvalue, or NaN if it is not known
}

// NewLBFGS returns a limited-memory BFGS matrix, which is positive definite.
// With a memory of 0 or less it is γI.
func NewLBFGS(memory int) *Limited { return &Limited{memory: memory, gamma: 1} }

// NewLSR1 returns a limited-memory SR1 matrix, which may be indefinite.
func NewLSR1(memory int) *Limited { return &Limited{memory: memory, gamma: 1, sr1: true} }

// scaling returns yᵀy/sᵀy, and whether the pair has positive curvature.
func scaling(s, y []float64) (gamma float64, positive bool) {
	ns, ny := vec.Norm(s), vec.Norm(y)
	cosine := vec.Dot(s, y) / ns / ny
	gamma = ny / ns / cosine
	return gamma, cosine > negligible && gamma > 0 && vec.Finite(gamma)
}

// Update takes in a pair, which it copies, and reports whether it did. BFGS
// skips a pair with sᵀy ≤ 10⁻⁸‖s‖‖y‖.
func (h *Limited) Update(s, y []float64) bool {
	gamma, positive := scaling(s, y)
	scale := 1 / vec.Norm(s)
	if !positive && !h.sr1 || !vec.Finite(scale*vec.Norm(y)) {
		return false
	}
	if positive {
		h.gamma = gamma
	}
	if h.memory <= 0 {
		return positive
	}
	var newS, newY []float64
	if len(h.s) < h.memory {
		newS, newY = vec.New(len(s)), vec.New(len(s))
	} else {
		newS, newY = h.s[0], h.y[0]
		h.s, h.y, h.ss, h.sy = h.s[1:], h.y[1:], h.ss[1:], h.sy[1:]
		for i := range h.ss {
			h.ss[i], h.sy[i] = h.ss[i][1:], h.sy[i][1:]
		}
	}
	vec.Scale(newS, scale, s)
	vec.Scale(newY, scale, y)
	h.s, h.y = append(h.s, newS), append(h.y, newY)
	h.ss, h.sy = append(h.ss, vec.Project(h.s, newS)), append(h.sy, vec.Project(h.y, newS))
	h.stale = true
	return true
}

// Factors returns the matrix as γI + U₁U₁ᵀ − U₂U₂ᵀ. The columns of U₁ and U₂
// hold until the next Update, and must not be changed.
func (h *Limited) Factors() (gamma float64, u1, u2 [][]float64) {
	if h.stale {
		h.split()
	}
	return h.gamma, h.u[:h.plus:h.plus], h.u[h.plus:h.rank:h.rank]
}

// Apply sets dst = Hv. The slices do not overlap.
func (h *Limited) Apply(dst, v []float64) {
	gamma, _, _ := h.Factors()
	c := vec.Project(h.u[:h.rank], v)
	for k := h.plus; k < h.rank; k++ {
		c[k] = -c[k]
	}
	vec.Scale(dst, gamma, v)
	vec.AddCombination(dst, h.u[:h.rank], c)
}

// LeastEigenvalue returns the smaller of γ and the least eigenvalue of H.
func (h *Limited) LeastEigenvalue() float64 {
	gamma, _, u2 := h.Factors()
	if len(u2) == 0 {
		return gamma
	}
	if math.IsNaN(h.least) {
		// U₁U₁ᵀ − U₂U₂ᵀ has the nonzero eigenvalues of R₁R₁ᵀ − R₂R₂ᵀ, if RᵀR = UᵀU.
		u := h.u[:h.rank]
		var gram, small mat.EigenSym
		if h.least = math.Inf(-1); !gram.Factorize(mat.NewSymDense(h.rank, vec.SymmetricInner(u, u)), true) {
			return h.least
		}
		sum, column := mat.NewSymDense(h.rank, nil), mat.NewVecDense(h.rank, nil)
		for k := range h.rank {
			for i, lambda := range gram.RawValues() {
				column.SetVec(i, math.Sqrt(max(lambda, 0))*gram.RawQ().At(k, i))
			}
			sum.SymRankOne(sum, math.Copysign(1, float64(h.plus-k)-0.5), column)
		}
		if small.Factorize(sum, false) {
			h.least = gamma + min(0, small.RawValues()[0])
		}
	}
	return h.least
}

// middle returns Q of the compact form H = γI + AQ⁻¹Aᵀ. With L and D the strict
// lower triangle and the diagonal of SᵀY,
//
//	SR1:  A = Y − γS,  Q = D + L + Lᵀ − γSᵀS;
//	BFGS: A = [γS Y],  Q = [−γSᵀS −L; −Lᵀ D].
func (h *Limited) middle() *mat.SymDense {
	m := len(h.s)
	if h.sr1 {
		q := mat.NewSymDense(m, nil)
		for i := range m {
			for j := range i + 1 {
				q.SetSym(i, j, h.sy[i][j]-h.gamma*h.ss[i][j])
			}
		}
		return q
	}
	q := mat.NewSymDense(2*m, nil)
	for i := range m {
		q.SetSym(m+i, m+i, h.sy[i][i])
		q.SetSym(i, i, -h.gamma*h.ss[i][i])
		for j := range i {
			q.SetSym(i, j, -h.gamma*h.ss[i][j])
			q.SetSym(i, m+j, -h.sy[i][j])
		}
	}
	return q
}

// split forms U = AV|Λ|^(−½) from Q = VΛVᵀ. Leaving out the negligible
// eigenvalues of SR1 skips its ill-defined updates.
func (h *Limited) split() {
	h.stale, h.plus, h.rank, h.least = false, 0, 0, math.NaN()
	var eigen mat.EigenSym
	if !eigen.Factorize(h.middle(), true) {
		return
	}
	var v mat.Dense
	eigen.VectorsTo(&v)
	m, least := len(h.s), 16*vec.Epsilon*h.gamma
	if h.sr1 {
		least = negligible * h.gamma
	}
	var columns [][]float64 // of U, in the basis [S Y]
	for k, lambda := range slices.Backward(eigen.RawValues()) {
		if math.Abs(lambda) <= least {
			continue
		}
		c, root := make([]float64, 2*m), math.Sqrt(math.Abs(lambda))
		for i := range m {
			if h.sr1 {
				c[i], c[m+i] = -h.gamma*v.At(i, k)/root, v.At(i, k)/root
			} else {
				c[i], c[m+i] = h.gamma*v.At(i, k)/root, v.At(m+i, k)/root
			}
		}
		if columns = append(columns, c); lambda > 0 {
			h.plus++
		}
	}
	h.rank = len(columns)
	for k := range h.rank {
		if k == len(h.u) {
			h.u = append(h.u, vec.New(len(h.s[0])))
		}
		clear(h.u[k])
	}
	vec.AddProduct(h.u[:h.rank], slices.Concat(h.s, h.y), columns)
}
