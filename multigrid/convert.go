package multigrid

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mg"
)

// blockMatrix copies a into blocks of size m. Repeated entries add up.
func blockMatrix(a *sparse.CSR, m int) (*csr.Matrix, error) {
	if a == nil {
		return nil, fault.Inputf("there is no matrix")
	}
	rows, columns := a.Dims()
	if rows != columns || rows == 0 || rows%m != 0 || rows+2*a.NNZ() > math.MaxInt32 {
		return nil, fault.Inputf("the matrix must be square, with a multiple of %d rows and under 2³⁰ entries; it is %d×%d", m, rows, columns)
	}
	neighbours := make([][]int32, rows/m)
	a.DoNonZero(func(i, j int, _ float64) {
		if i, j := i/m, j/m; i != j {
			neighbours[i], neighbours[j] = append(neighbours[i], int32(j)), append(neighbours[j], int32(i))
		}
	})
	g := &csr.Graph{Start: []int32{0}}
	for _, row := range neighbours {
		slices.Sort(row)
		g.Col = append(g.Col, slices.Compact(row)...)
		g.Start = append(g.Start, int32(len(g.Col)))
	}
	b := csr.NewMatrix(g, m)
	entry := func(i, j int) *float64 {
		if i/m == j/m {
			return &b.Diag[i*m+j%m]
		}
		k, _ := slices.BinarySearch(g.Row(i/m), int32(j/m))
		return &b.Off[((int(g.Start[i/m])+k)*m+i%m)*m+j%m]
	}
	a.DoNonZero(func(i, j int, v float64) { *entry(i, j) += v })
	var err error
	b.Entries(func(i, j int, v float64) {
		switch scale := math.Abs(v) + math.Sqrt(math.Abs(*entry(i, i)))*math.Sqrt(math.Abs(*entry(j, j))); {
		case err != nil:
		case !finite(v):
			err = fault.Inputf("the matrix has %v at (%d, %d)", v, i, j)
		case math.Abs(v-*entry(j, i)) > 1e-12*scale:
			err = fault.Inputf("the matrix is not symmetric: it has %v at (%d, %d) and %v at (%d, %d)", v, i, j, *entry(j, i), j, i)
		}
	})
	return b, err
}

func (s Settings) grids(g *csr.Graph) (grids mg.Grids, err error) {
	if grids.FinePoints, grids.Points = s.Points, s.Points; s.Points != nil && len(s.Points) != g.Nodes() {
		return grids, fault.Inputf("there are %d points for %d nodes", len(s.Points), g.Nodes())
	}
	limit := mg.DirectLimit(g.Nodes())
	for level, parents := range s.Parents {
		if g.Nodes() <= limit {
			break
		}
		roots := rootsOf(parents)
		if len(parents) != g.Nodes() || roots == nil {
			return grids, fault.Inputf("Parents[%d] must have an entry for each of %d nodes, and each coarse node must be both parents of one of them", level, g.Nodes())
		}
		t := mg.Averaging(parents, roots, g)
		grids.Transfers, g = append(grids.Transfers, t), t.Coarse()
		if fine := grids.Points; fine != nil {
			grids.Points = make([][2]float64, len(roots))
			for node, root := range roots {
				grids.Points[node] = fine[root]
			}
		}
	}
	return grids, nil
}

// rootsOf gives the fine node that stands for each coarse one, or nil if there is
// not exactly one.
func rootsOf(parents [][2]int32) []int32 {
	n := 0
	for _, p := range parents {
		if p[0] == p[1] {
			n++
		}
	}
	roots := slices.Repeat([]int32{-1}, n)
	for i, p := range parents {
		if min(p[0], p[1]) < 0 || int(max(p[0], p[1])) >= n || p[0] == p[1] && roots[p[0]] >= 0 {
			return nil
		} else if p[0] == p[1] {
			roots[p[0]] = int32(i)
		}
	}
	return roots
}
