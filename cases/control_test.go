package cases_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/mesh/vtk"
)

func TestControlReferenceValues(t *testing.T) {
	long(t)
	for _, c := range []struct {
		name        string
		cost, bound float64
		zeros       int
	}{
		{"sparse-control", 0.016890867667, 30, 10285},
		{"semilinear-control", 5.921243623037, 12, 6487},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := solve(t, builtin(t, c.name), cases.Settings{})
			near(t, "the cost", r.Summary.Energy, c.cost, 1e-9)
			if s := r.Summary.Control; s.Zero != c.zeros || slices.Min(r.Q) != -c.bound || slices.Max(r.Q) != c.bound {
				t.Errorf("q has %d zeros, and is from %v to %v", s.Zero, slices.Min(r.Q), slices.Max(r.Q))
			}
		})
	}
}

func TestExactControl(t *testing.T) {
	c := builtin(t, "exact-control")
	coarse, fine := solve(t, c, refine(4)).Summary, solve(t, c, cases.Settings{}).Summary
	near(t, "the cost", fine.Energy, 31.5113, 0.5e-4/31.5113)
	near(t, "the control error", *fine.Errors.ControlL2, 0.0640, 0.5e-4/0.0640)
	near(t, "its order", math.Log2(float64(*coarse.Errors.ControlL2 / *fine.Errors.ControlL2))/2, 1.5, 0.1)
	near(t, "the state's order", math.Log2(float64(*coarse.Errors.L2 / *fine.Errors.L2))/2, 2, 0.1)
}

func TestControlOutput(t *testing.T) {
	for name, show := range map[string][]string{
		"sparse-control":   {"state u=u", "control q=q", "adjoint p=adjoint"},
		"boundary-control": {"state u=u", "control q=q@top", "adjoint p=adjoint"},
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, parse(t, builtin(t, name).Text()+"[output.fields]\npower = \"q*u\"\n"), refine(4))
			s, total := r.Summary.Control, cases.Number(0)
			var terms []string
			for _, part := range s.Parts {
				total, terms = total+part.Value, append(terms, part.Term)
			}
			near(t, "the sum of the parts", total, float64(r.Summary.Energy), 1e-12)
			if len(terms) != 3 || !slices.Equal(terms[1:], []string{"0.5*alpha*q^2", "beta*abs(q)"}) {
				t.Errorf("the parts are %q", terms)
			}

			f, err := r.File()
			if err != nil || !slices.Equal(f.Show, show) {
				t.Fatalf("the panels are %q: %v", f.Show, err)
			}
			for _, name := range []string{"u", "q", "adjoint", "multiplier", "power"} {
				if _, err := f.Field(name); err != nil {
					t.Error(err)
				}
			}
			q, _ := f.Field("q")
			var held [5]int
			for _, a := range q.Activity {
				held[a]++
			}
			want := [5]int{s.Vertices - s.Zero - s.AtLower - s.AtUpper, s.AtLower, s.AtUpper, s.Zero, len(r.Q) - s.Vertices}
			if held != want || slices.Contains(held[:vtk.Fixed], 0) {
				t.Errorf("the file has the activities %v, and the summary %v", held, want)
			}
		})
	}
}

func TestInterruptedControlIsSaved(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := refine(5)
	s.Progress = func(cases.Step) { cancel() }
	r, err := builtin(t, "semilinear-control").Solve(ctx, s)
	if err != nil || r.Summary.Status != "interrupted" || r.Summary.Energy != cases.Number(r.History[0].Energy) {
		t.Fatalf("%+v: %v", r, err)
	}
	dir := t.TempDir()
	if err := r.Save(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	f, err := vtk.ReadFile(t.Context(), filepath.Join(dir, "solution.vtu"))
	if err != nil {
		t.Fatal(err)
	}
	if q, err := f.Field("q"); err != nil || f.Status != "interrupted" || !slices.Equal(q.Values, r.Q) {
		t.Errorf("the file has the status %q, or another control: %v", f.Status, err)
	}
}

func TestControlErrorsShowBeforeTheSolve(t *testing.T) {
	controlled := edit(t, membrane, "load*u", "q*u") + "[control]\ncost = \"(u - 1)^2 + q^2\"\n"
	refused(t, check(t, controlled, cases.Settings{}), "my.toml:9", "bound -0.25", "not a differentiable function of the control")
	controlled = edit(t, controlled, "lower = -0.25", "")
	refused(t, check(t, edit(t, controlled, "q*u", "q*u + abs(u)"), cases.Settings{}), "my.toml:8", "abs(u)", "not a differentiable")
	refused(t, check(t, edit(t, controlled, "(u - 1)^2", "abs(u - 1)"), cases.Settings{}), "my.toml:14", "abs(u - 1)")
	refused(t, check(t, controlled+"lower = 2\nupper = 1\n", cases.Settings{}), "my.toml:15", "above the upper bound")
	refused(t, check(t, controlled+"start = \"u\"\n", cases.Settings{}), "my.toml:15")
	refused(t, check(t, controlled, cases.Settings{Method: "rpqn"}), "[control]", "rpqn")
}
