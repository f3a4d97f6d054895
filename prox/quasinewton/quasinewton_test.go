package quasinewton_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/quasinewton"
)

type pair struct{ s, y *mat.VecDense }

func randomPair(rng *rand.Rand, n int) pair {
	p, size := pair{mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)}, math.Pow(10, 3*rng.NormFloat64())
	for i := range n {
		p.s.SetVec(i, size*rng.NormFloat64())
		p.y.SetVec(i, p.s.AtVec(i)*(1+float64(i)+3*rng.Float64()))
	}
	return p
}

// recursion applies the textbook updates to γI, with the γ of one pair.
func recursion(pairs []pair, scaling pair, sr1 bool) *mat.SymDense {
	n := scaling.s.Len()
	h := mat.NewSymDense(n, nil)
	for i := range n {
		h.SetSym(i, i, mat.Dot(scaling.y, scaling.y)/mat.Dot(scaling.s, scaling.y))
	}
	for _, p := range pairs {
		var v mat.VecDense
		if v.MulVec(h, p.s); sr1 {
			v.SubVec(p.y, &v)
			h.SymRankOne(h, 1/mat.Dot(&v, p.s), &v)
		} else {
			h.SymRankOne(h, -1/mat.Dot(&v, p.s), &v)
			h.SymRankOne(h, 1/mat.Dot(p.y, p.s), p.y)
		}
	}
	return h
}

func checkProduct(t *testing.T, name string, apply func(dst, v []float64), want *mat.SymDense) {
	t.Helper()
	n := want.SymmetricDim()
	got := mat.NewDense(n, n, nil)
	for i := range n {
		e := make([]float64, n)
		e[i] = 1
		apply(got.RawRowView(i), e)
	}
	if !mat.EqualApprox(got, want, 1e-8) {
		t.Fatalf("%s differs from the recursion", name)
	}
}

func TestCompactFormsMatchTheRecursion(t *testing.T) {
	const n = 9
	for _, memory := range []int{1, 3, 6} {
		rng := rand.New(rand.NewPCG(4, uint64(memory)))
		full, limited := new(quasinewton.BFGS), map[bool]*quasinewton.Limited{false: quasinewton.NewLBFGS(memory), true: quasinewton.NewLSR1(memory)}
		var pairs []pair
		for k := range 15 {
			p := randomPair(rng, n)
			pairs = append(pairs, p)
			full.Update(p.s.RawVector().Data, p.y.RawVector().Data)
			checkProduct(t, "BFGS", full.Apply, recursion(pairs, pairs[0], false))
			for sr1, h := range limited {
				h.Update(p.s.RawVector().Data, p.y.RawVector().Data)
				want := recursion(pairs[max(0, k+1-memory):], p, sr1)
				checkProduct(t, fmt.Sprintf("memory %d, SR1 %v", memory, sr1), h.Apply, want)
				var eigen mat.EigenSym
				eigen.Factorize(want, false)
				if least := eigen.RawValues()[0]; math.Abs(h.LeastEigenvalue()-least) > 1e-7*(1+math.Abs(least)) {
					t.Fatalf("least eigenvalue %g, want %g", h.LeastEigenvalue(), least)
				}
			}
		}
	}
}

func TestPairsThatCannotBeUsed(t *testing.T) {
	s, got := []float64{1, 0}, make([]float64, 2)
	if quasinewton.NewLBFGS(3).Update(s, []float64{-1, 1}) || new(quasinewton.BFGS).Update(s, []float64{0, 1}) || quasinewton.NewLSR1(3).Update([]float64{0, 0}, s) {
		t.Error("a pair without positive curvature, or without a step, was taken")
	}
	// With y = γs the SR1 update is 0/0.
	h := quasinewton.NewLSR1(3)
	h.Update(s, []float64{2, 0})
	h.Update(s, []float64{2, 0})
	if h.Apply(got, []float64{1, 1}); got[0] != 2 || got[1] != 2 {
		t.Errorf("got %v, want [2 2]", got)
	}
}

// After an update, the matrix maps the step to the change of the gradient.
func Example() {
	h := quasinewton.NewLBFGS(5)
	s, y := []float64{1, 2, 0}, []float64{3, 1, 1}
	h.Update(s, y)
	hs := make([]float64, 3)
	h.Apply(hs, s)
	fmt.Printf("%.3f\n", hs)
	// Output: [3.000 1.000 1.000]
}
