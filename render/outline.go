package render

import (
	"math"
	"slices"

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
