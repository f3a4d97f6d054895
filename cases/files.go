package cases

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/csvtext"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

// File returns the solution with its active set, its multiplier and the fields of
// [output]. A field whose formula fails is left out, and its error is returned
// with the file. After an interruption those fields are not computed.
func (r *Result) File() (*vtk.File, error) {
	f := &vtk.File{Mesh: r.Mesh, Title: r.Summary.Title, Status: r.Summary.Status}
	f.Fields, f.Show = r.solution.fields()
	view := r.run.view
	f.Zoom, f.Colormap, f.MeshLines = view.Zoom, view.Scale.Colormap, view.MeshLines
	if view.Deform != nil && r.Summary.Status != hilbert.Unbounded.String() {
		f.Deform = *view.Deform
	}
	if r.Summary.Status == hilbert.Interrupted.String() {
		return f, nil
	}
	var failed error
	for i, n := range r.run.fields {
		values, _, err := r.solution.field(expr(n))
		if err != nil {
			failed = errors.Join(failed, err)
			continue
		}
		field := r.run.fieldShapes[i]
		field.Values = values
		f.Fields = append(f.Fields, field)
	}
	if failed == nil && view.Show != nil {
		f.Show = view.Show
	}
	if !r.Summary.Converged {
		failed = nil // as for integrals
	}
	return f, failed
}

// Save writes solution.png, solution.vtu, history.csv and summary.json into the
// folder dir, each marked if the solve did not converge. The folder never mixes two
// runs: if the data cannot be written its files stay as they were, and if only the
// picture fails there is none. To save an interrupted solve, pass a context that
// has not ended.
func (r *Result) Save(ctx context.Context, dir string) error {
	if err := atomicfile.Prepare(dir); err != nil {
		return err
	}
	file, failed := r.File()
	var data [3]*atomicfile.Staged
	var errs [3]error
	var group sync.WaitGroup
	stage := func(i int, name string, write func(io.Writer) error) {
		group.Go(func() { data[i], errs[i] = atomicfile.Stage(filepath.Join(dir, name), write) })
	}
	stage(0, "solution.vtu", func(w io.Writer) error { return file.Write(ctx, w) })
	stage(1, "history.csv", r.WriteHistory)
	stage(2, "summary.json", r.writeSummary)
	picturePath := filepath.Join(dir, "solution.png")
	picture, undrawn := atomicfile.Stage(picturePath, func(w io.Writer) error { return draw(ctx, w, file) })
	group.Wait()

	staged := append(data[:], picture)
	for _, s := range staged {
		defer s.Discard()
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return fmt.Errorf("%w; the files in %s are unchanged", err, dir)
	}
	if undrawn != nil {
		os.Remove(picturePath)
		staged = data[:]
	}
	for _, s := range staged {
		if err := s.Commit(); err != nil {
			return err
		}
	}
	return errors.Join(undrawn, failed)
}

func draw(ctx context.Context, w io.Writer, file *vtk.File) error {
	figure, err := render.Solution(file, render.View{})
	if err != nil {
		return err
	}
	return figure.Write(ctx, w, render.PNG)
}

func (r *Result) writeSummary(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r.Summary)
}

// WriteHistory writes History as CSV. Each row has the status of the whole solve.
func (r *Result) WriteHistory(w io.Writer) error {
	out := csvtext.NewWriter(w)
	out.Row(csvtext.Texts("vertices", "iteration", "accepted", "energy", "step_norm", "omega", "step_length", "inner_iterations", "status")...)
	status := csvtext.Text(r.Summary.Status)
	for _, s := range r.History {
		accepted := 0
		if s.Accepted {
			accepted = 1
		}
		out.Row(csvtext.Int(s.Vertices), csvtext.Int(s.Number), csvtext.Int(accepted), csvtext.Number(s.Energy),
			csvtext.Number(s.StepNorm), csvtext.Number(s.Omega), csvtext.Number(s.StepLength), csvtext.Int(s.InnerIterations), status)
	}
	if len(r.History) == 0 { // the status must still be told
		var none csvtext.Cell
		out.Row(csvtext.Int(r.Summary.Vertices), csvtext.Int(0), csvtext.Int(0), csvtext.Number(float64(r.Summary.Energy)), none, none, none, none, status)
	}
	return out.Flush()
}
