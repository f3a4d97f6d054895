package graph

import "math"

// Batch is the greatest number of points that a program evaluates at once.
const Batch = 128

// A Program evaluates some nodes. It is immutable, and independent of its Graph.
type Program struct {
	instructions []instruction
	registers    int
	constants    map[int]float64 // by register
	inputs       map[int]int     // the register of each variable
	outputs      []int
	guards       []guard
}

// An instruction is a step on registers.
type instruction struct {
	kernel kernel
	dst    int
	args   [3]int
	guard  int // 1 + that of its branch, or 0
}

// A guard is a branch with its condition in a register.
type guard struct {
	outer, condition int
	taken            bool
}

// Compile makes a program for the outputs.
func (g *Graph) Compile(outputs ...Node) *Program {
	l := lowering{g: g, index: map[step]int{}, done: map[Node]int{}}
	l.constant(0)
	results := make([]int, len(outputs))
	for k, n := range outputs {
		results[k] = l.node(n)
	}
	steps := l.steps
	fuse(steps, results)
	order := schedule(steps, results)
	branches := branchesOf(steps, order, results)

	lastUse := make([]int, len(steps))
	for at, i := range order {
		if steps[i].code == codeScalar && branches[i] != nil {
			steps[i].args[2] = branches[i].condition
		}
		for _, a := range steps[i].args {
			lastUse[a] = at
		}
	}
	for _, i := range results {
		lastUse[i] = len(order)
	}

	p := &Program{constants: map[int]float64{}, inputs: map[int]int{}, registers: 1} // register 0 holds 0
	register := make([]int, len(steps))
	var free []int
	guards := map[*branch]int{nil: 0}
	var guardOf func(b *branch) int
	guardOf = func(b *branch) int {
		if _, known := guards[b]; !known {
			outer := guardOf(b.outer)
			p.guards = append(p.guards, guard{outer, register[b.condition], b.taken})
			guards[b] = len(p.guards)
		}
		return guards[b]
	}
	for at, i := range order {
		s := steps[i]
		for _, a := range s.args {
			if lastUse[a] == at && steps[a].code != codeLeaf {
				free = append(free, register[a])
				lastUse[a] = -1
			}
		}
		if last := len(free) - 1; last >= 0 && s.code != codeLeaf {
			register[i], free = free[last], free[:last]
		} else {
			register[i] = p.registers
			p.registers++
		}
		switch {
		case s.code != codeLeaf:
			in := instruction{kernel: g.kernel(s, branches[i]), dst: register[i], guard: guardOf(branches[i])}
			for k, a := range s.args {
				in.args[k] = register[a]
			}
			p.instructions = append(p.instructions, in)
		case s.op == OpVar:
			p.inputs[int(s.data)] = register[i]
		default:
			p.constants[register[i]] = math.Float64frombits(s.data)
		}
	}
	for _, i := range results {
		p.outputs = append(p.outputs, register[i])
	}
	return p
}

// kernel returns the kernel of a step in the branch b. A function of package math or
// of the user is left out where b is not selected; its third argument is b's condition.
func (g *Graph) kernel(s step, b *branch) kernel {
	f, wanted := scalar[s.op], b != nil && b.taken
	switch {
	case s.code != codeScalar:
		return kernels[s.code]
	case stretches[s.op] != nil:
		return vectorized(stretches[s.op], f)
	case s.op == OpCall:
		f = g.calls[s.data]
	}
	return pointwise(f, wanted)
}

// schedule orders the steps that the results need, but for step 0, depth first.
// So few values are alive at once, and a condition precedes its branches.
func schedule(steps []step, results []int) []int {
	var order []int
	seen := make([]bool, len(steps))
	seen[0] = true
	var visit func(i int)
	visit = func(i int) {
		if seen[i] {
			return
		}
		seen[i] = true
		for _, a := range steps[i].args {
			visit(a)
		}
		order = append(order, i)
	}
	for _, i := range results {
		visit(i)
	}
	return order
}

// A branch is one side of a condition, inside another branch or none.
type branch struct {
	outer     *branch
	depth     int
	condition int
	taken     bool
}

func (b *branch) level() int {
	if b == nil {
		return 0
	}
	return b.depth
}

// branchesOf finds for each step the innermost branch that holds all its uses.
func branchesOf(steps []step, order, results []int) []*branch {
	branches := make([]*branch, len(steps))
	used := make([]bool, len(steps))
	use := func(i int, b *branch) {
		for other := branches[i]; used[i] && other != b; {
			if other.level() > b.level() {
				other = other.outer
			} else {
				b = b.outer
			}
		}
		branches[i], used[i] = b, true
	}
	for _, i := range results {
		use(i, nil)
	}
	known := map[branch]*branch{}
	for at := len(order) - 1; at >= 0; at-- {
		s, outer := steps[order[at]], branches[order[at]]
		for k, a := range s.args {
			if s.code != codeWhere || k == 0 {
				use(a, outer)
				continue
			}
			b := branch{outer, outer.level() + 1, s.args[0], k == 1}
			if known[b] == nil {
				known[b] = &b
			}
			use(a, known[b])
		}
	}
	return branches
}

// Len is the number of passes that the program makes over a batch.
func (p *Program) Len() int { return len(p.instructions) }
