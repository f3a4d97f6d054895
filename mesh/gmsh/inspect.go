package gmsh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/mesh"
)

// inspect looks along the boundary for what is valid but seldom meant: surfaces
// that were meshed apart, so that no solution couples them.
func inspect(m *mesh.Mesh) (notices []string) {
	const glue = "In Gmsh, join surfaces with BooleanFragments or Coherence"
	pieces := outerLoops(m)
	if len(pieces) > 1 {
		notices = append(notices, fmt.Sprintf("the mesh has %d separate pieces", len(pieces)))
	}
	if p, found := overlap(m, pieces); found {
		notices = append(notices, fmt.Sprintf("parts of the mesh lie on top of each other, as at %s, and count twice. %s", place(p[:]), glue))
	} else if p, found := seam(m); found {
		notices = append(notices, fmt.Sprintf("parts of the mesh touch without being joined, as at %s, which acts as a crack. %s", place(p[:]), glue))
	}
	for _, c := range m.Curves() {
		if c.Name == "all" {
			notices = append(notices, fmt.Sprintf(`"all" always means the whole boundary: give the curve of that name by its tag, %d`, c.Tag))
		}
	}
	return notices
}

// outerLoops returns an edge of each connected part of the boundary that encloses
// a positive area. There is one for each piece of the mesh; holes enclose a negative one.
func outerLoops(m *mesh.Mesh) (loops [][2]int32) {
	points, edges := m.Vertices(), m.BoundaryEdges()
	leader := make(map[int32]int32, len(edges))
	find := func(v int32) int32 {
		root := v
		for next, ok := leader[root]; ok; next, ok = leader[root] {
			root = next
		}
		for v != root {
			v, leader[v] = leader[v], root
		}
		return root
	}
	for _, e := range edges {
		if a, b := find(e[0]), find(e[1]); a != b {
			leader[a] = b
		}
	}
	area, size := map[int32]float64{}, map[int32]float64{}
	for _, e := range edges {
		root := find(e[0])
		a, b := minus(points[e[0]], points[root]), minus(points[e[1]], points[root])
		area[root] += a[0]*b[1] - a[1]*b[0]
		size[root] += math.Abs(a[0]*b[1]) + math.Abs(a[1]*b[0])
	}
	for _, e := range edges {
		if root := find(e[0]); area[root] > 1e-12*size[root] { // a closed crack encloses only rounding
			loops, area[root] = append(loops, e), 0
		}
	}
	return loops
}

func minus(a, b [2]float64) [2]float64 { return [2]float64{a[0] - b[0], a[1] - b[1]} }

// A crossing is where the boundary cuts a horizontal line: +1 going in, −1 going out.
type crossing struct {
	x    float64
	step int
}

func crossings(m *mesh.Mesh, y float64) (found []crossing) {
	for _, e := range m.BoundaryEdges() {
		a, b, step := m.Vertices()[e[0]], m.Vertices()[e[1]], -1
		if a[1] > b[1] {
			a, b, step = b, a, 1
		}
		if a[1] <= y && y < b[1] {
			found = append(found, crossing{a[0] + (b[0]-a[0])*(y-a[1])/(b[1]-a[1]), step})
		}
	}
	slices.SortFunc(found, func(a, b crossing) int { return cmp.Compare(a.x, b.x) })
	return found
}

// overlap looks for a point that the mesh covers twice, on lines spread over the
// mesh and on lines just above and below an edge of each piece.
func overlap(m *mesh.Mesh, pieces [][2]int32) (p [2]float64, found bool) {
	const lines = 64
	box := m.Bounds()
	var heights []float64
	for k := range lines {
		heights = append(heights, box.Y0+(box.Y1-box.Y0)*(float64(k)+0.382)/lines)
	}
	for _, e := range pieces[:min(len(pieces), lines)] {
		a, b := m.Vertices()[e[0]], m.Vertices()[e[1]]
		heights = append(heights, (a[1]+b[1])/2+0.01*(b[0]-a[0]))
	}
	for _, y := range heights {
		cuts, cover := crossings(m, y), 0
		for k := 1; k < len(cuts); k++ {
			if cover += cuts[k-1].step; cover > 1 && cuts[k].x-cuts[k-1].x > closeness(box) {
				return [2]float64{(cuts[k-1].x + cuts[k].x) / 2, y}, true
			}
		}
	}
	return p, false
}

// closeness is the distance below which two points count as one.
func closeness(b mesh.Box) float64 {
	return 1e-10*max(b.X1-b.X0, b.Y1-b.Y0) + 1e-14*max(-b.X0, b.X1, -b.Y0, b.Y1)
}

// seam looks for a boundary vertex on a boundary edge that does not have it: a
// doubled or a hanging node. Each edge searches the vertices in its range of x or y.
func seam(m *mesh.Mesh) (p [2]float64, found bool) {
	points, edges, near := m.Vertices(), m.BoundaryEdges(), closeness(m.Bounds())
	var sorted [2][]int32
	for axis := range sorted {
		for _, e := range edges {
			sorted[axis] = append(sorted[axis], e[0])
		}
		slices.SortFunc(sorted[axis], func(a, b int32) int { return cmp.Compare(points[a][axis], points[b][axis]) })
	}
	within := func(axis int, a, b [2]float64) []int32 {
		search := func(x float64) int {
			k, _ := slices.BinarySearchFunc(sorted[axis], x, func(v int32, x float64) int { return cmp.Compare(points[v][axis], x) })
			return k
		}
		return sorted[axis][search(min(a[axis], b[axis])-near):search(max(a[axis], b[axis])+near)]
	}
	budget := 1000 * len(edges) // only a perforated plate of millions of edges uses it up
	for _, e := range edges {
		a, b := points[e[0]], points[e[1]]
		candidates := within(0, a, b)
		if other := within(1, a, b); len(other) < len(candidates) {
			candidates = other
		}
		if budget -= len(candidates); budget < 0 {
			break
		}
		along := minus(b, a)
		length := math.Hypot(along[0], along[1])
		slack := min(near, 1e-4*length) * length
		for _, v := range candidates {
			q := minus(points[v], a)
			t := q[0]*along[0] + q[1]*along[1]
			if v != e[0] && v != e[1] && math.Abs(q[0]*along[1]-q[1]*along[0]) <= slack && -slack <= t && t <= length*length+slack {
				return points[v], true
			}
		}
	}
	return p, false
}
