//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The twins of the kernels in scalar.go. A row of six entries is done as three pairs.

#define COL   SI
#define OFF   DI
#define XS    BX
#define RS    DX
#define I     CX
#define K     AX
#define SCALE R14
#define START R15

// LOAD leaves the pass in R8, and 0 in X7.
#define LOAD \
	MOVQ p+0(FP), R8 \
	MOVQ (pass_Rows+Rows_start)(R8), START; MOVQ (pass_Rows+Rows_col)(R8), COL; MOVQ (pass_Rows+Rows_off)(R8), OFF \
	MOVQ pass_scale(R8), SCALE; MOVQ pass_x(R8), XS; MOVQ pass_r(R8), RS \
	VXORPD X7, X7, X7

// SPAN sets K to the row's first entry and R8 to its length.
#define SPAN MOVLQSX (START)(I*4), K; MOVLQSX 4(START)(I*4), R8; SUBQ K, R8

#define COLUMNS \
	MOVL (COL)(K*4), R8; MOVL 4(COL)(K*4), R9; MOVL 8(COL)(K*4), R10 \
	MOVL 12(COL)(K*4), R11; MOVL 16(COL)(K*4), R12; MOVL 20(COL)(K*4), R13

#define PAIR(base, a, b, x) VMOVSD (base)(a*8), x; VMOVHPD (base)(b*8), x, x

// DOT6 sets X0 to the row's product with x.
#define DOT6 \
	PAIR(XS, R8, R9, X0); PAIR(XS, R10, R11, X1); PAIR(XS, R12, R13, X2) \
	VMULPD (OFF)(K*8), X0, X0; VFMADD231PD 16(OFF)(K*8), X1, X0; VFMADD231PD 32(OFF)(K*8), X2, X0 \
	VUNPCKHPD X0, X0, X1; VADDSD X1, X0, X0

// DOT is DOT6 for R8 entries.
#define DOT(loop, test) \
	VXORPD X0, X0, X0; MOVQ K, R9; LEAQ (K)(R8*1), R10; JMP test \
loop: \
	MOVL (COL)(R9*4), R11; VMOVSD (XS)(R11*8), X1; VFMADD231SD (OFF)(R9*8), X1, X0; INCQ R9 \
test: \
	CMPQ R9, R10; JLT loop

#define PUSH_PAIR(a, b, o) PAIR(RS, a, b, X1); VFNMADD231PD o(OFF)(K*8), X0, X1; VMOVSD X1, (RS)(a*8); VMOVHPD X1, (RS)(b*8)

// PUSH6 subtracts X0 times the row from r.
#define PUSH6 VMOVDDUP X0, X0; PUSH_PAIR(R8, R9, 0); PUSH_PAIR(R10, R11, 16); PUSH_PAIR(R12, R13, 32)

// PUSH is PUSH6 for R8 entries.
#define PUSH(loop, test) \
	ADDQ K, R8; JMP test \
loop: \
	MOVL (COL)(K*4), R11; VMOVSD (RS)(R11*8), X1; VFNMADD231SD (OFF)(K*8), X0, X1; VMOVSD X1, (RS)(R11*8); INCQ K \
test: \
	CMPQ K, R8; JLT loop

TEXT ·multiplyFMA(SB), NOSPLIT, $8-16
	LOAD
	MOVQ pass_lo(R8), I
	MOVQ pass_hi(R8), R8
	MOVQ R8, end-8(SP)
	JMP  next
	PCALIGN $32

row:
	SPAN
	CMPQ R8, $6
	JNE  other
	COLUMNS
	DOT6

finish:
	VMOVSD      (XS)(I*8), X1
	VFMADD231SD (SCALE)(I*8), X1, X0
	VMOVSD      X0, (RS)(I*8)
	VFMADD231SD X0, X1, X7
	INCQ        I

next:
	CMPQ   I, end-8(SP)
	JLT    row
	VMOVSD X7, ret+8(FP)
	RET

other:
	DOT(entry, more)
	JMP finish

TEXT ·pushFMA(SB), NOSPLIT, $8-8
	LOAD
	MOVQ pass_lo(R8), I
	MOVQ pass_hi(R8), R8
	MOVQ R8, end-8(SP)
	JMP  next
	PCALIGN $32

row:
	CMPQ   (SCALE)(I*8), $0
	JEQ    done
	VMOVSD (SCALE)(I*8), X0
	VMULSD (RS)(I*8), X0, X0
	VADDSD (XS)(I*8), X0, X1
	VMOVSD X1, (XS)(I*8)
	VMOVSD X7, (RS)(I*8)
	SPAN
	CMPQ   R8, $6
	JNE    other
	COLUMNS
	PUSH6

done:
	INCQ I

next:
	CMPQ I, end-8(SP)
	JLT  row
	RET

other:
	PUSH(entry, more)
	JMP done

// PULL_START walks to the next row that moves, with its b in X3 and its inverse in X4.
#define PULL_START \
	LOAD \
	MOVQ pass_hi(R8), I; MOVQ pass_lo(R8), R9; MOVQ R9, end-8(SP); MOVQ pass_b(R8), R9; MOVQ R9, load-16(SP) \
	PCALIGN $32 \
next: \
	DECQ I; CMPQ I, end-8(SP); JLT return \
	MOVQ load-16(SP), R8; VMOVSD (R8)(I*8), X3 \
	CMPQ (SCALE)(I*8), $0; JEQ held \
	VMOVSD (SCALE)(I*8), X4 \
	SPAN; CMPQ R8, $6; JNE other

#define UPDATE VSUBSD X0, X3, X0; VMULSD X4, X0, X0; VMOVSD X0, (XS)(I*8)

// UPDATE_KEEPING leaves the change in X0.
#define UPDATE_KEEPING VMOVSD (XS)(I*8), X5; UPDATE; VSUBSD X5, X0, X0; VMOVSD X7, (RS)(I*8)

TEXT ·pullFMA(SB), NOSPLIT, $16-8
	PULL_START
	COLUMNS
	DOT6
	UPDATE
	JMP next

other:
	DOT(entry, more)
	UPDATE
	JMP next

held:
	VMOVSD X7, (XS)(I*8)
	JMP    next

return:
	RET

TEXT ·pullResidualFMA(SB), NOSPLIT, $16-8
	PULL_START
	COLUMNS
	DOT6
	UPDATE_KEEPING
	PUSH6
	JMP next

other:
	DOT(entry, more)
	UPDATE_KEEPING
	PUSH(target, again)
	JMP next

held:
	VMOVSD X7, (XS)(I*8)
	VMOVSD X3, (RS)(I*8)
	JMP    next

return:
	RET
