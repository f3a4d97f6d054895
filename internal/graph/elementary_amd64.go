//go:build !purego

package graph

import (
	"math"

	"golang.org/x/sys/cpu"
)

// A four is a constant in each lane of a vector.
type four [4]float64

// lanes holds the constants of elementary.go for the assembly.
type lanes struct {
	one, two, half, rootHalf, noSign, shifter four
	ln2Hi, ln2Lo, log2E                       four
	halfPiHi, halfPiMid, halfPiLo, twoOverPi  four
	least, greatest, expReach, waveReach      four
	bias                                      four // shifter + 1023

	log      [len(logSeries)]four
	exp      [len(expSeries)]four
	sin, cos [len(sinSeries)]four
}

var constants lanes

func init() {
	if !cpu.X86.HasAVX2 {
		return
	}
	all := func(v float64) four { return four{v, v, v, v} }
	constants = lanes{
		one: all(1), two: all(2), half: all(0.5), rootHalf: all(math.Sqrt2 / 2), noSign: all(math.Float64frombits(1<<63 - 1)), shifter: all(shifter),
		ln2Hi: all(ln2Hi), ln2Lo: all(ln2Lo), log2E: all(math.Log2E),
		halfPiHi: all(halfPiHi), halfPiMid: all(halfPiMid), halfPiLo: all(halfPiLo), twoOverPi: all(2 / math.Pi),
		least: all(leastNormal), greatest: all(math.MaxFloat64), expReach: all(expReach), waveReach: all(waveReach),
		bias: all(shifter + 1023),
	}
	fill := func(dst []four, series []float64) {
		for i, c := range series {
			dst[i] = all(c)
		}
	}
	fill(constants.log[:], logSeries[:])
	fill(constants.exp[:], expSeries[:])
	fill(constants.sin[:], sinSeries[:])
	fill(constants.cos[:], cosSeries[:])
	stretches = map[Op]stretch{
		OpLog: logAVX2,
		OpExp: expAVX2,
		OpSin: func(d, a *register, first, n int) int { return waveAVX2(d, a, first, n, 0) },
		OpCos: func(d, a *register, first, n int) int { return waveAVX2(d, a, first, n, 1) },
	}
}

func logAVX2(d, a *register, first, n int) int
func expAVX2(d, a *register, first, n int) int
func waveAVX2(d, a *register, first, n int, quarters uint64) int
