package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/loss"
)

// subset returns k of the numbers below n, rising.
func (s source) subset(n, k int) []int {
	set := s.Perm(n)[:k]
	slices.Sort(set)
	return set
}

// uniform returns n numbers from [low, 1).
func (s source) uniform(n int, low float64) []float64 {
	v := mem.Make[float64](n)
	for i := range v {
		v[i] = low + (1-low)*s.Float64()
	}
	return v
}

// spike is ±10^(dU/20): the entries of a signal with a range of d decibels.
func (s source) spike() float64 {
	return float64(2*s.IntN(2)-1) * math.Pow(10, s.values["d"]*s.Float64()/20)
}

// measure returns Ax plus Student's t noise, of the parameters df and noise.
func (s source) measure(a loss.Operator, x []float64) []float64 {
	rows, _ := a.Dims()
	b := make([]float64, rows)
	a.Apply(b, x)
	noise := distuv.StudentsT{Sigma: s.values["noise"], Nu: s.values["df"], Src: s.Rand}
	for i := range b {
		b[i] += noise.Rand()
	}
	return b
}

// sparseMatrix returns m × n standard normal entries, s of them in each row.
func (s source) sparseMatrix() (*loss.Matrix, error) {
	m, n, perRow, seed := s.int("m"), s.int("n"), s.int("s"), s.Uint64()
	if perRow > n {
		return nil, fmt.Errorf("s = %d nonzeros do not fit in a row of n = %d", perRow, n)
	}
	start, index, value := mem.Make[int](m+1), mem.Make[int32](m*perRow), mem.Make[float64](m*perRow)
	par.For(m, 1<<12, func(lo, hi int) {
		rng := rand.New(rand.NewPCG(seed, uint64(lo)))
		for i := lo; i < hi; i++ {
			start[i+1] = (i + 1) * perRow
			row := index[i*perRow : i*perRow]
			for top := n - perRow; top < n; top++ { // Floyd's sampling
				j := rng.Int32N(int32(top + 1))
				at, taken := slices.BinarySearch(row, j)
				if taken {
					at, j = len(row), int32(top)
				}
				value[i*perRow+len(row)], row = rng.NormFloat64(), slices.Insert(row, at, j)
			}
		}
	})
	return loss.NewSparse(n, start, index, value)
}

func sparseParameters() []Parameter {
	return []Parameter{
		count("m", "the number of rows", 2e4, 1e6, 2),
		count("n", "the number of features", 200, 1e4, 1),
		count("s", "the number of nonzeros in a row", 10, 10, 1),
	}
}

func sparseBytes(v values) float64 { return v["m"]*(24*v["s"]+120) + bytesPerUnknown*v["n"] }

// ratio is the parameter c of λ = c·λ_max.
func ratio() Parameter { return number("c", "λ over λ_max", 0.1, 1e-12, 1e6) }

func lowestEntry(low float64) Parameter {
	return number("low", "the lower end of A's uniform entries, whose upper end is 1", low, -1, 0.99)
}

// gradientAt returns ∇f(x).
func gradientAt(f loss.Smooth, x []float64) []float64 {
	g := make([]float64, len(x))
	f.Gradient(g, x)
	return g
}
