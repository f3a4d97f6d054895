package render

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
)

// A Heatmap shows a piecewise linear function in colour, at true aspect ratio.
type Heatmap struct {
	Title  string
	Label  string // of the colour bar
	Mesh   *mesh.Mesh
	Values []float64 // one for each vertex; nil shows the mesh alone
	Scale  Scale

	Sets      []Set
	Contours  int       // about so many contour lines at round values, at most 200
	Levels    []float64 // contour lines at these values instead
	MeshLines bool
	Zoom      mesh.Box // the part to show; the zero Box is all
	// Displacement, unless nil, moves vertex v by (Displacement[2v], Displacement[2v+1]).
	// A dashed line shows where the boundary was.
	Displacement []float64
}

// A Set is a set of vertices, such as a contact set. Its outline passes between the
// vertices that are in it and those that are not. Where it holds only vertices of
// the boundary, a thick line runs along that.
type Set struct {
	Label  string
	Member []bool // for each vertex
	// Neutral, unless nil, marks vertices that side with their nearest neighbour, as those
	// with Dirichlet data should.
	Neutral []bool
	Hatched bool // for a set that the colours do not give away
}

const maxContours = 200

func (h Heatmap) check() error {
	if h.Mesh == nil {
		return fault.Inputf("a heatmap needs a mesh")
	}
	n := len(h.Mesh.Vertices())
	switch {
	case h.Values != nil && len(h.Values) != n:
		return fault.Inputf("a heatmap has %d values for %d vertices", len(h.Values), n)
	case h.Displacement != nil && len(h.Displacement) != 2*n:
		return fault.Inputf("a displacement has %d values, not 2 for each of %d vertices", len(h.Displacement), n)
	case slices.ContainsFunc(h.Displacement, func(d float64) bool { return !drawable(d) }):
		return fault.Inputf("the displacement of the mesh is not finite")
	}
	for _, set := range h.Sets {
		if len(set.Member) != n || set.Neutral != nil && len(set.Neutral) != n {
			return fault.Inputf("the set %q needs one entry for each of %d vertices", set.Label, n)
		}
	}
	return checkDetails(h.Contours, h.Levels, h.Zoom)
}

func checkDetails(contours int, levels []float64, z mesh.Box) error {
	switch {
	case contours < 0 || contours > maxContours || len(levels) > maxContours:
		return fault.Inputf("there may be 0 to %d contour lines, not %d", maxContours, contours+len(levels))
	case slices.ContainsFunc(levels, func(v float64) bool { return !drawable(v) }):
		return fault.Inputf("the levels of contour lines must be finite, but are %v", levels)
	case z != mesh.Box{} && (!drawable(z.X0) || !drawable(z.X1) || !drawable(z.Y0) || !drawable(z.Y1) || extent{z.X0, z.X1}.flat() || extent{z.Y0, z.Y1}.flat()):
		return fault.Inputf("a zoom is x0, x1, y0, y1 with x0 < x1 and y0 < y1, not %g, %g, %g, %g", z.X0, z.X1, z.Y0, z.Y1)
	}
	return nil
}

// A surface is a mesh as it is drawn, perhaps displaced.
type surface struct {
	points    [][2]float64
	triangles [][3]int32
	boundary  [][2]int32
}

func (h Heatmap) surface() surface {
	s := surface{h.Mesh.Vertices(), h.Mesh.Triangles(), h.Mesh.BoundaryEdges()}
	if h.Displacement != nil {
		s.points = slices.Clone(s.points)
		for v := range s.points {
			s.points[v][0] += h.Displacement[2*v]
			s.points[v][1] += h.Displacement[2*v+1]
		}
	}
	return s
}

func (h Heatmap) prepare(ctx context.Context, styles *styles) (*chart, error) {
	if err := h.check(); err != nil {
		return nil, err
	}
	surface := h.surface()
	var outlines []outline
	for _, set := range h.Sets {
		if ctx.Err() == nil {
			outlines = append(outlines, surface.outlines(set, styles)...)
		}
	}
	x, y, err := h.limits(surface, slices.ContainsFunc(outlines, func(o outline) bool { return o.style.kind == contactLine }))
	if err != nil {
		return nil, err
	}
	c := &chart{title: h.Title, x: axis{label: "x", lo: x.lo, hi: x.hi}, y: axis{label: "y", lo: y.lo, hi: y.hi}}
	c.aspect = c.y.span() / c.x.span()
	if h.Values != nil {
		if c.bar, err = newColorBar(h.Scale, h.Label, h.Values, styles); err != nil {
			return nil, err
		}
	}
	c.content = func(ctx context.Context, s sheet, w window) {
		h.drawField(ctx, s, w, surface, c.bar)
		rim := chains(surface.boundary)
		if h.Displacement != nil {
			s.Stroke(s.pen(grey, 0.5, 2.5, 2), w.Clip(w.paths(h.Mesh.Vertices(), rim)...)...)
		}
		s.Stroke(s.pen(ink, 0.5), w.Clip(w.paths(surface.points, rim)...)...)
		h.drawOutlines(s, w, outlines, c.bar)
	}
	return c, nil
}

