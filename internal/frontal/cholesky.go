package frontal

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/csr"
)

// A Cholesky factors matrices on one graph. It is meant as a preconditioner: pivots
// that are negative or lost in rounding are made positive.
type Cholesky struct {
	*dissection
	block int
}

// New orders g for matrices with blocks of size m.
func New(g *csr.Graph, m int) *Cholesky { return &Cholesky{dissect(g), m} }

// Bytes is about the memory that a factorisation takes.
func (c *Cholesky) Bytes() (total float64) {
	largest := 0
	for _, f := range c.fronts {
		total, largest = total+float64(f.own*len(f.nodes)), max(largest, len(f.nodes))
	}
	return 8 * float64(c.block*c.block) * (total + 8*float64(largest)*float64(largest))
}

// Factor factors a without its held unknowns.
func (c *Cholesky) Factor(ctx context.Context, a *csr.Matrix, held []bool) error {
	c.factor(ctx, c.fronts[len(c.fronts)-1], a, held)
	return ctx.Err()
}

// factor eliminates a front after its children, and returns its whole dense
// matrix, whose trailing part is what the elimination leaves for the border.
func (c *Cholesky) factor(ctx context.Context, f *front, a *csr.Matrix, held []bool) []float64 {
	left := make([][]float64, len(f.children))
	var group sync.WaitGroup
	for k, child := range f.children {
		if run := func() { left[k] = c.factor(ctx, child, a, held) }; k == 0 && len(f.nodes) > 200 {
			group.Go(run)
		} else {
			run()
		}
	}
	if group.Wait(); ctx.Err() != nil {
		return nil
	}
	m, n := c.block, len(f.nodes)*c.block
	dense, diagonal := make([]float64, n*n), make([]float64, f.own*m)
	place := func(node int32) int {
		k, _ := slices.BinarySearchFunc(f.nodes, node, c.compare)
		return k
	}
	for p, i := range f.nodes[:f.own] {
		add := func(q int, j int32, block []float64) {
			for e, v := range block[:m*m] {
				if r, s := e/m, e%m; !held[int(i)*m+r] && !held[int(j)*m+s] {
					dense[(p*m+r)*n+q*m+s] = v
				}
			}
		}
		add(p, i, a.Diag[int(i)*m*m:])
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if j := a.Col[k]; c.rank[j] > c.rank[i] {
				add(place(j), j, a.Off[int(k)*m*m:])
			}
		}
	}
	for k := range diagonal {
		diagonal[k] = math.Abs(dense[k*n+k])
	}
	for k, child := range f.children {
		var to []int
		for _, node := range child.nodes[child.own:] {
			for p, r := place(node), 0; r < m; r++ {
				to = append(to, p*m+r)
			}
		}
		size, skip := len(child.nodes)*m, child.own*m
		for r, row := range to {
			for s, v := range left[k][(skip+r)*size+skip+r : (skip+r+1)*size] {
				dense[row*n+to[r+s]] += v
			}
		}
	}
	eliminate(ctx, dense, n, diagonal)
	f.upper = append(f.upper[:0], dense[:len(diagonal)*n]...)
	return dense
}

// eliminate takes, in the upper triangle of an n×n matrix, one pivot for each entry
// of the diagonal that the sparse matrix had.
func eliminate(ctx context.Context, dense []float64, n int, diagonal []float64) {
	const panel = 32
	for first := 0; first < len(diagonal) && ctx.Err() == nil; first += panel {
		end := min(first+panel, len(diagonal))
		for k := first; k < end; k++ {
			row, inverse := dense[k*n+k:(k+1)*n], 0.0
			if diagonal[k] >= 1e-150 {
				inverse = 1 / math.Sqrt(max(math.Abs(row[0]), 1e-14*diagonal[k]))
			}
			floats.Scale(inverse, row)
			row[0] = inverse
			for i := k + 1; i < end; i++ {
				floats.AddScaled(dense[i*n+i:(i+1)*n], -row[i-k], row[i-k:])
			}
		}
		if end < n {
			rows := blas64.General{Rows: end - first, Cols: n - end, Stride: n, Data: dense[first*n+end:]}
			blas64.Syrk(blas.Trans, -1, rows, 1, blas64.Symmetric{Uplo: blas.Upper, N: n - end, Stride: n, Data: dense[end*n+end:]})
		}
	}
}

// Solve sets x = (LLᵀ)⁻¹b, and 0 for held unknowns.
func (c *Cholesky) Solve(x, b []float64) {
	copy(x, b)
	m := c.block
	var local []float64
	on := func(f *front, work func(n int)) {
		local = local[:0]
		for _, i := range f.nodes {
			local = append(local, x[int(i)*m:][:m]...)
		}
		work(len(local))
		for p, i := range f.nodes {
			copy(x[int(i)*m:][:m], local[p*m:])
		}
	}
	for _, f := range c.fronts {
		on(f, func(n int) {
			for k := range f.own * m {
				local[k] *= f.upper[k*n+k]
				floats.AddScaled(local[k+1:], -local[k], f.upper[k*n+k+1:(k+1)*n])
			}
		})
	}
	for _, f := range slices.Backward(c.fronts) {
		on(f, func(n int) {
			for k := f.own*m - 1; k >= 0; k-- {
				local[k] = (local[k] - floats.Dot(local[k+1:], f.upper[k*n+k+1:(k+1)*n])) * f.upper[k*n+k]
			}
		})
	}
}
