package cases_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

func readFile(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// saved is what a folder of results holds, beside the picture.
type saved struct {
	summary cases.Summary
	file    *vtk.File
	history [][]string
}

func open(t *testing.T, dir string) (s saved) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(readFile(t, dir, "summary.json")))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&s.summary)
	if err == nil {
		s.file, err = vtk.ReadFile(t.Context(), filepath.Join(dir, "solution.vtu"))
	}
	if err == nil {
		s.history, err = csv.NewReader(bytes.NewReader(readFile(t, dir, "history.csv"))).ReadAll()
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// saveAndOpen checks that all four files are written, and that they agree with r.
func saveAndOpen(t *testing.T, r *cases.Result, status string) saved {
	t.Helper()
	dir := t.TempDir()
	if err := r.Save(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 4 {
		t.Errorf("the folder holds %v", entries)
	}
	if _, err := png.DecodeConfig(bytes.NewReader(readFile(t, dir, "solution.png"))); err != nil {
		t.Error(err)
	}
	s := open(t, dir)
	last := s.history[len(s.history)-1]
	if s.summary.Status != status || s.file.Status != status || last[len(last)-1] != status || s.summary.Converged != (status == "converged") {
		t.Errorf("the status is %q in the summary, %q in the VTU file and %q in the history; want %q", s.summary.Status, s.file.Status, last, status)
	}
	if u, err := s.file.Field("u"); err != nil || !slices.Equal(u.Values, r.U) {
		t.Errorf("the saved u differs (%v)", err)
	}
	return s
}

func TestSave(t *testing.T) {
	r := solve(t, builtin(t, "wheel"), refine(1))
	s := saveAndOpen(t, r, "converged")
	if len(s.history) != 1+len(r.History) || s.summary.Energy != r.Summary.Energy || s.summary.Integrals["area"] == 0 {
		t.Errorf("%d rows for %d steps; summary %+v", len(s.history), len(r.History), s.summary)
	}
	if _, err := s.file.Field("area_ratio"); err != nil || s.file.Deform != 1 || !slices.Equal(s.file.Show, []string{"area ratio det F=area_ratio"}) {
		t.Errorf("the file shows %q, deformed by %v (%v)", s.file.Show, s.file.Deform, err)
	}
}

func TestFailuresAreSavedAndMarked(t *testing.T) {
	long(t)
	t.Run("iteration limit", func(t *testing.T) {
		saveAndOpen(t, attempt(t, builtin(t, "model"), cases.Settings{Refine: new(4), MaxIterations: 2}), "iteration-limit")
	})
	t.Run("unbounded", func(t *testing.T) {
		s := cases.Settings{Refine: new(5), Parameters: map[string]float64{"alpha": 0, "rho": 100}}
		saveAndOpen(t, attempt(t, builtin(t, "model"), s), "unbounded")
	})
}

func TestInterruptionKeepsTheIterate(t *testing.T) {
	for name, vertices := range map[string]int{"on a coarse mesh": 81, "on the finest mesh": 1089} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var last cases.Step
			settings := refine(5)
			settings.Progress = func(s cases.Step) {
				if ctx.Err() != nil {
					t.Errorf("a step after the interruption: %+v", s)
				}
				if last = s; s.Vertices >= vertices {
					cancel()
				}
			}
			r, err := builtin(t, "model").Solve(ctx, settings)
			if err != nil {
				t.Fatal(err)
			}
			s := saveAndOpen(t, r, "interrupted").summary
			if side := 1<<s.Refine + 1; s.Vertices != side*side || s.Vertices != last.Vertices || float64(s.Energy) != last.Energy {
				t.Errorf("saved %d vertices at refinement %d with the energy %v, after the step %+v", s.Vertices, s.Refine, s.Energy, last)
			}
		})
	}
}

func TestFailedOutputDoesNotCostTheSolution(t *testing.T) {
	c := parse(t, membrane+"[output.fields]\nbad = 'log(u)'\ngood = '2*u'\n[output.integrals]\nbad = 'sqrt(u)'\ngood = '1'\n[picture]\nshow = 'bad'\n")
	r, err := c.Solve(t.Context(), cases.Settings{})
	refused(t, err, "my.toml:17")
	dir := t.TempDir()
	refused(t, r.Save(t.Context(), dir), "my.toml:14")
	s := open(t, dir)
	if _, err := s.file.Field("good"); err != nil || !s.summary.Converged || !math.IsNaN(float64(s.summary.Integrals["bad"])) {
		t.Errorf("error %v, summary %+v", err, s.summary)
	}
	readFile(t, dir, "solution.png")
}

// The files in testdata/v1 were written by the first release. Never write them again.
func TestFormatVersion1(t *testing.T) {
	const dir = "testdata/v1"
	old := open(t, dir)
	if _, err := render.Solution(old.file, render.View{}); err != nil {
		t.Error(err)
	}
	if f := old.file; f.Deform != 2 || f.Zoom.Y1 != 0.5 || f.Colormap != "viridis" || !f.MeshLines || len(f.Show) != 2 {
		t.Errorf("the file has lost its view: %q, %v, %v, %q, %v", f.Show, f.Deform, f.Zoom, f.Colormap, f.MeshLines)
	}
	c, err := cases.Load(dir + "/case.toml")
	if err != nil {
		t.Fatal(err)
	}
	r := solve(t, c, cases.Settings{})
	near(t, "the energy", r.Summary.Energy, float64(old.summary.Energy), 1e-9)
	near(t, "the contact force", r.Summary.Contact[0].Force, float64(old.summary.Contact[0].Force), 1e-6)
	for name, want := range old.summary.Integrals {
		near(t, name, r.Summary.Integrals[name], float64(want), 1e-6)
	}
	for _, f := range old.file.Fields {
		now := field(t, r, f.Name)
		if now.Components != max(1, f.Components) || now.Tensor != f.Tensor {
			t.Errorf("the field %s has another shape", f.Name)
		}
		near(t, "the largest value of "+f.Name, slices.Max(now.Values), slices.Max(f.Values), 1e-5)
	}

	dir2 := t.TempDir()
	if err := r.Save(t.Context(), dir2); err != nil {
		t.Fatal(err)
	}
	var before, now map[string]json.RawMessage
	if json.Unmarshal(readFile(t, dir, "summary.json"), &before) != nil || json.Unmarshal(readFile(t, dir2, "summary.json"), &now) != nil {
		t.Fatal("a summary is not an object")
	}
	for key := range before {
		if now[key] == nil {
			t.Errorf("the summary has lost the key %q", key)
		}
	}
	if header := open(t, dir2).history[0]; !slices.Equal(header[:len(old.history[0])], old.history[0]) {
		t.Errorf("the history's columns are %q, and were %q", header, old.history[0])
	}
}
