package loss

import "math"

// pointwise is a loss ψ(z, b), taken over a run of rows.
type pointwise interface {
	// evaluate returns Σψ and sets slope = ψ'.
	evaluate(slope, z, b []float64) float64
	// curvature sets dst = weight·ψ'', given the slope from evaluate.
	curvature(dst, slope, z, b []float64, weight float64)
}

type squared struct{}

func (squared) evaluate(slope, z, b []float64) (sum float64) {
	for i := range z {
		u := z[i] - b[i]
		slope[i] = u
		sum += u * u
	}
	return sum / 2
}

func (squared) curvature(dst, _, _, _ []float64, weight float64) {
	for i := range dst {
		dst[i] = weight
	}
}

// Logarithms are the dearest part of the next two losses, so they take one for
// many rows: Σ log(1 + eᵢ) = log(1 + p), where p ← p + e + pe. Unlike the plain
// product, this keeps its relative accuracy when all eᵢ are tiny.
const flushAbove = 1e100

type logistic struct{}

func (logistic) evaluate(slope, z, b []float64) (sum float64) {
	expNegativeAbs(slope, z)
	p := 0.0
	for i, e := range slope {
		margin := b[i] * z[i]
		sum += (math.Abs(margin) - margin) / 2
		if p = p*(1+e) + e; p > flushAbove {
			sum, p = sum+math.Log1p(p), 0
		}
		top := math.Float64bits(e) // an integer is selected without a branch
		if margin < 0 {
			top = math.Float64bits(1)
		}
		slope[i] = -b[i] * math.Float64frombits(top) / (1 + e)
	}
	return sum + math.Log1p(p)
}

func (logistic) curvature(dst, slope, z, _ []float64, weight float64) {
	for i, s := range slope {
		s = math.Abs(s)
		rest := 1 - s
		if rest < 1e-4 { // cancellation, in a row that is far on the wrong side
			rest = s * math.Exp(-math.Abs(z[i]))
		}
		dst[i] = weight * s * rest
	}
}

// powersOfTwo holds 2^(j/256).
var powersOfTwo = func() (t [256]float64) {
	for j := range t {
		t[j] = math.Exp2(float64(j) / 256)
	}
	return t
}()

// expNegativeAbs sets dst = exp(−|z|) to about two units in the last place,
// several times faster than math.Exp: exp(x) = 2^(k/256)·exp(r) with a tiny r.
func expNegativeAbs(dst, z []float64) {
	const (
		round  = 0x1.8p52
		stepHi = 0x1.62e42feep-9 // log(2)/256, short enough for exact multiples
		stepLo = math.Ln2/256 - stepHi
	)
	dst = dst[:len(z)]
	for i, x := range z {
		x = -math.Abs(x)
		if !(x > -700) {
			dst[i] = math.Exp(x)
			continue
		}
		shifted := x*(256/math.Ln2) + round
		bits, k := math.Float64bits(shifted), shifted-round
		r := x - k*stepHi - k*stepLo
		power := math.Float64frombits(math.Float64bits(powersOfTwo[bits&255]) + bits>>8<<52)
		r2 := r * r
		dst[i] = power + power*(r+r2*(1./2+r*(1./6)+r2*(1./24)))
	}
}

type student struct{ nu float64 }

func (s student) evaluate(slope, z, b []float64) (sum float64) {
	p, inverse := 0.0, 1/s.nu
	for i := range z {
		u := z[i] - b[i]
		e := u * u * inverse
		if e > flushAbove {
			sum += 2*math.Log(math.Abs(u)) - math.Log(s.nu)
			slope[i] = 2 / u
			continue
		}
		if p = p*(1+e) + e; p > flushAbove {
			sum, p = sum+math.Log1p(p), 0
		}
		slope[i] = 2 * u / (s.nu + u*u)
	}
	return sum + math.Log1p(p)
}

func (s student) curvature(dst, _, z, b []float64, weight float64) {
	for i := range z {
		u := z[i] - b[i]
		q := 1 / (s.nu + u*u)
		dst[i] = weight * 2 * q * (2*s.nu*q - 1)
	}
}

type pointwiseFunc func(z, b float64) (value, first, second float64)

func (psi pointwiseFunc) evaluate(slope, z, b []float64) (sum float64) {
	for i := range z {
		value, first, _ := psi(z[i], b[i])
		sum, slope[i] = sum+value, first
	}
	return sum
}

func (psi pointwiseFunc) curvature(dst, _, z, b []float64, weight float64) {
	for i := range z {
		_, _, second := psi(z[i], b[i])
		dst[i] = weight * second
	}
}
