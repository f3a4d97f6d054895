//go:build !purego

package graph

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasAVX2 {
		kernels = [...]kernel{
			codeAdd: addAVX2, codeSub: subAVX2, codeMul: mulAVX2, codeDiv: divAVX2,
			codeMulAdd: mulAddAVX2, codeMulSub: mulSubAVX2, codeSubMul: subMulAVX2, codeMulMul: mulMulAVX2,
			codeSqrt: sqrtAVX2, codeAbs: absAVX2, codeInverseOrZero: inverseOrZeroAVX2, codeMax: maxAVX2, codeMin: minAVX2,
			codeLess: lessAVX2, codeLessEqual: lessEqualAVX2, codeEqual: equalAVX2, codeWhere: whereAVX2,
		}
	}
}

func addAVX2(d, a, b, c *register, n int)
func subAVX2(d, a, b, c *register, n int)
func mulAVX2(d, a, b, c *register, n int)
func divAVX2(d, a, b, c *register, n int)
func mulAddAVX2(d, a, b, c *register, n int)
func mulSubAVX2(d, a, b, c *register, n int)
func subMulAVX2(d, a, b, c *register, n int)
func mulMulAVX2(d, a, b, c *register, n int)
func sqrtAVX2(d, a, b, c *register, n int)
func absAVX2(d, a, b, c *register, n int)
func inverseOrZeroAVX2(d, a, b, c *register, n int)
func maxAVX2(d, a, b, c *register, n int)
func minAVX2(d, a, b, c *register, n int)
func lessAVX2(d, a, b, c *register, n int)
func lessEqualAVX2(d, a, b, c *register, n int)
func equalAVX2(d, a, b, c *register, n int)
func whereAVX2(d, a, b, c *register, n int)
