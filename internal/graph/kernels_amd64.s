//go:build !purego

#include "textflag.h"

// Each kernel has a macro that leaves in Y0 the four results at the byte offset o.
// Products and sums are not fused, so that they round like the portable kernels.

#define A SI
#define B DX
#define C BX

#define ONE     0x3ff0000000000000
#define NO_SIGN 0x7fffffffffffffff
#define TINY    0x2b2bff2ee48e0530 // 1e-100

// Predicates of VCMPPD.
#define SAME      $0
#define BELOW     $1
#define NOT_ABOVE $2
#define UNORDERED $3

#define SPREAD(bits, y) MOVQ $bits, AX; VMOVQ AX, X0; VPBROADCASTQ X0, y

// EACH does sixteen entries a turn, so up to fifteen more than n.
#define EACH(FOUR) \
	MOVQ d+0(FP), DI; MOVQ a+8(FP), A; MOVQ b+16(FP), B; MOVQ c+24(FP), C; MOVQ n+32(FP), CX \
	PCALIGN $32 \
turn: \
	FOUR(0); VMOVUPD Y0, 0(DI) \
	FOUR(32); VMOVUPD Y0, 32(DI) \
	FOUR(64); VMOVUPD Y0, 64(DI) \
	FOUR(96); VMOVUPD Y0, 96(DI) \
	ADDQ $128, DI; ADDQ $128, A; ADDQ $128, B; ADDQ $128, C \
	SUBQ $16, CX \
	JG turn \
	VZEROUPPER \
	RET

#define COMPARE(predicate, o) VMOVUPD o(A), Y0; VCMPPD predicate, o(B), Y0, Y0; VANDPD Y9, Y0, Y0

// VMAXPD and VMINPD give b if either is NaN. Where b is NaN, a is taken.
#define EXTREME(op, o) \
	VMOVUPD o(A), Y1; VMOVUPD o(B), Y2; op Y2, Y1, Y0 \
	VCMPPD UNORDERED, Y2, Y2, Y2; VBLENDVPD Y2, Y1, Y0, Y0

#define ADD(o) VMOVUPD o(A), Y0; VADDPD o(B), Y0, Y0
#define SUB(o) VMOVUPD o(A), Y0; VSUBPD o(B), Y0, Y0
#define MUL(o) VMOVUPD o(A), Y0; VMULPD o(B), Y0, Y0
#define DIV(o) VMOVUPD o(A), Y0; VDIVPD o(B), Y0, Y0
#define MUL_ADD(o) MUL(o); VADDPD o(C), Y0, Y0
#define MUL_SUB(o) MUL(o); VSUBPD o(C), Y0, Y0
#define SUB_MUL(o) MUL(o); VMOVUPD o(C), Y1; VSUBPD Y0, Y1, Y0
#define MUL_MUL(o) MUL(o); VMULPD o(C), Y0, Y0
#define SQRT(o) VSQRTPD o(A), Y0
#define ABS(o) VANDPD o(A), Y8, Y0
#define INVERSE_OR_ZERO(o) VDIVPD o(A), Y9, Y0; VANDPD o(A), Y8, Y1; VCMPPD BELOW, Y10, Y1, Y1; VANDNPD Y0, Y1, Y0
#define MAX(o) EXTREME(VMAXPD, o)
#define MIN(o) EXTREME(VMINPD, o)
#define LESS(o) COMPARE(BELOW, o)
#define LESS_EQUAL(o) COMPARE(NOT_ABOVE, o)
#define EQUAL(o) COMPARE(SAME, o)
#define WHERE(o) VCMPPD SAME, o(A), Y8, Y1; VMOVUPD o(B), Y0; VBLENDVPD Y1, o(C), Y0, Y0

TEXT ·addAVX2(SB), NOSPLIT, $0-40
	EACH(ADD)

TEXT ·subAVX2(SB), NOSPLIT, $0-40
	EACH(SUB)

TEXT ·mulAVX2(SB), NOSPLIT, $0-40
	EACH(MUL)

TEXT ·divAVX2(SB), NOSPLIT, $0-40
	EACH(DIV)

TEXT ·mulAddAVX2(SB), NOSPLIT, $0-40
	EACH(MUL_ADD)

TEXT ·mulSubAVX2(SB), NOSPLIT, $0-40
	EACH(MUL_SUB)

TEXT ·subMulAVX2(SB), NOSPLIT, $0-40
	EACH(SUB_MUL)

TEXT ·mulMulAVX2(SB), NOSPLIT, $0-40
	EACH(MUL_MUL)

TEXT ·sqrtAVX2(SB), NOSPLIT, $0-40
	EACH(SQRT)

TEXT ·absAVX2(SB), NOSPLIT, $0-40
	SPREAD(NO_SIGN, Y8)
	EACH(ABS)

TEXT ·inverseOrZeroAVX2(SB), NOSPLIT, $0-40
	SPREAD(NO_SIGN, Y8)
	SPREAD(ONE, Y9)
	SPREAD(TINY, Y10)
	EACH(INVERSE_OR_ZERO)

TEXT ·maxAVX2(SB), NOSPLIT, $0-40
	EACH(MAX)

TEXT ·minAVX2(SB), NOSPLIT, $0-40
	EACH(MIN)

TEXT ·lessAVX2(SB), NOSPLIT, $0-40
	SPREAD(ONE, Y9)
	EACH(LESS)

TEXT ·lessEqualAVX2(SB), NOSPLIT, $0-40
	SPREAD(ONE, Y9)
	EACH(LESS_EQUAL)

TEXT ·equalAVX2(SB), NOSPLIT, $0-40
	SPREAD(ONE, Y9)
	EACH(EQUAL)

TEXT ·whereAVX2(SB), NOSPLIT, $0-40
	SPREAD(0, Y8)
	EACH(WHERE)
