package fit

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
)

func TestScore(t *testing.T) {
	for _, kind := range []Loss{Squared, Logistic, Student} {
		train, test := draw(17, 60, 5, 0.7, kind), draw(18, 30, 5, 0.7, kind)
		r := train.fit(t, Settings{Loss: kind, Standardize: true, Test: test.data(t)})
		var loss, squares, wrong float64
		for i, y := range test.y {
			z := r.Intercept + floats.Dot(test.x.RawRowView(i), r.dense(5))
			value, _ := pointwise(kind, r.Nu, z, y)
			if loss, squares = loss+value/30, squares+(z-y)*(z-y)/30; y*z < 0 {
				wrong++
			}
		}
		want := math.Sqrt(squares)
		if kind == Logistic {
			want = wrong / 30
		}
		if s := r.Test; s.Rows != 30 || !near(s.Loss, loss, 1e-13) || !near(s.Error, want, 1e-13) {
			t.Errorf("%s: got %+v, want the loss %v and the error %v", kind, s, loss, want)
		}
	}
}

func TestAnyTwoClasses(t *testing.T) {
	for _, c := range [][2]string{{"0", "1"}, {"-1", "+1"}, {"2", "10"}, {"no", "Yes"}, {"FALSE", "TRUE"}, {"0", "ill"}} {
		low, high := c[0], c[1]
		for _, text := range []string{
			"x,y\n1," + low + "\n2," + high + "\n3," + low + "\n4," + high + "\n",
			high + " 1:4\n" + low + " 1:3\n" + high + " 1:2\n" + low + " 1:1\n",
		} {
			r, err := Fit(t.Context(), fromText(t, text, ReadOptions{}), Settings{Loss: Logistic})
			if err != nil || !slices.Equal(r.Classes, c[:]) || r.Coefficients[0].Value <= 0 {
				t.Errorf("%q: got %+v, %v", text, r, err)
			}
		}
	}
}

func TestNewData(t *testing.T) {
	repeated := sparse.NewCOO(2, 3, []int{1, 0, 1, 1}, []int{2, 1, 0, 2}, []float64{1, 2, 3, 4})
	d, err := NewData(repeated, nil, []string{"a", "b", "c"})
	if x := d.table.X; err != nil || !slices.Equal(x.Start, []int{0, 1, 3}) || !slices.Equal(x.Col, []int32{1, 0, 2}) || !slices.Equal(x.Val, []float64{2, 3, 5}) {
		t.Errorf("got %+v, %v", x, err)
	}
	_, noTarget := Fit(t.Context(), d, Settings{})
	_, short := NewData(repeated, []float64{1}, nil)
	_, badY := NewData(repeated, []float64{1, math.NaN()}, nil)
	_, badX := NewData(mat.NewDense(1, 1, []float64{math.Inf(1)}), nil, nil)
	for k, err := range []error{noTarget, short, badY, badX} {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("case %d: got %v", k, err)
		}
	}
}
