package graph

import (
	"math"
	"slices"
	"unsafe"
)

// A register holds one value at each point of a batch.
type register = [Batch]float64

// A Frame is the memory in which one goroutine runs a Program.
type Frame struct {
	program   *Program
	registers []register
	passes    []pass
	selected  []selection // of each guard, in this run
}

// A pass is an instruction bound to the registers of a frame.
type pass struct {
	kernel     kernel
	d, a, b, c *register
	guard      int
}

type selection uint8

const (
	unknown selection = iota
	somewhere
	nowhere
)

// NewFrame returns a frame for p.
func (p *Program) NewFrame() *Frame {
	// Registers start on cache lines, so that no vector load straddles two.
	const line = 64
	memory := make([]float64, p.registers*Batch+line/8)
	skip := -uintptr(unsafe.Pointer(&memory[0])) % line / 8
	r := unsafe.Slice((*register)(memory[skip:]), p.registers)
	f := &Frame{p, r, make([]pass, len(p.instructions)), make([]selection, len(p.guards))}
	for i, in := range p.instructions {
		f.passes[i] = pass{in.kernel, &r[in.dst], &r[in.args[0]], &r[in.args[1]], &r[in.args[2]], in.guard}
	}
	for k, v := range p.constants {
		for i := range Batch {
			r[k][i] = v
		}
	}
	return f
}

// In returns Batch entries to fill with the variable v, or nil if the program does
// not use it. Run does not change them.
func (f *Frame) In(v int) []float64 {
	r, ok := f.program.inputs[v]
	if !ok {
		return nil
	}
	return f.registers[r][:]
}

// Out returns the Batch entries of output k, which must not be changed. Those that
// the last Run evaluated are valid.
func (f *Frame) Out(k int) []float64 { return f.registers[f.program.outputs[k]][:] }

// Run evaluates the first n ≤ Batch points.
func (f *Frame) Run(n int) {
	if n == 0 {
		return
	}
	clear(f.selected)
	for i := range f.passes {
		if p := &f.passes[i]; p.guard == 0 || f.needs(p.guard, n) {
			p.kernel(p.d, p.a, p.b, p.c, n)
		}
	}
}

// needs tells whether any of n points may select a branch. Neighbours mostly agree,
// so most batches need only one side of a condition.
func (f *Frame) needs(index, n int) bool {
	if f.selected[index-1] == unknown {
		g := f.program.guards[index-1]
		f.selected[index-1] = nowhere
		if (g.outer == 0 || f.needs(g.outer, n)) && selects(f.registers[g.condition][:n], g.taken) {
			f.selected[index-1] = somewhere
		}
	}
	return f.selected[index-1] == somewhere
}

func selects(condition []float64, taken bool) bool {
	// Most answers show in the first entry; for the rest, four at a time is faster.
	for ; len(condition) >= 4 && (condition[0] != 0) != taken; condition = condition[4:] {
		a, b, c, d := condition[0], condition[1], condition[2], condition[3]
		if bits := math.Float64bits; (bits(a)^bits(b))|(bits(a)^bits(c))|(bits(a)^bits(d)) != 0 {
			break
		}
	}
	return slices.ContainsFunc(condition, func(c float64) bool { return (c != 0) == taken })
}
