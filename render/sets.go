package render

import (
	"cmp"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/par"
)

// An outline is what is drawn of a set in one style.
type outline struct {
	style  *entry
	curves []curve

	// Only a hatched set has these.
	closure []curve // along the boundary; with curves, it encloses the set
	members []bool
}

func (s surface) outlines(set Set, styles *styles) (outlines []outline) {
	inside, thin := s.classify(set)
	var around outline
	for _, edges := range s.crossings(inside) {
		c := s.border(edges, set.Neutral)
		around.curves = append(around.curves, c)
		if last := len(edges) - 1; set.Hatched && edges[0] != edges[last] {
			around.closure = append(around.closure, curve{s.middle(edges[0]), c[0]}, curve{s.middle(edges[last]), c[len(c)-1]})
		}
	}
	if set.Hatched {
		around.closure, around.members = append(around.closure, s.rim(inside)...), inside
	}
	if around.curves != nil || around.closure != nil {
		around.style = styles.entry(outlineLine, set.Label)
		around.style.hatched = set.Hatched
		outlines = append(outlines, around)
	}
	if beside := s.rim(thin); beside != nil {
		for k, c := range beside { // a set that ends at a corner does not go round it
			if n := len(c); n > 3 && turns(c[n-3], c[n-2], c[n-1]) && c[0] != c[n-1] {
				c = c[:n-1]
			}
			if len(c) > 3 && turns(c[0], c[1], c[2]) && c[0] != c[len(c)-1] {
				c = c[1:]
			}
			beside[k] = c
		}
		outlines = append(outlines, outline{style: styles.entry(contactLine, set.Label), curves: beside})
	}
	return outlines
}

// turns reports a bend of more than 45° at q.
func turns(p, q, r [2]float64) bool {
	ax, ay, bx, by := q[0]-p[0], q[1]-p[1], r[0]-q[0], r[1]-q[1]
	return math.Abs(ax*by-ay*bx) > ax*bx+ay*by
}

// middle has the same bits for either direction of the edge.
func (s surface) middle(e crossing) [2]float64 {
	return s.along(crossing{min(e.in, e.out), max(e.in, e.out)}, 0.5)
}

// rim is the part of the boundary that is nearest to members.
func (s surface) rim(member []bool) (curves []curve) {
	var halves [][2]crossing
	for _, e := range s.boundary {
		from, to := crossing{e[0], e[0]}, crossing{e[1], e[1]}
		switch a, b := member[e[0]], member[e[1]]; {
		case a && b:
			halves = append(halves, [2]crossing{from, to})
		case a:
			halves = append(halves, [2]crossing{from, {e[0], e[1]}})
		case b:
			halves = append(halves, [2]crossing{{e[0], e[1]}, to})
		}
	}
	for _, edges := range chains(halves) {
		c := make(curve, len(edges))
		for k, e := range edges {
			c[k] = s.middle(e)
		}
		curves = append(curves, c)
	}
	return curves
}

// border is the smoothed line through the crossings. Neutral vertices tell nothing
// of where it meets the boundary, so through their cells it goes straight on.
func (s surface) border(edges []crossing, neutral []bool) curve {
	const lookBack = 6
	c := s.smoothed(edges)
	if neutral == nil || edges[0] == edges[len(edges)-1] {
		return c
	}
	edges = slices.Clone(edges)
	for range 2 {
		k := slices.IndexFunc(edges, func(e crossing) bool { return !neutral[e.in] && !neutral[e.out] })
		if k > 0 && k+3*lookBack < len(c) {
			if end, found := s.landing(c[k+lookBack], c[k+1]); found {
				c, edges = c[k:], edges[k:]
				c[0] = end
			}
		}
		slices.Reverse(c)
		slices.Reverse(edges)
	}
	return c
}

// landing is where the line from p through q meets the boundary, if that is soon after q.
func (s surface) landing(p, q [2]float64) (at [2]float64, found bool) {
	nearest := 2.5 // in lengths of pq
	dx, dy := q[0]-p[0], q[1]-p[1]
	for _, e := range s.boundary {
		a, b := s.points[e[0]], s.points[e[1]]
		ex, ey, ax, ay := b[0]-a[0], b[1]-a[1], a[0]-q[0], a[1]-q[1]
		det := dx*ey - dy*ex
		if ahead, t := (ax*ey-ay*ex)/det, (ax*dy-ay*dx)/det; 0 <= t && t <= 1 && 0 <= ahead && ahead < nearest {
			nearest, at, found = ahead, s.along(crossing{e[0], e[1]}, t), true
		}
	}
	return at, found
}

