package fit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestStandardisedFitIgnoresUnits(t *testing.T) {
	factors := []float64{1e100, 1e-208, 1e-6, 1, 1e250, 1e6}
	everyModel(t, 6, func(t *testing.T, s Settings) {
		if !s.Standardize {
			return
		}
		d := draw(9, 60, 6, 0.5, s.Loss)
		want, unit := d.fit(t, s), 1.0
		if s.Loss != Logistic && s.Penalty != ElasticNet { // whose two terms scale differently
			unit = 1e40
			floats.Scale(unit, d.y)
		}
		for j, factor := range factors {
			d.change(j, func(v float64) float64 { return v * factor })
		}
		got := d.fit(t, s)
		w := got.dense(6)
		floats.Mul(w, factors)
		if floats.Scale(1/unit, w); !got.Converged || !floats.EqualApprox(w, want.dense(6), 1e-6) {
			t.Errorf("%s with %v, want %v", got.Status, w, want.dense(6))
		}
	})
}

func TestExtremeColumnsWithoutStandardising(t *testing.T) {
	everyModel(t, 6, func(t *testing.T, s Settings) {
		if s.Standardize {
			return
		}
		d := draw(10, 60, 6, 1, s.Loss)
		d.change(0, func(v float64) float64 { return v * 1e100 })
		d.change(5, func(v float64) float64 { return v * 1e-208 })
		d.checkOptimal(t, s, d.fit(t, s))
		s.LambdaRatio, s.Lambda = nil, new(0.01)
		d.checkOptimal(t, s, d.fit(t, s))
	})
}

func TestLargeOffset(t *testing.T) {
	for _, density := range []float64{0.2, 1} {
		d := draw(11, 100, 8, density, Squared)
		d.change(1, func(v float64) float64 { return math.Round(v*64) / 64 })
		want := d.fit(t, Settings{})
		d.change(1, func(v float64) float64 { return v + 1<<40 })
		if got := d.fit(t, Settings{}); !near(got.Objective, want.Objective, 1e-9) || !floats.EqualApprox(got.dense(8), want.dense(8), 1e-7) {
			t.Errorf("got %v, want %v", got.Model, want.Model)
		}
	}
}

// One huge value on the right side of the boundary costs nothing, so the minimum
// is that of the other rows. A solver sees little but that value.
func TestOutlierGivesTheMinimumOrNoClaim(t *testing.T) {
	skipIfShort(t)
	d := draw(12, 50, 3, 1, Logistic)
	s := Settings{Loss: Logistic, Lambda: new(0.01)}
	row := slices.Index(d.y, 1)
	d.x.Set(row, 0, 1e3)
	want := d.fit(t, s)
	d.checkOptimal(t, s, want)
	for _, huge := range []float64{1e5, 1e9, 1e12, 1e20, 1e100} {
		d.x.Set(row, 0, huge)
		got := d.fit(t, s)
		if got.Converged && !near(got.Objective, want.Objective, 1e-8) || !got.Converged && (huge < 1e6 || got.Reason == "") {
			t.Errorf("%g: %s with %v, and the minimum is %v", huge, got.Status, got.Objective, want.Objective)
		}
		if got.Iterations > 200 {
			t.Errorf("%g: %d iterations", huge, got.Iterations)
		}
	}
}

func TestHugeRowHidesTheOthers(t *testing.T) {
	d := draw(12, 30, 3, 1, Squared)
	d.x.Set(0, 0, 1e100)
	d.y[0] = 1e100
	for _, kind := range []Loss{Squared, Student} {
		if r := d.fit(t, Settings{Loss: kind, Lambda: new(0.01)}); r.Status != "stalled" || kind == Student && r.LambdaMax > 10 {
			t.Errorf("%s: λ_max = %g, and %+v", kind, r.LambdaMax, r.Model)
		}
	}
}

