package mg

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// algebraic makes a coarser level from a matrix alone, in the manner of Ruge and
// Stüben, or returns nil if it would hardly be smaller. Given the nodes' points,
// the interpolation reproduces linear functions, and so the rigid motions.
func algebraic(a *csr.Matrix, points [][2]float64) *Transfer {
	c := coarsening{Graph: a.Graph, strength: strengths(a), points: points}
	c.split()
	if len(c.roots) == 0 || float64(len(c.roots)) > 0.8*float64(a.Nodes()) {
		return nil
	}
	from, weight := mem.Make[[width]int32](a.Nodes()), mem.Make[[width]float64](a.Nodes())
	c.directSources()
	par.For(a.Nodes(), csr.Grain/8, func(lo, hi int) {
		var space [32]source
		for i := lo; i < hi; i++ {
			if len(a.Row(i)) == 0 { // the smoother solves for it
				continue
			}
			sources := append(space[:0], source{int32(i), 1})
			if c.number[i] < 0 {
				sources = largest(c.sources(i, space[:0]))
				if points != nil {
					reproduceLinear(sources, points, points[i])
				}
			}
			for k := range width {
				if from[i][k] = c.number[sources[0].node]; k < len(sources) && sources[k].weight != 0 {
					from[i][k], weight[i][k] = c.number[sources[k].node], sources[k].weight
				}
			}
		}
	})
	return weighted(from, weight, c.roots, a.Graph)
}

// inject returns the points of the coarse nodes.
func (t *Transfer) inject(points [][2]float64) (coarse [][2]float64) {
	if points == nil {
		return nil
	}
	coarse = make([][2]float64, len(t.start)-1)
	for node := range coarse {
		coarse[node] = points[t.to[t.start[node]]]
	}
	return coarse
}

// strengths gives each entry's pull on its row, −trace(A_ij) relative to the
// largest, or 0 where that is weak. In a row without pull all count alike.
func strengths(a *csr.Matrix) []float32 {
	const threshold = 0.2
	m, strength := a.Block, mem.Make[float32](len(a.Col))
	par.For(a.Nodes(), csr.Grain/4, func(lo, hi int) {
		var pulls []float64
		for i := lo; i < hi; i++ {
			row, blocks, most := strength[a.Start[i]:a.Start[i+1]], a.Off[int(a.Start[i])*m*m:], 0.0
			pulls = pulls[:0]
			for k := range row {
				pull := -blocks[k*m*m]
				for c := 1; c < m; c++ {
					pull -= blocks[(k*m+c)*m+c]
				}
				pulls, most = append(pulls, pull), max(most, pull)
			}
			unit := 1 / most
			for k, pull := range pulls {
				if !(most > tiny && most <= math.MaxFloat64) {
					row[k] = 1
				} else if s := pull * unit; s >= threshold {
					row[k] = float32(s)
				}
			}
		}
	})
	return strength
}

type coarsening struct {
	*csr.Graph
	strength []float32
	points   [][2]float64

	number []int32 // of each coarse node, and −1 for the others
	roots  []int32
	direct []share
	count  []int32
}

// split chooses coarse nodes such that every other node is pulled strongly by one.
// Nodes on a boundary or a material interface go first, so that those are
// interpolated along themselves.
func (c *coarsening) split() {
	n := c.Nodes()
	coarse, rim := make([]bool, n), make([]bool, n)
	if c.points != nil {
		par.For(n, csr.Grain/4, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				rim[i] = c.oneSided(i)
			}
		})
	}
	for _, first := range []bool{true, false} {
		for i := range n {
			if rim[i] != first {
				continue
			}
			coarse[i] = len(c.Row(i)) > 0
			for k := c.Start[i]; k < c.Start[i+1]; k++ {
				if coarse[c.Col[k]] && c.strength[k] > 0 {
					coarse[i] = false
					break
				}
			}
		}
	}
	c.number, c.roots = mem.Make[int32](n), make([]int32, 0, n/3)
	for i := range n {
		if c.number[i] = -1; coarse[i] {
			c.number[i], c.roots = int32(len(c.roots)), append(c.roots, int32(i))
		}
	}
}

