package penalty_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

const n = 12

func draw(sample func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = sample()
	}
	return v
}

// randomPenalties returns one of each kind, with some weights 0 and some kinks that coincide.
func randomPenalties(t *testing.T, rng *rand.Rand) map[string]penalty.Penalty {
	weight := func() float64 { return max(0, rng.Float64()*2-0.3) }
	place := func() float64 { return float64(rng.IntN(5)-2) / 2 }
	lower := draw(place)
	upper := floats.AddTo(make([]float64, n), lower, draw(weight))
	lower[0], upper[1] = math.Inf(-1), math.Inf(1)
	order := rng.Perm(n)
	overlapping, err := penalty.NewOverlappingGroups(n, penalty.Groups{Lambda: weight(), Weights: draw(weight)[:5],
		Sets: [][]int{order[:4], order[3:7], order[2:5], order[6:10], rng.Perm(n)[:3]}})
	if err != nil {
		t.Fatal(err)
	}
	haar, _ := loss.Haar(3, 4, 2)
	kinks := []penalty.Kink{{At: draw(place), Left: draw(weight), Right: draw(weight)}, {Right: draw(weight)}, {At: draw(place), Left: draw(weight)}}
	return map[string]penalty.Penalty{
		"l1":             penalty.L1{Lambda: weight(), Weights: draw(weight)},
		"elastic net":    penalty.ElasticNet{Lambda: weight(), Ridge: weight(), Weights: draw(weight)},
		"box":            penalty.Box{Lower: lower, Upper: upper},
		"kinks":          penalty.Piecewise{Kinks: kinks},
		"kinks in a box": penalty.Piecewise{Lower: lower, Upper: upper, Kinks: kinks},
		"l2":             penalty.L2{Lambda: 3 * weight()},
		"groups":         penalty.Groups{Lambda: weight(), Sets: penalty.Consecutive(n-1, 3), Weights: draw(weight)[:4]},
		"overlapping":    overlapping,
		"variation":      penalty.TotalVariation{Lambda: weight()},
		"wavelet l1":     penalty.Orthogonal(penalty.L1{Lambda: weight()}, haar),
		"wavelet box":    penalty.Orthogonal(penalty.Box{Lower: lower, Upper: upper}, haar),
	}
}

func prox(p penalty.Penalty, v []float64, t float64) []float64 {
	x := slices.Repeat([]float64{math.NaN()}, len(v))
	p.Prox(x, v, t)
	return x
}

// eachCase calls check with random penalties, arguments and steps.
func eachCase(t *testing.T, check func(rng *rand.Rand, name string, p penalty.Penalty, v []float64, step float64)) {
	rng := rand.New(rand.NewPCG(3, 1))
	cases := 150
	if testing.Short() {
		cases = 20
	}
	for range cases {
		v, step := draw(func() float64 { return 2 * rng.NormFloat64() }), math.Exp(rng.NormFloat64())
		for name, p := range randomPenalties(t, rng) {
			if err := p.(penalty.Checker).Check(n); err != nil {
				t.Fatal(err)
			}
			check(rand.New(rand.NewPCG(3, math.Float64bits(step))), name, p, v, step)
		}
	}
}

// x is the prox exactly if s = (v − x)/t is a subgradient: φ(z) ≥ φ(x) + sᵀ(z − x) for all z.
func TestProxMeetsItsOptimalityCondition(t *testing.T) {
	eachCase(t, func(rng *rand.Rand, name string, p penalty.Penalty, v []float64, step float64) {
		x := prox(p, v, step)
		s := floats.SubTo(make([]float64, n), v, x)
		for k := range 60 {
			// Move a run of unknowns together, scale them, or go to another prox.
			z, lo, by := slices.Clone(x), rng.IntN(n), rng.NormFloat64()*math.Pow(10, -float64(rng.IntN(6)))
			switch run := z[lo : lo+1+rng.IntN(n-lo)/(1+k%4)]; k % 3 {
			case 0:
				floats.AddConst(by, run)
			case 1:
				floats.Scale(1+by, run)
			default:
				z = prox(p, floats.AddScaledTo(z, v, by, draw(rng.NormFloat64)), step)
			}
			if gap := p.Value(z) - p.Value(x) - (floats.Dot(s, z)-floats.Dot(s, x))/step; !(gap >= -1e-12) {
				t.Fatalf("%s: the subgradient inequality fails by %g", name, gap)
			}
		}
	})
}

