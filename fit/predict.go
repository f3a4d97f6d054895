package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/table"
)

// An origin is what the models of one fit keep of it.
type origin struct {
	features  *Data     // without rows
	deviation []float64 // of each feature
	loss      Loss
	nu        float64
	classes   []table.Label
}

func newOrigin(d *Data, columns []column, loss Loss) *origin {
	t := d.table
	o := &origin{loss: loss, deviation: make([]float64, len(columns)),
		features: &Data{&table.Table{Source: t.Source, Names: t.Names, Indices: t.Indices}}}
	for j, c := range columns {
		o.deviation[j] = c.deviation
	}
	return o
}

func (o *origin) checkFeatures(d *Data) error {
	if own := o.features.table; !slices.Equal(d.table.Names, own.Names) || !slices.Equal(d.table.Indices, own.Indices) {
		return d.errorf("the features are not those of %s; read the file with ReadOptions.Like", own.Source)
	}
	return nil
}

// checkTest finds before the fit what would keep d, if there is one, from being scored.
func (o *origin) checkTest(d *Data) error {
	if d == nil {
		return nil
	}
	err := o.checkFeatures(d)
	if err == nil && d.table.Target != nil {
		_, err = o.observed(d)
	}
	return err
}

// Predict returns intercept + Σ coefficient·feature for each row of d, which has
// the features of the fit. With the logistic loss that is the log-odds of the
// second class.
func (m *Model) Predict(d *Data) ([]float64, error) {
	if d == nil || m.origin == nil || m.origin.loss == Covariance {
		return nil, fault.Inputf("a prediction needs data, and a regression model that Fit returned")
	}
	if err := m.origin.checkFeatures(d); err != nil {
		return nil, err
	}
	x := &d.table.X
	w, z := make([]float64, x.Columns), make([]float64, x.Rows())
	for _, c := range m.Coefficients {
		w[c.Feature] = c.Value
	}
	par.For(len(z), 1<<12, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			z[i] = m.Intercept
			col, val := x.Row(i)
			for k, j := range col {
				z[i] += w[j] * val[k]
			}
		}
	})
	if i := slices.IndexFunc(z, notFinite); i >= 0 {
		return nil, d.errorf("the prediction for row %d is beyond double precision", i+1)
	}
	return z, nil
}

// observed returns the target of other data, with −1 and 1 for the classes.
func (o *origin) observed(d *Data) ([]float64, error) {
	switch {
	case d.table.Target == nil:
		return nil, d.errorf("there is no target to compare predictions with")
	case o.loss == Logistic:
		return d.signs(o.classes)
	}
	return d.numbers()
}

// Score compares the predictions for d with its target.
func (m *Model) Score(d *Data) (*Score, error) {
	z, err := m.Predict(d)
	if err != nil {
		return nil, err
	}
	y, err := m.origin.observed(d)
	if err != nil {
		return nil, err
	}
	n := float64(len(y))
	s := &Score{Rows: len(y), Measure: "rmse"}
	if m.origin.loss == Logistic {
		wrong := 0.0
		for i, margin := range floats.MulTo(make([]float64, len(y)), y, z) {
			if s.Loss += max(0, -margin) + math.Log1p(math.Exp(-math.Abs(margin))); (z[i] > 0) != (y[i] > 0) {
				wrong++
			}
		}
		s.Loss, s.Error, s.Measure = s.Loss/n, wrong/n, "misclassified"
	} else {
		floats.Sub(z, y)
		s.Error = floats.Norm(z, 2) / math.Sqrt(n)
		if s.Loss = s.Error * s.Error / 2; m.origin.loss == Student {
			s.Loss = 0
			for _, r := range z {
				s.Loss += 2 * math.Log(math.Hypot(1, r/math.Sqrt(m.origin.nu))) / n
			}
		}
	}
	if notFinite(s.Loss) || notFinite(s.Error) {
		return nil, d.errorf("the loss of the predictions is beyond double precision")
	}
	return s, nil
}