// oneSided tells whether the strong neighbours of node i lie to one side of it.
func (c *coarsening) oneSided(i int) bool {
	var x, y, total, spread float64
	for k := c.Start[i]; k < c.Start[i+1]; k++ {
		s, p := float64(c.strength[k]), c.points[c.Col[k]]
		dx, dy := p[0]-c.points[i][0], p[1]-c.points[i][1]
		x, y, total, spread = x+s*dx, y+s*dy, total+s, spread+s*(dx*dx+dy*dy)
	}
	return x*x+y*y > 0.1*total*spread
}

// directSources lists, for each node, its strong coarse neighbours with their shares
// of the pull; for a coarse node, itself. The list of node i starts at Start[i] + i.
func (c *coarsening) directSources() {
	c.direct, c.count = mem.Make[share](len(c.Col)+c.Nodes()), mem.Make[int32](c.Nodes())
	par.For(c.Nodes(), csr.Grain/4, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			list, sum := c.direct[int(c.Start[i])+i:][:0], float32(0)
			if c.number[i] >= 0 {
				list, sum = append(list, share{int32(i), 1}), 1
			}
			for k := c.Start[i]; k < c.Start[i+1] && c.number[i] < 0; k++ {
				if c.number[c.Col[k]] >= 0 && c.strength[k] > 0 {
					list, sum = append(list, share{c.Col[k], c.strength[k]}), sum+c.strength[k]
				}
			}
			for k := range list {
				list[k].weight /= sum
			}
			c.count[i] = int32(len(list))
		}
	})
}

type share struct {
	node   int32
	weight float32
}

// A source is a coarse node, by its fine number, with its weight.
type source struct {
	node   int32
	weight float64
}

// sources takes node i as the mean of its strong neighbours, and each fine one of
// those as the mean of its own coarse neighbours.
func (c *coarsening) sources(i int, list []source) []source {
	for k := c.Start[i]; k < c.Start[i+1]; k++ {
		j, s := int(c.Col[k]), c.strength[k]
		if s == 0 {
			continue
		}
		for _, d := range c.direct[int(c.Start[j])+j:][:c.count[j]] {
			at := 0
			for list = append(list, source{node: d.node}); list[at].node != d.node; {
				at++
			}
			list[at].weight += float64(s * d.weight)
			list = list[:len(list)-differs(int32(at), int32(len(list)-1))]
		}
	}
	return list
}

// largest keeps the heaviest sources, and makes their weights add up to 1.
func largest(list []source) []source {
	n, sum := min(width, len(list)), 0.0
	for k := range n {
		for j := k + 1; j < len(list); j++ {
			if list[j].weight > list[k].weight {
				list[j], list[k] = list[k], list[j]
			}
		}
		sum += list[k].weight
	}
	for k := range n {
		list[k].weight /= sum
	}
	return list[:n]
}

// reproduceLinear changes the weights w as little as it can, in Σδw²/w, so that
// the weighted mean of the sources' points is p. With e the miss and C the
// covariance of the points q about their mean, δw = −w·qᵀC⁻¹e.
func reproduceLinear(list []source, points [][2]float64, p [2]float64) {
	var q [width][2]float64
	var ex, ey, cxx, cxy, cyy float64
	for k, s := range list {
		q[k] = [2]float64{points[s.node][0] - p[0], points[s.node][1] - p[1]}
		ex, ey = ex+s.weight*q[k][0], ey+s.weight*q[k][1]
	}
	for k, s := range list {
		x, y := q[k][0]-ex, q[k][1]-ey
		q[k], cxx, cxy, cyy = [2]float64{x, y}, cxx+s.weight*x*x, cxy+s.weight*x*y, cyy+s.weight*y*y
	}
	trace, det := cxx+cyy, cxx*cyy-cxy*cxy
	if len(list) < 2 || !(trace > 0) {
		return
	}
	// For points on a line, C/trace² is the pseudo-inverse.
	vx, vy := (cxx*ex+cxy*ey)/(trace*trace), (cxy*ex+cyy*ey)/(trace*trace)
	if det > 1e-3*trace*trace {
		vx, vy = (cyy*ex-cxy*ey)/det, (cxx*ey-cxy*ex)/det
	}
	var change [width]float64
	total, sum := 0.0, 0.0
	for k, s := range list {
		change[k] = -s.weight * (q[k][0]*vx + q[k][1]*vy)
		total += math.Abs(change[k])
	}
	// A long extrapolation would cost more energy than it saves.
	damping := min(1, 2/total)
	for k := range list {
		list[k].weight += damping * change[k]
		sum += list[k].weight
	}
	list[0].weight += 1 - sum
}
