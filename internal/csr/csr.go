// Package csr holds the sparse matrices of the finite-element code: small dense
// blocks on a symmetric pattern that many matrices share.
package csr

import (
	"slices"
	"sync"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// A Graph is a symmetric pattern without its diagonal. The neighbours of node i
// are Col[Start[i]:Start[i+1]], in no particular order.
type Graph struct {
	Start, Col []int32

	once     sync.Once
	schedule *par.Schedule
}

// Nodes is the number of block rows.
func (g *Graph) Nodes() int { return len(g.Start) - 1 }

// Row returns the neighbours of node i.
func (g *Graph) Row(i int) []int32 { return g.Col[g.Start[i]:g.Start[i+1]] }

// Find returns the index in Col of the entry (i, j), or −1.
func (g *Graph) Find(i, j int32) int {
	k := slices.Index(g.Row(int(i)), j)
	if k < 0 {
		return -1
	}
	return int(g.Start[i]) + k
}

// sweepShift gives the 2^shift nodes of one block of a parallel sweep.
func (g *Graph) sweepShift() int {
	shift := 11
	for g.Nodes()>>shift > 256 {
		shift++
	}
	return shift
}

// Sweep calls body on ranges of nodes that cover the graph, and adds up its
// results. Ranges that run at the same time share no node and no neighbour, so body
// may update vectors there in place. A backward sweep takes them in the opposite order.
func (g *Graph) Sweep(backward bool, body func(lo, hi int) float64) (sum float64) {
	n, shift := g.Nodes(), g.sweepShift()
	if n < 4<<shift {
		return body(0, n)
	}
	parts := make([]float64, par.Chunks(n, 1<<shift))
	g.once.Do(func() {
		g.schedule = par.NewSharingSchedule(len(parts), n, func(b int, t *par.Touches) {
			lo, hi := int32(b<<shift), int32(min(n, (b+1)<<shift))
			for i := lo; i < hi; i++ {
				t.Add(i)
			}
			for _, j := range g.Col[g.Start[lo]:g.Start[hi]] {
				if uint32(j-lo) >= uint32(hi-lo) {
					t.Add(j)
				}
			}
		})
	})
	block := func(_, b int) { parts[b] = body(b<<shift, min(n, (b+1)<<shift)) }
	if backward {
		g.schedule.Backward(block)
	} else {
		g.schedule.Forward(block)
	}
	for _, part := range parts {
		sum += part
	}
	return sum
}

// A Matrix has a Block×Block block, stored by rows, for each node (Diag) and for
// each entry of its Graph (Off). It acts on vectors v[node*Block + component].
type Matrix struct {
	*Graph
	Block     int
	Diag, Off []float64
}

// NewMatrix returns a zero matrix.
func NewMatrix(g *Graph, block int) *Matrix {
	size := block * block
	return &Matrix{g, block, mem.Make[float64](g.Nodes() * size), mem.Make[float64](len(g.Col) * size)}
}

// Dim is the length of the vectors that a acts on.
func (a *Matrix) Dim() int { return a.Nodes() * a.Block }

// Entries calls visit for each stored entry, row by row.
func (a *Matrix) Entries(visit func(row, col int, value float64)) {
	m := a.Block
	for i := range a.Nodes() {
		for r := range m {
			for c := range m {
				visit(i*m+r, i*m+c, a.Diag[(i*m+r)*m+c])
			}
			for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
				for c := range m {
					visit(i*m+r, int(a.Col[k])*m+c, a.Off[(k*m+r)*m+c])
				}
			}
		}
	}
}
