package graph

import "unsafe"

// A register holds one value at each point of a batch.
type register = [Batch]float64

// A Frame is the memory in which one goroutine runs a Program.
type Frame struct {
	program   *Program
	registers []register
}

// NewFrame returns a frame for p.
func (p *Program) NewFrame() *Frame {
	// Registers start on cache lines, so that no vector load straddles two.
	const line = 64
	memory := make([]float64, p.registers*Batch+line/8)
	skip := -uintptr(unsafe.Pointer(&memory[0])) % line / 8
	f := &Frame{p, unsafe.Slice((*register)(memory[skip:]), p.registers)}
	for r, v := range p.constants {
		for i := range Batch {
			f.registers[r][i] = v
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
	r := f.registers
	for i := range f.program.instructions {
		in := &f.program.instructions[i]
		d, a, b, c := &r[in.dst], &r[in.args[0]], &r[in.args[1]], &r[in.args[2]]
		if !in.code.pointwise() {
			kernels[in.code](d, a, b, c, n)
			continue
		}
		for i := range d[:n] {
			if in.masked && (c[i] != 0) != in.wanted {
				d[i] = 0
			} else {
				d[i] = in.scalar(a[i], b[i])
			}
		}
	}
}
