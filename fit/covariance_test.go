package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// At the minimiser T⁻¹ − S = λσᵢσⱼ·sign(Tᵢⱼ), and is no larger where Tᵢⱼ = 0.
func TestInverseCovarianceIsOptimal(t *testing.T) {
	const n = 7
	for _, c := range []struct {
		rows            int
		density, lambda float64
		standardize     bool
	}{{60, 1, 0.1, true}, {60, 0.3, 0.05, true}, {60, 1, 0.1, false}, {4, 1, 0.2, true}, {60, 1, 0, false}} {
		d := draw(15, c.rows, n, c.density, Squared)
		d.change(0, func(v float64) float64 { return 1e3 * v })
		d.change(1, func(v float64) float64 { return 1e-3 * v })
		d.change(2, func(v float64) float64 { return v + 1e6 })
		if c.lambda > 0 {
			d.change(3, func(float64) float64 { return 2 })
		}
		s := Settings{Loss: Covariance, Lambda: &c.lambda, Standardize: c.standardize}
		r := d.fit(t, s)
		var cov, inverse mat.SymDense
		var factor mat.Cholesky
		stat.CovarianceMatrix(&cov, d.x, nil)
		cov.ScaleSym(float64(c.rows-1)/float64(c.rows), &cov)
		precision := r.Precision()
		if !r.Converged || !factor.Factorize(precision) || factor.InverseTo(&inverse) != nil {
			t.Fatalf("%+v: %s, T = %v", c, r.Status, precision)
		}
		_, sigma := d.terms(s)
		value, nonzeros := -factor.LogDet(), 0
		for i := range n {
			value -= 2 * math.Log(sigma[i])
			for j := range n {
				entry, bound := precision.At(i, j), c.lambda*sigma[i]*sigma[j]
				value += cov.At(i, j)*entry + bound*math.Abs(entry)
				excess := math.Abs(inverse.At(i, j)-cov.At(i, j)) - bound
				if entry != 0 {
					excess, nonzeros = math.Abs(inverse.At(i, j)-cov.At(i, j)-math.Copysign(bound, entry)), nonzeros+1
				}
				if excess > 1e-7*math.Sqrt(inverse.At(i, i)*inverse.At(j, j)) {
					t.Errorf("%+v: entry %d, %d is off by %g", c, i, j, excess)
				}
			}
		}
		if !near(r.Objective, value, 1e-9) || r.Nonzeros != nonzeros {
			t.Errorf("%+v: objective %v with %d nonzeros, want %v with %d", c, r.Objective, r.Nonzeros, value, nonzeros)
		}
	}
}

func TestCovariancePathStartsDiagonal(t *testing.T) {
	d := draw(16, 50, 5, 1, Squared)
	r := d.fit(t, Settings{Loss: Covariance, Path: 40})
	alone := d.fit(t, Settings{Loss: Covariance, Lambda: &r.Lambda})
	if !r.Converged || r.Path[0].Nonzeros != 5 || r.Path[1].Nonzeros == 5 || !near(r.Objective, alone.Objective, 1e-11) {
		t.Errorf("%s; %d and %d nonzeros; %v against %v", r.Status, r.Path[0].Nonzeros, r.Path[1].Nonzeros, r.Objective, alone.Objective)
	}
}

// For twin features T⁻¹ has the eigenvalues 2 and 2λ.
func TestTwinFeaturesGiveTheMinimumOrNoClaim(t *testing.T) {
	d := fromText(t, "a,b\n1,1\n2,2\n", ReadOptions{Target: "none"})
	for _, lambda := range []float64{0.1, 1e-3, 1e-5, 1e-7, 1e-10} {
		r, err := Fit(t.Context(), d, Settings{Loss: Covariance, Standardize: true, Lambda: &lambda, MaxIterations: 200})
		if want := 2 + math.Log(4*lambda); err != nil || r.Converged && !near(r.Objective, want, 1e-8) || !r.Converged && lambda >= 1e-3 {
			t.Errorf("λ = %g: got %+v, %v, want %v", lambda, r, err, want)
		}
	}
}
