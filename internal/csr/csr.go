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

// SweepRanges is at least the number of ranges of a sweep.
func (g *Graph) SweepRanges() int { return g.Nodes()>>g.sweepShift() + 1 }

// SweepRange numbers the range of a sweep that starts at lo.
func (g *Graph) SweepRange(lo int) int { return lo >> g.sweepShift() }

// Sweep calls body on ranges of nodes that cover the graph. Ranges that run at
// the same time are never neighbours, so body may update a vector in place as
// Gauss–Seidel does. A backward sweep takes the ranges in the opposite order.
func (g *Graph) Sweep(backward bool, body func(lo, hi int)) {
	n, shift := g.Nodes(), g.sweepShift()
	if n < 4<<shift {
		body(0, n)
		return
	}
	g.once.Do(func() {
		conflicts := make([][]int32, par.Chunks(n, 1<<shift))
		par.For(n, 1<<shift, func(lo, hi int) {
			var list []int32
			for _, j := range g.Col[g.Start[lo]:g.Start[hi]] {
				if int(j) >= hi && !slices.Contains(list, j>>shift) {
					list = append(list, j>>shift)
				}
			}
			conflicts[lo>>shift] = list
		})
		g.schedule = par.NewSchedule(conflicts)
	})
	block := func(_, b int) { body(b<<shift, min(n, (b+1)<<shift)) }
	if backward {
		g.schedule.Backward(block)
	} else {
		g.schedule.Forward(block)
	}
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