// limits returns the part of the plane to show. A rectangle fills its frame; any
// other domain, and one with lines along its boundary, gets a margin.
func (h Heatmap) limits(s surface, marked bool) (x, y extent, err error) {
	b := h.Mesh.Bounds()
	x, y = extent{b.X0, b.X1}, extent{b.Y0, b.Y1}
	if h.Displacement != nil {
		for _, p := range s.points {
			x.add(p[0])
			y.add(p[1])
		}
	}
	if z := h.Zoom; z != (mesh.Box{}) {
		if z.X1 <= x.lo || z.X0 >= x.hi || z.Y1 <= y.lo || z.Y0 >= y.hi {
			return x, y, fault.Inputf("the zoom misses the mesh, which has x from %g to %g and y from %g to %g", x.lo, x.hi, y.lo, y.hi)
		}
		return extent{z.X0, z.X1}, extent{z.Y0, z.Y1}, nil
	}
	rounded := slices.ContainsFunc(s.boundary, func(e [2]int32) bool {
		p, q := s.points[e[0]], s.points[e[1]]
		return p[0] != q[0] && p[1] != q[1]
	})
	if margin := 0.03 * max(x.hi-x.lo, y.hi-y.lo); marked || rounded {
		x, y = extent{x.lo - margin, x.hi + margin}, extent{y.lo - margin, y.hi + margin}
	}
	return x, y, nil
}

// vectorEdges is the most mesh lines that are drawn as vectors. More go into the image.
const vectorEdges = 40000

func (h Heatmap) drawField(ctx context.Context, s sheet, w window, surface surface, bar *colorBar) {
	img := canvas.NewImage(s.pixels(w.Rect))
	s.Image(w.Rect, img)
	if bar != nil {
		surface.paint(ctx, img, w, h.Values, bar)
	}
	if h.MeshLines || bar == nil {
		surface.drawMesh(ctx, s, w, img, bar)
	}
	if bar == nil {
		return
	}
	for _, level := range h.levels(bar.shown) {
		if !slices.Contains(bar.levels, level) {
			bar.levels = append(bar.levels, level)
		}
		if ctx.Err() == nil {
			s.Stroke(bar.contourPen(s, level), w.Clip(w.curves(surface.contour(h.Values, level))...)...)
		}
	}
}

func (h Heatmap) levels(shown extent) (levels []float64) {
	if len(h.Levels) > 0 || h.Contours == 0 || shown.flat() {
		return h.Levels
	}
	step := roundUp((shown.hi - shown.lo) / float64(h.Contours+1) / 1.5)
	for k := math.Floor(shown.lo/step+1e-6) + 1; k < shown.hi/step-1e-6 && len(levels) < 2*maxContours; k++ {
		levels = append(levels, k*step)
	}
	return levels
}

// drawMesh gives short edges thin lines, so that a graded mesh shows in all its parts.
func (s surface) drawMesh(ctx context.Context, page sheet, w window, img *image.RGBA, bar *colorBar) {
	widths := [...]float64{0.1, 0.15, 0.22, 0.32, 0.45}
	class := func(p, q canvas.Point) int { return max(0, min(len(widths)-1, math.Ilogb(p.Distance(q)*12/page.em))) }
	paint := ink
	if bar != nil {
		paint = bar.meshColor()
	} else { // lines thinner than a pixel fade, and the finest part would look the coarsest
		for k := range widths {
			widths[k] = max(widths[k], 0.85*72/page.dpi*9/page.em)
		}
	}
	var lines [len(widths)][]canvas.Path
	count := 0
	s.edges(ctx, w, func(p, q canvas.Point) {
		if count++; count <= vectorEdges {
			lines[class(p, q)] = append(lines[class(p, q)], canvas.Path{p, q})
		}
	})
	if count <= vectorEdges {
		for k, width := range widths {
			page.Stroke(page.pen(paint, width), lines[k]...)
		}
		return
	}
	stencil, scale := canvas.NewStencil(img), page.dpi/72
	pixel := func(p canvas.Point) canvas.Point { return canvas.Point{X: (p.X - w.X) * scale, Y: (p.Y - w.Y) * scale} }
	s.edges(ctx, w, func(p, q canvas.Point) {
		stencil.Line(pixel(p), pixel(q), page.pen(paint, widths[class(p, q)]).Width*scale)
	})
	stencil.Paint(paint)
}

// edges visits the visible part of each inner edge, and of some on the boundary.
func (s surface) edges(ctx context.Context, w window, visit func(p, q canvas.Point)) {
	for k, t := range s.triangles {
		if k%(1<<14) == 0 && ctx.Err() != nil {
			return
		}
		for i, a := range t {
			if b := t[(i+1)%3]; a < b {
				if p, q, visible := w.ClipSegment(w.at(s.points[a]), w.at(s.points[b])); visible {
					visit(p, q)
				}
			}
		}
	}
}

func (w window) at(p [2]float64) canvas.Point { return w.place(p[0], p[1]) }

// paths places lists of vertices.
func (w window) paths(points [][2]float64, lists [][]int32) []canvas.Path {
	paths := make([]canvas.Path, len(lists))
	for k, list := range lists {
		for _, v := range list {
			paths[k] = append(paths[k], w.at(points[v]))
		}
	}
	return paths
}

func (w window) curves(curves []curve) []canvas.Path {
	paths := make([]canvas.Path, len(curves))
	for k, c := range curves {
		for _, p := range c {
			paths[k] = append(paths[k], w.at(p))
		}
	}
	return paths
}
