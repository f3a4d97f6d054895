//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each function follows its twin in elementary.go step by step.

#define NOT_ABOVE $2
#define NOT_BELOW $13

#define START \
	MOVQ d+0(FP), DI; MOVQ a+8(FP), SI; MOVQ first+16(FP), AX; MOVQ n+24(FP), CX \
	LEAQ ·constants(SB), BX

// REQUIRE stops unless all lanes of the mask are set.
#define REQUIRE(mask) VMOVMSKPD mask, DX; CMPL DX, $15; JNE done

// WITHIN loads x into Y0, and stops unless |x| ≤ reach.
#define WITHIN(reach) \
	VMOVUPD (SI)(AX*8), Y0; VANDPD lanes_noSign(BX), Y0, Y1 \
	VCMPPD NOT_ABOVE, reach(BX), Y1, Y1; REQUIRE(Y1)

// NEAREST sets Y1 to x·factor + shifter, and Y2 to the whole number k in it.
#define NEAREST(factor) VMULPD factor(BX), Y0, Y1; VADDPD lanes_shifter(BX), Y1, Y1; VSUBPD lanes_shifter(BX), Y1, Y2

#define TERM(series, i, x, p) VMULPD x, p, p; VADDPD (series+32*i)(BX), p, p
#define HORNER8(series, x, p) \
	VMOVUPD series(BX), p; TERM(series, 1, x, p); TERM(series, 2, x, p); TERM(series, 3, x, p) \
	TERM(series, 4, x, p); TERM(series, 5, x, p); TERM(series, 6, x, p); TERM(series, 7, x, p)

#define NEXT(result) VMOVUPD result, (DI)(AX*8); ADDQ $4, AX; CMPQ AX, CX; JL turn

TEXT ·logAVX2(SB), NOSPLIT, $0-40
	START
turn:
	VMOVUPD (SI)(AX*8), Y0
	VCMPPD  NOT_BELOW, lanes_least(BX), Y0, Y1
	VCMPPD  NOT_ABOVE, lanes_greatest(BX), Y0, Y2
	VANDPD  Y1, Y2, Y1
	REQUIRE(Y1)
	VPSUBQ  lanes_rootHalf(BX), Y0, Y1
	VPADDQ  lanes_one(BX), Y1, Y1
	VPSRLQ  $52, Y1, Y1                // k + 1023
	VPSLLQ  $52, Y1, Y2
	VPSUBQ  Y2, Y0, Y0
	VPADDQ  lanes_one(BX), Y0, Y0
	VSUBPD  lanes_one(BX), Y0, Y0      // f
	VPADDQ  lanes_shifter(BX), Y1, Y1
	VSUBPD  lanes_bias(BX), Y1, Y1     // k
	VADDPD  lanes_two(BX), Y0, Y2
	VDIVPD  Y2, Y0, Y2                 // s
	VMULPD  Y0, Y0, Y3
	VMULPD  lanes_half(BX), Y3, Y3     // half
	VMULPD  Y2, Y2, Y4                 // z
	HORNER8(lanes_log, Y4, Y5)
	TERM(lanes_log, 8, Y4, Y5)
	TERM(lanes_log, 9, Y4, Y5)
	VMULPD  Y4, Y5, Y5
	VADDPD  Y3, Y5, Y5
	VMULPD  Y2, Y5, Y5
	VMULPD  lanes_ln2Lo(BX), Y1, Y2
	VADDPD  Y2, Y5, Y5                 // tail
	VSUBPD  Y5, Y3, Y3
	VSUBPD  Y3, Y0, Y0
	VMULPD  lanes_ln2Hi(BX), Y1, Y1
	VADDPD  Y1, Y0, Y0
	NEXT(Y0)
done:
	VZEROUPPER
	MOVQ AX, ret+32(FP)
	RET

TEXT ·expAVX2(SB), NOSPLIT, $0-40
	START
turn:
	WITHIN(lanes_expReach)
	NEAREST(lanes_log2E)
	VMULPD lanes_ln2Hi(BX), Y2, Y3
	VSUBPD Y3, Y0, Y0              // hi
	VMULPD lanes_ln2Lo(BX), Y2, Y2 // lo
	VSUBPD Y2, Y0, Y3              // r
	HORNER8(lanes_exp, Y3, Y4)
	TERM(lanes_exp, 8, Y3, Y4)
	TERM(lanes_exp, 9, Y3, Y4)
	TERM(lanes_exp, 10, Y3, Y4)
	TERM(lanes_exp, 11, Y3, Y4)
	VMULPD Y3, Y4, Y4
	VMULPD Y3, Y4, Y4
	VSUBPD Y2, Y4, Y4
	VADDPD Y0, Y4, Y4
	VADDPD lanes_one(BX), Y4, Y4   // e
	VPSLLQ $52, Y1, Y1
	VPADDQ Y1, Y4, Y4
	NEXT(Y4)
done:
	VZEROUPPER
	MOVQ AX, ret+32(FP)
	RET

TEXT ·waveAVX2(SB), NOSPLIT, $0-48
	START
	VPBROADCASTQ quarters+32(FP), Y8
turn:
	WITHIN(lanes_waveReach)
	NEAREST(lanes_twoOverPi)
	VMULPD    lanes_halfPiHi(BX), Y2, Y3
	VSUBPD    Y3, Y0, Y0
	VMULPD    lanes_halfPiMid(BX), Y2, Y3
	VSUBPD    Y3, Y0, Y0
	VMULPD    lanes_halfPiLo(BX), Y2, Y3
	VSUBPD    Y3, Y0, Y0                  // r
	VMULPD    Y0, Y0, Y2                  // z
	HORNER8(lanes_sin, Y2, Y3)
	VMULPD    Y2, Y3, Y3
	VMULPD    Y0, Y3, Y3
	VADDPD    Y0, Y3, Y3
	HORNER8(lanes_cos, Y2, Y4)
	VMULPD    Y2, Y4, Y4
	VADDPD    lanes_one(BX), Y4, Y4
	VPADDQ    Y8, Y1, Y1                  // quarters
	VPSLLQ    $63, Y1, Y2
	VBLENDVPD Y2, Y4, Y3, Y3              // v
	VPSRLQ    $1, Y1, Y1
	VPSLLQ    $63, Y1, Y1
	VXORPD    Y1, Y3, Y3
	NEXT(Y3)
done:
	VZEROUPPER
	MOVQ AX, ret+40(FP)
	RET
