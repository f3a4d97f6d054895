package semismooth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
)

// A System is F(x) = 0 for a Newton differentiable F from ℝⁿ to ℝⁿ.
type System struct {
	Size     int
	Residual func(dst, x []float64)            // sets dst to F(x)
	Jacobian func(dst *mat.Dense, x []float64) // sets the n×n matrix dst, all 0 on entry, to a Newton derivative
}

// Settings tune [Newton]. The zero value is the default.
type Settings struct {
	Tolerance     float64 // converged once ‖d‖ ≤ Tolerance·‖x‖; default 1e-10
	Residual      float64 // converged also once ‖F(x)‖ ≤ Residual; default 0
	MaxIterations int     // default 100
}

// Status tells how a run ended.
type Status int

// The ways a run ends.
const (
	Converged      Status = iota + 1
	IterationLimit        // the method is local: try a closer start
	Singular              // the Newton derivative has no inverse
	NotFinite             // F, its derivative or the next iterate is NaN or infinite
	Interrupted           // the context ended
)

func (s Status) String() string {
	if s < Converged || s > Interrupted {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return [...]string{"converged", "iteration limit", "singular", "not finite", "interrupted"}[s-Converged]
}

// A Result is the outcome of a run, whatever its Status.
type Result struct {
	Status     Status
	X          []float64 // the last iterate
	Iterations int
	Residuals  []float64 // ‖F‖ at the start and after each iteration
}

// Newton is the semismooth Newton method of Qi and Sun, as in Algorithm 2.1 of
// Lechner's thesis:
//
//	solve H d = −F(x) for a Newton derivative H of F at x, and set x ← x + d.
//
// It converges superlinearly near a solution around which H⁻¹ is bounded, and has
// no line search. Each step factorises a dense matrix. The start is not changed.
// An error means bad arguments; how the run ended is in the Status.
func Newton(ctx context.Context, f System, start []float64, s Settings) (Result, error) {
	if err := check(f, start, s); err != nil {
		return Result{}, err
	}
	tolerance, limit := cmp.Or(s.Tolerance, 1e-10), cmp.Or(s.MaxIterations, 100)
	x, d, h := slices.Clone(start), make([]float64, f.Size), mat.NewDense(f.Size, f.Size, nil)
	r := Result{X: x}
	for settled := false; ; r.Iterations++ {
		f.Residual(d, x)
		residual := floats.Norm(d, 2)
		r.Residuals = append(r.Residuals, residual)
		switch {
		case !finite(d):
			r.Status = NotFinite
		case settled || residual <= s.Residual:
			r.Status = Converged
		case ctx.Err() != nil:
			r.Status = Interrupted
		case r.Iterations == limit:
			r.Status = IterationLimit
		default:
			h.Zero()
			f.Jacobian(h, x)
			r.Status = solve(h, d)
		}
		if r.Status != 0 {
			return r, nil
		}
		floats.Sub(x, d)
		settled = floats.Norm(d, 2) <= tolerance*floats.Norm(x, 2)
	}
}

func check(f System, start []float64, s Settings) error {
	switch {
	case f.Size < 1 || f.Residual == nil || f.Jacobian == nil:
		return fault.Inputf("a system needs a positive Size, a Residual and a Jacobian")
	case len(start) != f.Size:
		return fault.Inputf("the start has %d entries; expected %d", len(start), f.Size)
	case !finite(start):
		return fault.Inputf("the start is not finite")
	case !(s.Tolerance >= 0 && s.Tolerance < 1 && s.Residual >= 0 && s.MaxIterations >= 0):
		return fault.Inputf("settings must not be negative, and Tolerance must be below 1: got %+v", s)
	}
	return nil
}

// solve replaces b by h⁻¹b and overwrites h. It returns 0, or the reason it cannot.
func solve(h *mat.Dense, b []float64) Status {
	a, pivots := h.RawMatrix(), make([]int, len(b))
	if !finite(a.Data) {
		return NotFinite
	}
	if !lapack64.Getrf(a, pivots) {
		return Singular
	}
	lapack64.Getrs(blas.NoTrans, a, mat.NewDense(len(b), 1, b).RawMatrix(), pivots)
	if !finite(b) {
		return NotFinite
	}
	return 0
}

func finite(v []float64) bool {
	return !slices.ContainsFunc(v, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}
