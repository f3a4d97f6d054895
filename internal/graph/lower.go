package graph

import "math"

// A step is a value of a program before registers are given out. Its arguments
// are the numbers of earlier steps.
type step struct {
	code code
	op   Op     // for codeScalar, the function; for codeLeaf, OpConst or OpVar
	data uint64 // as in key
	args [3]int
}

// lowering turns nodes into steps that the kernels can do, each of them once.
type lowering struct {
	g     *Graph
	steps []step // step 0 is the constant 0
	index map[step]int
	done  map[Node]int
}

func (l *lowering) add(s step) int {
	i, ok := l.index[s]
	if !ok {
		i = len(l.steps)
		l.steps = append(l.steps, s)
		l.index[s] = i
	}
	return i
}

func (l *lowering) constant(v float64) int {
	return l.add(step{code: codeLeaf, op: OpConst, data: math.Float64bits(v)})
}

func (l *lowering) emit(c code, args ...int) int {
	s := step{code: c}
	copy(s.args[:], args)
	if (c == codeMul || c == codeAdd) && s.args[0] > s.args[1] {
		s.args[0], s.args[1] = s.args[1], s.args[0]
	}
	return l.add(s)
}

var codes = map[Op]code{
	OpAdd: codeAdd, OpMul: codeMul, OpDiv: codeDiv, OpAbs: codeAbs, OpMax: codeMax, OpMin: codeMin,
	OpLess: codeLess, OpLessEqual: codeLessEqual, OpEqual: codeEqual, OpWhere: codeWhere,
}

func (l *lowering) node(n Node) int {
	i, ok := l.done[n]
	if !ok {
		i = l.lower(l.g.nodes[n].key)
		l.done[n] = i
	}
	return i
}

func (l *lowering) lower(k key) int {
	switch k.op {
	case OpConst, OpVar:
		return l.add(step{code: codeLeaf, op: k.op, data: k.data})
	case OpAdd:
		for i := range 2 {
			if op, c, rest, _ := l.g.Op(k.args[1-i]); op == OpMul && l.g.is(c, -1) {
				return l.emit(codeSub, l.node(k.args[i]), l.node(rest))
			}
		}
	case OpPow, OpPowZero:
		if e, ok := l.g.Constant(k.args[1]); ok && math.Abs(e) <= 64 {
			return l.power(l.node(k.args[0]), e, k.op == OpPowZero)
		}
	}
	var args [3]int
	for i := range k.op.arity() {
		args[i] = l.node(k.args[i])
	}
	if c, ok := codes[k.op]; ok {
		return l.emit(c, args[:]...)
	}
	return l.add(step{code: codeScalar, op: k.op, data: k.data, args: args})
}

// power writes aᵉ as a product of whole powers and of one root, which a power
// shares with all its derivatives.
func (l *lowering) power(a int, e float64, zeroAtPole bool) int {
	floor := math.Floor(e)
	if e < 0 && !zeroAtPole {
		if e == floor {
			return l.power(l.emit(codeDiv, l.constant(1), a), -e, false)
		}
		return l.emit(codeDiv, l.constant(1), l.power(a, -e, false))
	}
	switch {
	case e < 0:
		inverse := l.emit(codeInverseOrZero, a)
		if e == -1 {
			return inverse
		}
		return l.emit(codeMul, l.power(a, e+1, true), inverse)
	case e == 1:
		return a
	case e == floor && even(e):
		half := l.power(a, e/2, false)
		return l.emit(codeMul, half, half)
	case e == floor:
		return l.emit(codeMul, l.power(a, e-1, false), a)
	case e > 1:
		return l.emit(codeMul, l.power(a, floor, false), l.power(a, e-floor, false))
	case e == 0.5:
		return l.emit(codeSqrt, a)
	case e == 0.25:
		return l.emit(codeSqrt, l.emit(codeSqrt, a))
	case e == 0.75:
		return l.emit(codeMul, l.power(a, 0.5, false), l.power(a, 0.25, false))
	}
	logarithm := l.add(step{code: codeScalar, op: OpLog, args: [3]int{a}})
	return l.add(step{code: codeScalar, op: OpExp, args: [3]int{l.emit(codeMul, logarithm, l.constant(e))}})
}

// fuse joins each product that has one use, in a sum or a product, with that use:
// one pass over the batch in place of two. The roundings stay the same.
func fuse(steps []step, outputs []int) {
	uses := make([]int, len(steps))
	for _, o := range outputs {
		uses[o]++
	}
	for _, s := range steps {
		for _, a := range s.args {
			uses[a]++
		}
	}
	fused := map[code][2]code{ // by the place of the product
		codeAdd: {codeMulAdd, codeMulAdd},
		codeSub: {codeMulSub, codeSubMul},
		codeMul: {codeMulMul, codeMulMul},
	}
	for i, s := range steps {
		into, ok := fused[s.code]
		for place := 0; ok && place < 2; place++ {
			if p := s.args[place]; steps[p].code == codeMul && uses[p] == 1 {
				steps[i] = step{code: into[place], args: [3]int{steps[p].args[0], steps[p].args[1], s.args[1-place]}}
				break
			}
		}
	}
}