// classify splits a set into a part with area, which neutral vertices may join,
// and the vertices of the boundary that have no neighbour in it off the boundary.
func (s surface) classify(set Set) (inside, thin []bool) {
	const onRim, neutral = 1, 2
	inside, thin = slices.Clone(set.Member), make([]bool, len(set.Member))
	kind := make([]uint8, len(inside))
	for _, e := range s.boundary {
		kind[e[0]], thin[e[0]] = onRim, inside[e[0]]
	}
	for v, is := range set.Neutral {
		if is {
			kind[v], inside[v], thin[v] = neutral, false, false
		}
	}
	near := par.Reduce(len(s.triangles), 1<<15, func(lo, hi int) (near [][3]int32) {
		for _, t := range s.triangles[lo:hi] {
			if kind[t[0]]|kind[t[1]]|kind[t[2]] != 0 {
				near = append(near, t)
			}
		}
		return near
	}, func(a, b [][3]int32) [][3]int32 { return append(a, b...) })
	pairs := func(visit func(a, b int32)) {
		for _, t := range near {
			for i, a := range t {
				visit(a, t[(i+1)%3])
				visit(a, t[(i+2)%3])
			}
		}
	}
	pairs(func(a, b int32) { thin[a] = thin[a] && !(kind[b] == 0 && inside[b]) })
	// A corner of the domain may have no inner neighbour: it goes with those on the boundary.
	var corners []int32
	pairs(func(a, b int32) {
		if thin[a] && inside[b] && !thin[b] {
			corners = append(corners, a)
		}
	})
	for _, v := range corners {
		thin[v] = false
	}
	for _, e := range s.boundary {
		inside[e[0]] = inside[e[0]] && !thin[e[0]]
	}
	for range 2 { // the second round reaches the corners
		nearest := map[int32]int32{}
		pairs(func(a, b int32) {
			if best, found := nearest[a]; kind[a] == neutral && kind[b] != neutral && (!found || s.distance(a, b) < s.distance(a, best)) {
				nearest[a] = b
			}
		})
		for v, neighbour := range nearest {
			kind[v], inside[v] = onRim, inside[neighbour]
		}
	}
	return inside, thin
}

// drawOutlines lays the lines along the boundary side by side, outside the domain,
// the longest first.
func (h Heatmap) drawOutlines(s sheet, w window, outlines []outline, bar *colorBar) {
	var contacts []outline
	for _, o := range outlines {
		if o.style.kind == contactLine {
			contacts = append(contacts, o)
			continue
		}
		if o.members != nil {
			s.Stroke(h.hatchPen(s, o.members, bar), hatching(w.Rect, hatchSpacing*s.em, w.curves(slices.Concat(o.curves, o.closure)))...)
		}
		o.style.stroke(s, w.Clip(w.curves(o.curves)...)...)
	}
	slices.SortStableFunc(contacts, func(a, b outline) int {
		return cmp.Compare(len(slices.Concat(b.curves...)), len(slices.Concat(a.curves...)))
	})
	for layer, o := range contacts {
		paths := w.Grow(0.01).Clip(w.curves(o.curves)...)
		for k, path := range paths {
			paths[k] = shifted(path, contactWidth*s.em/9*(0.6+1.15*float64(layer)))
		}
		o.style.stroke(s, paths...)
	}
}

const hatchSpacing = 0.75 // along x, in units of the font size

// hatchPen suits the mean colour of the set, and is faint enough to leave that legible.
func (h Heatmap) hatchPen(s sheet, members []bool, bar *colorBar) canvas.Pen {
	if bar == nil {
		return s.pen(grey, 0.35)
	}
	var sum, count float64
	for v, value := range h.Values {
		if members[v] {
			sum, count = sum+value, count+1
		}
	}
	pen := bar.contourPen(s, sum/count)
	pen.Color.A = 0x68
	return pen
}

// hatching returns the parts of the lines x − y = k·spacing that lie in frame and,
// by the even-odd rule, within the paths. They cross the diagonals of a grid's cells.
func hatching(frame canvas.Rect, spacing float64, paths []canvas.Path) (lines []canvas.Path) {
	first := math.Ceil((frame.X - frame.Y - frame.H) / spacing)
	hits := make([][]canvas.Point, int((frame.W+frame.H)/spacing)+1)
	for _, path := range paths {
		for i := 1; i < len(path); i++ {
			p, q := path[i-1], path[i]
			a, b := (p.X-p.Y)/spacing-first, (q.X-q.Y)/spacing-first
			for k := max(0, math.Ceil(min(a, b))); k < min(max(a, b), float64(len(hits))); k++ {
				hits[int(k)] = append(hits[int(k)], p.Lerp(q, (k-a)/(b-a)))
			}
		}
	}
	for _, points := range hits {
		slices.SortFunc(points, func(p, q canvas.Point) int { return cmp.Compare(p.X, q.X) })
		for pair := range slices.Chunk(points, 2) {
			lines = append(lines, frame.Clip(pair)...)
		}
	}
	return lines
}

// shifted moves a path that has the domain on its left away from it.
func shifted(path canvas.Path, distance float64) canvas.Path {
	moved := slices.Clone(path)
	for k := range path {
		a, b := path[max(0, k-1)], path[min(len(path)-1, k+1)]
		if length := a.Distance(b); length > 0 {
			moved[k].X -= distance * (b.Y - a.Y) / length
			moved[k].Y += distance * (b.X - a.X) / length
		}
	}
	return moved
}
