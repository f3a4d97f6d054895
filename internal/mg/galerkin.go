package mg

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// A galerkin computes rows of PᵀAP, where A lacks its held rows and columns.
type galerkin struct {
	*Transfer
	fine, coarse *csr.Matrix
	held         []bool // may be nil
	noise        float64

	*rowSpace
}

// rowSpace is one worker's scratch for Galerkin rows.
type rowSpace struct {
	place []int32   // of each coarse node in sum
	sum   []float64 // the row's blocks, with the diagonal one last
	slot  [slots]uint8

	paths, values []float64 // a row of PᵀA, spread out and packed; the first is 0 between rows
	reached       []int32
}

// coarsen computes the listed rows of the level below l, or all if rows is nil.
func (h *hierarchy) coarsen(l, below *level, rows []int32) {
	const grain = 1 << 9
	n := below.a.Nodes()
	if rows != nil {
		n = len(rows)
	}
	for len(h.spaces) < par.Workers() {
		h.spaces = append(h.spaces, rowSpace{})
	}
	par.Each(par.Chunks(n, grain), func(worker, chunk int) {
		space := &h.spaces[worker]
		if len(space.place) < below.a.Nodes() {
			space.place = make([]int32, below.a.Nodes())
		}
		if l.down.pairs == nil && l.a.Block == 1 && len(space.paths) < l.a.Nodes() {
			space.paths = vec.New(l.a.Nodes())
		}
		g := galerkin{l.down, l.a, below.a, l.held, h.noise, space}
		for k := chunk * grain; k < min(n, (chunk+1)*grain); k++ {
			node := k
			if rows != nil {
				node = int(rows[k])
			}
			g.computeRow(node)
		}
	})
}

func (g *galerkin) computeRow(node int) {
	if root := g.to[g.start[node]]; g.quartered && g.plainRow(g.fine.Row(int(root))) {
		if mids := g.fine.Row(int(root)); g.fine.Block > 1 || !g.quarteredRow(node, root, mids) {
			g.quarteredBlocks(node, root, mids)
		}
		return
	}
	row, size := g.coarse.Row(node), g.fine.Block*g.fine.Block
	for k, other := range row {
		g.place[other] = int32(k)
	}
	g.place[node] = int32(len(row))
	if need := (len(row) + 1) * size; need > cap(g.sum) {
		g.sum = make([]float64, need, 2*need+32)
	} else {
		g.sum = g.sum[:need]
		clear(g.sum)
	}
	weighted := size == 1 && g.pairs == nil
	if weighted {
		g.weightedRow(node)
	}
	for e := g.start[node]; e < g.start[node+1] && !weighted; e++ {
		i, w := g.to[e], g.columnWeight(node, e)
		switch {
		case size == 4:
			g.addBlocks2(i, w)
		case size > 1:
			g.addBlocks(i, w)
		case g.held == nil || !g.held[i]:
			g.addPairs(i, w/2)
		}
	}
	copy(g.coarse.Off[int(g.coarse.Start[node])*size:], g.sum[:len(row)*size])
	copy(g.coarse.Diag[node*size:], g.sum[len(row)*size:])
	if g.pairs == nil && (size > 1 || g.coarse.Diag[node] < g.noise) {
		g.dropCancelled(node)
	}
}

// dropCancelled clears the rows of a node whose function is 0 on all free unknowns
// only because weights of both signs cancel. The rounding that is left in its
// diagonal entry would pass for negative curvature.
func (g *galerkin) dropCancelled(node int) {
	m := g.fine.Block
	for c := range m {
		terms := 0.0
		for e := g.start[node]; e < g.start[node+1]; e++ {
			if i, w := int(g.to[e])*m+c, g.columnWeight(node, e); g.held == nil || !g.held[i] {
				terms += w * w * math.Abs(g.fine.Diag[diagonalIndex(i, m)])
			}
		}
		if d := g.coarse.Diag[diagonalIndex(node*m+c, m)]; -max(g.noise, 1e-13*terms) < d && d <= 1e-13*terms {
			clear(g.coarse.Diag[(node*m+c)*m:][:m])
			for k := int(g.coarse.Start[node]); k < int(g.coarse.Start[node+1]); k++ {
				clear(g.coarse.Off[(k*m+c)*m:][:m])
			}
		}
	}
}

