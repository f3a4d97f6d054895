// Package canvas records a drawing and writes it as PNG, SVG or PDF.
//
// Lengths are points (1/72 inch), from the top left corner. Text is Unicode in
// every format, and the same drawing always gives the same bytes.
package canvas

import (
	"image"
	"image/color"
	"math"
)

// A Point is a place on the page.
type Point struct{ X, Y float64 }

// Lerp is the point p + t(q − p).
func (p Point) Lerp(q Point, t float64) Point { return Point{p.X + t*(q.X-p.X), p.Y + t*(q.Y-p.Y)} }

// Distance is the length of the segment from p to q.
func (p Point) Distance(q Point) float64 { return math.Hypot(q.X-p.X, q.Y-p.Y) }

// A Rect has its top left corner at (X, Y).
type Rect struct{ X, Y, W, H float64 }

// Grow moves each side outwards by d.
func (r Rect) Grow(d float64) Rect { return Rect{r.X - d, r.Y - d, r.W + 2*d, r.H + 2*d} }

// Contains reports whether p lies in r or on its edge.
func (r Rect) Contains(p Point) bool {
	return p.X >= r.X && p.X <= r.X+r.W && p.Y >= r.Y && p.Y <= r.Y+r.H
}

// Outline is the closed path around r.
func (r Rect) Outline() Path {
	return Path{{r.X, r.Y}, {r.X + r.W, r.Y}, {r.X + r.W, r.Y + r.H}, {r.X, r.Y + r.H}, {r.X, r.Y}}
}

// ClipSegment cuts the segment from p to q down to its part in r (Liang–Barsky).
func (r Rect) ClipSegment(p, q Point) (from, to Point, visible bool) {
	if r.Contains(p) && r.Contains(q) {
		return p, q, true
	}
	t0, t1 := 0.0, 1.0
	for _, side := range [4][2]float64{{p.X - q.X, p.X - r.X}, {q.X - p.X, r.X + r.W - p.X}, {p.Y - q.Y, p.Y - r.Y}, {q.Y - p.Y, r.Y + r.H - p.Y}} {
		switch approach, room := side[0], side[1]; {
		case approach < 0:
			t0 = max(t0, room/approach)
		case approach > 0:
			t1 = min(t1, room/approach)
		case !(room >= 0):
			return p, q, false
		}
	}
	from, to = p.Lerp(q, t0), q.Lerp(p, 1-t1)
	near := r.Grow(1) // rounding throws the cut of a very long segment far off
	return from, to, t0 <= t1 && near.Contains(from) && near.Contains(to)
}

// Clip returns the parts of the paths that lie in r. A point with NaN leaves a gap.
func (r Rect) Clip(paths ...Path) (parts []Path) {
	for _, path := range paths {
		joined := false
		for k := 1; k < len(path); k++ {
			from, to, visible := r.ClipSegment(path[k-1], path[k])
			if visible && joined {
				parts[len(parts)-1] = append(parts[len(parts)-1], to)
			} else if visible {
				parts = append(parts, Path{from, to})
			}
			joined = visible && to == path[k]
		}
	}
	return parts
}

// A Path is a polyline.
type Path []Point

// A Pen draws lines with round ends and joins.
type Pen struct {
	Color color.NRGBA
	Width float64
	Dash  []float64 // lengths of dashes and gaps in turn; nil for a solid line
}

// A Canvas is a white page and what has been drawn on it, in order.
type Canvas struct {
	Width, Height float64
	Title         string // for the file's metadata
	marks         []func(device)
}

// A device turns marks into one file format.
type device interface {
	stroke(pen Pen, paths []Path)
	fill(c color.NRGBA, polygons []Path)
	text(t Text, at Point)
	image(r Rect, img *image.RGBA)
}

func (c *Canvas) add(mark func(device)) { c.marks = append(c.marks, mark) }

// Stroke draws lines.
func (c *Canvas) Stroke(pen Pen, paths ...Path) {
	if len(paths) > 0 {
		thinned := make([]Path, len(paths))
		for k, path := range paths {
			thinned[k] = thin(path)
		}
		c.add(func(d device) { d.stroke(pen, thinned) })
	}
}

// Fill paints polygons by the nonzero winding rule.
func (c *Canvas) Fill(paint color.NRGBA, polygons ...Path) {
	if len(polygons) > 0 {
		c.add(func(d device) { d.fill(paint, polygons) })
	}
}

// Text writes one line whose baseline passes through at.
func (c *Canvas) Text(t Text, at Point) {
	if t.String = Printable(t.String); t.String != "" {
		c.add(func(d device) { d.text(t, at) })
	}
}

// Image stretches an opaque image over r.
func (c *Canvas) Image(r Rect, img *image.RGBA) { c.add(func(d device) { d.image(r, img) }) }

// thin drops the points of a path that are too close to the last one to show.
func thin(path Path) Path {
	const visible = 0.15
	if len(path) < 64 {
		return path
	}
	kept := Path{path[0]}
	for _, p := range path[1 : len(path)-1] {
		if p.Distance(kept[len(kept)-1]) > visible {
			kept = append(kept, p)
		}
	}
	return append(kept, path[len(path)-1])
}
