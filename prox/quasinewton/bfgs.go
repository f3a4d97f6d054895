package quasinewton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// BFGS is the full BFGS matrix. It stores n² numbers. The zero value is ready
// for use; the first pair scales it to γI, with γ = yᵀy/sᵀy, before it updates it.
type BFGS struct {
	entries []float64
	hs      []float64
}

// Update takes in a pair and reports whether it did: it skips one with
// sᵀy ≤ 10⁻⁸‖s‖‖y‖.
func (h *BFGS) Update(s, y []float64) bool {
	gamma, positive := scaling(s, y)
	if !positive {
		return false
	}
	n := len(s)
	if h.entries == nil {
		h.entries, h.hs = vec.New(n*n), vec.New(n)
		for i := range n {
			h.entries[i*n+i] = gamma
		}
	}
	h.Apply(h.hs, s)
	sy, shs := vec.Dot(s, y), vec.Dot(s, h.hs)
	if !(shs > 0) {
		return false
	}
	// H ← H + yyᵀ/sᵀy − HssᵀH/sᵀHs
	h.eachRow(func(i int, row []float64) {
		floats.AddScaled(row, y[i]/sy, y)
		floats.AddScaled(row, -h.hs[i]/shs, h.hs)
	})
	return true
}

// Apply sets dst = Hv. The slices do not overlap.
func (h *BFGS) Apply(dst, v []float64) {
	if h.entries == nil {
		copy(dst, v)
		return
	}
	h.eachRow(func(i int, row []float64) { dst[i] = floats.Dot(row, v) })
}

func (h *BFGS) eachRow(visit func(i int, row []float64)) {
	n := len(h.hs)
	par.For(n, 1+2*vec.Grain/n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			visit(i, h.entries[i*n:(i+1)*n])
		}
	})
}
