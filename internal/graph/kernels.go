package graph

import "math"

// A code says how a step is done.
type code uint8

const (
	codeAdd code = iota
	codeSub
	codeMul
	codeDiv
	codeMulAdd
	codeMulSub
	codeSubMul
	codeMulMul
	codeSqrt
	codeAbs
	codeInverseOrZero
	codeMax
	codeMin
	codeLess
	codeLessEqual
	codeEqual
	codeWhere

	codeScalar // any other function
	codeLeaf   // a constant or a variable
)

// A kernel sets the first n > 0 entries of d, and may set later ones. d may be one
// of the arguments.
type kernel func(d, a, b, c *register, n int)

// kernels are the fastest that this processor runs.
var kernels = portable

// portable are the kernels in plain Go. Conversions keep the compiler from fusing
// a product with a sum, so that all processors round alike.
var portable = [codeScalar]kernel{
	codeAdd: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = a[i] + b[i]
		}
	},
	codeSub: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = a[i] - b[i]
		}
	},
	codeMul: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = a[i] * b[i]
		}
	},
	codeDiv: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = a[i] / b[i]
		}
	},
	codeMulAdd: func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			d[i] = float64(a[i]*b[i]) + c[i]
		}
	},
	codeMulSub: func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			d[i] = float64(a[i]*b[i]) - c[i]
		}
	},
	codeSubMul: func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			d[i] = c[i] - float64(a[i]*b[i])
		}
	},
	codeMulMul: func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			d[i] = a[i] * b[i] * c[i]
		}
	},
	codeSqrt: func(d, a, _, _ *register, n int) {
		for i := range d[:n] {
			d[i] = math.Sqrt(a[i])
		}
	},
	codeAbs: func(d, a, _, _ *register, n int) {
		for i := range d[:n] {
			d[i] = math.Abs(a[i])
		}
	},
	codeInverseOrZero: func(d, a, _, _ *register, n int) {
		for i := range d[:n] {
			d[i] = pick(math.Abs(a[i]) < tiny, 0, 1/a[i])
		}
	},
	codeMax: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = greater(a[i], b[i])
		}
	},
	codeMin: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = lesser(a[i], b[i])
		}
	},
	codeLess: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = truth(a[i] < b[i])
		}
	},
	codeLessEqual: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = truth(a[i] <= b[i])
		}
	},
	codeEqual: func(d, a, b, _ *register, n int) {
		for i := range d[:n] {
			d[i] = truth(a[i] == b[i])
		}
	},
	codeWhere: func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			d[i] = pick(a[i] != 0, b[i], c[i])
		}
	},
}

// pointwise is the kernel of f(a, b) where the truth of c is as wanted, and of 0
// elsewhere. It sets just n entries.
func pointwise(f func(a, b float64) float64, wanted bool) kernel {
	return func(d, a, b, c *register, n int) {
		for i := range d[:n] {
			if (c[i] != 0) == wanted {
				d[i] = f(a[i], b[i])
			} else {
				d[i] = 0
			}
		}
	}
}

func pick(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}
