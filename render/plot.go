package render

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
)

// A Plot shows series of points as lines.
type Plot struct {
	Title  string
	X, Y   Axis
	Series []Series
	Slopes []Slope // need both axes logarithmic

	sets []Series // the parts of a profile that are active, in the style that heatmaps give them
}

// An Axis is one direction of a [Plot].
type Axis struct {
	Label    string
	Log      bool
	Min, Max *float64 // by default, the data with a margin
}

// A Series is one line. A point that is not finite, or not positive on a
// logarithmic axis, leaves a gap.
type Series struct {
	Label  string // for the legend; may be empty
	X, Y   []float64
	Style  Style
	Dashed bool
}

// A Style is a way to draw a [Series].
type Style int

const (
	Line        Style = iota
	LineMarkers       // of a long series, only some points are marked
	Markers
	Steps // each value holds up to the next x, and the last to the end of the axis, as in a performance profile
)

// A Slope is a reference line y = c·x^Order, drawn just below the end of a series.
type Slope struct {
	Order  float64
	Label  string // default "slope" and the order
	Series int    // the index of that series
}

func (p Plot) check() error {
	for _, s := range p.Series {
		if len(s.X) != len(s.Y) {
			return fault.Inputf("the series %q has %d values of x, but %d of y", s.Label, len(s.X), len(s.Y))
		}
		if s.Style < Line || s.Style > Steps {
			return fault.Inputf("the series %q has the unknown style %d", s.Label, s.Style)
		}
	}
	for _, s := range p.Slopes {
		if !p.X.Log || !p.Y.Log || s.Series < 0 || s.Series >= len(p.Series) || !drawable(s.Order) {
			return fault.Inputf("a reference slope needs two logarithmic axes, a finite order and the index of a series")
		}
	}
	return nil
}

func (a Axis) holds(v float64) bool { return drawable(v) && (!a.Log || v >= 1e-300) }

// points returns those of s that have a place on the axes.
func (p Plot) points(s Series) (points curve) {
	for k, x := range s.X {
		if p.X.holds(x) && p.Y.holds(s.Y[k]) {
			points = append(points, [2]float64{x, s.Y[k]})
		}
	}
	return points
}

func (p Plot) prepare(_ context.Context, styles *styles) (*chart, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	var xs, ys []float64
	include := func(points curve) {
		for _, q := range points {
			xs, ys = append(xs, q[0]), append(ys, q[1])
		}
	}
	entries := make([]*entry, len(p.Series))
	for k, s := range p.Series {
		include(p.points(s))
		e := &entry{number: k}
		if slices.ContainsFunc(p.Series, func(s Series) bool { return s.Label != "" }) {
			e = styles.entry(seriesLine, s.Label)
		}
		e.line, e.markers, e.dashed = s.Style != Markers, s.Style == Markers || s.Style == LineMarkers, s.Dashed
		entries[k] = e
	}
	for _, s := range p.sets {
		entries = append(entries, styles.entry(contactLine, s.Label))
	}
	guides := p.guides(ys)
	for _, g := range guides {
		include(g)
	}
	x, errX := p.X.fit(xs, 0.04)
	y, errY := p.Y.fit(ys, 0.06)
	c := &chart{title: p.Title, x: x, y: y, grid: true}
	c.content = func(_ context.Context, s sheet, w window) {
		for k, path := range w.curves(guides) {
			p.Slopes[k].draw(s, w, path)
		}
		for k, series := range slices.Concat(p.Series, p.sets) {
			series.draw(s, w, entries[k])
		}
		if len(xs) == 0 {
			s.label("no data", 1, 0.5, w.X+w.W/2, w.Y+w.H/2)
		}
	}
	return c, cmp.Or(errX, errY)
}

