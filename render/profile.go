package render

import (
	"cmp"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
)

// profile plots q along its curve: against x or y if the curve is a graph over
// one of them, and otherwise against arc length. The line is thick within the sets.
func profile(m *mesh.Mesh, q quantity, sets []Set, zoom mesh.Box) (Plot, error) {
	edges, err := m.Edges(q.along)
	if err != nil {
		return Plot{}, fault.Input(err)
	}
	points := m.Vertices()
	if zoom != (mesh.Box{}) {
		outside := func(p [2]float64) bool { return p[0] < zoom.X0 || p[0] > zoom.X1 || p[1] < zoom.Y0 || p[1] > zoom.Y1 }
		edges = slices.DeleteFunc(slices.Clone(edges), func(e [2]int32) bool { return outside(points[e[0]]) && outside(points[e[1]]) })
	}
	plot := Plot{Title: "along " + q.along, X: Axis{Label: "arc length"}, Y: Axis{Label: cmp.Or(q.title, q.name)}}
	links, coordinate := monotone(points, edges)
	if coordinate >= 0 {
		plot.X.Label = []string{"x", "y"}[coordinate]
		if ends := [][2]float64{{zoom.X0, zoom.X1}, {zoom.Y0, zoom.Y1}}[coordinate]; ends[0] < ends[1] {
			plot.X.Min, plot.X.Max = &ends[0], &ends[1]
		}
	} else {
		links = oriented(edges)
	}
	var s Series
	var vertices []int32 // −1 in the gaps
	position := 0.0
	for _, path := range chains(links) {
		for k, v := range path {
			if p, before := points[v], points[path[max(0, k-1)]]; coordinate >= 0 {
				position = p[coordinate]
			} else {
				position += math.Hypot(p[0]-before[0], p[1]-before[1])
			}
			s.X, s.Y = append(s.X, position), append(s.Y, q.values[v])
		}
		s.X, s.Y = append(s.X, math.NaN()), append(s.Y, math.NaN())
		vertices = append(append(vertices, path...), -1)
	}
	if len(s.X) <= 40 {
		s.Style = LineMarkers
	}
	plot.Series = []Series{s}
	for _, set := range sets {
		part := Series{Label: set.Label, X: s.X, Y: slices.Clone(s.Y)}
		for k, v := range vertices {
			if v >= 0 && !set.Member[v] {
				part.Y[k] = math.NaN()
			}
		}
		if slices.ContainsFunc(part.Y, drawable) {
			plot.sets = append(plot.sets, part)
		}
	}
	return plot, nil
}

// monotone directs and sorts the edges along a coordinate in which they do not
// overlap, trying that of greater extent first. Without one it returns −1.
func monotone(points [][2]float64, edges [][2]int32) (links [][2]int32, coordinate int) {
	var lengths [2]float64
	for _, e := range edges {
		for c := range lengths {
			lengths[c] += math.Abs(points[e[1]][c] - points[e[0]][c])
		}
	}
	order := []int{0, 1}
	if lengths[1] > 1.01*lengths[0] {
		order = []int{1, 0}
	}
	for _, c := range order {
		links = slices.Clone(edges)
		for k, e := range links {
			if points[e[0]][c] > points[e[1]][c] {
				links[k] = [2]int32{e[1], e[0]}
			}
		}
		slices.SortFunc(links, func(a, b [2]int32) int { return cmp.Compare(points[a[0]][c], points[b[0]][c]) })
		links = slices.Compact(links)
		reached := math.Inf(-1)
		if !slices.ContainsFunc(links, func(e [2]int32) bool {
			overlaps := points[e[0]][c] < reached || points[e[0]][c] == points[e[1]][c]
			reached = points[e[1]][c]
			return overlaps
		}) {
			return links, c
		}
	}
	return nil, -1
}

// oriented turns edges so that each continues its neighbour.
func oriented(edges [][2]int32) (links [][2]int32) {
	touching := map[int32][]int{}
	for k, e := range edges {
		touching[e[0]], touching[e[1]] = append(touching[e[0]], k), append(touching[e[1]], k)
	}
	used := make([]bool, len(edges))
	walk := func(v int32) {
		for {
			k := slices.IndexFunc(touching[v], func(k int) bool { return !used[k] })
			if k < 0 {
				return
			}
			e := edges[touching[v][k]]
			used[touching[v][k]] = true
			links, v = append(links, [2]int32{v, e[0] + e[1] - v}), e[0]+e[1]-v
		}
	}
	for _, end := range []int{0, 1} {
		for _, e := range edges {
			if len(touching[e[end]]) == 1 {
				walk(e[end])
			}
		}
	}
	for _, e := range edges {
		walk(e[0])
	}
	return links
}