func TestProxDerivativeMatchesDifferences(t *testing.T) {
	eachCase(t, func(rng *rand.Rand, name string, p penalty.Penalty, v []float64, step float64) {
		differentiable, ok := p.(penalty.Differentiable)
		if ok == (name == "overlapping") {
			t.Fatalf("%s: Differentiable is %v", name, ok)
		} else if !ok {
			return
		}
		const h = 1e-7
		d, got := draw(rng.NormFloat64), make([]float64, n)
		want := prox(p, floats.AddScaledTo(got, v, h, d), step)
		floats.Sub(want, prox(p, floats.AddScaledTo(got, v, -h, d), step))
		floats.Scale(0.5/h, want)
		if differentiable.ProxDerivative(got, d, v, step); !floats.EqualApprox(got, want, 1e-6) {
			t.Fatalf("%s: got %v, want %v", name, got, want)
		}
	})
}

func TestPartsAgreeWithTheWhole(t *testing.T) {
	eachCase(t, func(_ *rand.Rand, name string, p penalty.Penalty, v []float64, step float64) {
		got, want := slices.Clone(v), prox(p, v, step)
		switch p := p.(type) {
		case penalty.Separable:
			for i := range got {
				got[i] = p.ProxAt(i, v[i], step)
			}
		case penalty.BlockSeparable:
			for k, block := range p.Blocks() {
				p.ProxBlock(k, got[block[0]:][:len(block)], step)
			}
		case penalty.Composite:
			outer, b, _ := p.Split()
			rows, _ := b.Dims()
			image := make([]float64, rows)
			b.Apply(image, v)
			got, want = []float64{outer.Value(image)}, []float64{p.Value(v)}
		default:
			return
		}
		if !floats.EqualApprox(got, want, 1e-14) {
			t.Fatalf("%s: got %v, want %v", name, got, want)
		}
	})
}

func TestValues(t *testing.T) {
	x := []float64{3, -4, 0}
	for _, c := range []struct {
		p    penalty.Penalty
		want float64
	}{
		{penalty.L1{Lambda: 2, Weights: []float64{1, 0.5, 7}}, 10},
		{penalty.ElasticNet{Lambda: 1, Ridge: 2, RidgeWeights: []float64{1, 0, 1}}, 16},
		{penalty.Box{Lower: []float64{0, 0, 0}}, math.Inf(1)},
		{penalty.Piecewise{Kinks: []penalty.Kink{{At: []float64{1, 1, 0}, Left: []float64{9, 2, 9}, Right: []float64{3, 9, 9}}}}, 16},
		{penalty.L2{Lambda: 2}, 10},
		{penalty.Groups{Lambda: 2, Sets: [][]int{{0}, {1, 2}}, Weights: []float64{1, 3}}, 30},
		{penalty.TotalVariation{Lambda: 2}, 22},
	} {
		if got := c.p.Value(x); got != c.want {
			t.Errorf("%T: %g, want %g", c.p, got, c.want)
		}
	}
}

func TestChecks(t *testing.T) {
	blur, _ := loss.Blur(1, 2, 1, 1)
	for want, p := range map[string]penalty.Penalty{
		"λ is -1":            penalty.L1{Lambda: -1},
		"1 weights for 2":    penalty.L1{Weights: []float64{1}},
		"ridge factor":       penalty.ElasticNet{Ridge: math.NaN()},
		"bounds 1 and 0":     penalty.Box{Lower: []float64{0, 1}, Upper: []float64{0, 0}},
		"weight 1 is -2":     penalty.Piecewise{Kinks: []penalty.Kink{{Left: []float64{1, -2}}}},
		"is at +Inf":         penalty.Piecewise{Kinks: []penalty.Kink{{At: []float64{1, math.Inf(1)}}}},
		"unknown 1 is in 2":  penalty.Groups{Sets: [][]int{{0, 1}, {1}}},
		"holds index 2, but": penalty.Groups{Sets: [][]int{{2}}},
		"not orthogonal":     penalty.Orthogonal(penalty.L1{}, blur),
	} {
		if err := p.(penalty.Checker).Check(2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
