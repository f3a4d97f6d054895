package loss_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/loss"
)

// checkDerivatives holds the gradient and the Hessian to central differences.
func checkDerivatives(t *testing.T, name string, f loss.TwiceDifferentiable, x []float64) {
	t.Helper()
	n := len(x)
	got := make([]float64, n)
	if f.Gradient(got, x); !floats.EqualApprox(got, fd.Gradient(nil, f.Value, x, &fd.Settings{Formula: fd.Central}), 1e-7) {
		t.Errorf("%s: wrong gradient", name)
	}
	h, want := f.Hessian(x), mat.NewDense(n, n, nil)
	fd.Jacobian(want, f.Gradient, x, &fd.JacobianSettings{Formula: fd.Central}) // h must outlive these calls
	for j := range n {
		e := make([]float64, n)
		e[j] = 1
		if h.Apply(got, e); !floats.EqualApprox(got, want.RawRowView(j), 1e-6) {
			t.Errorf("%s: wrong column %d of the Hessian", name, j)
		}
	}
}

// checkSubmatrix holds a submatrix to the Hessian's products.
func checkSubmatrix(t *testing.T, name string, h loss.Restrictable, n int, set []int) {
	t.Helper()
	rng := rand.New(rand.NewPCG(2, 1))
	d, hd, diagonal := make([]float64, n), make([]float64, n), make([]float64, 3)
	for k := range diagonal {
		d[set[k]] = 1
		h.Apply(hd, d)
		diagonal[k], d[set[k]] = hd[set[k]], 0
	}
	moves := normals(rng, len(set))
	for k, j := range set {
		d[j] = moves[k]
	}
	h.Apply(hd, d)
	sub := h.Restrict(set)
	sub.Move(0, 7)
	sub.Reset()
	for k := range set {
		sub.Product(k)
		sub.Move(k, moves[k])
	}
	for k, j := range set {
		if math.Abs(sub.Product(k)-hd[j]) > 1e-10*floats.Norm(hd, 2) || k < len(diagonal) && math.Abs(sub.Diagonal(k)-diagonal[k]) > 1e-10*math.Abs(diagonal[k]) {
			t.Fatalf("%s: entry %d of the submatrix is wrong", name, k)
		}
	}
}

func TestRegressions(t *testing.T) {
	const rows, cols = 700, 4
	rng := rand.New(rand.NewPCG(2, 2))
	dense, both := randomSparse(rng, rows, cols, 0.7)
	a, b, x := both["sparse"], normals(rng, rows), normals(rng, cols)
	for i := range b {
		b[i] = math.Copysign(1, b[i])
	}
	for name, c := range map[string]struct {
		f   *loss.Regression
		psi func(z, b float64) float64
	}{
		"squared":  {must(loss.Squared(a, b, 0.01)), func(z, b float64) float64 { return (z - b) * (z - b) / 2 }},
		"logistic": {must(loss.Logistic(a, b, 0.01)), func(z, b float64) float64 { return max(0, -z*b) + math.Log1p(math.Exp(-math.Abs(z))) }},
		"student":  {must(loss.Student(a, b, 0.25, 0.01)), func(z, b float64) float64 { return math.Log1p((z - b) * (z - b) / 0.25) }},
	} {
		checkDerivatives(t, name, c.f, x)
		for _, size := range []float64{0, 1e-9, 1, 300, 1e80} {
			far, want := floats.ScaleTo(make([]float64, cols), size, x), 0.0
			for i := range rows {
				want += 0.01 * c.psi(floats.Dot(dense.RawRowView(i), far), b[i])
			}
			if got := c.f.Value(far); !(math.Abs(got-want) <= 1e-13*want) {
				t.Errorf("%s at size %g: %.17g, want %.17g", name, size, got, want)
			}
		}
	}
}

