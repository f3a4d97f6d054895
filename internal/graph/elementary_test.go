package graph

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// exactExp is exp(x) for imaginary false, and else cos(x) and sin(x), to 150 bits
// or more: a Taylor series at x/2³², squared 32 times.
func exactExp(x float64, imaginary bool) (re, im *big.Float) {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(256) }
	mul := func(a, b *big.Float) *big.Float { return number(0).Mul(a, b) }
	re, im = number(1), number(0)
	for k, term := 1, number(1); k < 16; k++ {
		term.Quo(mul(term, number(x/(1<<32))), number(float64(k)))
		sum := re
		if imaginary && k%2 == 1 {
			sum = im
		} else if imaginary {
			term.Neg(term)
		}
		sum.Add(sum, term)
	}
	for range 32 {
		re, im = number(0).Sub(mul(re, re), mul(im, im)), mul(number(2), mul(re, im))
	}
	return re, im
}

func TestElementaryFunctionsAreAccurate(t *testing.T) {
	worst := map[string]float64{}
	record := func(name string, got, miss float64) {
		worst[name] = max(worst[name], math.Abs(miss)/(math.Nextafter(math.Abs(got), math.Inf(1))-math.Abs(got)))
	}
	miss := func(got float64, want *big.Float) float64 {
		d, _ := new(big.Float).Sub(want, big.NewFloat(got)).Float64()
		return d
	}
	rng := rand.New(rand.NewPCG(7, 8))
	for i := range 1500 {
		x := (2*rng.Float64() - 1) * []float64{1e-6, 0.5, 1, 5, 600}[i%5]
		e, _ := exactExp(x, false)
		record("exp", exp(x), miss(exp(x), e))

		a := math.Exp(x) * (1 + 1e-7*rng.Float64())
		back, _ := exactExp(log(a), false)
		record("log", log(a), miss(a, back)/a)

		if i%3 == 0 { // next to a zero
			x = float64(rng.IntN(60000)) * math.Pi / 2
		}
		c, s := exactExp(x, true)
		record("sin", sin(x), miss(sin(x), s))
		record("cos", cos(x), miss(cos(x), c))
	}
	if t.Log(worst); !(worst["exp"] < 1 && worst["log"] < 1 && worst["sin"] < 3 && worst["cos"] < 3) {
		t.Errorf("errors in ulps: %v", worst)
	}
}

func TestVectorFunctionsMatchTheirTwinsBitForBit(t *testing.T) {
	special := []float64{0, -1, 1, 5e-324, leastNormal, math.MaxFloat64, math.Sqrt2 / 2, math.Sqrt2, 700, -700, 710, -740, 1e5, 2e5, math.Inf(1), math.Inf(-1), math.NaN()}
	rng := rand.New(rand.NewPCG(9, 10))
	for op, reference := range map[Op]func(float64) float64{OpLog: math.Log, OpExp: math.Exp, OpSin: math.Sin, OpCos: math.Cos} {
		g := New()
		f := g.Compile(g.Apply(op, g.Add(g.Var(0), g.Var(1)))).NewFrame() // in place
		for trial := range 4 * Batch {
			n, in := 1+trial%Batch, f.In(0)
			for i := range in {
				if in[i] = math.Exp(4*rng.NormFloat64()) * pick(trial%2 == 0, 1, rng.NormFloat64()); rng.IntN(20) == 0 {
					in[i] = special[rng.IntN(len(special))]
				}
			}
			f.Run(n)
			for i, got := range f.Out(0)[:n] {
				want := scalar[op](in[i], 0)
				if math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) || !near(got, reference(in[i]), 1e-15) {
					t.Fatalf("operation %d at %g: got %g, its twin gives %g and package math %g", op, in[i], got, want, reference(in[i]))
				}
			}
		}
	}
}
