package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/render"
)

// A figure without panels does not apply to the study.
type figure struct {
	name, caption string
	render.Figure
}

// Beyond these counts a figure cannot be read.
const (
	maxLines     = 24
	maxPlots     = 12
	maxSolutions = 9
)

// A history is one number for each accepted step.
type history struct {
	name, caption      string
	hilbert, euclidean string // what the methods of each family record
	values             func(*record) []cases.Number
	alwaysLog          bool
}

var (
	stepHistory = history{"steps", "The norm of each accepted step on the last mesh of a run; for a Euclidean method, its relative residual.",
		"‖step‖", "relative residual", func(r *record) []cases.Number { return r.StepNorms }, true}
	omegaHistory = history{"omega", "The regularisation of each accepted step on the last mesh of a run. A logarithmic axis leaves out zeros.",
		"ω", "μ", func(r *record) []cases.Number { return r.Omegas }, false}
)

func (r *Report) plots() []figure {
	return []figure{r.errorFigure(), r.workFigure(), r.sweepFigure(), r.historyFigure(stepHistory), r.historyFigure(omegaHistory)}
}

// first returns the first limit items, and says in the caption if there are more.
func first[T any](f *figure, items []T, limit int) []T {
	if note := " Only the first are shown."; len(items) > limit && !strings.Contains(f.caption, note) {
		f.caption += note
	}
	return items[:min(len(items), limit)]
}

// line leaves a gap at rows that did not converge.
func line(label string, rows []Row, x, y func(Row) float64) render.Series {
	s := render.Series{Label: label, Style: render.LineMarkers}
	for _, row := range rows {
		v := math.NaN()
		if row.Converged {
			v = y(row)
		}
		s.X, s.Y = append(s.X, x(row)), append(s.Y, v)
	}
	return s
}

func unknowns(r Row) float64 { return float64(r.Unknowns) }

// errorFigure has all kinds of error in one plot, or one plot for each if there are several series.
func (r *Report) errorFigure() figure {
	f := figure{name: "errors", caption: "Errors. Dashed lines have the simple slope that is nearest to the last observed one."}
	if len(r.Rows) == len(r.series) {
		return f
	}
	empty, x := render.Plot{X: render.Axis{Label: "mesh size h", Log: true}, Y: render.Axis{Label: "error", Log: true}}, func(r Row) float64 { return r.H }
	if r.study.Adaptive {
		empty.X.Label, x = "unknowns", unknowns
	}
	if r.study.Reference > 0 {
		empty.Y.Label = fmt.Sprint("error against refinement ", r.study.Reference)
	}
	plot, several := empty, len(r.series) > 1
	for _, m := range measures {
		if !slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Converged && m.value(row) > 0 }) {
			continue
		}
		lowest, index := r.series[0], len(plot.Series)
		for _, series := range first(&f, r.series, maxLines) {
			if !(m.value(lowest.last()) <= m.value(series.last())) && series.last().Converged {
				lowest, index = series, len(plot.Series)
			}
			plot.Series = append(plot.Series, line(cmp.Or(series.label(), m.name), series.rows, x, m.value))
			plot.Series[len(plot.Series)-1].Dashed = m.key == estimate.key && !several // it may lie on the H¹ error
		}
		// In one plot, the line for max would run into that for L², and the estimate's into that for H¹.
		if slope, ok := r.slope(lowest, m); ok && (several || m.key != "max" && (m.key != estimate.key || index == 0)) {
			slope.Series = index
			plot.Slopes = append(plot.Slopes, slope)
		}
		if several {
			plot.Title = m.name
			f.Panels, plot = append(f.Panels, plot), empty
		}
	}
	if plot.Series != nil {
		f.Panels = append(f.Panels, plot)
	}
	return f
}

// slope returns the simple fraction near the observed order, if there is one.
func (r *Report) slope(s series, m measure) (render.Slope, bool) {
	observed, word := orNaN(*m.rate(new(s.last().Rates))), "order "
	if r.study.Adaptive {
		observed, word = -s.decay(m), "slope −"
	} else if n := len(s.rows); n > 2 {
		observed = (observed + orNaN(*m.rate(&s.rows[n-2].Rates))) / 2
	}
	value := func(f [2]int) float64 { return float64(f[0]) / float64(f[1]) }
	best := slices.MinFunc([][2]int{{1, 4}, {1, 3}, {1, 2}, {2, 3}, {1, 1}, {4, 3}, {3, 2}, {2, 1}, {3, 1}, {4, 1}}, func(a, b [2]int) int {
		return cmp.Compare(math.Abs(value(a)-observed), math.Abs(value(b)-observed))
	})
	slope := render.Slope{Order: value(best), Label: strings.TrimSuffix(fmt.Sprintf("%s%d/%d", word, best[0], best[1]), "/1")}
	if r.study.Adaptive {
		slope.Order *= -1
	}
	return slope, math.Abs(value(best)-observed) < 0.25*value(best)
}

// countAxis starts at 0, or is logarithmic if counts differ widely.
func countAxis(label string, lines []render.Series) render.Axis {
	least, most := math.Inf(1), 0.0
	for _, s := range lines {
		for _, v := range s.Y {
			if v > 0 {
				least, most = min(least, v), max(most, v)
			}
		}
	}
	if most > 30*least {
		return render.Axis{Label: label, Log: true}
	}
	return render.Axis{Label: label, Min: new(0.0), Max: new(1.1*most + 0.5)}
}