func TestLogisticKeepsItsDigitsOnSeparatedData(t *testing.T) {
	f, g := must(loss.Logistic(must(loss.NewDense(2, 1, []float64{1, -1})), []float64{1, -1}, 1)), []float64{0}
	for z := 40.0; z < 705; z += 7.3 {
		f.Gradient(g, []float64{z})
		if want := 2 * math.Exp(-z); math.Abs(f.Value([]float64{z})/want-1) > 1e-15 || math.Abs(g[0]/want+1) > 1e-15 {
			t.Fatalf("at %g: f = %g and f' = %g, want ±%g", z, f.Value([]float64{z}), g[0], want)
		}
	}
}

func TestSubmatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for _, size := range [][3]int{{300, 10, 6}, {12, 200, 150}} { // stored as entries, and as columns
		rows, cols := size[0], size[1]
		_, both := randomSparse(rng, rows, cols, 0.3)
		for name, stored := range both {
			a := must(stored.Standardized(normals(rng, cols), normals(rng, cols))).WithIntercept()
			h := must(loss.Student(a, normals(rng, rows), 30, 1)).Hessian(normals(rng, cols+1)).(*loss.Normal)
			checkSubmatrix(t, fmt.Sprint(name, size), h.Restrictable(), cols+1, append([]int{cols}, rng.Perm(cols)[:size[2]]...))
		}
	}
}

func TestLogDet(t *testing.T) {
	const p = 5
	rng := rand.New(rand.NewPCG(2, 4))
	var s, point mat.SymDense
	s.SymOuterK(1, mat.NewDense(p, 3, normals(rng, 3*p)))
	point.SymOuterK(0.1, mat.NewDense(p, 20, normals(rng, 20*p)))
	f := must(loss.NewLogDet(&s))
	x := f.Pack(&point)
	var product mat.Dense
	product.Mul(&s, &point)
	if want := product.Trace() - math.Log(mat.Det(&point)); math.Abs(f.Value(x)-want) > 1e-12 || !mat.Equal(f.Unpack(x), &point) {
		t.Errorf("f = %g, want %g", f.Value(x), want)
	}
	checkDerivatives(t, "log det", f, x)
	checkSubmatrix(t, "log det", f.Hessian(x).(loss.Restrictable), len(x), []int{0, 1, 3, 5, 6, 14, 2})
	if x[0] = -1; !math.IsInf(f.Value(x), 1) {
		t.Errorf("f = %g at an indefinite matrix", f.Value(x))
	}
}

func TestBadInput(t *testing.T) {
	a := must(loss.NewDense(2, 1, []float64{1, 2}))
	for want, err := range map[string]error{
		"3 entries":            second(loss.NewDense(2, 2, []float64{1, 2, 3})),
		"row 1, column 0":      second(loss.NewDense(2, 1, []float64{1, math.NaN()})),
		"row 0 has column 0":   second(loss.NewSparse(2, []int{0, 2}, []int32{1, 0}, []float64{1, 1})),
		"row 0 has column 2":   second(loss.NewSparse(2, []int{0, 1}, []int32{2}, []float64{1})),
		"row starts":           second(loss.NewSparse(2, []int{0, 3}, []int32{1}, []float64{1})),
		"2 centres":            second(a.Standardized([]float64{1, 2}, nil)),
		"1 observations":       second(loss.Squared(a, []float64{1}, 1)),
		"observation 1":        second(loss.Squared(a, []float64{1, math.Inf(1)}, 1)),
		"weight is 0":          second(loss.Squared(a, []float64{1, 1}, 0)),
		"label 1 is 0":         second(loss.Logistic(a, []float64{1, 0}, 1)),
		"ν is -1":              second(loss.Student(a, []float64{1, 0}, -1, 1)),
		"no row 4":             second(loss.PartialDCT(4, []int{4})),
		"positive σ":           second(loss.Blur(2, 2, 1, 0)),
		"cannot be 0 × 2":      second(loss.Haar(0, 2, 1)),
		"cannot follow":        second(loss.Compose(a, a)),
		"covariance in row 0,": second(loss.NewLogDet(mat.NewSymDense(1, []float64{math.NaN()}))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func second[T any](_ T, err error) error { return err }