// fit returns an axis that holds the values, with a margin as a share of its length.
func (a Axis) fit(values []float64, margin float64) (axis, error) {
	to, from := func(v float64) float64 { return v }, func(v float64) float64 { return v }
	if a.Log {
		to, from = math.Log10, func(v float64) float64 { return math.Pow(10, max(-305, min(300, v))) }
	}
	e, whole := nothing, true
	for _, v := range values {
		e.add(to(v))
		whole = whole && v == math.Round(v)
	}
	for _, end := range []*float64{a.Min, a.Max} {
		if end != nil && !a.holds(*end) {
			return axis{}, fault.Inputf("the axis %q cannot end at %g", a.Label, *end)
		}
	}
	if e.empty() {
		e = extent{0, 1}
	}
	if a.Min != nil {
		e = extent{to(*a.Min), max(e.hi, to(*a.Min))}
	}
	if a.Max != nil {
		e = extent{min(e.lo, to(*a.Max)), to(*a.Max)}
	}
	room := margin * (e.hi - e.lo)
	if e.flat() || a.Log && e.hi-e.lo < 1e-9 {
		if room = 0.1 * math.Abs(e.lo); whole || a.Log || room < 1e-280 {
			room = max(1, 1e-6*math.Abs(e.lo))
		}
	}
	fitted := axis{label: a.Label, lo: from(e.lo - room), hi: from(e.hi + room), log: a.Log}
	if a.Min != nil {
		fitted.lo = *a.Min
	}
	if a.Max != nil {
		fitted.hi = *a.Max
	}
	if fitted.whole = whole && fitted.span() >= 1; (extent{fitted.lo, fitted.hi}).flat() && (!a.Log || fitted.hi < 2*fitted.lo) {
		return axis{}, fault.Inputf("the axis %q from %g to %g is empty", a.Label, fitted.lo, fitted.hi)
	}
	return fitted, nil
}

// guides returns the ends of each reference line: under the last half of its
// series, and under other series that it would run into.
func (p Plot) guides(ys []float64) []curve {
	guides := make([]curve, len(p.Slopes))
	for k, slope := range p.Slopes {
		points := p.points(p.Series[slope.Series])
		if len(points) < 2 {
			continue
		}
		end := math.Log(points[len(points)-1][0])
		start := end + 0.45*(math.Log(points[0][0])-end)
		// A line of this slope is log y = c + order·log x.
		intercepts := func(points curve) extent {
			c := nothing
			for i, q := range points {
				if x := math.Log(q[0]); (x-start)*(x-end) <= 0 || i == len(points)-2 {
					c.add(math.Log(q[1]) - slope.Order*x)
				}
			}
			return c
		}
		gap := max(0.045*(math.Log(slices.Max(ys))-math.Log(slices.Min(ys))), 0.02)
		own := intercepts(points).lo
		c := own
		for _, other := range p.Series {
			if e := intercepts(p.points(other)); e.lo > own-4*gap {
				c = min(c, e.lo)
			}
		}
		c -= gap
		for _, x := range []float64{start, end} {
			if y := math.Exp(c + slope.Order*x); p.Y.holds(y) {
				guides[k] = append(guides[k], [2]float64{math.Exp(x), y})
			}
		}
	}
	return guides
}

func (slope Slope) draw(s sheet, w window, path canvas.Path) {
	for _, part := range w.Clip(path) {
		s.Stroke(s.pen(grey, 0.8, 3, 2.2), part)
		text := canvas.Text{String: cmp.Or(slope.Label, "slope "+number(slope.Order, 3)), Size: smallText * s.em, Color: grey}
		at := part[0].Lerp(part[1], 0.5)
		if slope.Order < 0 {
			text.Anchor = 1
		}
		s.Text(text, canvas.Point{X: at.X + (0.3-0.6*text.Anchor)*s.em, Y: min(at.Y+1.05*s.em, w.Y+w.H-0.3*s.em)})
	}
}

func (series Series) draw(s sheet, w window, e *entry) {
	var path canvas.Path
	var marked []canvas.Point
	inside := w.Grow(0.01)
	for k, x := range series.X {
		p := w.place(x, series.Y[k])
		if series.Style == Steps && k > 0 {
			path = append(path, canvas.Point{X: p.X, Y: path[len(path)-1].Y})
			if math.IsInf(x, 1) {
				path = path[:len(path)-1] // never reached
				break
			}
		}
		path = append(path, p)
		crowded := len(series.X) > 40 && len(marked) > 0 && p.Distance(marked[len(marked)-1]) < 2.5*s.em
		if inside.Contains(p) && (series.Style == Markers || series.Style == LineMarkers && !crowded || series.Style == Line && series.alone(w, k)) {
			marked = append(marked, p)
		}
	}
	if series.Style == Steps && len(path) > 0 {
		path = append(path, canvas.Point{X: w.X + w.W, Y: path[len(path)-1].Y})
	}
	e.stroke(s, inside.Clip(path)...)
	e.mark(s, marked...)
}

// alone reports that no line would show point k.
func (series Series) alone(w window, k int) bool {
	missing := func(k int) bool {
		return k < 0 || k >= len(series.X) || math.IsNaN(w.x.share(series.X[k])+w.y.share(series.Y[k]))
	}
	return missing(k-1) && missing(k+1)
}
