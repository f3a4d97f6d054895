// Package vtk writes and reads nodal fields on a triangle mesh as VTU files,
// the unstructured-grid format of ParaView, VisIt and meshio.
//
// A field is a point array. A vector of two components gets a third that is 0,
// and a 2×2 tensor becomes 3×3, so that viewers treat them as what they are. The
// activity of the field u is the point array "active", and that of any other
// field q is "active_q". Regions give the cell array "region". All else is field
// data whose names start with "femsolve_"; a file without it still opens.
package vtk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/mesh"
)

// formatVersion rises only with a change that older readers would misread.
const formatVersion = 1

// A File is the content of a VTU file.
type File struct {
	Mesh   *mesh.Mesh
	Fields []Field
	Title  string
	Status string // how the solve ended; "converged" or empty if the fields are a solution

	// The rest describes the picture that package render draws unless told otherwise.
	Show      []string // its panels
	Deform    float64  // the factor on the displacement of the mesh
	Zoom      mesh.Box
	Colormap  string
	MeshLines bool
}

// A Field has Components values at each vertex, as Values[vertex*Components + c].
type Field struct {
	Name       string
	Components int  // 0 means 1
	Tensor     bool // the 4 or 9 components are a square matrix, row by row
	Values     []float64
	Activity   []uint8 // nil, or one of Free to Fixed for each value
}

// The codes of [Field.Activity].
const (
	Free    = iota // on no bound and no kink
	AtLower        // on its lower bound
	AtUpper        // on its upper bound
	AtKink         // on a kink of the energy
	Fixed          // given by Dirichlet data
)

// Field returns the field with this name, with Components at least 1.
func (f *File) Field(name string) (Field, error) {
	var names []string
	for _, field := range f.Fields {
		if field.Name == name {
			field.Components = max(1, field.Components)
			return field, field.check(f.Mesh)
		}
		names = append(names, field.Name)
	}
	return Field{}, fault.Inputf("there is no field %q%s", name, suggest.Hint(name, names))
}

func (f Field) check(m *mesh.Mesh) error {
	n := max(1, f.Components)
	switch {
	case m == nil:
		return fault.Inputf("field %q has no mesh", f.Name)
	case len(f.Values) != n*len(m.Vertices()):
		return fault.Inputf("field %q has %d values, not %d for each of %d vertices", f.Name, len(f.Values), n, len(m.Vertices()))
	case f.Activity != nil && len(f.Activity) != len(f.Values):
		return fault.Inputf("field %q has %d values, but %d activity codes", f.Name, len(f.Values), len(f.Activity))
	case f.Tensor && n != 4 && n != 9:
		return fault.Inputf("field %q is a tensor, which has 4 or 9 components and not %d", f.Name, n)
	}
	return nil
}

// stored gives the number of components in the file and the place there of each
// of the field's own; nil places mean that nothing is padded.
func (f Field) stored() (components int, places []int) {
	switch {
	case f.Components == 2:
		return 3, []int{0, 1}
	case f.Components == 4 && f.Tensor:
		return 9, []int{0, 1, 3, 4}
	}
	return max(1, f.Components), nil
}

func activityName(field string) string {
	if field == "u" {
		return "active"
	}
	return "active_" + field
}

func (f *File) check() error {
	if f.Mesh == nil {
		return fault.Inputf("a VTU file needs a mesh")
	}
	var names []string
	for _, field := range f.Fields {
		if err := field.check(f.Mesh); err != nil {
			return err
		}
		if field.Name == "" || strings.ContainsFunc(field.Name, func(r rune) bool { return r < ' ' }) {
			return fault.Inputf("%q cannot be the name of a field", field.Name)
		}
		if names = append(names, field.Name); field.Activity != nil {
			names = append(names, activityName(field.Name))
		}
	}
	slices.Sort(names)
	for k := 1; k < len(names); k++ {
		if names[k] == names[k-1] {
			return fault.Inputf("two fields would have the name %q", names[k])
		}
	}
	return nil
}

// A description is what the VTU format has no place for. It is stored as JSON.
type description struct {
	Vertices  int        `json:"vertices"`
	Triangles int        `json:"triangles"`
	Show      []string   `json:"show,omitempty"`
	Deform    float64    `json:"deform,omitempty"`
	Zoom      [4]float64 `json:"zoom,omitzero"`
	Colormap  string     `json:"colormap,omitempty"`
	MeshLines bool       `json:"mesh_lines,omitempty"`
	Fields    []shape    `json:"fields,omitempty"`
	Curves    []label    `json:"curves,omitempty"`
	Regions   []label    `json:"regions,omitempty"`
}

type shape struct {
	Name       string `json:"name"`
	Components int    `json:"components"`
	Tensor     bool   `json:"tensor,omitempty"`
}

type label struct {
	Name string `json:"name"`
	Tag  int    `json:"tag"`
}

// Names of field data. Text is stored as UTF-8 bytes: meshio refuses String arrays.
const (
	versionArray     = "femsolve_version"
	titleArray       = "femsolve_title"
	statusArray      = "femsolve_status"
	descriptionArray = "femsolve_description"
)

// curveArray holds the edges of the k-th curve.
func curveArray(k int) string { return fmt.Sprint("femsolve_curve_", k) }

// regionArray holds the triangles of the k-th region, as runs (first, count).
func regionArray(k int) string { return fmt.Sprint("femsolve_region_", k) }

// Cell types of VTK.
const (
	lastCurveCell = 4 // vertices and lines come first
	triangleCell  = 5
	quadCell      = 9
)
