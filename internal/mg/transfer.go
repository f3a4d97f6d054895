package mg

import (
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
)

// width is the most coarse nodes that an algebraic interpolation draws on.
const width = 3

// A Transfer is a prolongation P from coarse nodes to fine nodes, the same for
// each component. Every coarse node is also a fine node, its root.
type Transfer struct {
	// P by rows: means of pairs, or weighted sums padded with zero weights.
	pairs  [][2]int32
	from   [][width]int32
	weight [][width]float64

	// P by columns, each with its root first. For pairs the other weights are ½.
	start, to []int32
	toWeight  []float64

	coarse    *csr.Graph // the pattern of PᵀAP
	quartered bool
}

// Nested is the transfer between a mesh with the graph fine and the one it was
// refined from. Fine node i is the mean of the coarse nodes parents[i].
func Nested(parents [][2]int32, fine, coarse *csr.Graph) *Transfer {
	n := coarse.Nodes()
	t := &Transfer{pairs: parents, coarse: coarse, start: mem.Make[int32](n + 1), to: mem.Make[int32](2*len(parents) - n)}
	// The children of a coarse node are among the neighbours of its root.
	uniform := len(parents) == n+len(coarse.Col)/2
	roots := func(visit func(root, node int32)) {
		par.For(len(parents), csr.Grain, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				if p := parents[i]; p[0] == p[1] {
					visit(int32(i), p[0])
				}
			}
		})
	}
	isChild := func(j, node int32) bool { return parents[j][0] == node || parents[j][1] == node }
	if !uniform {
		roots(func(root, node int32) {
			for _, j := range fine.Row(int(root)) {
				if isChild(j, node) {
					t.start[node+1]++
				}
			}
		})
	}
	for node := range n {
		if t.start[node+1] += t.start[node] + 1; uniform {
			t.start[node+1] += coarse.Start[node+1] - coarse.Start[node]
		}
	}
	roots(func(root, node int32) {
		column := append(t.to[t.start[node]:t.start[node]], root)
		for _, j := range fine.Row(int(root)) {
			if isChild(j, node) {
				column = append(column, j)
			}
		}
	})
	return t
}

// Averaging is Nested for any fine graph. Coarse node k has the root roots[k].
func Averaging(parents [][2]int32, roots []int32, fine *csr.Graph) *Transfer {
	from, weight := mem.Make[[width]int32](len(parents)), mem.Make[[width]float64](len(parents))
	for i, p := range parents {
		if from[i], weight[i] = [width]int32{p[0], p[1], p[0]}, [width]float64{0.5, 0.5}; p[0] == p[1] {
			weight[i] = [width]float64{1}
		}
	}
	return weighted(from, weight, roots, fine)
}

// Coarse is the graph of the level that t comes from.
func (t *Transfer) Coarse() *csr.Graph { return t.coarse }

// weighted completes a transfer of which the rows and the roots are known.
func weighted(from [][width]int32, weight [][width]float64, roots []int32, fine *csr.Graph) *Transfer {
	t := &Transfer{from: from, weight: weight}
	start := mem.Make[int32](len(roots) + 2)
	for i := range from {
		for k, w := range weight[i] {
			if w != 0 {
				start[from[i][k]+2]++
			}
		}
	}
	for node := range roots {
		start[node+2] += start[node+1]
	}
	t.to, t.toWeight = mem.Make[int32](int(start[len(roots)+1])), mem.Make[float64](int(start[len(roots)+1]))
	add := func(node, i int32, w float64) {
		t.to[start[node+1]], t.toWeight[start[node+1]] = i, w
		start[node+1]++
	}
	for node, root := range roots {
		add(int32(node), root, 1)
	}
	for i := range from {
		for k, w := range weight[i] {
			if node := from[i][k]; w != 0 && roots[node] != int32(i) {
				add(node, int32(i), w)
			}
		}
	}
	t.start = start[:len(roots)+1]
	t.coarse = t.pattern(fine)
	return t
}

// pattern finds the graph of PᵀAP.
func (t *Transfer) pattern(fine *csr.Graph) *csr.Graph {
	const grain = 1 << 10
	n := len(t.start) - 1
	g := &csr.Graph{Start: mem.Make[int32](n + 1)}
	chunks, seen := make([][]int32, par.Chunks(n, grain)), make([][2][]int32, par.Workers())
	par.Each(len(chunks), func(worker, chunk int) {
		if seen[worker][0] == nil {
			seen[worker] = [2][]int32{mem.Make[int32](fine.Nodes()), mem.Make[int32](n)}
		}
		cols, near := make([]int32, 0, 20*min(n, grain)), []int32(nil)
		for node := int32(chunk * grain); node < int32(min(n, (chunk+1)*grain)); node++ {
			near = near[:0]
			for _, i := range t.to[t.start[node]:t.start[node+1]] {
				near = append(append(near, i), fine.Row(int(i))...)
			}
			before := len(cols)
			for _, j := range near[:firstMentions(near, seen[worker][0], node+1)] {
				p := &t.from[j]
				cols = append(cols, p[0], p[1], p[2])
			}
			seen[worker][1][node] = node + 1
			g.Start[node+1] = int32(firstMentions(cols[before:], seen[worker][1], node+1))
			cols = cols[:before+int(g.Start[node+1])]
		}
		chunks[chunk] = cols
	})
	for node := range n {
		g.Start[node+1] += g.Start[node]
	}
	g.Col = slices.Concat(chunks...)
	return g
}

// firstMentions marks the nodes of a list, moves those that had no mark to its
// front, and counts them.
func firstMentions(list, marks []int32, mark int32) (count int) {
	for _, j := range list {
		list[count] = j
		count += differs(marks[j], mark)
		marks[j] = mark
	}
	return count
}

var halves = [2]float64{0.5, 0.5}

// row gives the coarse nodes and weights that make the fine node i.
func (t *Transfer) row(i int32) ([]int32, []float64) {
	if t.pairs != nil {
		return t.pairs[i][:], halves[:]
	}
	return t.from[i][:], t.weight[i][:]
}

// pairWeights are those of any column of means: 1 for the root, then halves.
var pairWeights = append([]float64{1}, slices.Repeat([]float64{0.5}, 2*topo.MaxDegree)...)

// columnWeights has the weights of a coarse node's column first.
func (t *Transfer) columnWeights(node int) []float64 {
	if t.toWeight == nil {
		return pairWeights
	}
	return t.toWeight[t.start[node]:]
}

// columnWeight is the weight of the entry e, which is in a coarse node's column.
func (t *Transfer) columnWeight(node int, e int32) float64 {
	return t.columnWeights(node)[e-t.start[node]]
}
