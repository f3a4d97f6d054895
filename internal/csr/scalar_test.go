package csr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomMatrix has rows of many lengths, 0 and Typical among them.
func randomMatrix(n int, random *rand.Rand) (*Matrix, *mat.Dense) {
	dense := mat.NewDense(n, n, nil)
	for range 3 * n {
		i, j, v := 1+random.IntN(n-1), 1+random.IntN(n-1), random.NormFloat64()
		dense.Set(i, j, v)
		dense.Set(j, i, v)
	}
	a := &Matrix{Graph: &Graph{Start: []int32{0}}, Block: 1}
	for i := range n {
		dense.Set(i, i, 9+random.Float64())
		for j, v := range dense.RawRowView(i) {
			if v != 0 && j != i {
				a.Col, a.Off = append(a.Col, int32(j)), append(a.Off, v)
			}
		}
		a.Start, a.Diag = append(a.Start, int32(len(a.Col))), append(a.Diag, dense.At(i, i))
	}
	return a, dense
}

func TestKernelsAgreeWithDenseGaussSeidel(t *testing.T) {
	const n, held = 200, 17
	random := rand.New(rand.NewPCG(1, 1))
	a, dense := randomMatrix(n, random)
	b, inverse := make([]float64, n), make([]float64, n)
	for i := range n {
		b[i], inverse[i] = random.NormFloat64(), 1/a.Diag[i]
	}
	inverse[held] = 0
	want := make([]float64, n)
	relax := func(i int) { want[i] += inverse[i] * (b[i] - floats.Dot(dense.RawRowView(i), want)) }
	defer func(fastest kernelSet) { kernels = fastest }(kernels)
	for name, set := range map[string]kernelSet{"portable": portable, "fastest": kernels} {
		kernels = set
		clear(want)
		x, r, product := make([]float64, n), slices.Clone(b), make([]float64, n)
		check := func(stage string) {
			form := a.Mul(product, x)
			for i := range n {
				ax := floats.Dot(dense.RawRowView(i), want)
				if got, want := []float64{x[i], product[i], r[i], form}, []float64{want[i], ax, b[i] - ax, floats.Dot(x, product)}; i != held && !floats.EqualApprox(got, want, 1e-13) {
					t.Fatalf("%s, %s, row %d: x, Ax, r and xᵀAx are %v, want %v", name, stage, i, got, want)
				}
			}
		}
		a.Push(x, r, inverse, 0, 50)
		a.Push(x, r, inverse, 50, n)
		for i := range n {
			relax(i)
		}
		check("forward")
		a.Pull(x, b, nil, inverse, 0, n)
		a.Pull(x, b, r, inverse, 50, n)
		a.Pull(x, b, r, inverse, 0, 50)
		for k := range 2 * n {
			relax(n - 1 - k%n)
		}
		check("backward")
	}
}
