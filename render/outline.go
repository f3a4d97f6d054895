package render

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/par"
)

// A curve is a polyline in the plane of the mesh.
type curve [][2]float64

// chains joins directed links into paths. A closed path ends with its first node.
func chains[N comparable](links [][2]N) (paths [][]N) {
	leaving, arriving := make(map[N][]int, len(links)), make(map[N]int, len(links))
	for k, link := range links {
		leaving[link[0]] = append(leaving[link[0]], k)
		arriving[link[1]]++
	}
	follow := func(node N) {
		path := []N{node}
		for next := leaving[node]; len(next) > 0; next = leaving[node] {
			leaving[node], node = next[1:], links[next[0]][1]
			path = append(path, node)
		}
		if len(path) > 1 {
			paths = append(paths, path)
		}
	}
	for _, link := range links { // open paths first, so that none is started half-way
		if arriving[link[0]] == 0 {
			follow(link[0])
		}
	}
	for _, link := range links {
		follow(link[0])
	}
	return paths
}

// A crossing is an edge from a vertex inside a set to one outside.
type crossing struct{ in, out int32 }

// crossings returns the edges that each piece of a set's outline passes, in order.
func (s surface) crossings(inside []bool) [][]crossing {
	links := par.Reduce(len(s.triangles), 1<<15, func(lo, hi int) (links [][2]crossing) {
		for _, t := range s.triangles[lo:hi] {
			if inside[t[0]] == inside[t[1]] && inside[t[1]] == inside[t[2]] {
				continue
			}
			var link [2]crossing
			for i, a := range t {
				if b := t[(i+1)%3]; inside[a] && !inside[b] {
					link[0] = crossing{a, b}
				} else if inside[b] && !inside[a] {
					link[1] = crossing{b, a}
				}
			}
			links = append(links, link)
		}
		return links
	}, func(a, b [][2]crossing) [][2]crossing { return append(a, b...) })
	return chains(links)
}

func (s surface) along(c crossing, t float64) [2]float64 {
	p, q := s.points[c.in], s.points[c.out]
	return [2]float64{p[0] + t*(q[0]-p[0]), p[1] + t*(q[1]-p[1])}
}

func (s surface) distance(a, b int32) float64 {
	return math.Hypot(s.points[a][0]-s.points[b][0], s.points[a][1]-s.points[b][1])
}

// contour is the exact level line of the piecewise linear function.
func (s surface) contour(values []float64, level float64) (curves []curve) {
	above := make([]bool, len(values))
	for v, value := range values {
		above[v] = value > level
	}
	for _, edges := range s.crossings(above) {
		c := make(curve, len(edges))
		for k, e := range edges {
			c[k] = s.along(e, (values[e.in]-level)/(values[e.in]-values[e.out]))
		}
		curves = append(curves, c)
	}
	return curves
}

// smoothed draws a line through the crossings. Their midpoints would give a
// staircase, so each point slides along its edge to where a smoothed copy of the
// staircase passes; the line still parts the same vertices.
func (s surface) smoothed(edges []crossing) curve {
	const margin = 0.08
	n := len(edges)
	c := make(curve, n)
	for k, e := range edges {
		c[k] = s.along(e, 0.5)
	}
	closed := edges[0] == edges[n-1]
	neighbours := func(k int) (before, after int) {
		if closed {
			return (k + n - 2) % (n - 1), (k + 1) % (n - 1)
		}
		return max(0, k-1), min(n-1, k+1)
	}
	blur := func(c curve) curve {
		c, next := slices.Clone(c), slices.Clone(c)
		for range min(60, n*n/200) {
			for k := range c {
				if before, after := neighbours(k); before != k && after != k {
					for i := range 2 {
						next[k][i] = c[k][i] + (c[before][i]-c[k][i]+c[after][i]-c[k][i])/4
					}
				}
			}
			c, next = next, c
		}
		return c
	}
	guide := blur(c)
	for k, twice := range blur(guide) { // Tukey's twicing undoes the shrinking
		guide[k] = [2]float64{2*guide[k][0] - twice[0], 2*guide[k][1] - twice[1]}
	}
	for k, e := range edges {
		before, after := neighbours(k)
		a, b, g := guide[before], guide[after], guide[k]
		side := func(v int32) float64 { return (b[0]-a[0])*(s.points[v][1]-g[1]) - (b[1]-a[1])*(s.points[v][0]-g[0]) }
		if t := side(e.in) / (side(e.in) - side(e.out)); drawable(t) {
			c[k] = s.along(e, max(margin, min(1-margin, t)))
		}
	}
	return c
}

// An outline is what is drawn of a set in one style.
type outline struct {
	style  *entry
	curves []curve
}

func (s surface) outlines(set Set, styles *styles) (outlines []outline) {
	inside, thin := s.classify(set)
	var around []curve
	for _, edges := range s.crossings(inside) {
		around = append(around, s.smoothed(edges))
	}
	if around != nil {
		outlines = append(outlines, outline{styles.entry(outlineLine, set.Label), around})
	}
	// Each vertex has the nearer half of its edges on the boundary.
	var halves [][2]crossing
	for _, e := range s.boundary {
		from, to := crossing{e[0], e[0]}, crossing{e[1], e[1]}
		switch a, b := thin[e[0]], thin[e[1]]; {
		case a && b:
			halves = append(halves, [2]crossing{from, to})
		case a:
			halves = append(halves, [2]crossing{from, {e[0], e[1]}})
		case b:
			halves = append(halves, [2]crossing{{e[0], e[1]}, to})
		}
	}
	var beside []curve
	for _, edges := range chains(halves) {
		c := make(curve, len(edges))
		for k, e := range edges {
			c[k] = s.along(e, 0.5)
		}
		beside = append(beside, c)
	}
	if beside != nil {
		outlines = append(outlines, outline{styles.entry(contactLine, set.Label), beside})
	}
	return outlines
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

// drawOutlines lays the lines along the boundary side by side, outside the domain.
func drawOutlines(s sheet, w window, outlines []outline) {
	width, layer := contactWidth*s.em/9, 0.0
	for _, o := range outlines {
		if o.style.kind == outlineLine {
			o.style.stroke(s, w.Clip(w.curves(o.curves)...)...)
			continue
		}
		paths := w.Grow(0.01).Clip(w.curves(o.curves)...)
		for k, path := range paths {
			paths[k] = shifted(path, width*(0.6+1.15*layer))
		}
		o.style.stroke(s, paths...)
		layer++
	}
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
