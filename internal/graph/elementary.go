package graph

import "math"

// The functions here reduce their argument and sum a Taylor series, in steps that
// vector instructions repeat bit for bit. Arguments out of the ordinary go to
// package math. The error is below 1 ulp for log and exp, and 3 for sin and cos.

const (
	// Leading parts are short, so that their products with a whole number are exact.
	ln2Hi     = 0x1.62e42feep-1
	ln2Lo     = math.Ln2 - ln2Hi
	halfPiHi  = 0x1.921fb544p0
	halfPiMid = 0x1.0b4611a6p-34
	halfPiLo  = math.Pi/2 - halfPiHi - halfPiMid

	// Adding shifter rounds to a whole number, and leaves it in the lowest bits.
	shifter = 0x1.8p52

	leastNormal = 0x1p-1022
	expReach    = 700
	waveReach   = 1e5
)

// Coefficients, the highest first.
var (
	logSeries = [...]float64{2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3}
	expSeries = [...]float64{1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2}
	sinSeries = [...]float64{1.0 / 355687428096000, -1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6}
	cosSeries = [...]float64{1.0 / 20922789888000, -1.0 / 87178291200, 1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2}
)

func horner(series []float64, x float64) float64 {
	p := series[0]
	for _, c := range series[1:] {
		p = float64(p*x) + c
	}
	return p
}

// log writes x as 2ᵏ(1 + f) with 1 + f between √½ and √2. For s = f/(2 + f),
// log(1 + f) = 2 atanh s = f − ½f² + s(½f² + ⅔s² + ⅖s⁴ + …).
func log(x float64) float64 {
	if !(x >= leastNormal && x <= math.MaxFloat64) {
		return math.Log(x)
	}
	bits := int64(math.Float64bits(x))
	exponent := (bits - int64(math.Float64bits(math.Sqrt2/2))) >> 52
	k, f := float64(exponent), math.Float64frombits(uint64(bits-exponent<<52))-1
	s, half := f/(f+2), float64(f*f*0.5)
	z := float64(s * s)
	tail := float64((float64(horner(logSeries[:], z)*z)+half)*s) + float64(k*ln2Lo)
	return float64(k*ln2Hi) + (f - (half - tail))
}

// exp writes x as k·log 2 + r with |r| ≤ ½ log 2.
func exp(x float64) float64 {
	if !(math.Abs(x) <= expReach) {
		return math.Exp(x)
	}
	shifted := float64(x*math.Log2E) + shifter
	k := shifted - shifter
	hi, lo := x-float64(k*ln2Hi), float64(k*ln2Lo)
	r := hi - lo
	e := float64(horner(expSeries[:], r)*r*r) - lo + hi + 1
	return math.Float64frombits(math.Float64bits(e) + math.Float64bits(shifted)<<52)
}

func sin(x float64) float64 {
	if !(math.Abs(x) <= waveReach) {
		return math.Sin(x)
	}
	return wave(x, 0)
}

func cos(x float64) float64 {
	if !(math.Abs(x) <= waveReach) {
		return math.Cos(x)
	}
	return wave(x, 1)
}

// wave is sin(x + quarters·π/2). It writes x as k·π/2 + r with |r| ≤ π/4.
func wave(x float64, quarters uint64) float64 {
	shifted := float64(x*(2/math.Pi)) + shifter
	k := shifted - shifter
	r := x - float64(k*halfPiHi) - float64(k*halfPiMid) - float64(k*halfPiLo)
	z := float64(r * r)
	quarters += math.Float64bits(shifted)
	var v float64
	if quarters&1 == 0 {
		v = float64(horner(sinSeries[:], z)*z*r) + r
	} else {
		v = float64(horner(cosSeries[:], z)*z) + 1
	}
	return pick(quarters&2 == 0, v, -v)
}

// A stretch sets d to a function of a, four entries at a time from the entry first,
// until it has done n or meets an argument out of the ordinary. It returns where it
// stopped.
type stretch func(d, a *register, first, n int) int

// stretches are those that this processor runs.
var stretches map[Op]stretch

// vectorized is the kernel of f, which run does wherever it can.
func vectorized(run stretch, f func(a, _ float64) float64) kernel {
	return func(d, a, _, _ *register, n int) {
		for i := 0; i < n; {
			i = run(d, a, i, n)
			for end := min(i+4, n); i < end; i++ {
				d[i] = f(a[i], 0)
			}
		}
	}
}
