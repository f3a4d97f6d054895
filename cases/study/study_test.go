package study

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

// membrane has the solution sin(πx)·sin(πy) while c is 0. A negative c is refused.
const membrane = `
[mesh]
shape = "rectangle"
refine = 3
[parameters]
c = 0
h = 1
[energy]
density = "0.5*norm(grad(u))^2 + c*abs(u) - h*2*pi^2*sin(pi*x)*sin(pi*y)*u"
[[boundary]]
on = "all"
value = 0
`

const exactSolution = "[exact]\nu = \"sin(pi*x)*sin(pi*y)\"\n"

func parse(t testing.TB, text string) *cases.Case {
	t.Helper()
	c, err := cases.Parse("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func builtin(t *testing.T, name string) *cases.Case {
	t.Helper()
	c, err := cases.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// complete runs a study to its end, and returns the labels of what it had to solve.
func complete(t testing.TB, c *cases.Case, p Plan, dir string) (r *Report, solved []string) {
	t.Helper()
	s, err := New(context.Background(), c, p, dir)
	if err == nil {
		err = s.Run(context.Background(), func(e Event) {
			if e.Summary != nil {
				solved = append(solved, e.Label)
			}
		})
	}
	if err == nil {
		r, err = s.Report(context.Background())
	}
	if err != nil {
		t.Fatal(err)
	}
	return r, solved
}

func withoutTimes(t *testing.T, r *Report) string {
	t.Helper()
	rows := slices.Clone(r.Rows)
	for k := range rows {
		rows[k].Seconds, rows[k].Folder = 0, ""
	}
	text, err := json.Marshal(rows)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestObservedOrders(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for name, want := range map[string]struct {
		levels []int
		l2, h1 float64
	}{"ball": {[]int{4, 6, 7}, 2, 1}, "corner": {[]int{3, 5}, 4.0 / 3, 2.0 / 3}} {
		r, _ := complete(t, builtin(t, name), Plan{Levels: want.levels}, "")
		if got := r.Rows[len(r.Rows)-1].Rates; math.Abs(*got.L2-want.l2) > 0.1 || math.Abs(*got.H1-want.h1) > 0.03 || r.Rows[0].Rates.L2 != nil || r.ErrorsAgainst != "exact" {
			t.Errorf("%s: orders %v and %v", name, *got.L2, *got.H1)
		}
	}
}

// By Galerkin orthogonality, |u − uₗ|² = |uᵣ − uₗ|² + |u − uᵣ|² on nested meshes.
func TestErrorsAgainstAFinerMeshAgreeWithExactOnes(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	exact, _ := complete(t, parse(t, membrane+exactSolution), Plan{Levels: []int{2, 3, 4, 6}}, "")
	finer, solved := complete(t, parse(t, membrane), Plan{Levels: []int{2, 3, 4}}, "")
	reference := exact.Rows[3].Errors
	for k, row := range finer.Rows {
		got, want := row.Errors, exact.Rows[k].Errors
		if h1 := math.Hypot(float64(*got.H1), float64(*reference.H1)); math.Abs(h1/float64(*want.H1)-1) > 1e-4 ||
			math.Abs(float64(*got.L2-*want.L2)) > float64(*reference.L2) || math.Abs(float64(*got.Max-*want.Max)) > 1.001*float64(*reference.Max) {
			t.Errorf("refine %d: errors %v, %v, %v; exact %v, %v, %v", row.Refine, *got.L2, h1, *got.Max, *want.L2, *want.H1, *want.Max)
		}
	}
	if finer.ErrorsAgainst != "reference" || !strings.Contains(finer.Notes[0], "finer mesh, refinement 6") || solved[3] != "refine 6 (reference)" {
		t.Errorf("%q after %q", finer.Notes, solved)
	}
}

func TestVectorErrorsAreTheSameFromFilesAndFromMemory(t *testing.T) {
	plan := Plan{Levels: []int{1, 2}, Reference: 3}
	saved, _ := complete(t, builtin(t, "friction"), plan, t.TempDir())
	kept, _ := complete(t, builtin(t, "friction"), plan, "")
	if withoutTimes(t, saved) != withoutTimes(t, kept) || *saved.Rows[1].Rates.H1 < 0.5 || !strings.Contains(saved.Notes[1], "too high") {
		t.Errorf("%s\n%s", withoutTimes(t, saved), withoutTimes(t, kept))
	}
}

func TestRowsAreCrossedInOrder(t *testing.T) {
	plan := Plan{Levels: []int{1, 2}, NoReference: true, Sweeps: []Sweep{{"c", []float64{1, 0}}, {"h", []float64{2}}},
		Methods: []string{"hilbert-newton", "hilbert-newton:adaptive", "hilbert-fista"}, Settings: cases.Settings{OmegaRule: "published"}}
	c := parse(t, membrane)
	r, solved := complete(t, c, plan, "")
	if len(r.Rows) != 12 || solved[1] != "c = 1, h = 2, hilbert-newton:published, refine 2" || solved[10] != "c = 0, h = 2, hilbert-fista, refine 1" {
		t.Fatalf("%q", solved)
	}
	alone, err := c.Solve(t.Context(), cases.Settings{Refine: new(2), Method: "hilbert-fista", Parameters: map[string]float64{"c": 1, "h": 2}})
	if row := r.Rows[5]; err != nil || row.Energy != alone.Summary.Energy || row.Iterations != alone.Summary.Iterations || row.H != math.Sqrt2/4 || row.Errors != nil {
		t.Errorf("%+v, %v", row, err)
	}
	if _, solved := complete(t, parse(t, membrane+exactSolution), Plan{}, ""); !slices.Equal(solved, []string{"refine 0", "refine 1", "refine 2", "refine 3"}) {
		t.Errorf("the default is %q", solved)
	}
}

func TestFailedRunsAreMarkedRows(t *testing.T) {
	dir, c := t.TempDir(), parse(t, membrane+exactSolution)
	plan := Plan{Levels: []int{2, 3}, Sweeps: []Sweep{{"c", []float64{-1, 0}}, {"h", []float64{0, 1}}}, Settings: cases.Settings{MaxIterations: 1, NoNesting: true, Method: "hilbert-gradient"}}
	r, _ := complete(t, c, plan, dir)
	failed, limited := r.Rows[1], r.Rows[7]
	if r.Converged || failed.Status != "failed" || failed.Refine != 3 || failed.Parameters["c"] != -1 || !strings.Contains(failed.Reason, "abs(u)") ||
		!r.Rows[5].Converged || limited.Status != "iteration-limit" || limited.Rates != (Rates{}) {
		t.Errorf("%s", withoutTimes(t, r))
	}
	if _, solved := complete(t, c, plan, dir); len(solved) != 4 {
		t.Errorf("only errors should be tried again, not %q", solved)
	}
}

func TestAnInterruptedStudyResumes(t *testing.T) {
	dir, c, plan := t.TempDir(), parse(t, membrane), Plan{Levels: []int{1, 2, 3}, Reference: 4}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s, _ := New(ctx, c, plan, dir)
	err := s.Run(ctx, func(e Event) {
		if e.Run == 3 && e.Step != nil {
			cancel()
		}
	})
	if partial, _ := s.Report(t.Context()); !errors.Is(err, context.Canceled) || partial.Rows[2].Status != "missing" || partial.Rows[1].Errors != nil {
		t.Fatalf("%v, %s", err, withoutTimes(t, partial))
	}
	resumed, solved := complete(t, c, plan, dir)
	straight, _ := complete(t, c, plan, "")
	if !slices.Equal(solved, []string{"refine 3", "refine 4 (reference)"}) || withoutTimes(t, resumed) != withoutTimes(t, straight) {
		t.Errorf("solved %q\n%s\n%s", solved, withoutTimes(t, resumed), withoutTimes(t, straight))
	}
}

func TestWhatIsDoneAgain(t *testing.T) {
	dir := t.TempDir()
	levels := Plan{Levels: []int{1, 2}, Reference: 3}
	with := func(s cases.Settings) Plan { return Plan{Levels: levels.Levels, Reference: 3, Settings: s} }
	first, _ := complete(t, parse(t, membrane), levels, dir)
	inFirst := func(name string) string { return filepath.Join(dir, first.Rows[0].Folder, name) }
	for _, step := range []struct {
		name, text string
		plan       Plan
		before     func() error
		solved     int
		notice     string
	}{
		{"a title and a comment", "title = 'New' # comment\n" + membrane, levels, nil, 0, ""},
		{"defaults spelt out", membrane, with(cases.Settings{Tolerance: 1e-8, Parameters: map[string]float64{"h": 1}}), nil, 0, ""},
		{"a sweep through the old value", membrane, Plan{Sweeps: []Sweep{{"h", []float64{1, 2}}}, Settings: cases.Settings{Refine: new(2)}}, nil, 1, ""},
		{"another tolerance", membrane, with(cases.Settings{Tolerance: 1e-3}), nil, 2, ""},
		{"no nesting", membrane, with(cases.Settings{NoNesting: true}), nil, 2, ""},
		{"a cut-off record", membrane, levels, func() error { return os.Truncate(inFirst(recordFile), 100) }, 1, "damaged"},
		{"a lost solution", membrane, levels, func() error { return os.Remove(inFirst(solutionFile)) }, 1, "is gone"},
		{"another density", strings.Replace(membrane, "0.5", "0.6", 1), levels, nil, 3, "has changed"},
		{"the first density again", membrane, levels, nil, 0, "has changed"},
	} {
		if step.before != nil {
			if err := step.before(); err != nil {
				t.Fatal(err)
			}
		}
		r, solved := complete(t, parse(t, step.text), step.plan, dir)
		if notices := strings.Join(r.study.Notices(), ""); len(solved) != step.solved || !strings.Contains(notices, step.notice) || (notices == "") != (step.notice == "") {
			t.Errorf("%s: solved %q, notices %q", step.name, solved, notices)
		}
	}
	os.WriteFile(inFirst(recordFile), []byte(`{"format_version": 2, "summary": 1}`), 0o666)
	if _, err := New(t.Context(), parse(t, membrane), levels, dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "newer femsolve") {
		t.Error(err)
	}
}

func TestAChangedMeshFileIsNoticed(t *testing.T) {
	t.Chdir(t.TempDir())
	text := strings.Replace(membrane, `shape = "rectangle"`, `file = "m.msh"`, 1)
	var energies []cases.Number
	for _, x := range []string{"1", "2"} {
		mesh := "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 " + x + " 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 0 1 2 3\n$EndElements\n"
		os.WriteFile("m.msh", []byte(mesh), 0o666)
		r, _ := complete(t, parse(t, text), Plan{Levels: []int{2}}, "out")
		if energies = append(energies, r.Rows[0].Energy); x == "2" && (len(r.study.Notices()) != 1 || energies[0] == energies[1]) {
			t.Errorf("energies %v, notices %q", energies, r.study.Notices())
		}
	}
}

func TestBadPlansAreRefusedBeforeAnyWork(t *testing.T) {
	many := make([]float64, 101)
	for k := range many {
		many[k] = float64(k)
	}
	dir := filepath.Join(t.TempDir(), "out")
	for want, p := range map[string]Plan{
		"rise":             {Levels: []int{3, 3}},
		"refinement 30":    {Levels: []int{2, 30}},
		"--no-reference":   {Levels: []int{2, 5}, Settings: cases.Settings{MaxMemory: 1e6}},
		"above the last":   {Levels: []int{2, 3}, Reference: 3},
		"several levels":   {Levels: []int{2}, Reference: 3},
		"own meshes":       {Levels: []int{2}, Settings: cases.Settings{MaxUnknowns: 99}},
		"not both":         {Levels: []int{2}, Settings: cases.Settings{Refine: new(1)}},
		`"hilbert-fista"?`: {Methods: []string{"hilbert-newton", "hilbert-fist"}},
		"listed twice":     {Methods: []string{"hilbert-fista", "hilbert-fista"}},
		"rule for ω":       {Methods: []string{"hilbert-fista", "hilbert-gradient"}, Settings: cases.Settings{OmegaRule: "published"}},
		"Hessian":          {Methods: []string{"hilbert-newton", "hilbert-fista:lsr1"}},
		`"cc"`:             {Sweeps: []Sweep{{"cc", []float64{1}}}},
		"value twice":      {Sweeps: []Sweep{{"c", []float64{1, 2, 1}}}},
		"finite":           {Sweeps: []Sweep{{"c", []float64{math.NaN()}}}},
		"also be set":      {Sweeps: []Sweep{{"c", []float64{1}}}, Settings: cases.Settings{Parameters: map[string]float64{"c": 1}}},
		"abs(u)":           {Sweeps: []Sweep{{"c", []float64{-1, -2}}}},
		"10201 runs":       {Sweeps: []Sweep{{"c", many}, {"h", many}}},
	} {
		_, err := New(t.Context(), parse(t, membrane), p, dir)
		if _, absent := os.Stat(dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || absent == nil {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAFolderThatCannotBeWrittenIsFoundFirst(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	os.WriteFile(file, nil, 0o666)
	s, err := New(t.Context(), parse(t, membrane), Plan{}, file)
	if err == nil {
		err = s.Run(t.Context(), func(Event) { t.Fatal("a run has begun") })
	}
	if !errors.Is(err, fault.ErrInput) {
		t.Error(err)
	}
}

func TestAdaptiveRunsGiveARowForEachMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	dir, plan := t.TempDir(), Plan{Settings: cases.Settings{Refine: new(1), MaxUnknowns: 3000}}
	r, _ := complete(t, builtin(t, "corner"), plan, dir)
	for k, row := range r.Rows[1:] {
		before := r.Rows[k]
		want := -2 * math.Log(float64(*row.Estimate / *before.Estimate)) / math.Log(float64(row.Unknowns)/float64(before.Unknowns))
		if row.Stage != k+2 || row.Unknowns <= before.Unknowns || math.Abs(*row.Rates.Estimate-want) > 1e-12 {
			t.Errorf("%+v after %+v", row, before)
		}
	}
	if slope := r.series[0].decay(h1Error); !(slope < -0.47) || r.errorFigure().Panels[0].(render.Plot).Slopes[1].Label != "slope −1/2" {
		t.Errorf("the error falls like N^%v", slope)
	}
	if again, solved := complete(t, builtin(t, "corner"), plan, dir); solved != nil || withoutTimes(t, again) != withoutTimes(t, r) {
		t.Errorf("solved %q again", solved)
	}
}

func TestOptionsGoToTheMethodsThatTakeThem(t *testing.T) {
	plan := Plan{Methods: []string{"hilbert-newton", "rpqn", "rpqn:exact", "fista"}, Settings: cases.Settings{Refine: new(2), Hessian: "lsr1", Memory: 3}}
	r, _ := complete(t, parse(t, membrane), plan, "")
	if want := []string{"hilbert-newton", "rpqn:lsr1", "rpqn:exact", "fista"}; !slices.Equal(r.study.Methods, want) || r.Rows[1].Memory != 3 || !r.Converged {
		t.Errorf("%q\n%s", r.study.Methods, withoutTimes(t, r))
	}
	if label := r.historyFigure(stepHistory).Panels[0].(render.Plot).Y.Label; label != "‖step‖ or relative residual" {
		t.Error(label)
	}
}

func TestControlErrors(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	c, levels := builtin(t, "exact-control"), []int{3, 4, 6}
	exact, _ := complete(t, c, Plan{Levels: levels}, "")
	if order := *exact.Rows[2].Rates.ControlL2; math.Abs(order-1.5) > 0.15 {
		t.Errorf("order %v", order)
	}
	text, _, _ := strings.Cut(c.Text(), "[exact]")
	finer, _ := complete(t, parse(t, text), Plan{Levels: levels[:2]}, "")
	if got, want := *finer.Rows[1].Errors.ControlL2, *exact.Rows[1].Errors.ControlL2; math.Abs(float64(got-want)) > float64(*exact.Rows[2].Errors.ControlL2) {
		t.Errorf("against the finer mesh %v, against the exact control %v", got, want)
	}
}

func TestControlNormIsOverWhereTheControlActs(t *testing.T) {
	m, _ := mesh.Rectangle(mesh.Box{X1: 1, Y1: 1}, 4, 4)
	for want, c := range map[float64]struct {
		acts   func(x, y float64) bool
		curves []string
	}{
		1.0 / 24: {func(x, _ float64) bool { return x <= 0.5 }, nil},
		4.0 / 3:  {func(x, y float64) bool { return y == 0 || x == 1 }, []string{"bottom", "right", "2"}},
	} {
		var d []float64
		var activity []uint8
		for _, p := range m.Vertices() {
			d, activity = append(d, p[0]), append(activity, map[bool]uint8{false: vtk.Fixed}[c.acts(p[0], p[1])])
		}
		if got, err := controlNorm(m, d, activity, c.curves); err != nil || math.Abs(got*got-want) > 1e-14 {
			t.Errorf("∫x² = %v, want %v; error %v", got*got, want, err)
		}
	}
}
