package cases_test

import (
	"math"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/cases"
)

func TestAdaptiveCornerHasTheBestOrder(t *testing.T) {
	limit := 20_000
	if testing.Short() {
		limit = 4000
	}
	c, err := cases.Builtin("corner")
	if err != nil {
		t.Fatal(err)
	}
	r, err := c.Solve(t.Context(), cases.Settings{Refine: new(1), MaxUnknowns: limit})
	if err != nil {
		t.Fatal(err)
	}
	last := r.Stages[len(r.Stages)-1]
	if !r.Summary.Converged || r.Summary.Estimate != last.Estimate || last.Vertices != len(r.U) || last.Unknowns > limit || last.Unknowns < limit*95/100 {
		t.Fatalf("summary %+v\nlast stage %+v", r.Summary, last)
	}
	work := 0
	for _, s := range r.Stages {
		if ratio := *s.Estimate / *s.Errors.H1; ratio < 0.9 || ratio > 1.1 || s.InnerIterations > 12 {
			t.Errorf("%d unknowns: estimate over error %.3f, %d cycles", s.Unknowns, ratio, s.InnerIterations)
		}
		work += s.Unknowns
	}
	if work > 3*limit {
		t.Errorf("all stages together have %d unknowns", work)
	}
	first := r.Stages[slices.IndexFunc(r.Stages, func(s cases.Summary) bool { return s.Unknowns > last.Unknowns/10 })-1]
	if order := math.Log(float64(*first.Errors.H1 / *last.Errors.H1)) / math.Log(float64(last.Unknowns)/float64(first.Unknowns)); order < 0.47 {
		t.Errorf("the order over the last decade is %.3f", order)
	}
	if r.History[0].Vertices != r.Stages[0].Vertices || r.History[len(r.History)-1].Vertices != last.Vertices {
		t.Error("the history does not span the stages")
	}
}

func TestAdaptiveStagesNeedNoWarmStart(t *testing.T) {
	c, err := cases.Builtin("inclusion")
	if err != nil {
		t.Fatal(err)
	}
	var energies [2]float64
	for k := range energies {
		r, err := c.Solve(t.Context(), cases.Settings{Refine: new(0), MaxUnknowns: 1500, NoNesting: k == 1})
		if err != nil || !r.Summary.Converged || len(r.Stages) < 3 {
			t.Fatal(err, r)
		}
		energies[k] = float64(r.Summary.Energy)
	}
	if math.Abs(energies[0]/energies[1]-1) > 1e-5 {
		t.Errorf("the energies are %v", energies)
	}
}
