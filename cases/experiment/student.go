package experiment

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

func noiseParameters(noise, df, nu float64) []Parameter {
	return []Parameter{
		number("noise", "the scale of the noise", noise, 0, 1e6),
		number("df", "the degrees of freedom of the noise", df, 0.1, 1e6),
		number("nu", "ν of the loss", nu, 1e-12, 1e12),
	}
}

func signalParameters(d, df, nu float64) []Parameter {
	return append([]Parameter{number("d", "the signal's range in decibels", d, 0, 200), ratio()}, noiseParameters(0.1, df, nu)...)
}

func signalLength() Parameter { return count("n", "the length of the signal", 64*64, 512*512, 40) }

func signalBytes(v values) float64 { return bytesPerUnknown * v["n"] }

func student() Experiment {
	return Experiment{
		Name: "student", Title: "Student's t regression on cosine measurements",
		Source:     "Lechner 6.5.1; vom Dahl and Kanzow 6.3",
		Parameters: append([]Parameter{signalLength()}, signalParameters(20, 4, 0.25)...),
		Methods:    []string{"irpnm", "irpnm-ls", "gipn", "gipn:convexify", "rpqn:exact", "ac-fista", "sparsa"},
		Stop:       Residual, tolerance: 1e-5, bytes: signalBytes,
		reference: prox.Settings{Method: prox.IRPNM},
		draw: func(s source) (*instance, error) {
			return drawCosines(s, s.sparseSignal(), l1Below)
		},
	}
}

func studentSparse() Experiment {
	return Experiment{
		Name: "student-sparse", Title: "Student's t regression on a sparse matrix",
		Source:     "Lechner 6.5.2",
		Parameters: append(sparseParameters(), signalParameters(20, 4, 0.25)...),
		Methods:    []string{"gipn:convexify", "gipn:lbfgs", "rpqn", "snf", "sparsa", "pg"},
		Stop:       Objective, tolerance: 1e-6, bytes: sparseBytes,
		reference: prox.Settings{Convexify: true},
		draw: func(s source) (*instance, error) {
			a, err := s.sparseMatrix()
			if err != nil {
				return nil, err
			}
			return studentInstance(s, a, s.measure(a, s.sparseSignal()), make([]float64, s.int("n")), l1Below)
		},
	}
}

func groupStudent() Experiment {
	return Experiment{
		Name: "group-student", Title: "Student's t regression with a group penalty",
		Source: "vom Dahl and Kanzow 6.4",
		Parameters: append([]Parameter{signalLength(), count("groups", "the number of groups", 128, 1024, 1),
			count("s", "the number of nonzero groups", 2, 16, 1)}, signalParameters(60, 5, 0.2)...),
		Methods: []string{"irpnm", "irpnm-ls", "ac-fista"},
		Stop:    Residual, tolerance: 1e-5, bytes: signalBytes,
		reference: prox.Settings{Method: prox.IRPNM},
		draw:      drawGroupStudent,
	}
}

func drawGroupStudent(s source) (*instance, error) {
	sets, err := equalGroups(s.int("n"), s.int("groups"))
	if err != nil {
		return nil, err
	}
	if s.int("s") > len(sets) {
		return nil, fmt.Errorf("s = %d of %d groups cannot be nonzero", s.int("s"), len(sets))
	}
	x := make([]float64, s.int("n"))
	for _, k := range s.subset(len(sets), s.int("s")) {
		for _, i := range sets[k] {
			x[i] = s.spike()
		}
	}
	return drawCosines(s, x, func(c float64, g []float64) penalty.Penalty {
		most := 0.0
		for _, set := range sets {
			most = max(most, floats.Norm(g[set[0]:][:len(set)], 2))
		}
		return penalty.Groups{Lambda: c * most, Sets: sets}
	})
}

// sparseSignal has n/40 spikes.
func (s source) sparseSignal() []float64 {
	x := make([]float64, s.int("n"))
	for _, i := range s.subset(len(x), max(1, len(x)/40)) {
		x[i] = s.spike()
	}
	return x
}

// A penaltyBelow returns the penalty with λ = c·λ_max, given ∇f(0).
type penaltyBelow func(c float64, gradient []float64) penalty.Penalty

func l1Below(c float64, gradient []float64) penalty.Penalty {
	return penalty.L1{Lambda: c * floats.Norm(gradient, math.Inf(1))}
}

// drawCosines measures x by an eighth of the rows of the cosine transform, and starts at Aᵀb.
func drawCosines(s source, x []float64, below penaltyBelow) (*instance, error) {
	a, err := loss.PartialDCT(len(x), s.subset(len(x), len(x)/8))
	if err != nil {
		return nil, err
	}
	b, start := s.measure(a, x), make([]float64, len(x))
	a.ApplyTranspose(start, b)
	return studentInstance(s, a, b, start, below)
}

func studentInstance(s source, a loss.Operator, b, start []float64, below penaltyBelow) (*instance, error) {
	f, err := loss.Student(a, b, s.values["nu"], 1)
	if err != nil {
		return nil, err
	}
	phi := below(s.values["c"], gradientAt(f, make([]float64, len(start))))
	return &instance{start: start, problem: func() (prox.Problem, error) {
		f, err := loss.Student(a, b, s.values["nu"], 1)
		return prox.Problem{Smooth: f, Penalty: phi}, err
	}}, nil
}