func TestWithoutPenalty(t *testing.T) {
	for _, kind := range []Loss{Squared, Logistic, Student} {
		d, s := draw(13, 80, 4, 1, kind), Settings{Loss: kind, Lambda: new(0.0)}
		d.checkOptimal(t, s, d.fit(t, s))
	}
	for _, kind := range []Loss{Squared, Student} {
		s := Settings{Loss: kind, Lambda: new(0.0)}
		if r := draw(13, 5, 12, 1, Squared).fit(t, s); !r.Converged || r.Objective > 1e-20 {
			t.Errorf("%s, more features than rows: %s with %g", kind, r.Status, r.Objective)
		}
		d := draw(13, 40, 4, 1, Squared)
		d.change(2, func(float64) float64 { return 0 })
		d.x.Set(7, 2, 1) // a feature that fits its one row exactly
		d.checkOptimal(t, s, d.fit(t, s))
	}
}

func TestNearlyDependentFeatures(t *testing.T) {
	d := draw(1, 100, 8, 1, Squared)
	for i := range d.y {
		x := float64(i) / 100
		for j := range 8 {
			d.x.Set(i, j, math.Pow(x, float64(j+1)))
		}
		d.y[i] = math.Sin(9*x) + 0.1*d.y[i]
	}
	for _, ratio := range []float64{1e-6, 0} {
		s := Settings{LambdaRatio: &ratio}
		r := d.fit(t, s)
		if want := d.reweighted(s, r); !r.Converged || !near(r.Objective, want, 1e-8) {
			t.Errorf("λ/λ_max = %g: %s with %v, want %v", ratio, r.Status, r.Objective, want)
		}
	}
}

func TestSeparableClasses(t *testing.T) {
	for name, text := range map[string]string{
		"wholly":           "a,b,y\n1,5,0\n2,3,0\n3,9,1\n4,1,1\n",
		"by one feature":   "a,b,y\n1,0,0\n2,0,1\n3,0,0\n4,0,1\n2,1,1\n",
		"by a combination": "a,b,y\n1,1,0\n2,2,1\n3,3,0\n4,4,1\n2,3,1\n3,1,0\n",
	} {
		d := fromText(t, text, ReadOptions{})
		for _, method := range []string{"auto", "gipn", "rpqn", "irpnm", "fista"} {
			r, err := Fit(t.Context(), d, Settings{Loss: Logistic, Lambda: new(0.0), Method: method, MaxIterations: 100})
			if err != nil || r.Converged || method == "auto" && (r.Status != "unbounded" || !strings.Contains(r.Reason, "positive λ")) {
				t.Errorf("%s, %s: got %+v, %v", name, method, r.Model, err)
			}
		}
		if r, err := Fit(t.Context(), d, Settings{Loss: Logistic, LambdaRatio: new(1e-6)}); err != nil || !r.Converged {
			t.Errorf("%s, with a small λ: got %+v, %v", name, r.Model, err)
		}
	}
}

func TestNothingToExplain(t *testing.T) {
	for _, text := range []string{"a,y\n1,7\n2,7\n3,7\n", "a,y\n1,7\n", "a,y\n0,6\n0,8\n"} {
		for _, kind := range []Loss{Squared, Student} {
			r, err := Fit(t.Context(), fromText(t, text, ReadOptions{}), Settings{Loss: kind, Standardize: true})
			if err != nil || !r.Converged || r.Nonzeros != 0 || r.Intercept != 7 || r.LambdaMax != 0 {
				t.Errorf("%q, %s: got %+v, %v", text, kind, r, err)
			}
		}
	}
}

func TestStudentResistsOutliers(t *testing.T) {
	d := draw(14, 300, 3, 1, Student)
	d.y[0] = 1e100
	if r := d.fit(t, Settings{Loss: Student, LambdaRatio: new(1e-3)}); !r.Converged || floats.Distance(r.dense(3), []float64{1, -2, 0.5}, math.Inf(1)) > 0.25 {
		t.Errorf("got %+v", r.Model)
	}
}
