package experiment

import (
	"context"
	"encoding/json"
	"fmt"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/csvtext"
	"github.com/femsolve/femsolve/render"
)

type file struct {
	name string
	fill func(io.Writer) error
}

// Save writes the report's files into a folder, which it creates, and returns
// their names: summary.json, table.csv, history.csv, errors.png and profile.png,
// and for deblur the images. It replaces no file until all are complete.
func (r *Report) Save(ctx context.Context, dir string) (names []string, err error) {
	if err := atomicfile.Prepare(dir); err != nil {
		return nil, err
	}
	var staged []*atomicfile.Staged
	for _, f := range r.files(ctx) {
		s, err := atomicfile.Stage(filepath.Join(dir, f.name), f.fill)
		if err != nil {
			return nil, err
		}
		defer s.Discard()
		staged, names = append(staged, s), append(names, f.name)
	}
	for _, s := range staged {
		if err := s.Commit(); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func (r *Report) files(ctx context.Context) []file {
	files := []file{{"summary.json", r.writeJSON}, {"table.csv", r.writeCSV}, {"history.csv", r.writeHistory}}
	if len(r.solves) == 0 {
		return files
	}
	drawn := func(name string, f *render.Figure) file {
		if r.Interrupted {
			f.Warning = "interrupted"
		}
		return file{name, func(w io.Writer) error { return f.Write(ctx, w, render.PNG) }}
	}
	files = append(files, drawn("errors.png", r.ErrorFigure()), drawn("profile.png", r.ProfileFigure()))
	if r.restoration == nil {
		return files
	}
	white := r.Parameters["white"]
	figure := &render.Figure{Title: r.Title, SharedScale: true, Columns: min(4, 2+len(r.Rows))}
	show := func(name, title string, p *picture) {
		files = append(files, file{name + ".png", func(w io.Writer) error { return png.Encode(w, p.gray(white)) }})
		if len(figure.Panels) < 16 {
			figure.Panels = append(figure.Panels, render.Matrix{Title: title, Rows: p.height, Columns: p.width, Values: p.values,
				Scale: render.Scale{Colormap: "gray", Min: new(0.0), Max: &white}})
		}
	}
	show("original", "original", r.restoration.original)
	show("blurred", "blurred, with noise", r.restoration.blurred)
	for k, row := range r.Rows {
		show("restored-"+strings.NewReplacer(":", "_", "=", "").Replace(row.Method), row.Method, r.restoration.picture(r.solves[k][0].X))
	}
	return append(files, drawn("images.png", figure))
}

func (r *Report) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// writeCSV has a line for each method and run.
func (r *Report) writeCSV(w io.Writer) error {
	out, cells := csvtext.NewWriter(w), csvtext.Texts("method", "run", "status")
	for _, c := range columns {
		cells = append(cells, csvtext.Text(c.key))
	}
	out.Row(cells...)
	for k, solves := range r.solves {
		for run, s := range solves {
			status := s.Status.String()
			if s.converged() {
				status = "converged"
			}
			cells = append(cells[:0], csvtext.Text(r.Rows[k].Method), csvtext.Int(run+1), csvtext.Text(status))
			for _, c := range columns {
				cells = append(cells, csvtext.Number(c.of(s)))
			}
			out.Row(cells...)
		}
	}
	return out.Flush()
}

// writeHistory has a line for each iteration of the first run.
func (r *Report) writeHistory(w io.Writer) error {
	out := csvtext.NewWriter(w)
	out.Row(csvtext.Texts("method", "iteration", "step", "seconds", "objective", "objective_error", "residual", "step_length", "regularization", "inner_iterations")...)
	for k, solves := range r.solves {
		for _, it := range solves[0].History {
			out.Row(csvtext.Text(r.Rows[k].Method), csvtext.Int(it.Number), csvtext.Text(it.Step.String()), csvtext.Number(it.Seconds),
				csvtext.Number(it.Objective), csvtext.Number(objectiveError(it.Objective, solves[0].least)), csvtext.Number(it.Residual),
				csvtext.Number(it.StepLength), csvtext.Number(it.Regularization), csvtext.Int(it.InnerIterations))
		}
	}
	return out.Flush()
}

// ErrorFigure shows the objective error in the first run, against time and iterations.
func (r *Report) ErrorFigure() *render.Figure {
	y := render.Axis{Label: "(F − F*)/max(1, |F*|)", Log: true}
	byTime := render.Plot{X: render.Axis{Label: "seconds", Log: true}, Y: y}
	byCount := render.Plot{X: render.Axis{Label: "iterations", Log: true}, Y: y}
	// A logarithmic axis cannot show the error 0 of the best method.
	floor := 1e-16
	if r.Stop == Objective {
		floor = max(floor, r.Tolerance/100)
	}
	for k, solves := range r.solves {
		var seconds, counts, errors []float64
		for _, it := range solves[0].History {
			seconds, counts = append(seconds, max(it.Seconds, 1e-6)), append(counts, float64(it.Number))
			errors = append(errors, max(floor, objectiveError(it.Objective, solves[0].least)))
		}
		byTime.Series = append(byTime.Series, render.Series{Label: r.Rows[k].Method, X: seconds, Y: errors, Style: render.LineMarkers})
		byCount.Series = append(byCount.Series, render.Series{Label: r.Rows[k].Method, X: counts, Y: errors, Style: render.LineMarkers})
	}
	return &render.Figure{Title: r.Title, Panels: []render.Panel{byTime, byCount}}
}

// ProfileFigure shows the performance profiles of Dolan and Moré: for each τ, the
// share of the runs that a method solved within τ times the least time, and the
// least number of iterations.
func (r *Report) ProfileFigure() *render.Figure {
	return &render.Figure{Title: fmt.Sprintf("%s: performance profiles", r.Title), Panels: []render.Panel{
		r.profile("time", func(s solve) float64 { return max(s.seconds, 1e-9) }),
		r.profile("iterations", func(s solve) float64 { return float64(max(s.Iterations, 1)) }),
	}}
}

func (r *Report) profile(of string, cost func(solve) float64) render.Plot {
	costs := make([][]float64, len(r.solves))
	for k, solves := range r.solves {
		costs[k] = slices.Repeat([]float64{math.Inf(1)}, len(r.solves[0]))
		for run, s := range solves {
			if s.converged() {
				costs[k][run] = cost(s)
			}
		}
	}
	plot, widest := render.Plot{Y: render.Axis{Label: "share of runs", Min: new(-0.03), Max: new(1.03)}}, 2.0
	for k, ratios := range performanceRatios(costs) {
		line := render.Series{Label: r.Rows[k].Method, X: []float64{1}, Y: []float64{0}, Style: render.Steps}
		for solved, ratio := range ratios {
			line.X, line.Y = append(line.X, ratio), append(line.Y, float64(solved+1)/float64(len(costs[k])))
			widest = max(widest, ratio)
		}
		plot.Series = append(plot.Series, line)
	}
	plot.X = render.Axis{Label: "τ, " + of + " over the best", Log: true, Min: new(math.Pow(widest, -0.02)), Max: new(math.Pow(widest, 1.08))}
	return plot
}

// performanceRatios takes each method's cost in each run, which is +Inf for a
// failure. It returns each method's finite ratios to the best, rising.
func performanceRatios(costs [][]float64) [][]float64 {
	ratios := make([][]float64, len(costs))
	for k, own := range costs {
		for run, cost := range own {
			best := cost
			for _, other := range costs {
				best = min(best, other[run])
			}
			if !math.IsInf(cost, 1) {
				ratios[k] = append(ratios[k], cost/best)
			}
		}
		slices.Sort(ratios[k])
	}
	return ratios
}
