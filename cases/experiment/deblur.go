package experiment

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

func deblur() Experiment {
	return Experiment{
		Name: "deblur", Title: "Restoring a blurred image with heavy-tailed noise",
		Source: "Lechner 6.6; vom Dahl and Kanzow 6.5",
		Parameters: append([]Parameter{{"side", "the side of the generated picture", 64, 256, 1, 1 << 14, true},
			number("white", "the grey level of white", 255, 1e-6, 1e6), factor(1e-2, 1e-4)}, noiseParameters(1e-3, 1, 1)...),
		Methods: []string{"rpqn:lsr1:memory=2", "rpqn-modified:lsr1:memory=2", "gipn:lsr1:memory=2", "irpnm", "sparsa", "pg"},
		Stop:    Objective, // with the tolerance 0
		bytes:   func(v values) float64 { return bytesPerUnknown * v["side"] * v["side"] },
		draw:    drawDeblur,
	}
}

// A restoration holds the images of deblur. Its unknowns are wavelet coefficients.
type restoration struct {
	original, blurred *picture
	wavelets          loss.Operator
}

func (r *restoration) picture(coefficients []float64) *picture {
	p := r.original.blank()
	r.wavelets.ApplyTranspose(p.values, coefficients)
	return p
}

func (r *restoration) coefficients(p *picture) []float64 {
	y := make([]float64, len(p.values))
	r.wavelets.Apply(y, p.values)
	return y
}

func drawDeblur(s source) (*instance, error) {
	given := s.picture
	if given == nil {
		given = testCard(s.int("side"))
	}
	blur, errBlur := loss.Blur(given.height, given.width, 4, 4)
	haar, errHaar := loss.Haar(given.height, given.width, 4)
	if err := errors.Join(errBlur, errHaar); err != nil {
		return nil, err
	}
	a, err := loss.Compose(blur, loss.Transpose(haar))
	if err != nil {
		return nil, err
	}
	r := &restoration{original: given.blank(), wavelets: haar}
	floats.ScaleTo(r.original.values, s.values["white"], given.values)
	r.blurred = &picture{given.height, given.width, s.measure(blur, r.original.values)}
	in := &instance{start: r.coefficients(r.blurred), restoration: r, problem: func() (prox.Problem, error) {
		f, err := loss.Student(a, r.blurred.values, s.values["nu"], 1)
		return prox.Problem{Smooth: f, Penalty: penalty.L1{Lambda: s.values["lambda"]}}, err
	}}
	p, err := in.problem()
	if err != nil {
		return nil, err
	}
	truth := r.coefficients(r.original)
	in.goal = new(p.Smooth.Value(truth) + p.Penalty.Value(truth))
	return in, nil
}
