package experiment

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

func quartic() Experiment {
	return Experiment{
		Name: "quartic", Title: "x⁴ + y⁴ − 4xy, with two minimisers and a saddle",
		Source:     "Lechner 6.2",
		Parameters: []Parameter{number("x", "the start's x", 30, -1e30, 1e30), number("y", "the start's y", 40, -1e30, 1e30)},
		Methods:    []string{"gipn", "rpqn:exact", "irpnm", "pn", "snf", "pg", "sparsa"},
		Stop:       Objective, tolerance: 1e-8, bytes: func(values) float64 { return 0 },
		reference: prox.Settings{EscapeSaddles: true},
		draw: func(s source) (*instance, error) {
			f := loss.Func(
				func(x []float64) float64 { return x[0]*x[0]*x[0]*x[0] + x[1]*x[1]*x[1]*x[1] - 4*x[0]*x[1] },
				func(g, x []float64) { g[0], g[1] = 4*(x[0]*x[0]*x[0]-x[1]), 4*(x[1]*x[1]*x[1]-x[0]) },
				func(x []float64) loss.Hessian {
					xx, yy := 12*x[0]*x[0], 12*x[1]*x[1]
					return loss.HessianFunc(func(h, v []float64) { h[0], h[1] = xx*v[0]-4*v[1], yy*v[1]-4*v[0] })
				})
			return &instance{start: []float64{s.values["x"], s.values["y"]}, problem: func() (prox.Problem, error) {
				return prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: 1e-13}}, nil
			}}, nil
		},
	}
}

func factor(small, paper float64) Parameter {
	return Parameter{"lambda", "the penalty's factor λ", small, paper, 1e-12, 1e12, false}
}

func denseBytes(v values) float64 { return 16*v["m"]*v["n"] + bytesPerUnknown*(v["m"]+v["n"]) }

func groupLasso() Experiment {
	return Experiment{
		Name: "group-lasso", Title: "Least squares with a group penalty", Convex: true,
		Source: "Lechner 6.4",
		Parameters: []Parameter{count("m", "the number of rows", 160, 1600, 1), count("n", "the number of unknowns", 250, 2500, 1),
			factor(1, 1), lowestEntry(0)},
		Methods: []string{"rpqn", "rpqn-modified", "rpqn:lsr1", "rpqn-modified:lsr1", "gipn:lbfgs:memory=5", "snf", "fista"},
		Stop:    Objective, tolerance: 1e-6, bytes: denseBytes,
		reference: prox.Settings{Subsolver: prox.InnerSNF},
		draw:      drawGroupLasso,
	}
}

func drawGroupLasso(s source) (*instance, error) {
	m, n := s.int("m"), s.int("n")
	a, err := loss.NewDense(m, n, s.uniform(m*n, s.values["low"]))
	if err != nil {
		return nil, err
	}
	b, phi := s.uniform(m, 0), penalty.Groups{Lambda: s.values["lambda"]}
	for left := s.Perm(n); len(left) > 0; {
		size := len(left)
		if size > 12 {
			size = min(4+s.IntN(9), size-4)
		}
		phi.Sets, left = append(phi.Sets, left[:size]), left[size:]
	}
	return &instance{start: make([]float64, n), problem: func() (prox.Problem, error) {
		f, err := loss.Squared(a, b, 1)
		return prox.Problem{Smooth: f, Penalty: phi}, err
	}}, nil
}

func covariance() Experiment {
	return Experiment{
		Name: "covariance", Title: "Sparse inverse covariance estimation", Convex: true,
		Source: "Lee, Sun and Saunders 4.1",
		Parameters: []Parameter{count("m", "the number of samples", 30, 158, 2),
			{"p", "the number of variables", 40, 682, 1, 40000, true}, factor(0.5, 0.5)},
		Methods: []string{"pn:lbfgs:fista", "pn:lbfgs:fista:rule=exact", "pn:lbfgs:fista:rule=fixed", "pn", "sparsa"},
		Stop:    Objective, tolerance: 1e-6,
		bytes: func(v values) float64 { return (bytesPerUnknown/2*v["p"] + 16*v["m"]) * v["p"] },
		draw:  drawCovariance,
	}
}

// drawCovariance stands in for the paper's gene expression data: each variable
// is a multiple of a random earlier one, plus noise.
func drawCovariance(s source) (*instance, error) {
	m, p := s.int("m"), s.int("p")
	samples := mat.NewDense(m, p, nil)
	for j := range p {
		parent, weight := s.IntN(max(j, 1)), 0.0
		if j > 0 {
			weight = float64(2*s.IntN(2)-1) * (0.5 + 0.45*s.Float64())
		}
		for i := range m {
			samples.Set(i, j, weight*samples.At(i, parent)+math.Sqrt(1-weight*weight)*s.NormFloat64())
		}
	}
	var correlation mat.SymDense
	stat.CorrelationMatrix(&correlation, samples, nil)
	f, err := loss.NewLogDet(&correlation)
	if err != nil {
		return nil, err
	}
	phi, start := penalty.L1{Lambda: s.values["lambda"], Weights: f.Weights()}, mat.NewDiagDense(p, nil)
	for j := range p {
		start.SetDiag(j, 1/(1+phi.Lambda)) // the best diagonal matrix
	}
	return &instance{start: f.Pack(start), problem: func() (prox.Problem, error) {
		f, err := loss.NewLogDet(&correlation)
		return prox.Problem{Smooth: f, Penalty: phi}, err
	}}, nil
}
