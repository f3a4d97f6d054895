// Package frontal is a sparse Cholesky factorisation: multifrontal, on a nested
// dissection. In the plane it costs n^1.5, so it serves where multigrid does not.
package frontal

import (
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
)

// leafSize is the number of nodes below which a part is not divided.
const leafSize = 12

// A front eliminates its first nodes. The rest are the later nodes that they are
// joined to, by the matrix or through earlier fronts.
type front struct {
	nodes    []int32 // in the order of elimination
	own      int
	children []*front
	upper    []float64 // the rows of Lᵀ, with inverted diagonal entries
}

type dissection struct {
	*csr.Graph
	mark, level []int32
	stamp       int32
	rank        []int32 // in the order of elimination
	fronts      []*front
	ranked      int32
}

func dissect(g *csr.Graph) *dissection {
	n := g.Nodes()
	d := &dissection{Graph: g, mark: make([]int32, n), level: make([]int32, n), rank: make([]int32, n)}
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	d.divide(all)
	for _, f := range d.fronts {
		d.findBorder(f)
	}
	return d
}

// divide adds the fronts of a part, the one that separates the others last.
func (d *dissection) divide(part []int32) *front {
	f := &front{nodes: part}
	if len(part) > leafSize {
		var sides [2][]int32
		f.nodes, sides = d.separate(part)
		for _, side := range sides {
			if len(side) > 0 {
				f.children = append(f.children, d.divide(side))
			}
		}
	}
	for _, i := range f.nodes {
		d.rank[i] = d.ranked
		d.ranked++
	}
	f.own, d.fronts = len(f.nodes), append(d.fronts, f)
	return f
}

// separate cuts a part along the middle level of a search from a far node.
func (d *dissection) separate(part []int32) (cut []int32, sides [2][]int32) {
	order := d.search(part, part[0])
	order = d.search(part, order[len(order)-1])
	middle := d.level[order[len(order)/2]]
	for _, i := range order {
		beyond := func(j int32) bool { return d.mark[j] == d.stamp && d.level[j] > middle }
		switch {
		case d.level[i] > middle:
			sides[1] = append(sides[1], i)
		case d.level[i] == middle && slices.ContainsFunc(d.Row(int(i)), beyond):
			cut = append(cut, i)
		default:
			sides[0] = append(sides[0], i)
		}
	}
	if len(sides[0]) == len(part) { // all are close together
		return part, [2][]int32{}
	}
	return cut, sides
}

// search orders a part breadth first. Each further piece of it follows the last.
func (d *dissection) search(part []int32, seed int32) []int32 {
	d.stamp += 2
	for _, i := range part {
		d.mark[i] = d.stamp - 1
	}
	order := append(make([]int32, 0, len(part)), seed)
	d.mark[seed], d.level[seed] = d.stamp, 0
	for k, next := 0, 0; k < len(part); k++ {
		for ; k == len(order); next++ {
			if i := part[next]; d.mark[i] != d.stamp {
				d.mark[i], d.level[i], order = d.stamp, d.level[order[k-1]]+1, append(order, i)
			}
		}
		for _, j := range d.Row(int(order[k])) {
			if d.mark[j] == d.stamp-1 {
				d.mark[j], d.level[j], order = d.stamp, d.level[order[k]]+1, append(order, j)
			}
		}
	}
	return order
}

// findBorder appends to a front's own nodes the later ones that it is joined to.
func (d *dissection) findBorder(f *front) {
	d.stamp++
	own := f.nodes
	for _, i := range own {
		d.mark[i] = d.stamp
	}
	var border []int32
	add := func(j int32) {
		if d.mark[j] != d.stamp {
			d.mark[j], border = d.stamp, append(border, j)
		}
	}
	for _, child := range f.children {
		for _, j := range child.nodes[child.own:] {
			add(j)
		}
	}
	for _, i := range own {
		for _, j := range d.Row(int(i)) {
			if d.rank[j] > d.rank[i] {
				add(j)
			}
		}
	}
	slices.SortFunc(border, d.compare)
	f.nodes = slices.Concat(own, border)
}

func (d *dissection) compare(i, j int32) int { return int(d.rank[i] - d.rank[j]) }
