package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/table"
	"github.com/femsolve/femsolve/prox/loss"
)

// A response is the target as the solver sees it: the user's prediction is
// centre + unit·z, and the user's objective is gain·unit times the solver's.
type response struct {
	values       []float64
	centre, unit float64
	gain         float64
	intercept    float64       // the best z without features
	exact        bool          // that z was found to rounding
	classes      []table.Label // of the logistic loss, for −1 and 1
	nu           float64       // of Student's loss
}

func newResponse(d *Data, s Settings) (*response, error) {
	if d.table.Target == nil {
		return nil, d.errorf("there is no target to predict")
	}
	if s.Loss == Logistic {
		return classResponse(d, s)
	}
	y, err := d.numbers()
	if err != nil {
		return nil, err
	}
	c := describeVector(y)
	r := &response{centre: c.mean, unit: c.deviation, exact: true}
	if s.NoIntercept {
		r.centre, r.unit = 0, math.Hypot(c.mean, c.deviation)
	}
	if r.unit == 0 {
		r.unit = 1
	}
	if r.gain = r.unit; s.Loss == Student {
		r.setStudent(y, s)
	}
	r.values = mem.Make[float64](len(y))
	for i, v := range y {
		r.values[i] = (v - r.centre) / r.unit
	}
	if r.unit < smallest || notFinite(r.unit*r.unit) || slices.ContainsFunc(r.values, notFinite) || s.Loss == Student && r.nu < smallest {
		return nil, d.errorf("the target, with values from %g to %g, has squares beyond double precision; change its unit", c.low, c.high)
	}
	if s.Loss == Student && !s.NoIntercept {
		r.intercept, r.exact = studentLocation(r.values)
	}
	return r, nil
}

// numbers returns the target of a regression.
func (d *Data) numbers() ([]float64, error) {
	y := d.table.Target
	if y.Word == nil {
		return y.Values, nil
	}
	hint := ""
	if len(y.Labels) == 2 {
		hint = "; the loss for two classes is logistic"
	} else if y.Word.Place == y.Labels[0].Place && d.table.Indices == nil {
		hint = "; --target chooses another column, and --ignore leaves this one out"
	}
	return nil, d.errorf("%v: the target %s is not a number%s", y.Word.Place, table.Quote(y.Word.Text), hint)
}

func describeVector(y []float64) column {
	x := table.Matrix{Columns: 1, Start: make([]int, len(y)+1), Col: make([]int32, len(y)), Val: y}
	for i := range x.Start {
		x.Start[i] = i
	}
	return describe(&x)[0]
}

// classResponse takes the greater number, or else the later text, as the class 1.
func classResponse(d *Data, s Settings) (*response, error) {
	labels := d.table.Target.Labels
	switch quote := table.Quote[string]; len(labels) {
	case 1:
		return nil, d.errorf("every row has the class %s; the logistic loss needs two classes", quote(labels[0].Text))
	case 3:
		return nil, d.errorf("%v: %s is a third class, after %s and %s; the logistic loss takes two classes",
			labels[2].Place, quote(labels[2].Text), quote(labels[0].Text), quote(labels[1].Text))
	}
	r := &response{unit: 1, gain: 1, exact: true, classes: slices.Clone(labels)}
	a, b := labels[0], labels[1]
	if a.Value > b.Value || (a.IsWord() || b.IsWord()) && strings.ToLower(a.Text)+a.Text > strings.ToLower(b.Text)+b.Text {
		slices.Reverse(r.classes)
	}
	var err error
	if r.values, err = d.signs(r.classes); err == nil && !s.NoIntercept {
		n, sum := float64(len(r.values)), floats.Sum(r.values)
		r.intercept = math.Log((n + sum) / (n - sum))
	}
	return r, err
}

// signs returns −1 or 1 for each row, by its place among two classes.
func (d *Data) signs(classes []table.Label) ([]float64, error) {
	y := d.table.Target
	var sign [2]float64
	for k, label := range y.Labels { // of three distinct labels, one is refused
		class := slices.IndexFunc(classes, label.Same)
		if class < 0 {
			return nil, d.errorf("%v: %s is neither of the classes %s and %s", label.Place,
				table.Quote(label.Text), table.Quote(classes[0].Text), table.Quote(classes[1].Text))
		}
		sign[k] = float64(2*class - 1)
	}
	signs := mem.Make[float64](len(y.Class))
	for i, k := range y.Class {
		signs[i] = sign[k]
	}
	return signs, nil
}

// setStudent takes √ν as the unit. The default ν is that of Student's t with 4
// degrees of freedom, whose scale is the target's spread without its outliers.
func (r *response) setStudent(y []float64, s Settings) {
	work := slices.Clone(y)
	if !s.NoIntercept {
		r.centre = median(work)
	}
	if r.nu = s.Nu; r.nu == 0 {
		spread := 1.4826 * medianDistance(work, r.centre) // the standard deviation, for normal data
		if spread == 0 {
			spread = r.unit
		}
		r.nu = 4 * spread * spread
	}
	r.unit = math.Sqrt(r.nu)
	r.gain = 1 / r.unit
}

// median sorts v.
func median(v []float64) float64 {
	slices.Sort(v)
	return v[(len(v)-1)/2]/2 + v[len(v)/2]/2
}

// medianDistance overwrites v.
func medianDistance(v []float64, from float64) float64 {
	for i := range v {
		v[i] = math.Abs(v[i] - from)
	}
	return median(v)
}

// studentLocation descends from 0 to a minimiser of Σ log(1 + (z − yᵢ)²), by
// reweighted means.
func studentLocation(y []float64) (z float64, found bool) {
	for range 1000 {
		var pull, weight float64
		for _, v := range y {
			w := 1 / (1 + (v-z)*(v-z))
			pull, weight = pull+w*(v-z), weight+w
		}
		if !(math.Abs(pull) > 1e-14*weight*(1+math.Abs(z))) {
			return z, true
		}
		z += pull / weight
	}
	return z, false
}

// meanLoss returns the solver's smooth term on the predictions ax.
func (r *response) meanLoss(kind Loss, a loss.Operator) (*loss.Regression, error) {
	weight := 1 / float64(len(r.values))
	switch kind {
	case Squared:
		return loss.Squared(a, r.values, weight)
	case Logistic:
		return loss.Logistic(a, r.values, weight)
	case Student:
		return loss.Student(a, r.values, 1, weight)
	}
	return nil, fmt.Errorf("no loss %q", kind)
}
