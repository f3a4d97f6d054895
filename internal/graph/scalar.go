package graph

import "math"

// tiny is the size below which the base of a power counts as 0 in a derivative.
// Its third negative power is still finite.
const tiny = 1e-100

// scalar gives each operation of one or two arguments at one point.
var scalar = [...]func(a, b float64) float64{
	OpAdd: func(a, b float64) float64 { return a + b },
	OpMul: func(a, b float64) float64 { return a * b },
	OpDiv: func(a, b float64) float64 { return a / b },
	OpPow: math.Pow,
	OpPowZero: func(a, b float64) float64 {
		if b < 0 && math.Abs(a) < tiny {
			return 0
		}
		return math.Pow(a, b)
	},
	OpAbs:       unary(math.Abs),
	OpMax:       greater,
	OpMin:       lesser,
	OpLess:      func(a, b float64) float64 { return truth(a < b) },
	OpLessEqual: func(a, b float64) float64 { return truth(a <= b) },
	OpEqual:     func(a, b float64) float64 { return truth(a == b) },

	OpExp:    func(a, _ float64) float64 { return exp(a) },
	OpExpm1:  unary(math.Expm1),
	OpLog:    func(a, _ float64) float64 { return log(a) },
	OpLog1p:  unary(math.Log1p),
	OpLog2:   unary(math.Log2),
	OpLog10:  unary(math.Log10),
	OpSin:    func(a, _ float64) float64 { return sin(a) },
	OpCos:    func(a, _ float64) float64 { return cos(a) },
	OpTan:    unary(math.Tan),
	OpAsin:   unary(math.Asin),
	OpAcos:   unary(math.Acos),
	OpAtan:   unary(math.Atan),
	OpSinh:   unary(math.Sinh),
	OpCosh:   unary(math.Cosh),
	OpTanh:   unary(math.Tanh),
	OpAsinh:  unary(math.Asinh),
	OpAcosh:  unary(math.Acosh),
	OpAtanh:  unary(math.Atanh),
	OpCbrt:   unary(math.Cbrt),
	OpErf:    unary(math.Erf),
	OpErfc:   unary(math.Erfc),
	OpErfinv: unary(math.Erfinv),
	OpGamma:  unary(math.Gamma),
	OpFloor:  unary(math.Floor),
	OpCeil:   unary(math.Ceil),
	OpRound:  unary(math.Round),
	OpTrunc:  unary(math.Trunc),
	OpAtan2:  math.Atan2,
	OpMod:    math.Mod,
	OpJn:     func(n, a float64) float64 { return math.Jn(int(n), a) },
	OpYn:     func(n, a float64) float64 { return math.Yn(int(n), a) },
}

func unary(f func(float64) float64) func(a, _ float64) float64 {
	return func(a, _ float64) float64 { return f(a) }
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func greater(a, b float64) float64 {
	if a > b || math.IsNaN(b) {
		return a
	}
	return b
}

func lesser(a, b float64) float64 {
	if a < b || math.IsNaN(b) {
		return a
	}
	return b
}
