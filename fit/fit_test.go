package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/testenv"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/penalty"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func fromText(t *testing.T, text string, o ReadOptions) *Data {
	t.Helper()
	d, err := Read(t.Context(), strings.NewReader(text), "text", o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// The values come from a separate code.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct {
		file string
		Settings
		lambdaMax, objective float64
		nonzeros, iterations int
	}{
		{"heart_scale", Settings{Loss: Logistic}, 0.252674897119, 0.479859388862, 8, 8},
		{"heart_scale", Settings{Loss: Logistic, LambdaRatio: new(0.01)}, 0.252674897119, 0.358444995107, 12, 9},
		{"breast_cancer.csv", Settings{Loss: Logistic, LambdaRatio: new(0.01), Standardize: true}, 0.383683244478, 0.107483007352, 13, 12},
		{"breast_cancer.csv", Settings{Loss: Logistic, Penalty: Group, Groups: penalty.Consecutive(30, 10), Standardize: true}, 0.946588090728, 0.289782035018, 20, 10},
		{"diabetes.csv", Settings{LambdaRatio: new(0.01), Standardize: true}, 45.1600300205, 1482.11185934, 8, 6},
		{"diabetes.csv", Settings{LambdaRatio: new(0.01)}, 564.4043529, 1615.4286664, 7, 6},
		{"breast_cancer.csv", Settings{Loss: Covariance, Lambda: new(0.1), Standardize: true}, 0, 10.8926338595, 392, 30},
	} {
		d, err := ReadFile(t.Context(), testenv.Data(t, "tables/"+c.file), ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for _, c.Method = range []string{"", "gipn", "rpqn", "irpnm"} {
			r, err := Fit(t.Context(), d, c.Settings)
			if err != nil {
				t.Fatal(err)
			}
			if !r.Converged || !near(r.Objective, c.objective, 1e-10) || c.lambdaMax > 0 && !near(r.LambdaMax, c.lambdaMax, 1e-10) ||
				r.Nonzeros != c.nonzeros || c.Method == "" && r.Iterations > c.iterations {
				t.Errorf("%s by %s: %s in %d steps, objective %v (want %v), λ_max %v, %d nonzeros", c.file, r.Method, r.Status, r.Iterations, r.Objective, c.objective, r.LambdaMax, r.Nonzeros)
			}
			if c.Loss == Covariance && testing.Short() {
				break
			}
		}
	}
}

// everyModel calls f with each combination of loss, penalty, standardising and intercept.
func everyModel(t *testing.T, features int, f func(*testing.T, Settings)) {
	for _, kind := range []Loss{Squared, Logistic, Student} {
		for _, p := range []Penalty{L1, ElasticNet, Group} {
			for k := range 4 {
				s := Settings{Loss: kind, Penalty: p, Standardize: k&1 != 0, NoIntercept: k&2 != 0, LambdaRatio: new(0.03)}
				if p == Group {
					s.Groups = penalty.Consecutive(features, 3)
				}
				if k == 1 || !testing.Short() {
					t.Run(fmt.Sprint(kind, ",", p, ",", k), func(t *testing.T) { f(t, s) })
				}
			}
		}
	}
}

func TestOptimality(t *testing.T) {
	for name, c := range map[string]struct {
		rows, features int
		density, ratio float64
		change         func(sample)
	}{
		"dense":  {60, 8, 1, 0.03, func(sample) {}},
		"sparse": {150, 14, 0.2, 0.03, func(sample) {}},
		"wide":   {15, 45, 0.9, 0.03, func(sample) {}},
		"constant, empty and twin columns": {60, 8, 1, 0.03, func(d sample) {
			d.change(2, func(float64) float64 { return 0.75 })
			d.change(6, func(float64) float64 { return 0 })
			d.x.SetCol(4, d.column(1))
		}},
		"scales a million apart": {80, 8, 0.5, 1e-8, func(d sample) {
			for j := range 8 {
				d.change(j, func(v float64) float64 { return v * math.Pow10(3*(j%3)-3) })
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			everyModel(t, c.features, func(t *testing.T, s Settings) {
				d := draw(1, c.rows, c.features, c.density, s.Loss)
				c.change(d)
				s.LambdaRatio = &c.ratio
				d.checkOptimal(t, s, d.fit(t, s))
			})
		})
	}
}

func TestLambdaMaxIsTheThreshold(t *testing.T) {
	check := func(t *testing.T, s Settings) {
		d := draw(2, 50, 6, 0.8, s.Loss)
		s.LambdaRatio = new(1.0)
		at := d.fit(t, s)
		s.LambdaRatio = new(0.999)
		if below := d.fit(t, s); at.Nonzeros > 0 || below.Nonzeros == 0 || !below.Converged || below.Objective > at.Objective {
			t.Errorf("%d nonzeros at λ_max, and %d just below (%s)", at.Nonzeros, below.Nonzeros, below.Status)
		}
		if len(s.Groups) < 3 {
			d.checkOptimal(t, s, at)
		} else if least := d.reweighted(s, at); least < at.Objective*(1-1e-12) {
			t.Errorf("at λ_max the objective can be %v, below %v", least, at.Objective)
		}
	}
	everyModel(t, 6, check)
	check(t, Settings{Penalty: Group, Groups: [][]int{{0, 1, 2}, {1, 2, 3}, {3, 4, 5, 0}}})
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("long, and on one thread")
	}
}

func TestOverlappingGroups(t *testing.T) {
	skipIfShort(t)
	groups := [][]int{{0, 1, 2}, {2, 3, 4}, {4, 5, 6}, {6, 7, 8}, {8, 9}, {1, 9}}
	for _, c := range []struct {
		spread, ratio float64
		standardize   bool
	}{{1, 0.3, true}, {1, 0.3, false}, {1e3, 0.05, true}, {1e3, 0.05, false}, {1e3, 1e-4, false}, {1e3, 1e-7, false}} {
		d := draw(3, 70, 10, 1, Squared)
		for j := range 10 {
			d.change(j, func(v float64) float64 { return v * math.Pow(c.spread, float64(j%3-1)) })
		}
		s := Settings{Penalty: Group, Groups: groups, LambdaRatio: &c.ratio, Standardize: c.standardize}
		r := d.fit(t, s)
		own, _ := d.objective(s, r, r.Intercept, r.dense(10))
		if want := d.reweighted(s, r); !r.Converged || !near(r.Objective, want, 1e-8) || !near(own, r.Objective, 1e-11) {
			t.Errorf("%+v: %s with %v, its coefficients give %v, want %v", c, r.Status, r.Objective, own, want)
		}
	}
}

func TestScaledProxDerivative(t *testing.T) {
	p := scaledGroups{scaledNorms{[][]int{{0, 2, 3}, {1, 4}}, []float64{0.01, 5, 0.7, 30, 4, 0}}}
	v, d := []float64{1, 0.3, -2, 4, -0.2, 9}, []float64{0.3, -1, 0.8, 2, 1, -0.5}
	const h = 1e-6
	got, ahead, behind := make([]float64, 6), make([]float64, 6), make([]float64, 6)
	p.ProxDerivative(got, d, v, 0.5)
	p.Prox(ahead, floats.AddScaledTo(make([]float64, 6), v, h, d), 0.5)
	p.Prox(behind, floats.AddScaledTo(make([]float64, 6), v, -h, d), 0.5)
	floats.Sub(ahead, behind)
	if floats.Scale(0.5/h, ahead); !floats.EqualApprox(got, ahead, 1e-8) {
		t.Errorf("got %v, and differences give %v", got, ahead)
	}
}

func TestEveryMethod(t *testing.T) {
	d := draw(4, 60, 6, 1, Logistic)
	for _, method := range prox.Methods() {
		for _, s := range []Settings{{}, {Penalty: Group, Groups: penalty.Consecutive(6, 2)}} {
			s.Loss, s.Method = Logistic, method.String()
			t.Run(s.Method, func(t *testing.T) { d.checkOptimal(t, s, d.fit(t, s)) })
		}
	}
}

func TestManyFeaturesInPlay(t *testing.T) {
	d := draw(5, 400, 70, 1, Squared)
	s := Settings{LambdaRatio: new(1e-4)}
	d.checkOptimal(t, s, d.fit(t, s))
	for j := 1; j < 70; j++ { // too ill-conditioned for the quasi-Newton start alone
		d.x.SetCol(j, floats.AddScaledTo(make([]float64, 400), d.column(j-1), 0.2, d.column(j)))
	}
	s.LambdaRatio = new(1e-5)
	d.checkOptimal(t, s, d.fit(t, s))
	if s.MaxIterations = 3; d.fit(t, s).Iterations != 3 {
		t.Error("the iteration limit does not hold")
	}
}

func TestPath(t *testing.T) {
	d := draw(6, 80, 10, 1, Logistic)
	r := d.fit(t, Settings{Loss: Logistic, Path: 12})
	if len(r.Path) != 12 || r.Path[0].Lambda != r.LambdaMax || r.Path[0].Nonzeros != 0 || r.Lambda != 0.01*r.LambdaMax {
		t.Fatalf("%d models, from λ = %g to %g", len(r.Path), r.Path[0].Lambda, r.Lambda)
	}
	cold := 0
	for k, m := range r.Path {
		alone := d.fit(t, Settings{Loss: Logistic, Lambda: &m.Lambda})
		if cold += alone.Iterations; !near(m.Objective, alone.Objective, 1e-11) || m.Nonzeros != alone.Nonzeros ||
			!near(m.Lambda, r.LambdaMax*math.Pow(0.01, float64(k)/11), 1e-14) {
			t.Errorf("λ = %g: %v on the path, and %v alone", m.Lambda, m.Objective, alone.Objective)
		}
	}
	if r.Iterations >= cold {
		t.Errorf("%d steps on the path, and %d from cold starts", r.Iterations, cold)
	}
}

func TestInterruptKeepsTheBestIterate(t *testing.T) {
	d := draw(6, 80, 10, 1, Logistic)
	ctx, cancel := context.WithCancel(t.Context())
	s := Settings{Loss: Logistic, Path: 9, Progress: func(float64, prox.Iteration) { cancel() }}
	r, err := Fit(ctx, d.data(t), s)
	if err != nil || r.Status != "interrupted" || r.Converged || len(r.Path) != 2 {
		t.Fatalf("got %+v, %v", r, err)
	}
	if want, _ := d.objective(s, r, r.Intercept, r.dense(10)); !near(r.Objective, want, 1e-12) {
		t.Errorf("the objective is %v, and the coefficients give %v", r.Objective, want)
	}
}

func TestStandardisedSparseDataStaySparse(t *testing.T) {
	const rows = 6000 // and as many features: 288 MB if dense
	var text strings.Builder
	for i := range rows {
		fmt.Fprintf(&text, "%g %d:1 %d:2\n", math.Sin(float64(i%7)), 1+i%7, 10+i)
	}
	d := fromText(t, text.String(), ReadOptions{})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := Fit(t.Context(), d, Settings{Standardize: true})
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; err != nil || !r.Converged || bytes > 40e6 {
		t.Errorf("%d bytes, %v", bytes, err)
	}
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	d := draw(7, 20000, 8, 0.9, Logistic)
	one := d.fit(t, Settings{Loss: Logistic})
	runtime.GOMAXPROCS(3)
	if three := d.fit(t, Settings{Loss: Logistic}); !slices.Equal(one.Coefficients, three.Coefficients) {
		t.Errorf("%v on one thread, %v on three", one.Coefficients, three.Coefficients)
	}
}

func TestGroupsOfFeatures(t *testing.T) {
	for text, want := range map[string]string{
		"1 1:1 2:1 4:1 9:1\n": "[[0 1] [2] [3]]",
		"1 0:1 2:1 3:1 5:1\n": "[[0] [1 2] [3]]",
		"a,b,c,y\n1,2,3,4\n":  "[[0 1] [2]]",
	} {
		if groups, err := fromText(t, text, ReadOptions{}).ConsecutiveGroups(2); err != nil || fmt.Sprint(groups) != want {
			t.Errorf("%q: got %v, %v", text, groups, err)
		}
	}
	d := draw(8, 40, 4, 1, Squared)
	r := d.fit(t, Settings{Penalty: Group, Groups: [][]int{{0, 3}}})
	d.checkOptimal(t, Settings{Groups: [][]int{{0, 3}, {1}, {2}}}, r)
	if !strings.Contains(fmt.Sprint(r.Notices), `of their own: "column2", "column3"`) {
		t.Errorf("notices %q", r.Notices)
	}
}

func TestBadInput(t *testing.T) {
	const numbers, words = "a,b,y\n1,2,3\n2,1,5\n4,4,4\n", "a,y\n1,no\n2,yes\n"
	other := func(train, text string) *Data {
		return fromText(t, text, ReadOptions{Like: fromText(t, train, ReadOptions{})})
	}
	for _, c := range []struct {
		text string
		Settings
		want string
	}{
		{numbers, Settings{Loss: Logistic}, `line 4, column 3 ("y"): "4" is a third class`},
		{"a,y\n1,1\n2,1.0\n", Settings{Loss: Logistic}, "needs two classes"},
		{words, Settings{}, `line 2, column 2 ("y"): the target "no" is not a number; the loss for two classes is logistic`},
		{words, Settings{Loss: Logistic, Test: other(words, "a,y\n1,no\n1,yes\n2,Yes\n")}, `line 4, column 2 ("y"): "Yes" is neither`},
		{numbers, Settings{Test: other(numbers, "a,b,y\n1,2,x\n")}, `the target "x" is not a number`},
		{numbers, Settings{Test: fromText(t, "b,a,y\n1,2,3\n", ReadOptions{})}, "the features are not those of"},
		{numbers, Settings{Loss: "logistc"}, `did you mean "logistic"?`},
		{numbers, Settings{Method: "rqpn"}, `did you mean "rpqn"?`},
		{numbers, Settings{Method: "fista", Hessian: "exact"}, "first-order"},
		{numbers, Settings{Lambda: new(math.NaN())}, "finite"},
		{numbers, Settings{Lambda: new(1.0), LambdaRatio: new(1.0)}, "not both"},
		{numbers, Settings{Lambda: new(0.0), Path: 5}, "cannot reach"},
		{numbers, Settings{Lambda: new(1e9), Path: 5}, "cannot end"},
		{numbers, Settings{Nu: 1}, "belongs to the loss student"},
		{numbers, Settings{Penalty: Group}, "needs groups"},
		{numbers, Settings{Penalty: Group, Groups: [][]int{{0, 2}}}, "from 0 to 1"},
		{numbers, Settings{Loss: Covariance, Penalty: ElasticNet}, "only the penalty l1"},
		{"a,b,y\n1,2,0\n2,4,0\n3,6,0\n", Settings{Loss: Covariance, Lambda: new(0.0)}, "singular"},
		{"a,y\n1e308,1\n1.7e308,2\n", Settings{}, `feature "a"`},
		{"a,y\n1,1e200\n2,2\n", Settings{}, "the target"},
		{"a,y\n1e-280,1e100\n2e-280,2\n", Settings{}, `the coefficient of "a"`},
	} {
		if _, err := Fit(t.Context(), fromText(t, c.text, ReadOptions{}), c.Settings); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
