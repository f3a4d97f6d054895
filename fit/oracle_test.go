package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A sample is a small dense problem, with plain formulas in the user's units
// that share nothing with the package.
type sample struct {
	x *mat.Dense
	y []float64
}

// draw makes correlated features, of which about the given share is not zero.
func draw(seed uint64, rows, features int, density float64, kind Loss) sample {
	random := rand.New(rand.NewPCG(seed, 7))
	d := sample{mat.NewDense(rows, features, nil), make([]float64, rows)}
	for i := range rows {
		common := random.NormFloat64()
		for j := range features {
			if random.Float64() < density {
				d.x.Set(i, j, 0.5+0.6*common+random.NormFloat64())
			}
		}
		d.y[i] = 0.3 + d.x.At(i, 0) - 2*d.x.At(i, 1) + 0.5*d.x.At(i, features-1) + random.NormFloat64()
		if kind == Logistic {
			d.y[i] = math.Copysign(1, d.y[i])
		} else if kind == Student && i%10 == 0 {
			d.y[i] += 100
		}
	}
	return d
}

func (d sample) column(j int) []float64 { return mat.Col(nil, j, d.x) }

func (d sample) change(j int, f func(float64) float64) {
	for i, v := range d.column(j) {
		d.x.Set(i, j, f(v))
	}
}

func (d sample) data(t *testing.T) *Data {
	t.Helper()
	data, err := NewData(d.x, d.y, nil)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func (d sample) fit(t *testing.T, s Settings) *Result {
	t.Helper()
	r, err := Fit(t.Context(), d.data(t), s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (m *Model) dense(features int) []float64 {
	w := make([]float64, features)
	for _, c := range m.Coefficients {
		w[c.Feature] = c.Value
	}
	return w
}

// terms returns the groups and the factors of the coefficients in the penalty.
func (d sample) terms(s Settings) (groups [][]int, sigma []float64) {
	_, features := d.x.Dims()
	for j := range features {
		if sigma = append(sigma, 1); s.Standardize {
			sigma[j] = cmp.Or(stat.PopStdDev(d.column(j), nil), 1)
		}
		groups = append(groups, []int{j})
	}
	if s.Groups != nil {
		groups = s.Groups
	}
	return groups, sigma
}

func pointwise(kind Loss, nu, z, y float64) (value, slope float64) {
	switch r := z - y; kind {
	case Logistic:
		return max(0, -y*z) + math.Log1p(math.Exp(-math.Abs(z))), -y / (1 + math.Exp(y*z))
	case Student:
		return math.Log1p(r * r / nu), 2 * r / (nu + r*r)
	default:
		return r * r / 2, r
	}
}

func (d sample) objective(s Settings, r *Result, b float64, w []float64) (value float64, slopes []float64) {
	for i, y := range d.y {
		v, slope := pointwise(r.Loss, r.Nu, b+floats.Dot(d.x.RawRowView(i), w), y)
		value, slopes = value+v/float64(len(d.y)), append(slopes, slope/float64(len(d.y)))
	}
	groups, sigma := d.terms(s)
	u, share := floats.MulTo(make([]float64, len(w)), w, sigma), cmp.Or(r.L1Ratio, 1)
	for _, g := range groups {
		value += r.Lambda * share * floats.Norm(gather(nil, u, g), 2)
	}
	if share < 1 {
		value += r.Lambda * (1 - share) / 2 * floats.Dot(u, u)
	}
	return value, slopes
}

// checkOptimal recomputes the objective, and checks the optimality conditions
// for disjoint groups, each relative to the size of its column.
func (d sample) checkOptimal(t *testing.T, s Settings, r *Result) {
	t.Helper()
	if !r.Converged {
		t.Fatalf("%s after %d iterations: %s", r.Status, r.Iterations, r.Reason)
	}
	w := r.dense(r.Features)
	value, slopes := d.objective(s, r, r.Intercept, w)
	if !(math.Abs(value-r.Objective) <= 1e-9*value) {
		t.Errorf("the objective is %v, and the coefficients give %v", r.Objective, value)
	}
	tolerance := 1e-5 * floats.Norm(slopes, 2)
	if s.NoIntercept && r.Intercept != 0 || !s.NoIntercept && math.Abs(floats.Sum(slopes)) > tolerance*math.Sqrt(float64(r.Rows)) {
		t.Errorf("the intercept %g has the derivative %g", r.Intercept, floats.Sum(slopes))
	}
	groups, sigma := d.terms(s)
	u, share := floats.MulTo(make([]float64, len(w)), w, sigma), cmp.Or(r.L1Ratio, 1)
	for _, group := range groups {
		norm, pull := floats.Norm(gather(nil, u, group), 2), 0.0
		for _, j := range group {
			g := floats.Dot(slopes, d.column(j))/sigma[j] + r.Lambda*(1-share)*u[j]
			slack := tolerance * floats.Norm(d.column(j), 2) / sigma[j]
			if norm == 0 {
				pull = math.Hypot(pull, max(0, math.Abs(g)-slack))
			} else if g += r.Lambda * share * (u[j] / norm); math.Abs(g) > slack+1e-6*r.Lambda {
				t.Errorf("feature %d has the derivative %g, above %g", j, g, slack)
			}
		}
		if pull > r.Lambda*share {
			t.Errorf("the group %v is 0, but is pulled by %g against λ = %g", group, pull, r.Lambda)
		}
	}
}

// reweighted minimises the squared loss with any groups by a sequence of ridge
// regressions, each of which majorises the objective, and returns the last value.
func (d sample) reweighted(s Settings, r *Result) float64 {
	rows, n := d.x.Dims()
	centred, means, size := mat.DenseCopyOf(d.x), make([]float64, n), make([]float64, n)
	for j := range n {
		c := d.column(j)
		means[j], size[j] = stat.PopMeanStdDev(c, nil)
		floats.AddConst(-means[j], c)
		floats.Scale(1/size[j], c)
		centred.SetCol(j, c)
	}
	var gram mat.SymDense
	var right, v mat.VecDense
	gram.SymOuterK(1, centred.T())
	right.MulVec(centred.T(), mat.NewVecDense(rows, d.y))
	groups, sigma := d.terms(s)
	w, system := make([]float64, n), mat.NewSymDense(n, nil)
	for k := range 2000 {
		system.CopySym(&gram)
		u := floats.MulTo(make([]float64, n), w, sigma)
		for _, g := range groups {
			for _, j := range g {
				if k > 0 {
					weight := float64(rows) * r.Lambda / max(1e-100, floats.Norm(gather(nil, u, g), 2))
					system.SetSym(j, j, system.At(j, j)+weight*math.Pow(sigma[j]/size[j], 2))
				}
			}
		}
		var factor mat.Cholesky
		factor.Factorize(system)
		factor.SolveVecTo(&v, &right) // the complaint about a large diagonal is harmless
		floats.DivTo(w, v.RawVector().Data, size)
	}
	value, _ := d.objective(s, r, stat.Mean(d.y, nil)-floats.Dot(means, w), w)
	return value
}
