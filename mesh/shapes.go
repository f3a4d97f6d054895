package mesh

import (
	"math"

	"github.com/femsolve/femsolve/internal/fault"
)

// Rectangle meshes b with nx by ny cells, each cut from lower left to upper
// right. Its curves are left, right, bottom and top, with the tags 1 to 4.
func Rectangle(b Box, nx, ny int) (*Mesh, error) {
	return grid(b, nx, ny, func(i, j int) bool { return true })
}

// LShape is [Rectangle] less its lower right quarter; nx and ny must be even.
// The two sides at the re-entrant corner form a fifth curve, notch.
func LShape(b Box, nx, ny int) (*Mesh, error) {
	if nx%2 != 0 || ny%2 != 0 {
		return nil, fault.Inputf("an L shape needs even numbers of cells, not %d by %d", nx, ny)
	}
	return grid(b, nx, ny, func(i, j int) bool { return i < nx/2 || j >= ny/2 })
}

// grid meshes the cells (i, j) that keep accepts.
func grid(b Box, nx, ny int, keep func(i, j int) bool) (*Mesh, error) {
	if err := b.check(); err != nil {
		return nil, err
	}
	if nx < 1 || ny < 1 {
		return nil, fault.Inputf("a mesh needs at least one cell each way, not %d by %d", nx, ny)
	}
	if err := checkSize((float64(nx) + 1) * (float64(ny) + 1)); err != nil {
		return nil, err
	}
	inside := func(i, j int) bool { return 0 <= i && i < nx && 0 <= j && j < ny && keep(i, j) }
	d := Data{Curves: []Curve{{Name: "left", Tag: 1}, {Name: "right", Tag: 2}, {Name: "bottom", Tag: 3}, {Name: "top", Tag: 4}}}
	number := make([]int32, (nx+1)*(ny+1))
	for j := range ny + 1 {
		for i := range nx + 1 {
			if inside(i, j) || inside(i-1, j) || inside(i, j-1) || inside(i-1, j-1) {
				number[j*(nx+1)+i] = int32(len(d.Vertices))
				d.Vertices = append(d.Vertices, [2]float64{between(b.X0, b.X1, i, nx), between(b.Y0, b.Y1, j, ny)})
			}
		}
	}
	notch := Curve{Name: "notch", Tag: 5}
	for j := range ny {
		for i := range nx {
			if !keep(i, j) {
				continue
			}
			below, above := number[j*(nx+1)+i:], number[(j+1)*(nx+1)+i:]
			sw, se, nw, ne := below[0], below[1], above[0], above[1]
			d.Triangles = append(d.Triangles, [3]int32{sw, se, ne}, [3]int32{sw, ne, nw})
			for side, s := range [4]struct {
				i, j int
				edge [2]int32
			}{{i - 1, j, [2]int32{nw, sw}}, {i + 1, j, [2]int32{se, ne}}, {i, j - 1, [2]int32{sw, se}}, {i, j + 1, [2]int32{ne, nw}}} {
				if s.i < 0 || s.i == nx || s.j < 0 || s.j == ny {
					d.Curves[side].Edges = append(d.Curves[side].Edges, s.edge)
				} else if !keep(s.i, s.j) {
					notch.Edges = append(notch.Edges, s.edge)
				}
			}
		}
	}
	if notch.Edges != nil {
		d.Curves = append(d.Curves, notch)
	}
	return New(d)
}

// between is point i of n from a to b, exact at both ends.
func between(a, b float64, i, n int) float64 {
	if i == n {
		return b
	}
	return a + (b-a)*float64(i)/float64(n)
}

func (b Box) check() error {
	if !(b.X0 < b.X1 && b.Y0 < b.Y1) || math.IsInf((b.X1-b.X0)*(b.Y1-b.Y0), 0) {
		return fault.Inputf("the box [%g, %g, %g, %g] must be finite, with x0 < x1 and y0 < y1", b.X0, b.X1, b.Y0, b.Y1)
	}
	return nil
}

