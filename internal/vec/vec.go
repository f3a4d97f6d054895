// Package vec holds vector operations that run on all cores.
package vec

import (
	"math"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

const grain = 1 << 14

// New returns a zero vector.
func New(n int) []float64 { return mem.Make[float64](n) }

// Clone returns a copy of x.
func Clone(x []float64) []float64 {
	y := New(len(x))
	Copy(y, x)
	return y
}

// Copy sets y = x.
func Copy(y, x []float64) { par.For(len(y), 4*grain, func(lo, hi int) { copy(y[lo:hi], x[lo:hi]) }) }

// Zero sets x = 0.
func Zero(x []float64) { par.For(len(x), 4*grain, func(lo, hi int) { clear(x[lo:hi]) }) }

// Dot is xᵀy.
func Dot(x, y []float64) float64 {
	return par.Sum(len(x), grain, func(lo, hi int) (sum float64) {
		x, y := x[lo:hi], y[lo:hi]
		for i, v := range x {
			sum += v * y[i]
		}
		return sum
	})
}

// AddScaled sets z = x + a·y. The vectors may be the same.
func AddScaled(z, x []float64, a float64, y []float64) {
	par.For(len(z), grain, func(lo, hi int) {
		z, x, y := z[lo:hi], x[lo:hi], y[lo:hi]
		for i := range z {
			z[i] = x[i] + a*y[i]
		}
	})
}

// Scale sets y = a·x.
func Scale(y []float64, a float64, x []float64) {
	par.For(len(y), grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			y[i] = a * x[i]
		}
	})
}

// MaxAbs is the largest magnitude in x, or NaN if x holds one.
func MaxAbs(x []float64) float64 {
	// Without the sign, bit patterns order as the numbers do, with NaN on top.
	return math.Float64frombits(par.Reduce(len(x), grain, func(lo, hi int) (top uint64) {
		for _, v := range x[lo:hi] {
			top = max(top, math.Float64bits(v)&^(1<<63))
		}
		return top
	}, func(a, b uint64) uint64 { return max(a, b) }))
}
