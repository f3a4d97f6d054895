// Package vec adds what the Euclidean solvers need to the module's vector
// kernels. Long vectors are shared among the cores, with the same bits on any
// number of them.
package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/par"
	base "github.com/femsolve/femsolve/internal/vec"
)

// Grain is the length of the pieces that a loop over a vector is cut into.
const Grain = 1 << 15

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// New returns n zeros.
func New(n int) []float64 { return base.New(n) }

// Dot returns aᵀb.
func Dot(a, b []float64) float64 {
	if len(a) <= Grain {
		return floats.Dot(a, b) // short vectors are in the cache, where assembly pays
	}
	return base.Dot(a, b)
}

// inRange tells whether a sum of squares is safe from overflow and underflow.
func inRange(squares float64) bool { return squares > 1e-280 && squares < 1e280 }

// Norm returns ‖a‖₂, also where its square is out of range.
func Norm(a []float64) float64 {
	if s := Dot(a, a); inRange(s) {
		return math.Sqrt(s)
	}
	return floats.Norm(a, 2)
}

// Distance returns ‖a − b‖₂, also where its square is out of range.
func Distance(a, b []float64) float64 {
	s := par.Sum(len(a), Grain, func(lo, hi int) (s float64) {
		b := b[lo:hi]
		for i, v := range a[lo:hi] {
			s += (v - b[i]) * (v - b[i])
		}
		return s
	})
	if inRange(s) {
		return math.Sqrt(s)
	}
	return floats.Distance(a, b, 2)
}

// DotDifference returns gᵀ(a − b).
func DotDifference(g, a, b []float64) float64 {
	return par.Sum(len(g), Grain, func(lo, hi int) (s float64) {
		a, b := a[lo:hi], b[lo:hi]
		for i, v := range g[lo:hi] {
			s += v * (a[i] - b[i])
		}
		return s
	})
}

// AddScaled sets dst = a + t·b; dst may be a or b.
func AddScaled(dst, a []float64, t float64, b []float64) {
	if len(dst) <= Grain {
		floats.AddScaledTo(dst, a, t, b)
		return
	}
	base.AddScaled(dst, a, t, b)
}

// Sub sets dst = a − b.
func Sub(dst, a, b []float64) { AddScaled(dst, a, -1, b) }

// Scale sets dst = t·a.
func Scale(dst []float64, t float64, a []float64) { base.Scale(dst, t, a) }

// Mul sets dst to the entrywise product of a and b.
func Mul(dst, a, b []float64) {
	par.For(len(dst), Grain, func(lo, hi int) { floats.MulTo(dst[lo:hi], a[lo:hi], b[lo:hi]) })
}

// Mix sets dst = a + t(b − a), which is a exactly wherever a and b agree.
func Mix(dst, a, b []float64, t float64) {
	par.For(len(dst), Grain, func(lo, hi int) {
		dst, b := dst[lo:hi], b[lo:hi]
		for i, v := range a[lo:hi] {
			dst[i] = v + t*(b[i]-v)
		}
	})
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return v-v == 0 }

// FirstNonFinite returns the index of the first infinity or NaN, or −1.
func FirstNonFinite(a []float64) int {
	for i, v := range a {
		if !Finite(v) {
			return i
		}
	}
	return -1
}
