package fit

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/csvtext"
	"github.com/femsolve/femsolve/render"
)

const interceptName = "(intercept)"

// Save writes the result into the folder dir, each file whole or not at all, and
// returns the names of those that it wrote: summary.json and coefficients.csv,
// or precision.csv and pattern.png with the loss Covariance; path.csv and path.png
// after a path; predictions.csv if there were test data.
func (r *Result) Save(ctx context.Context, dir string) (files []string, err error) {
	if r.origin == nil {
		return nil, errors.New("only a result that Fit returned can be saved")
	}
	if err := atomicfile.Prepare(dir); err != nil {
		return nil, err
	}
	save := func(name string, fill func(io.Writer) error) {
		if failure := atomicfile.Write(filepath.Join(dir, name), fill); failure != nil {
			err = errors.Join(err, failure)
		} else {
			files = append(files, name)
		}
	}
	picture := func(f *render.Figure) func(io.Writer) error {
		return func(w io.Writer) error { return f.Write(ctx, w, render.PNG) }
	}
	save("summary.json", func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(r)
	})
	if r.Loss == Covariance {
		save("precision.csv", r.writePrecision)
		save("pattern.png", picture(r.PatternFigure()))
	} else {
		save("coefficients.csv", r.writeCoefficients)
	}
	if r.test != nil {
		save("predictions.csv", r.writePredictions)
	}
	if r.Path != nil {
		save("path.csv", r.writePath)
		save("path.png", picture(r.PathFigure()))
	}
	return files, err
}

// A markedWriter adds a last column with the status, unless that is "converged":
// a table that travels alone must not pass for the minimiser.
type markedWriter struct {
	csvtext.Writer
	model *Model
}

func (m *Model) newTable(w io.Writer, header ...string) markedWriter {
	if !m.Converged {
		header = append(header, "not_converged")
	}
	out := csvtext.NewWriter(w)
	out.Row(csvtext.Texts(header...)...)
	return markedWriter{out, m}
}

func (w markedWriter) Row(cells ...csvtext.Cell) {
	if !w.model.Converged {
		cells = append(cells, csvtext.Text(w.model.Status))
	}
	w.Writer.Row(cells...)
}

func (r *Result) writeCoefficients(w io.Writer) error {
	out := r.newTable(w, "name", "coefficient")
	out.Row(csvtext.Text(interceptName), csvtext.Number(r.Intercept))
	rest := r.Coefficients
	for j := range r.Features {
		value := 0.0
		if len(rest) > 0 && rest[0].Feature == j {
			value, rest = rest[0].Value, rest[1:]
		}
		out.Row(csvtext.Text(r.origin.features.Name(j)), csvtext.Number(value))
	}
	return out.Flush()
}

func (r *Result) writePrecision(w io.Writer) error {
	header := []string{"name"}
	for j := range r.Features {
		header = append(header, r.origin.features.Name(j))
	}
	out, t := r.newTable(w, header...), r.Precision()
	for i := range r.Features {
		row := csvtext.Texts(header[i+1])
		for j := range r.Features {
			row = append(row, csvtext.Number(t.At(i, j)))
		}
		out.Row(row...)
	}
	return out.Flush()
}

func (r *Result) writePredictions(w io.Writer) error {
	z, err := r.Predict(r.test)
	if err != nil {
		return err
	}
	header := []string{"row", "prediction"}
	if r.Loss == Logistic {
		header = append(header, "probability")
	}
	var y []float64
	if r.test.table.Target != nil {
		if y, err = r.origin.observed(r.test); err != nil {
			return err
		}
		header = append(header, "observed")
	}
	cell, classes := csvtext.Number, csvtext.Texts(r.Classes...)
	if r.Loss == Logistic {
		cell = func(v float64) csvtext.Cell {
			if v > 0 {
				return classes[1]
			}
			return classes[0]
		}
	}
	out := r.newTable(w, header...)
	var row []csvtext.Cell
	for i, v := range z {
		if row = append(row[:0], csvtext.Int(i+1), cell(v)); r.Loss == Logistic {
			row = append(row, csvtext.Number(1/(1+math.Exp(-v))))
		}
		if y != nil {
			row = append(row, cell(y[i]))
		}
		out.Row(row...)
	}
	return out.Flush()
}

// traces returns the coefficient along the path of each feature that enters it.
func (r *Result) traces() map[int][]float64 {
	traces := map[int][]float64{}
	for k, m := range r.Path {
		for _, c := range m.Coefficients {
			if traces[c.Feature] == nil {
				traces[c.Feature] = make([]float64, len(r.Path))
			}
			traces[c.Feature][k] = c.Value
		}
	}
	return traces
}

func (r *Result) writePath(w io.Writer) error {
	header := []string{"lambda", "status", "objective", "nonzeros", "iterations"}
	if r.Test != nil {
		header = append(header, "test_loss", "test_error")
	}
	if r.Loss != Covariance {
		header = append(header, interceptName)
	}
	traces := r.traces()
	features := slices.Sorted(maps.Keys(traces))
	for _, j := range features {
		header = append(header, r.origin.features.Name(j))
	}
	out := csvtext.NewWriter(w)
	out.Row(csvtext.Texts(header...)...)
	for k, m := range r.Path {
		row := []csvtext.Cell{csvtext.Number(m.Lambda), csvtext.Text(m.Status), csvtext.Number(m.Objective), csvtext.Int(m.Nonzeros), csvtext.Int(m.Iterations)}
		if r.Test != nil {
			row = append(row, csvtext.Number(m.Test.Loss), csvtext.Number(m.Test.Error))
		}
		if r.Loss != Covariance {
			row = append(row, csvtext.Number(m.Intercept))
		}
		for _, j := range features {
			row = append(row, csvtext.Number(traces[j][k]))
		}
		out.Row(row...)
	}
	return out.Flush()
}
