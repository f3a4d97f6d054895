package assemble

import (
	"slices"

	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/mesh"
)

// AtVertices evaluates a formula without gradients at the listed vertices, or at
// all for nil. The value at the k-th of them goes to out[k*stride].
func AtVertices(g *graph.Graph, n graph.Node, m *mesh.Mesh, list []int32, fields []Field, out []float64, stride int) {
	count, points := len(list), m.Vertices()
	if list == nil {
		count = len(points)
	}
	program, vars := g.Compile(n), g.Vars(n)
	par.For(count, 64*graph.Batch, func(from, to int) {
		frame := program.NewFrame()
		var all [graph.Batch]int32
		for lo := from; lo < to; lo += graph.Batch {
			batch := all[:min(graph.Batch, to-lo)]
			if list != nil {
				batch = list[lo:][:len(batch)]
			}
			for i := 0; i < len(batch) && list == nil; i++ {
				batch[i] = int32(lo + i)
			}
			for _, v := range vars {
				in := frame.In(v)[:len(batch)]
				if slot, _ := slotOf(v); slot >= 0 {
					values, step := column(fields, slot)
					for i, vertex := range batch {
						in[i] = values[int(vertex)*step]
					}
					continue
				}
				for i, vertex := range batch {
					in[i] = points[vertex][(v-formula.X)&1]
				}
			}
			frame.Run(len(batch))
			for i, value := range frame.Out(0)[:len(batch)] {
				out[(lo+i)*stride] = value
			}
		}
	})
}

// UsesGradient tells whether a formula has a derivative of a field in it.
func UsesGradient(g *graph.Graph, n graph.Node) bool {
	return slices.ContainsFunc(g.Vars(n), func(v int) bool {
		_, derivative := slotOf(v)
		return derivative
	})
}