var (
	stepCount  = column{head: "steps tried", number: func(r Row) float64 { return float64(r.Iterations + r.Rejected) }}
	innerCount = column{head: "inner iterations", number: func(r Row) float64 { return float64(r.InnerIterations) }}
)

func (r *Report) workFigure() figure {
	f := figure{name: "work", caption: "Work by the size of the mesh."}
	if len(r.Rows) == len(r.series) {
		return f
	}
	for k, c := range []column{stepCount, innerCount, {head: "seconds", number: func(r Row) float64 { return r.Seconds }}} {
		plot := render.Plot{X: render.Axis{Label: "unknowns", Log: true}, Y: render.Axis{Label: c.head, Log: true}}
		for _, series := range first(&f, r.series, maxLines) {
			plot.Series = append(plot.Series, line(series.label(), series.rows, unknowns, c.number))
		}
		if k < 2 {
			plot.Y = countAxis(c.head, plot.Series)
		}
		f.Panels = append(f.Panels, plot)
	}
	return f
}

// sweepFigure plots against the parameter with the most values.
func (r *Report) sweepFigure() figure {
	f := figure{name: "sweep", caption: "Results on the finest mesh, by parameter."}
	if len(r.study.Sweeps) == 0 {
		return f
	}
	sweep := slices.MaxFunc(r.study.Sweeps, func(a, b Sweep) int { return len(a.Values) - len(b.Values) })
	if len(sweep.Values) < 2 {
		return f
	}
	x := func(r Row) float64 { return r.Parameters[sweep.Name] }
	var labels []string
	groups := map[string][]Row{}
	for _, series := range r.series {
		others := slices.DeleteFunc(r.study.pointWords(series.last().Parameters), func(word string) bool { return strings.HasPrefix(word, sweep.Name+" = ") })
		label := strings.Trim(strings.Join(append(others, series.method), ", "), ", ")
		if groups[label] = append(groups[label], series.last()); len(groups[label]) == 1 {
			labels = append(labels, label)
		}
	}
	axis := render.Axis{Label: sweep.Name, Log: slices.Min(sweep.Values) > 0 && slices.Max(sweep.Values) >= 100*slices.Min(sweep.Values)}
	energy := column{head: "energy", number: func(r Row) float64 { return float64(r.Energy) }}
	for k, c := range first(&f, append([]column{energy, stepCount}, r.quantities()...), maxPlots) {
		plot := render.Plot{X: axis, Y: render.Axis{Label: c.head}}
		for _, label := range first(&f, labels, maxLines) {
			slices.SortFunc(groups[label], func(a, b Row) int { return cmp.Compare(x(a), x(b)) })
			plot.Series = append(plot.Series, line(label, groups[label], x, c.number))
		}
		if k == 1 {
			plot.Y = countAxis(c.head, plot.Series)
		}
		f.Panels = append(f.Panels, plot)
	}
	return f
}

// historyFigure has a line for each series or, if there is only one, for each level.
// Methods that are crossed with a sweep get a plot each.
func (r *Report) historyFigure(h history) figure {
	f := figure{name: h.name, caption: h.caption}
	var titles []string
	lines, recorded := map[string][]render.Series{}, map[string][]string{}
	add := func(title, label string, row Row) {
		if row.record == nil {
			return
		}
		s := render.Series{Label: label, Style: render.LineMarkers}
		if !row.Converged {
			s.Label, s.Dashed = strings.TrimSpace(label+" ("+row.Status+")"), true
		}
		what := h.euclidean
		if strings.HasPrefix(row.Method, "hilbert-") {
			what = h.hilbert
		}
		if !slices.Contains(recorded[title], what) {
			recorded[title] = append(recorded[title], what)
		}
		for k, v := range h.values(row.record) {
			s.X, s.Y = append(s.X, float64(k+1)), append(s.Y, float64(v))
		}
		if lines[title] = append(lines[title], s); len(lines[title]) == 1 {
			titles = append(titles, title)
		}
	}
	for _, series := range r.series {
		switch {
		case len(r.series) == 1 && r.study.Levels != nil:
			for _, row := range series.rows {
				add("", fmt.Sprint("refine ", row.Refine), row)
			}
		case series.point != "":
			add(series.method, series.point, series.last())
		default:
			add("", series.method, series.last())
		}
	}
	for _, title := range first(&f, titles, maxPlots) {
		plot := render.Plot{Title: title, X: render.Axis{Label: "accepted step"}, Series: first(&f, lines[title], maxLines)}
		plot.Y = render.Axis{Label: strings.Join(recorded[title], " or "), Log: h.alwaysLog || countAxis("", plot.Series).Log}
		byLength := func(a, b render.Series) int { return len(a.X) - len(b.X) }
		plot.X.Log = len(titles) == 1 && len(slices.MaxFunc(plot.Series, byLength).X) > 20*max(5, len(slices.MinFunc(plot.Series, byLength).X))
		if slices.ContainsFunc(plot.Series, func(s render.Series) bool { return len(s.Y) > 0 && slices.Max(s.Y) > 0 }) {
			f.Panels = append(f.Panels, plot)
		}
	}
	return f
}
