package loss_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/prox/loss"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func matrixOf(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

// checkOperator holds both products of a to the dense matrix.
func checkOperator(t *testing.T, name string, a loss.Operator, want mat.Matrix) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	for _, side := range []string{"A", "Aᵀ"} {
		rows, cols := a.Dims()
		x, got := normals(rng, cols), normals(rng, rows)
		var product mat.VecDense
		product.MulVec(want, mat.NewVecDense(cols, x))
		if a.Apply(got, x); !floats.EqualApprox(got, product.RawVector().Data, 1e-11) {
			t.Errorf("%s: the product with %s is off by %g", name, side, floats.Distance(got, product.RawVector().Data, 2))
		}
		a, want = loss.Transpose(a), want.T()
	}
}

// randomSparse returns a matrix with the given share of nonzeros, in both storages.
func randomSparse(rng *rand.Rand, rows, cols int, share float64) (dense *mat.Dense, both map[string]*loss.Matrix) {
	dense, coo := mat.NewDense(rows, cols, nil), sparse.NewCOO(rows, cols, nil, nil, nil)
	for range int(share * float64(rows*cols)) {
		i, j, v := rng.IntN(rows), rng.IntN(cols), rng.NormFloat64()
		dense.Set(i, j, dense.At(i, j)+v)
		coo.Set(i, j, v) // repeated entries add up
	}
	return dense, map[string]*loss.Matrix{"dense": must(loss.FromMatrix(dense)), "sparse": must(loss.FromMatrix(coo))}
}

func TestMatrixProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int{1, 9, 20000} {
		const cols = 20
		dense, both := randomSparse(rng, rows, cols, 0.2)
		centre, scale := normals(rng, cols), normals(rng, cols)
		for name, a := range both {
			checkOperator(t, name, a, dense)
			checkOperator(t, name+", standardised", must(a.Standardized(centre, scale)).WithIntercept(), matrixOf(rows, cols+1, func(i, j int) float64 {
				if j == cols {
					return 1
				}
				return (dense.At(i, j) - centre[j]) * scale[j]
			}))
		}
	}
}

func TestPartialDCT(t *testing.T) {
	for _, n := range []int{1, 2, 3, 4, 8, 12, 16, 32, 37, 64, 1 << 17} {
		rows := []int{0, n / 2, n - 1, n / 3, n / 2, 1 % n, n * 4 / 5}
		checkOperator(t, "DCT", must(loss.PartialDCT(n, rows)), matrixOf(len(rows), n, func(i, j int) float64 {
			if rows[i] == 0 {
				return math.Sqrt(1 / float64(n))
			}
			return math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(rows[i]*(2*j+1)%(4*n))/float64(2*n))
		}))
	}
}

func TestBlur(t *testing.T) {
	const radius, sigma = 4, 2.5
	// line is the blur along one axis, by walking to the mirrored pixel.
	line := func(n int) *mat.Dense {
		m, total := mat.NewDense(n, n, nil), 0.0
		for k := -radius; k <= radius; k++ {
			w := math.Exp(-float64(k*k) / (2 * sigma * sigma))
			total += w
			for i := range n {
				j := i + k
				for j < 0 || j >= n {
					if j = -1 - j; j < 0 {
						j += 2 * n
					}
				}
				m.Set(i, j, m.At(i, j)+w)
			}
		}
		m.Scale(1/total, m)
		return m
	}
	for _, size := range [][2]int{{11, 7}, {2, 3}, {1, 1}} {
		var want mat.Dense
		want.Kronecker(line(size[0]), line(size[1]))
		checkOperator(t, "blur", must(loss.Blur(size[0], size[1], radius, sigma)), &want)
	}
}

func TestHaar(t *testing.T) {
	got := make([]float64, 4)
	must(loss.Haar(2, 2, 1)).Apply(got, []float64{1, 2, 3, 5})
	if want := []float64{5.5, -1.5, -2.5, 0.5}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("got %v, want %v", got, want)
	}
	flat := make([]float64, 256)
	must(loss.Haar(16, 16, 4)).Apply(flat, slices.Repeat([]float64{1}, 256))
	if math.Abs(flat[0]-16) > 1e-13 || floats.Norm(flat[1:], 1) != 0 {
		t.Errorf("a flat image has the coefficients %v", flat)
	}
	for _, size := range [][2]int{{8, 8}, {7, 10}, {1, 5}, {1, 1}} {
		h, n := must(loss.Haar(size[0], size[1], 3)), size[0]*size[1]
		columns := mat.NewDense(n, n, nil)
		identity := matrixOf(n, n, func(i, j int) float64 { return float64(max(0, 1-(i-j)*(i-j))) })
		for j := range n {
			h.Apply(columns.RawRowView(j), identity.RawRowView(j))
		}
		checkOperator(t, "Haar", h, columns.T())
		checkOperator(t, "HᵀH", must(loss.Compose(loss.Transpose(h), h)), identity)
	}
}

func TestProductsHaveTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(1, 3))
	a := must(loss.NewDense(9000, 40, normals(rng, 9000*40)))
	y, one, many := normals(rng, 9000), make([]float64, 40), make([]float64, 40)
	runtime.GOMAXPROCS(1)
	a.ApplyTranspose(one, y)
	runtime.GOMAXPROCS(5)
	if a.ApplyTranspose(many, y); !slices.Equal(one, many) {
		t.Error("the products differ")
	}
}

func BenchmarkPartialDCT(b *testing.B) {
	const n = 512 * 512
	rng := rand.New(rand.NewPCG(1, 4))
	rows := rng.Perm(n)[:n/8]
	slices.Sort(rows)
	a, x, y := must(loss.PartialDCT(n, rows)), normals(rng, n), make([]float64, n/8)
	for b.Loop() {
		a.Apply(y, x)
		a.ApplyTranspose(x, y)
	}
}
