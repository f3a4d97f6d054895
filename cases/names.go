package cases

import (
	"cmp"
	"strconv"

	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/mesh"
)

// checkNames looks up the names of curves and regions, to report a wrong one at its own line.
func (r *run) checkNames() error {
	for _, b := range r.boundaries {
		for i, name := range names(b.on) {
			if _, err := r.coarse.Edges(name); err != nil {
				return b.on[i].errorf("%w", err)
			}
		}
	}
	for _, region := range r.regions {
		for i, name := range names(region.on) {
			if _, err := r.coarse.Region(name); err != nil {
				return region.on[i].errorf("%w", err)
			}
		}
	}
	for _, integral := range r.integrals {
		if err := integral.checkNames(r.coarse); err != nil {
			return err
		}
	}
	return nil
}

// checkNames wants all regions or all curves. Gmsh numbers the two apart, so a
// tag often stands for one of each.
func (s integralSpec) checkNames(m *mesh.Mesh) error {
	regions, curves := true, true
	for i, name := range names(s.on) {
		_, noRegion := m.Region(name)
		_, noCurve := m.Edges(name)
		if noRegion != nil && noCurve != nil {
			return s.on[i].errorf("the mesh has no region or curve %q%s", name, suggest.Hint(name, partNames(m)))
		}
		regions, curves = regions && noRegion == nil && name != "all", curves && noCurve == nil
		if !regions && !curves {
			return s.on[i].errorf("one integral cannot be over both regions and curves")
		}
	}
	if s.on != nil && regions && curves {
		return s.on[0].errorf("both a curve and a region are called %q: use a name that tells them apart", names(s.on)[0])
	}
	return nil
}

// partNames lists the curves and regions of m, by name or else by tag.
func partNames(m *mesh.Mesh) []string {
	var list []string
	for _, c := range m.Curves() {
		list = append(list, cmp.Or(printable(c.Name), strconv.Itoa(c.Tag)))
	}
	for _, region := range m.Regions() {
		list = append(list, cmp.Or(printable(region.Name), strconv.Itoa(region.Tag)))
	}
	return list
}
