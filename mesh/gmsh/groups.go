package gmsh

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/mesh"
)

// maxOverlap bounds the mean number of groups of an element, so that a small
// file cannot ask for a huge mesh.
const maxOverlap = 100

// groupsOf returns the physical groups of the elements of one origin.
func (r *reader) groupsOf(o origin) []int32 {
	if o.group != 0 {
		return []int32{o.group}
	}
	return r.physical[label{o.dimension(), o.entity}]
}

// group gives a sorted draft its curves and regions.
func (r *reader) group(d *draft) *flaw {
	memberships := 0
	for _, run := range d.runs {
		memberships += len(r.groupsOf(run.origin)) * (run.hi - run.lo)
	}
	if memberships > maxOverlap*len(r.elements)+1e5 {
		return flawf(-1, "the elements are in more than %d physical groups each, which is the limit", maxOverlap)
	}
	byEntity := memberships == 0 && len(r.names) == 0
	sets := map[label]*members{}
	triangleOf := topo.Inverse(d.listed)
	for _, run := range d.runs {
		groups := r.groupsOf(run.origin)
		if byEntity && run.entity != 0 {
			groups = []int32{run.entity}
		}
		for _, tag := range groups {
			l := label{run.dimension(), tag}
			if sets[l] == nil {
				sets[l] = &members{}
			}
			set := sets[l]
			for k := run.lo; k < run.hi && run.size == 2; k++ {
				set.lines = append(set.lines, [2]int32(r.elements[k].corners[:]))
			}
			set.triangles = append(reserve(set.triangles, run.triangles()), triangleOf[run.first:][:run.triangles()]...)
		}
	}
	r.nameGroups(d, sets, byEntity)
	return nil
}

// members are the elements of one group.
type members struct {
	lines     [][2]int32 // pairs of nodes
	triangles []int32
}

func (r *reader) nameGroups(d *draft, sets map[label]*members, byEntity bool) {
	isEdge := d.edgesAmong(sets)
	var points []string
	for _, l := range sortedLabels(sets) {
		switch set := sets[l]; l.dimension {
		case 0:
			points = append(points, r.describe(l))
		case 1:
			curve := mesh.Curve{Name: r.names[l], Tag: int(l.tag)}
			var stray [][2]int32
			for _, line := range set.lines {
				if edge := d.edge(line); isEdge[undirected(edge)] {
					curve.Edges = append(curve.Edges, edge)
				} else {
					stray = append(stray, line)
				}
			}
			if stray != nil && !byEntity {
				r.notice("curve %s: %d of its %d lines are not edges of triangles and were left out, the first at %s. Embed the curve (Curve{…} In Surface{…}), or put its surface in a Physical Surface",
					r.describe(l), len(stray), len(set.lines), place(r.nodes.points[stray[0][0]][:2]))
			}
			if curve.Edges != nil {
				d.Curves = append(d.Curves, curve)
			}
		case 2:
			d.Regions = append(d.Regions, mesh.Region{Name: r.names[l], Tag: int(l.tag), Triangles: rising(set.triangles, len(d.Triangles))})
		}
	}
	var empty []string
	for _, l := range sortedLabels(r.names) {
		if sets[l] == nil && (l.dimension == 1 || l.dimension == 2) && r.version != "2.0" {
			empty = append(empty, r.describe(l))
		}
	}
	switch {
	case byEntity && len(d.Curves)+len(d.Regions) > 1:
		r.notice("there are no physical groups, so tag numbers are those of the geometry's curves and surfaces")
	case empty != nil && len(sets) == 0 && r.layout == format2:
		r.notice("no element is in a physical group (%s): format 2 loses them under Mesh.SaveAll, so save in format 4.1", list(empty))
	case empty != nil:
		r.notice("physical groups without elements were left out: %s", list(empty))
	}
	if points != nil && !byEntity {
		r.notice("physical points cannot carry conditions and were left out: %s", list(points))
	}
}

// rising sorts a list of numbers below n in place, in linear time if it is long.
func rising(list []int32, n int) []int32 {
	if len(list) < n/64 {
		slices.Sort(list)
		return list
	}
	present := make([]uint64, n/64+1)
	for _, k := range list {
		present[k/64] |= 1 << uint(k%64)
	}
	list = list[:0]
	for word, set := range present {
		for ; set != 0; set &= set - 1 {
			list = append(list, int32(64*word+bits.TrailingZeros64(set)))
		}
	}
	return list
}

func (d *draft) edge(line [2]int32) [2]int32 { return [2]int32{d.vertex[line[0]], d.vertex[line[1]]} }

func undirected(e [2]int32) [2]int32 { return [2]int32{min(e[0], e[1]), max(e[0], e[1])} }

// edgesAmong returns a set that holds those lines of the groups that are edges of triangles.
func (d *draft) edgesAmong(sets map[label]*members) map[[2]int32]bool {
	onLine := make([]bool, len(d.Vertices))
	for _, set := range sets {
		for _, line := range set.lines {
			if e := d.edge(line); e[0] >= 0 && e[1] >= 0 {
				onLine[e[0]], onLine[e[1]] = true, true
			}
		}
	}
	edges := map[[2]int32]bool{}
	for k := range d.Triangles {
		if t := &d.Triangles[k]; onLine[t[0]] || onLine[t[1]] {
			for k, v := range t {
				if w := t[(k+1)%3]; onLine[v] && onLine[w] {
					edges[undirected([2]int32{v, w})] = true
				}
			}
		}
	}
	return edges
}

func sortedLabels[T any](m map[label]T) []label {
	return slices.SortedFunc(maps.Keys(m), func(a, b label) int {
		return cmp.Or(cmp.Compare(a.dimension, b.dimension), cmp.Compare(a.tag, b.tag))
	})
}

func (r *reader) describe(l label) string {
	if name := r.names[l]; name != "" {
		return quote([]byte(name))
	}
	return fmt.Sprint(l.tag)
}

func list(items []string) string {
	if len(items) > 6 {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:5], ", "), len(items)-5)
	}
	return strings.Join(items, ", ")
}
