package gmsh

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/mesh"
)

// A draft is a mesh on its way from a file's elements.
type draft struct {
	mesh.Data
	listed []int32 // the place of each triangle in the order of the file
	vertex []int32 // the vertex of each node, or −1
	runs   []run
}

// A run is a range of elements with one origin. Most files have few.
type run struct {
	origin
	lo, hi int
	first  int // its first triangle, in the order of the file
}

func (r run) triangles() int { return max(int(r.size)-2, 0) * (r.hi - r.lo) }

func runsOf(elements []element) []run {
	return par.Reduce(len(elements), 1<<16, func(lo, hi int) (runs []run) {
		for lo < hi {
			r := run{origin: elements[lo].origin, lo: lo, hi: lo}
			for r.hi < hi && elements[r.hi].origin == r.origin {
				r.hi++
			}
			runs, lo = append(runs, r), r.hi
		}
		return runs
	}, func(a, b []run) []run { return append(a, b...) })
}

// build makes a mesh of the sections that were read.
func (r *reader) build() (*mesh.Mesh, *flaw) {
	d := draft{runs: runsOf(r.elements)}
	if err := r.triangulate(&d); err != nil {
		return nil, err
	}
	if err := r.flatten(&d); err != nil {
		return nil, err
	}
	d.sort()
	if err := r.group(&d); err != nil {
		return nil, err
	}
	if r.ctx.Err() != nil {
		return nil, flawf(-1, "interrupted")
	}
	m, err := mesh.New(d.Data)
	var bad *mesh.TriangleError
	if errors.As(err, &bad) {
		d.mergeRepeats()
		m, err = mesh.New(d.Data)
	}
	if errors.As(err, &bad) {
		at := r.elements[d.source(bad.Index)].at
		r.at, r.order = at, r.byteOrder
		return nil, flawf(at, "element %d %s", r.number(&r.cursor), bad.Reason)
	} else if err != nil {
		return nil, flawf(-1, "%v", err)
	}
	r.notices = append(r.notices, inspect(m)...)
	return m, nil
}

// triangulate lists the triangles, with nodes for corners.
func (r *reader) triangulate(d *draft) *flaw {
	var bySize [5]int
	curved := 0
	for k, run := range d.runs {
		d.runs[k].first = bySize[3] + 2*bySize[4]
		if bySize[run.size] += run.hi - run.lo; run.size > 2 && run.nodes > run.size {
			curved += run.hi - run.lo
		}
	}
	n := bySize[3] + 2*bySize[4]
	switch {
	case len(r.elements) == 0:
		return flawf(-1, "the file has no elements: it is cut off, or was saved before meshing (gmsh -2)")
	case n == 0:
		return flawf(-1, "the file has points or lines but no triangles. Once there are physical groups, Gmsh saves only those: add a Physical Surface, and mesh with gmsh -2")
	case n+len(r.elements) > math.MaxInt32:
		return flawf(-1, "there are too many elements: %d", len(r.elements))
	}
	if bySize[4] > 0 {
		r.notice("%s split into two triangles each", counted(bySize[4], "quadrangle was", "quadrangles were"))
	}
	if curved > 0 {
		r.notice("%s reduced to the corners, with straight sides", counted(curved, "cell of higher order was", "cells of higher order were"))
	}
	d.Triangles = mem.Make[[3]int32](n)
	par.Each(len(d.runs), func(_, index int) {
		run := d.runs[index]
		elements, out := r.elements[run.lo:run.hi], d.Triangles[run.first:]
		for k := range elements {
			if corners := &elements[k].corners; run.size == 3 {
				out[k] = [3]int32(corners[:])
			} else if run.size == 4 {
				out[2*k], out[2*k+1] = splitQuadrangle(*corners, r.nodes.points)
			}
		}
	})
	return nil
}

