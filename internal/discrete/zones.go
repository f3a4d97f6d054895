package discrete

import (
	"errors"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
)

// A Zone is a set of triangles or edges on which the same formulas hold.
type Zone struct {
	*assemble.Cells
	*Conditions
	Class *Class
	Entry int // of Spec.Boundaries, or −1 for triangles
}

// divide finds the zones: first those of triangles, then those of each boundary entry.
func (p *Problem) divide() error {
	p.classes = []*Class{p.plain}
	for k, r := range p.Regions {
		if len(r.On) == 0 {
			return labelled(r.Label, errors.New("the region names no surface"))
		}
		triangles, err := p.triangles(r.On)
		if err != nil {
			return labelled(r.Label, err)
		}
		if p.classOf == nil {
			p.classOf = make([]int32, len(p.Mesh.Triangles()))
		}
		next := make([]int32, len(p.classes))
		for _, t := range triangles {
			old := p.classOf[t]
			if next[old] == 0 {
				class, err := p.classWithin(p.classes[old], k)
				if err != nil {
					return err
				}
				next[old], p.classes = int32(len(p.classes)), append(p.classes, class)
			}
			p.classOf[t] = next[old]
		}
	}
	p.Zones = p.triangleZones(nil)
	p.Domain = slices.Clip(p.Zones)
	for k, b := range p.Boundaries {
		if len(b.On) == 0 {
			return labelled(b.Label, errors.New("the boundary entry names no curve"))
		}
		edges, err := p.edges(b.On)
		if err != nil {
			return labelled(b.Label, err)
		}
		for _, z := range p.edgeZones(edges) {
			p.Zones = append(p.Zones, Zone{z.Cells, &z.Class.Boundaries[k], z.Class, k})
		}
	}
	return nil
}

// triangles lists the triangles of the named regions, each once.
func (p *Problem) triangles(names []string) (all []int32, err error) {
	for _, name := range names {
		list, err := p.Mesh.Region(name)
		if err != nil {
			return nil, err
		}
		all = append(all, list...)
	}
	slices.Sort(all)
	return slices.Compact(all), nil
}

// edges lists the edges of the named curves, each once.
func (p *Problem) edges(names []string) (all [][2]int32, err error) {
	seen := map[[2]int32]bool{}
	for _, name := range names {
		list, err := p.Mesh.Edges(name)
		if err != nil {
			return nil, err
		}
		for _, e := range list {
			if key := [2]int32{min(e[0], e[1]), max(e[0], e[1])}; !seen[key] {
				seen[key], all = true, append(all, e)
			}
		}
	}
	return all, nil
}

// triangleZones divides the listed triangles, or all for nil, by their class.
func (p *Problem) triangleZones(triangles []int32) (zones []Zone) {
	lists := [][]int32{triangles}
	if p.classOf != nil {
		lists = make([][]int32, len(p.classes))
		for t := 0; t < len(p.classOf) && triangles == nil; t++ {
			lists[p.classOf[t]] = append(lists[p.classOf[t]], int32(t))
		}
		for _, t := range triangles {
			lists[p.classOf[t]] = append(lists[p.classOf[t]], t)
		}
	}
	for k, list := range lists {
		if list != nil || p.classOf == nil {
			zones = append(zones, Zone{assemble.Triangles(p.Mesh, list), &p.classes[k].Domain, p.classes[k], -1})
		}
	}
	return zones
}

// edgeZones divides edges by the class of their triangles. The zones have no Conditions.
func (p *Problem) edgeZones(edges [][2]int32) (zones []Zone) {
	lists := make([][]assemble.Side, len(p.classes))
	for _, s := range assemble.Sides(p.Mesh, edges) {
		class := int32(0)
		if p.classOf != nil {
			class = p.classOf[s.Triangle]
		}
		lists[class] = append(lists[class], s)
	}
	for k, list := range lists {
		if list != nil {
			zones = append(zones, Zone{Cells: assemble.Edges(p.Mesh, list), Class: p.classes[k]})
		}
	}
	return zones
}

// CurveZones returns the zones of the named curves, with each edge once. They have
// no Conditions.
func (p *Problem) CurveZones(names []string) ([]Zone, error) {
	edges, err := p.edges(names)
	if err != nil {
		return nil, err
	}
	return p.edgeZones(edges), nil
}

// ZonesOn returns the zones of the named regions or, failing that, curves; without
// names, those of the domain.
func (p *Problem) ZonesOn(names []string) ([]Zone, error) {
	if len(names) == 0 {
		return p.Domain, nil
	}
	edges, noCurve := p.edges(names)
	triangles, noRegion := p.triangles(names)
	switch {
	case noCurve == nil && noRegion == nil && !slices.Contains(names, "all"):
		return nil, labelled("", errors.New("both a curve and a region are called "+names[0]+": use a name that tells them apart"))
	case noCurve == nil:
		return p.edgeZones(edges), nil
	case noRegion == nil:
		return p.triangleZones(triangles), nil
	}
	return nil, errors.Join(noCurve, noRegion)
}
