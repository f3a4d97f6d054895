package hilbert_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/femsolve/femsolve/hilbert"
)

// A sequence is Σ f(k, x_k) + λ|x_k| − ½μx_k² on ℓ², cut off after some terms. With
// μ > 0, g is only weakly convex. Its subproblems separate, and have a closed form.
type sequence struct {
	f          func(k int, x float64) (value, slope, curvature float64)
	lambda, mu float64
}

func (sequence) Project([]float64) {}

func (sequence) Norm(v []float64) (norm float64) {
	for _, x := range v {
		norm = math.Hypot(norm, x)
	}
	return norm
}

func (s sequence) Value(_ context.Context, x []float64) (v hilbert.Value, err error) {
	for k := range x {
		f, _, _ := s.f(k, x[k])
		v.Smooth += f
		v.Nonsmooth += s.lambda*math.Abs(x[k]) - s.mu*x[k]*x[k]/2
	}
	return v, nil
}

func (s sequence) Expand(_ context.Context, x []float64, order hilbert.Order) (hilbert.Model, error) {
	m := model{s, x, make([]float64, len(x)), make([]float64, len(x))}
	for k := range x {
		if _, m.slope[k], m.curvature[k] = s.f(k, x[k]); order == hilbert.FirstOrder {
			m.curvature[k] = 0
		}
	}
	return m, nil
}

type model struct {
	sequence
	x, slope, curvature []float64
}

func (m model) Slope(d []float64) (sum float64) {
	for k := range d {
		sum += m.slope[k] * d[k]
	}
	return sum
}

func (m model) Minimize(_ context.Context, y, d []float64, s hilbert.Subproblem) (step hilbert.Step, err error) {
	for k, x := range m.x {
		a := m.curvature[k] + s.Omega
		if a <= m.mu {
			return hilbert.Step{Nonconvex: true}, nil
		}
		b := a*x - m.slope[k]
		y[k] = (max(b-m.lambda, 0) + min(b+m.lambda, 0)) / (a - m.mu)
		d[k] = y[k] - x
		step.Curvature += m.curvature[k] * d[k] * d[k]
		step.Nonsmooth += m.lambda*(math.Abs(y[k])-math.Abs(x)) - m.mu*d[k]*(x+y[k])/2
	}
	return step, nil
}

// A problem needs no mesh. Here x_k solves exp(x) = 6/(k+1) ∓ ½, or is 0.
func ExampleMinimize() {
	p := sequence{lambda: 0.5, f: func(k int, x float64) (float64, float64, float64) {
		b := 6 / float64(k+1)
		return math.Exp(x) - b*x, math.Exp(x) - b, math.Exp(x)
	}}
	result, err := hilbert.Minimize(context.Background(), p, make([]float64, 6), hilbert.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.6f\n", result.Status, result.X)
	// Output: converged [1.704748 0.916291 0.405465 0.000000 0.000000 0.000000]
}