// An arc says that a curve lies on a circle, or an ellipse, with axes along x and y.
type arc struct {
	curve          int // index in Mesh.curves
	centre, radius [2]float64
}

// inscribed is the circle in b, shrunk by the factor scale.
func inscribed(b Box, curve int, scale float64) arc {
	return arc{curve, [2]float64{(b.X0 + b.X1) / 2, (b.Y0 + b.Y1) / 2}, [2]float64{scale * (b.X1 - b.X0) / 2, scale * (b.Y1 - b.Y0) / 2}}
}

// project moves p onto the arc, along the ray from its centre.
func (a arc) project(p [2]float64) [2]float64 {
	x, y := p[0]-a.centre[0], p[1]-a.centre[1]
	r := math.Hypot(x/a.radius[0], y/a.radius[1])
	return [2]float64{a.centre[0] + x/r, a.centre[1] + y/r}
}

// ring adds n evenly spaced vertices on a, and returns the edges between them.
func (d *Data) ring(a arc, n int) (edges [][2]int32) {
	first := len(d.Vertices)
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		d.Vertices = append(d.Vertices, [2]float64{a.centre[0] + a.radius[0]*cos, a.centre[1] + a.radius[1]*sin})
		edges = append(edges, [2]int32{int32(first + k), int32(first + (k+1)%n)})
	}
	return edges
}

// Disc meshes the disc inscribed in b (an ellipse if b is no square) with 24
// triangles. Its curve is outer, tag 1. Refinement puts new vertices on the circle.
func Disc(b Box) (*Mesh, error) {
	if err := b.check(); err != nil {
		return nil, err
	}
	circle := inscribed(b, 0, 1)
	d := Data{Vertices: [][2]float64{circle.centre}}
	middle, outer := d.ring(inscribed(b, 0, 0.55), 6), d.ring(circle, 12)
	for k, e := range middle {
		first, second := outer[2*k], outer[2*k+1]
		d.Triangles = append(d.Triangles, [3]int32{0, e[0], e[1]},
			[3]int32{e[0], first[0], first[1]}, [3]int32{e[0], first[1], e[1]}, [3]int32{e[1], second[0], second[1]})
	}
	d.Curves = []Curve{{"outer", 1, outer}}
	return newCurved(d, circle)
}

// Annulus is [Disc] with a hole whose radius is ratio times the outer one, in
// cells that are about square. Its curves are outer and inner, tags 1 and 2.
func Annulus(b Box, ratio float64) (*Mesh, error) {
	if err := b.check(); err != nil {
		return nil, err
	}
	if !(1e-6 <= ratio && ratio <= 0.9999) {
		return nil, fault.Inputf("the ratio of an annulus's radii must be from 1e-6 to 0.9999, not %g", ratio)
	}
	depth := -math.Log(ratio)
	sectors := 4 * max(4, int(math.Ceil(math.Pi/2/depth)))
	layers := max(1, int(math.Round(depth*float64(sectors)/(2*math.Pi))))
	var d Data
	inner := d.ring(inscribed(b, 1, ratio), sectors)
	last := inner
	for layer := layers - 1; layer >= 0; layer-- {
		next := d.ring(inscribed(b, 0, math.Pow(ratio, float64(layer)/float64(layers))), sectors)
		for k, e := range last {
			d.Triangles = append(d.Triangles, [3]int32{e[0], next[k][0], next[k][1]}, [3]int32{e[0], next[k][1], e[1]})
		}
		last = next
	}
	d.Curves = []Curve{{"outer", 1, last}, {"inner", 2, inner}}
	return newCurved(d, inscribed(b, 0, 1), inscribed(b, 1, ratio))
}

func newCurved(d Data, arcs ...arc) (*Mesh, error) {
	m, err := New(d)
	if err == nil {
		m.arcs = arcs
	}
	return m, err
}
