// Package root finds the zero of a rising function, for line searches.
package root

import "math"

// Between finds where f is within enough of 0, given that fLo = f(lo) < 0 < fHi = f(hi),
// by regula falsi with the Illinois rule. If f jumps past that, it ends near the jump.
func Between(f func(float64) float64, lo, fLo, hi, fHi, enough float64) float64 {
	for side, step := 0, 0; step < 60 && hi-lo > 1e-6*hi; step++ {
		t := (lo*fHi - hi*fLo) / (fHi - fLo)
		switch ft := f(t); {
		case math.Abs(ft) <= enough:
			return t
		case ft < 0:
			if lo, fLo = t, ft; side < 0 {
				fHi /= 2
			}
			side = -1
		default:
			if hi, fHi = t, ft; side > 0 {
				fLo /= 2
			}
			side = 1
		}
	}
	return (lo + hi) / 2
}
