package assemble

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// A quadratic is constant + loadᵀu + ½uᵀAu. Absent parts are nil.
//
// The rows of A add up to nearly 0, and their rounding would act as a mass term
// that grows with the mesh. So Au is taken as Sᵢuᵢ + Σⱼ Aᵢⱼ(uⱼ − uᵢ), with row sums
// S that are integrated apart.
type quadratic struct {
	components int
	constant   Sum
	load       []float64
	matrix     *csr.Matrix
	rowSums    [][]float64 // for each component c: the gradient of A at u_c = 1
}

func (f *Functional) assembleQuadratic(ctx context.Context) (*quadratic, error) {
	m := f.unknown.Components
	n := len(f.mesh.Vertices()) * m
	q := &quadratic{components: m, rowSums: make([][]float64, m)}
	var sums [2]float64
	for _, p := range f.pieces {
		k := p.atZero()
		if k.vector >= 0 && q.load == nil {
			q.load = vec.New(n)
		}
		if k.matrix >= 0 && q.matrix == nil {
			q.matrix = f.newMatrix()
		}
		err := k.add(ctx, p.Cells, nil, sums[:], q.load, q.matrix)
		for c, k := range p.rowSums() {
			if k.vector >= 0 && q.rowSums[c] == nil {
				q.rowSums[c] = vec.New(n)
			}
			if err == nil {
				err = k.add(ctx, p.Cells, nil, nil, q.rowSums[c], nil)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	q.constant = Sum{sums[0], sums[1]}
	return q, nil
}

// evaluate returns the value at u, and stores the gradient unless that is nil.
func (q *quadratic) evaluate(u, gradient []float64) Sum {
	m := q.components
	return q.constant.plus(par.Reduce(len(u)/m, csr.Grain/4, func(lo, hi int) (s Sum) {
		var g []float64
		if gradient != nil {
			g = gradient[lo*m : hi*m]
			clear(g)
		}
		switch {
		case q.matrix == nil:
		case m == 1:
			s = q.differences(u, g, lo, hi)
		default:
			s = q.blockDifferences(u, g, lo, hi)
		}
		u := u[lo*m : hi*m]
		for i := 0; i < len(u) && q.load != nil; i++ {
			b := q.load[lo*m+i]
			if s = s.plus(Sum{b * u[i], math.Abs(b * u[i])}); g != nil {
				g[i] += b
			}
		}
		for c, sums := range q.rowSums {
			for node := 0; node < len(u) && sums != nil; node += m {
				for i := node; i < node+m; i++ {
					b := sums[lo*m+i] * u[node+c]
					if s = s.plus(Sum{b * u[i] / 2, math.Abs(b * u[i] / 2)}); g != nil {
						g[i] += b
					}
				}
			}
		}
		return s
	}, Sum.plus))
}

// differences gives the share of some rows in −¼ΣAᵢⱼ(uⱼ − uᵢ)².
func (q *quadratic) differences(u, gradient []float64, lo, hi int) (s Sum) {
	rows, x := q.matrix.Rows(), csr.VectorOf(u, q.matrix.Nodes())
	var value, magnitude float64
	for i := lo; i < hi; i++ {
		var force, energy float64
		here := *x.At(i)
		add := func(j int, entry float64) {
			rise := *x.At(j) - here
			force, energy = force+entry*rise, energy+entry*rise*rise
		}
		if first, end := rows.Span(i); end-first == csr.Typical {
			r := rows.From(first)
			add(int(r.Col[0]), r.Off[0])
			add(int(r.Col[1]), r.Off[1])
			add(int(r.Col[2]), r.Off[2])
			add(int(r.Col[3]), r.Off[3])
			add(int(r.Col[4]), r.Off[4])
			add(int(r.Col[5]), r.Off[5])
		} else {
			for k := first; k < end; k++ {
				add(rows.Entry(k))
			}
		}
		if value, magnitude = value+energy, magnitude+math.Abs(energy); gradient != nil {
			gradient[i-lo] = force
		}
	}
	return Sum{-value / 4, magnitude / 4}
}

// blockDifferences gives the share of some rows in ½Σ uᵢᵀAᵢⱼ(uⱼ − uᵢ).
func (q *quadratic) blockDifferences(u, gradient []float64, lo, hi int) (s Sum) {
	a, m := q.matrix, q.components
	cancelled := 0.0
	for i := lo; i < hi; i++ {
		here := u[i*m:][:m]
		for r, v := range here {
			var force, size float64
			for k := int(a.Start[i]); k < int(a.Start[i+1]); k++ {
				row, there := a.Off[(k*m+r)*m:][:len(here)], u[int(a.Col[k])*m:][:len(here)]
				for c, entry := range row {
					pull := entry * (there[c] - here[c])
					force, size = force+pull, size+math.Abs(pull)
				}
			}
			cancelled += size * math.Abs(v)
			if s = s.plus(Sum{force * v / 2, math.Abs(force * v / 2)}); gradient != nil {
				gradient[(i-lo)*m+r] = force
			}
		}
	}
	// The rounding of forces that cancel adds up like a random walk.
	s.Magnitude += cancelled / math.Sqrt(float64(a.Nodes()))
	return s
}
