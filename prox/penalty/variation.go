package penalty

import "math"

// TotalVariation is λ Σ |xᵢ₊₁ − xᵢ|.
type TotalVariation struct {
	Lambda float64
}

// Check implements [Checker].
func (p TotalVariation) Check(int) error { return checkWeights(p.Lambda, nil, 0, "") }

// Value implements [Penalty].
func (p TotalVariation) Value(x []float64) float64 {
	sum := 0.0
	for i := 1; i < len(x); i++ {
		sum += math.Abs(x[i] - x[i-1])
	}
	return p.Lambda * sum
}

// Prox implements [Penalty].
func (p TotalVariation) Prox(dst, v []float64, t float64) {
	tautString(v, t*p.Lambda, func(lo, hi int, level float64) { fill(dst[lo:hi], level) })
}

// ProxDerivative implements [Differentiable]: P averages over each flat piece.
func (p TotalVariation) ProxDerivative(dst, d, v []float64, t float64) {
	tautString(v, t*p.Lambda, func(lo, hi int, _ float64) {
		sum := 0.0
		for _, e := range d[lo:hi] {
			sum += e
		}
		fill(dst[lo:hi], sum/float64(hi-lo))
	})
}

func fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}

// tautString reports the flat pieces [lo, hi) of the prox, from left to right.
// The running sum of the prox is the shortest path that stays within width of
// the running sum of v and shares its ends. From each corner of the path, a fan
// of straight lines narrows until it closes, and the wall that closed it last
// holds the next corner.
func tautString(v []float64, width float64, piece func(lo, hi int, level float64)) {
	offset := 0.0 // of the path above the running sum, at the corner
	for lo := 0; lo < len(v); {
		least, most := math.Inf(-1), math.Inf(1) // the slopes of the fan
		leastAt, mostAt := lo+1, lo+1
		sum := -offset
		for hi := lo + 1; ; hi++ {
			sum += v[hi-1]
			room := width
			if hi == len(v) {
				room = 0
			}
			floor, ceiling := (sum-room)/float64(hi-lo), (sum+room)/float64(hi-lo)
			if floor > most {
				piece(lo, mostAt, most)
				lo, offset = mostAt, width
				break
			}
			if ceiling < least {
				piece(lo, leastAt, least)
				lo, offset = leastAt, -width
				break
			}
			if hi == len(v) {
				piece(lo, hi, floor)
				return
			}
			if floor >= least {
				least, leastAt = floor, hi
			}
			if ceiling <= most {
				most, mostAt = ceiling, hi
			}
		}
	}
}
