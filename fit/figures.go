package fit

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/render"
)

func (r *Result) figure(panels ...render.Panel) *render.Figure {
	f := &render.Figure{Title: fmt.Sprintf("%s: %s loss, %s penalty", filepath.Base(r.Data), r.Loss, r.Penalty), Panels: panels}
	if !r.Converged {
		f.Warning = "Not converged (" + r.Status + ")"
	}
	return f
}

// PathFigure plots against λ the largest coefficients, the number of nonzeros and
// the error on the test data. It is nil without a path.
func (r *Result) PathFigure() *render.Figure {
	if r.Path == nil || r.origin == nil {
		return nil
	}
	along := func(value func(Model) float64) (values []float64) {
		for _, m := range r.Path {
			values = append(values, value(m))
		}
		return values
	}
	lambda := along(func(m Model) float64 { return m.Lambda })
	x := render.Axis{Label: "λ", Log: true}
	curve := func(title, label string, value func(Model) float64) render.Plot {
		return render.Plot{Title: title, X: x, Y: render.Axis{Label: label}, Series: []render.Series{{X: lambda, Y: along(value), Style: render.LineMarkers}}}
	}
	var panels []render.Panel
	if title, series := r.coefficientSeries(lambda); series != nil {
		panels = append(panels, render.Plot{Title: title, X: x, Y: render.Axis{Label: "coefficient × standard deviation"}, Series: series})
	}
	panels = append(panels, curve("Size of the model", "nonzeros", func(m Model) float64 { return float64(m.Nonzeros) }))
	if r.Test != nil {
		label := map[string]string{"rmse": "root mean square error", "misclassified": "share misclassified"}[r.Test.Measure]
		panels = append(panels, curve("Error on the test data", label, func(m Model) float64 { return m.Test.Error }))
	}
	return r.figure(panels...)
}

// coefficientSeries scales each coefficient by its feature's spread, so that
// features in different units can be compared.
func (r *Result) coefficientSeries(lambda []float64) (title string, series []render.Series) {
	const most = 8 // lines that colour alone tells apart
	traces, peak := r.traces(), map[int]float64{}
	for j, trace := range traces {
		floats.Scale(r.origin.deviation[j], trace)
		peak[j] = floats.Norm(trace, math.Inf(1))
	}
	features := slices.SortedFunc(maps.Keys(traces), func(i, j int) int { return cmp.Or(cmp.Compare(peak[j], peak[i]), i-j) })
	if title = "Coefficients"; len(features) > most {
		title, features = fmt.Sprintf("The %d largest of %d coefficients", most, len(features)), features[:most]
	}
	for _, j := range features {
		series = append(series, render.Series{Label: r.origin.features.Name(j), X: lambda, Y: traces[j]})
	}
	return title, series
}

// PatternFigure shows where the inverse covariance matrix T is not zero, and the
// partial correlations −Tᵢⱼ/√(TᵢᵢTⱼⱼ). It is nil for a regression.
func (r *Result) PatternFigure() *render.Figure {
	t := r.Precision()
	if t == nil {
		return nil
	}
	// A cell stands for a block of entries where single ones would be too small to see.
	block := par.Chunks(r.Features, 500)
	n := par.Chunks(r.Features, block)
	pattern, partial := make([]float64, n*n), make([]float64, n*n)
	for _, e := range r.Entries {
		v := -e.Value / math.Sqrt(t.At(e.Row, e.Row)) / math.Sqrt(t.At(e.Column, e.Column))
		i, j := e.Row/block, e.Column/block
		for _, k := range [2]int{i*n + j, j*n + i} {
			if pattern[k] = 1; e.Row != e.Column && math.Abs(v) > math.Abs(partial[k]) {
				partial[k] = v
			}
		}
	}
	top := cmp.Or(floats.Norm(partial, math.Inf(1)), 1)
	label := "partial correlation"
	if block > 1 {
		label = fmt.Sprintf("largest partial correlation in %d × %d entries", block, block)
	}
	return r.figure(
		render.Matrix{Title: fmt.Sprintf("%d nonzeros of %d × %d, λ = %.4g", r.Nonzeros, r.Features, r.Features, r.Lambda), Label: "nonzero",
			Rows: n, Columns: n, Values: pattern, Scale: render.Scale{Colormap: "gray-reversed", Min: new(0.0), Max: new(1.0)}},
		render.Matrix{Title: "Off the diagonal", Label: label,
			Rows: n, Columns: n, Values: partial, Scale: render.Scale{Colormap: "blue-red", Min: new(-top), Max: new(top)}})
}