// splitQuadrangle cuts along the diagonal that lies inside, the shorter if both
// do. The choice does not depend on the corner that q starts from.
func splitQuadrangle(q [4]int32, points [][3]float64) (first, second [3]int32) {
	least := slices.Index(q[:], slices.Min(q[:]))
	corner := func(k int) int32 { return q[(least+k)%4] }
	cost := func(k int) float64 {
		a, c := points[corner(k)], points[corner(k+2)]
		side := func(p [3]float64) float64 { return (c[0]-a[0])*(p[1]-a[1]) - (c[1]-a[1])*(p[0]-a[0]) }
		left, right := side(points[corner(k+1)]), side(points[corner(k+3)])
		if !(left*right < 0) || min(math.Abs(left), math.Abs(right)) < 1e-8*math.Abs(left-right) {
			return math.Inf(1)
		}
		return math.Hypot(c[0]-a[0], c[1]-a[1])
	}
	k := 0
	if cost(1) < (1-1e-8)*cost(0) { // rounding must not decide in a rectangle
		k = 1
	}
	return [3]int32{corner(k), corner(k + 1), corner(k + 2)}, [3]int32{corner(k), corner(k + 2), corner(k + 3)}
}

// flatten makes vertices of the nodes that are corners, if they share one z.
func (r *reader) flatten(d *draft) *flaw {
	points := r.nodes.points
	used := make([]bool, len(points))
	for k := range d.Triangles {
		t := &d.Triangles[k]
		used[t[0]], used[t[1]], used[t[2]] = true, true, true
	}
	d.vertex, d.Vertices = mem.Make[int32](len(points)), mem.Make[[2]float64](len(points))[:0]
	first := int(d.Triangles[0][0])
	low, high, extent := first, first, 0.0
	for k := range points {
		p := &points[k]
		if d.vertex[k] = -1; !used[k] {
			continue
		}
		d.vertex[k], d.Vertices = int32(len(d.Vertices)), append(d.Vertices, [2]float64{p[0], p[1]})
		if reach := math.Abs(p[0]-points[first][0]) + math.Abs(p[1]-points[first][1]); reach > extent {
			extent = reach
		}
		if p[2] < points[low][2] {
			low = k
		} else if p[2] > points[high][2] {
			high = k
		}
	}
	if a, b := points[low], points[high]; b[2]-a[2] > 1e-9*extent+1e-14*math.Abs(a[2]) {
		return flawf(-1, "the mesh does not lie in a plane of constant z: node %d is at %s and node %d at %s. Rotate a flat mesh into the x-y plane",
			r.nodes.tags[low], place(a[:]), r.nodes.tags[high], place(b[:]))
	}
	return nil
}

// sort numbers vertices and triangles for the cache, before anything else walks them.
func (d *draft) sort() {
	order := topo.AlongCurve(d.Vertices)
	number := topo.Inverse(order)
	d.Vertices = topo.Gather(d.Vertices, order)
	for k, v := range d.vertex {
		if v >= 0 {
			d.vertex[k] = number[v]
		}
	}
	par.For(len(d.Triangles), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := &d.Triangles[k]
			t[0], t[1], t[2] = d.vertex[t[0]], d.vertex[t[1]], d.vertex[t[2]]
		}
	})
	d.listed = topo.ByFirstVertex(d.Triangles)
	d.Triangles = topo.Gather(d.Triangles, d.listed)
}

// source returns the element that a triangle came from.
func (d *draft) source(triangle int) int {
	t := int(d.listed[triangle])
	run := d.runs[slices.IndexFunc(d.runs, func(r run) bool { return t < r.first+r.triangles() })]
	return run.lo + (t-run.first)/int(run.size-2)
}

// mergeRepeats keeps one of the triangles with the same corners, in the regions
// of them all: format 2 lists a cell once for each group.
func (d *draft) mergeRepeats() {
	type entry struct {
		corners [3]int32
		index   int32
	}
	entries := make([]entry, len(d.Triangles))
	for k, t := range d.Triangles {
		slices.Sort(t[:])
		entries[k] = entry{t, int32(k)}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(slices.Compare(a.corners[:], b.corners[:]), cmp.Compare(a.index, b.index))
	})
	var kept []int32
	number := make([]int32, len(entries))
	for k, e := range entries {
		if k == 0 || e.corners != entries[k-1].corners {
			kept = append(kept, e.index)
		}
		number[e.index] = int32(len(kept) - 1)
	}
	d.Triangles, d.listed = topo.Gather(d.Triangles, kept), topo.Gather(d.listed, kept)
	for k, region := range d.Regions {
		d.Regions[k].Triangles = topo.Gather(number, region.Triangles)
	}
}

func place(coordinates []float64) string {
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.10g", coordinates), "[]"), " ", ", ") + ")"
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
