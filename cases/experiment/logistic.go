package experiment

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

func logistic() Experiment {
	return Experiment{
		Name: "logistic", Title: "Logistic regression with an ℓ₁ penalty", Convex: true,
		Source:     "Lechner 6.3; vom Dahl and Kanzow 6.1",
		Parameters: append(sparseParameters(), ratio()),
		Methods:    []string{"gipn", "gipn:lbfgs", "gipn:lsr1", "rpqn", "rpqn:lsr1", "irpnm:alm", "snf", "fista", "sparsa"},
		Stop:       Objective, tolerance: 1e-6, bytes: sparseBytes,
		draw: func(s source) (*instance, error) {
			n := s.int("n")
			return drawLogistic(s, func(lambda float64) penalty.Penalty {
				return penalty.L1{Lambda: lambda, Weights: append(slices.Repeat([]float64{1}, n), 0)}
			})
		},
	}
}

func groupLogistic() Experiment {
	return Experiment{
		Name: "group-logistic", Title: "Logistic regression with a group penalty", Convex: true,
		Source:     "vom Dahl and Kanzow 6.2",
		Parameters: append(sparseParameters(), ratio(), count("groups", "the number of groups", 20, 1000, 1)),
		Methods:    []string{"gipn", "irpnm:alm", "irpnm-ls:alm", "ac-fista"},
		Stop:       Residual, tolerance: 1e-6, bytes: sparseBytes, // at the paper's 1e-5, F is off by over 1e-6
		draw: func(s source) (*instance, error) {
			sets, err := equalGroups(s.int("n"), s.int("groups"))
			if err != nil {
				return nil, err
			}
			return drawLogistic(s, func(lambda float64) penalty.Penalty { return penalty.Groups{Lambda: lambda, Sets: sets} })
		},
	}
}

func equalGroups(n, groups int) ([][]int, error) {
	if n%groups != 0 {
		return nil, fmt.Errorf("n = %d unknowns do not make %d equal groups", n, groups)
	}
	return penalty.Consecutive(n, n/groups), nil
}

// drawLogistic labels the rows by the sign of a noisy linear model with 10s
// nonzeros. The intercept is the last unknown, and λ_max is that of the ℓ₁ penalty.
func drawLogistic(s source, phi func(lambda float64) penalty.Penalty) (*instance, error) {
	features, err := s.sparseMatrix()
	if err != nil {
		return nil, err
	}
	a, m, n := features.WithIntercept(), s.int("m"), s.int("n")
	x, labels := make([]float64, n+1), make([]float64, m)
	for _, j := range append(s.subset(n, min(n, 10*s.int("s"))), n) {
		x[j] = s.NormFloat64()
	}
	a.Apply(labels, x)
	for i, z := range labels {
		labels[i] = math.Copysign(1, z+math.Sqrt(0.1)*s.NormFloat64())
	}
	balance := floats.Sum(labels) / float64(m)
	if math.Abs(balance) == 1 {
		return nil, errors.New("all labels of this draw are the same, so there is no minimiser; take more rows or another seed")
	}
	f, err := loss.Logistic(a, labels, 1/float64(m))
	if err != nil {
		return nil, err
	}
	clear(x)
	x[n] = 2 * math.Atanh(balance) // the best intercept on its own
	p := phi(s.values["c"] * floats.Norm(gradientAt(f, x)[:n], math.Inf(1)))
	return &instance{start: make([]float64, n+1), problem: func() (prox.Problem, error) {
		f, err := loss.Logistic(a, labels, 1/float64(m))
		return prox.Problem{Smooth: f, Penalty: p}, err
	}}, nil
}

func overlapLogistic() Experiment {
	return Experiment{
		Name: "overlap-logistic", Title: "Logistic regression with overlapping groups", Convex: true,
		Source: "Lechner 6.7",
		Parameters: []Parameter{count("m", "the number of rows", 70, 700, 1),
			count("n", "the number of features", 100, 1000, 70), ratio(), lowestEntry(-1)},
		Methods: []string{"gipn:pdfp2o", "gipn:fista", "pdfp2o", "fista"},
		Stop:    Objective, tolerance: 1e-6, bytes: denseBytes,
		reference: prox.Settings{Inexactness: prox.Constant},
		draw:      drawOverlap,
	}
}

func drawOverlap(s source) (*instance, error) {
	m, n := s.int("m"), s.int("n")
	entries, norms := s.uniform(m*n, s.values["low"]), make([]float64, n)
	for k, v := range entries {
		norms[k%n] += v * v
	}
	for k := range entries {
		entries[k] /= math.Sqrt(norms[k%n])
	}
	a, err := loss.NewDense(m, n, entries)
	if err != nil {
		return nil, err
	}
	labels, groups := slices.Repeat([]float64{1}, m), chainedGroups(n)
	f, err := loss.Logistic(a, labels, 1/float64(m))
	if err != nil {
		return nil, err
	}
	unit, err := penalty.NewOverlappingGroups(n, groups)
	if err != nil {
		return nil, err
	}
	groups.Lambda = s.values["c"] * dualNorm(unit, gradientAt(f, make([]float64, n)))
	return &instance{start: make([]float64, n), problem: func() (prox.Problem, error) {
		f, errLoss := loss.Logistic(a, labels, 1/float64(m))
		phi, err := penalty.NewOverlappingGroups(n, groups)
		return prox.Problem{Smooth: f, Penalty: phi}, errors.Join(errLoss, err)
	}}, nil
}

// chainedGroups are the thesis's: five groups that share their ends, five that
// each share one unknown with those, and then groups of ten without overlap.
func chainedGroups(n int) penalty.Groups {
	g := penalty.Groups{Lambda: 1}
	tens := penalty.Consecutive(n, 10)
	for k := range 5 {
		g.Sets = append(g.Sets, []int{4 * k, 4*k + 1, 4*k + 2, 4*k + 3, 4*k + 4})
	}
	tens[2] = tens[2][1:]
	for k := range 5 {
		g.Sets = append(g.Sets, append([]int{4*k + 3}, tens[2+k]...))
	}
	g.Sets = append(g.Sets, tens[7:]...)
	for _, set := range g.Sets {
		g.Weights = append(g.Weights, 1/math.Sqrt(float64(len(set))))
	}
	return g
}

// dualNorm is the least t for which the prox of t·norm takes g to zero. Newton's
// method on t ↦ ‖prox‖ reaches it from below.
func dualNorm(norm penalty.Penalty, g []float64) float64 {
	x, t := slices.Clone(g), 0.0
	for range 100 {
		next := floats.Dot(g, x) / norm.Value(x)
		if !(next > t*(1+1e-10)) {
			break
		}
		t = next
		norm.Prox(x, g, t)
	}
	return t
}
