package assemble

import (
	"context"
	"slices"
	"sync"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/par"
)

// A Field holds nodal values, as Values[vertex*Components + c]. The components of
// a list of fields fill the slots of package formula in their order.
type Field struct {
	Values     []float64
	Components int
}

// column returns a slot's values, which are stride apart.
func column(fields []Field, slot int) (values []float64, stride int) {
	for _, f := range fields {
		if slot < f.Components {
			return f.Values[slot:], f.Components
		}
		slot -= f.Components
	}
	panic("assemble: a formula uses a field that was not given")
}

// A kernel is an element's program. Its outputs are scalars, then a vector and a
// matrix, of which those that are zero are left out.
type kernel struct {
	scalars        int
	vector, matrix int  // the first output of each, or −1
	lumped         bool // the matrix joins no two corners
	components     int
	slots          []int // that the program reads
	works          sync.Pool
}

// A work is one goroutine's batch of cells.
type work struct {
	*graph.Frame
	inputs    [][3]*lane // x, y and the slots, at each corner
	triangles [][3]int32
	slots     [][6]uint16
	vertices  int // of the mesh

	entries       [6][graph.Batch]int32 // of the matrix, in the order of the slots
	triangleSpace [graph.Batch][3]int32
	slotSpace     [graph.Batch][6]uint16
	unread        [graph.Batch]float64
}

func compile(g *graph.Graph, scalars, vector, matrix []graph.Node) *kernel {
	k := &kernel{scalars: len(scalars), vector: -1, matrix: -1, lumped: true}
	outputs := slices.Clone(scalars)
	nonzero := func(n graph.Node) bool { return !g.IsZero(n) }
	if slices.ContainsFunc(vector, nonzero) {
		k.vector, k.components, outputs = len(outputs), len(vector)/3, append(outputs, vector...)
	}
	if slices.ContainsFunc(matrix, nonzero) {
		m := len(vector) / 3
		k.matrix, k.components, outputs = len(outputs), m, append(outputs, matrix...)
		for i, n := range matrix {
			k.lumped = k.lumped && (g.IsZero(n) || i/(3*m)/m == i%(3*m)/m)
		}
	}
	for _, n := range outputs {
		for _, v := range g.Vars(n) {
			if slot := v/3 - 2; slot >= 0 && !slices.Contains(k.slots, slot) {
				k.slots = append(k.slots, slot)
			}
		}
	}
	program := g.Compile(outputs...)
	k.works.New = func() any {
		w := &work{Frame: program.NewFrame()}
		w.bind(slices.Max(append([]int{-1}, k.slots...)))
		return w
	}
	return k
}

// each evaluates the cells in batches, and calls visit with the first cell of
// each. With scattering set, batches that are visited together share no vertex.
func (k *kernel) each(ctx context.Context, c *Cells, fields []Field, scattering bool, visit func(w *work, first int)) error {
	size := c.blockSize()
	body := func(_, block int) {
		if ctx.Err() != nil {
			return
		}
		w := k.works.Get().(*work)
		for lo := block * size; lo < min(c.Len(), (block+1)*size); lo += graph.Batch {
			w.load(c, lo, min(c.Len(), lo+graph.Batch))
			w.gatherPoints(c.Mesh.Vertices())
			for _, slot := range k.slots {
				values, stride := column(fields, slot)
				w.gather(slot, values, stride)
			}
			w.Run(len(w.triangles))
			visit(w, lo)
		}
		w.triangles, w.slots = nil, nil
		k.works.Put(w)
	}
	if scattering && c.Len() > size {
		c.scattering(body)
	} else {
		par.Each(par.Chunks(c.Len(), size), body)
	}
	return ctx.Err()
}

// add sums the kernel's outputs over the cells: its scalars into sums, its vector
// into v and its matrix into a. Each of v and a may be nil.
func (k *kernel) add(ctx context.Context, c *Cells, fields []Field, sums, v []float64, a *csr.Matrix) error {
	toVector, toMatrix := v != nil && k.vector >= 0, a != nil && k.matrix >= 0
	if k.scalars == 0 && !toVector && !toMatrix {
		return ctx.Err()
	}
	size := c.blockSize()
	parts := make([]float64, k.scalars*par.Chunks(c.Len(), size))
	err := k.each(ctx, c, fields, toVector || toMatrix, func(w *work, first int) {
		for s := range k.scalars {
			parts[first/size*k.scalars+s] += sum(w.Out(s)[:len(w.triangles)])
		}
		if toVector {
			w.scatterVector(v, k.vector, k.components)
		}
		if toMatrix {
			w.scatterMatrix(a, k.matrix, k.lumped)
		}
	})
	for i, part := range parts {
		sums[i%k.scalars] += part
	}
	return err
}