// addBlocks adds w times row i of AP to the sum. The others are its special cases.
func (g *galerkin) addBlocks(i int32, w float64) {
	a, m := g.fine, g.fine.Block
	add := func(j int32, block []float64) {
		nodes, weights := g.row(j)
		for r := range m {
			for c := range m {
				if g.held != nil && (g.held[int(i)*m+r] || g.held[int(j)*m+c]) {
					continue
				}
				for k, node := range nodes {
					g.sum[(int(g.place[node])*m+r)*m+c] += w * weights[k] * block[r*m+c]
				}
			}
		}
	}
	add(i, a.Diag[int(i)*m*m:])
	for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
		add(a.Col[k], a.Off[k*m*m:])
	}
}

func (g *galerkin) addBlocks2(i int32, w float64) {
	a, w0, w1 := g.fine, w, w
	if g.held != nil && g.held[2*i] {
		w0 = 0
	}
	if g.held != nil && g.held[2*i+1] {
		w1 = 0
	}
	j, b := i, (*[4]float64)(a.Diag[4*int(i):])
	for k := int(a.Start[i]); ; k++ {
		v0, v1, v2, v3 := w0*b[0], w0*b[1], w1*b[2], w1*b[3]
		if g.held != nil && g.held[2*j] {
			v0, v2 = 0, 0
		}
		if g.held != nil && g.held[2*j+1] {
			v1, v3 = 0, 0
		}
		nodes, weights := g.row(j)
		for k, node := range nodes {
			s, w := (*[4]float64)(g.sum[4*g.place[node]:]), weights[k]
			s[0] += w * v0
			s[1] += w * v1
			s[2] += w * v2
			s[3] += w * v3
		}
		if k == int(a.Start[i+1]) {
			return
		}
		j, b = a.Col[k], (*[4]float64)(a.Off[4*k:])
	}
}

func (g *galerkin) addPairs(i int32, w float64) {
	a, sum, place, pairs, held := g.fine, g.sum, g.place, g.pairs, g.held
	sum[place[pairs[i][0]]] += w * a.Diag[i]
	sum[place[pairs[i][1]]] += w * a.Diag[i]
	row := a.Row(int(i))
	off := a.Off[a.Start[i]:][:len(row)]
	for k, j := range row {
		if held == nil || !held[j] {
			p, v := pairs[j], w*off[k]
			sum[place[p[0]]] += v
			sum[place[p[1]]] += v
		}
	}
}

// weightedRow adds a row of (PᵀA)P for blocks of size 1. The many paths to a fine
// node meet there before they fan out to its coarse nodes.
func (g *galerkin) weightedRow(node int) {
	n, rows := g.fine.Nodes(), g.fine.Rows()
	paths, reached := csr.VectorOf(g.paths, n), g.reached[:0]
	for e := g.start[node]; e < g.start[node+1]; e++ {
		if i, w := g.to[e], g.toWeight[e]; g.held == nil || !g.held[i] {
			first, end := rows.Span(int(i))
			*paths.At(int(i)) += w * g.fine.Diag[i]
			rows.Push(first, end, paths, -w)
			reached = append(append(reached, i), g.fine.Col[first:end]...)
		}
	}
	// Keep the first mention of each node, without a branch that could not be predicted.
	values, count := slices.Grow(g.values[:0], len(reached))[:len(reached)], 0
	for _, j := range reached {
		bits := math.Float64bits(*paths.At(int(j))) << 1
		reached[count], values[count], *paths.At(int(j)) = j, *paths.At(int(j)), 0
		count += int((bits | -bits) >> 63)
	}
	sum, place := csr.VectorOf(g.sum, 0), csr.ViewOf(g.place, g.coarse.Nodes())
	for k, j := range reached[:count] {
		if g.held == nil || !g.held[j] {
			p, q, v := &g.from[j], &g.weight[j], values[k]
			s0, s1, s2 := sum.At(int(*place.At(int(p[0])))), sum.At(int(*place.At(int(p[1])))), sum.At(int(*place.At(int(p[2]))))
			*s0 += v * q[0]
			*s1 += v * q[1]
			*s2 += v * q[2]
		}
	}
	g.reached, g.values = reached, values
}
