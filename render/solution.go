package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// A View says how to draw a solution. The zero View draws what the file asks for.
type View struct {
	// Show lists the panels. The default is the file's list, or else its first field.
	//
	//	u                a field, or the magnitude of one with several components
	//	u[1], s[0,1]     a component of a vector or a tensor
	//	|u[1]|           its absolute value
	//	u[1]@bottom      a plot along the curve of that name or tag
	//	pressure@bottom  the magnitude of "multiplier" where u is on a bound
	//	mesh             the mesh alone
	//	Deflection=u[1]  any of these, by another name
	Show  []string
	Title *string // default the file's
	// Deform moves the mesh by this multiple of the first field with two components.
	// The default is the file's.
	Deform *float64

	Scale       Scale
	SharedScale bool
	Contours    int       // as in [Heatmap]
	Levels      []float64 // as in [Heatmap]
	MeshLines   bool
	NoSets      bool     // leaves out the outlines of the active sets
	Zoom        mesh.Box // also limits plots along curves
	Columns     int
	Page        Page
}

// Check reports the errors in v that do not depend on the file.
func (v View) Check() error {
	if v.Deform != nil && !drawable(*v.Deform) {
		return fault.Inputf("the factor on the displacement must be finite, not %g", *v.Deform)
	}
	return cmp.Or(v.Scale.Check(), v.Page.Check(), checkDetails(v.Contours, v.Levels, v.Zoom))
}

// Solution returns the figure of a solution. It outlines the sets where a field
// is on a bound or a kink, and bears a warning if the solve did not converge. The
// figure shares memory with f.
func Solution(f *vtk.File, v View) (*Figure, error) {
	if f == nil || f.Mesh == nil {
		return nil, fault.Inputf("a solution needs a mesh")
	}
	v.Zoom, v.Scale.Colormap, v.MeshLines = cmp.Or(v.Zoom, f.Zoom), cmp.Or(v.Scale.Colormap, f.Colormap), v.MeshLines || f.MeshLines
	if err := v.Check(); err != nil {
		return nil, err
	}
	figure := &Figure{Title: f.Title, SharedScale: v.SharedScale, Columns: v.Columns, Page: v.Page}
	if v.Title != nil {
		figure.Title = *v.Title
	}
	if f.Status != "" && f.Status != "converged" {
		figure.Warning = fmt.Sprintf("NOT CONVERGED (%s): this is an iterate, not the solution", f.Status)
	}
	show := v.Show
	switch {
	case len(show) > 0:
	case len(f.Show) > 0:
		show = f.Show
	case len(f.Fields) > 0:
		show = []string{f.Fields[0].Name}
	default:
		show = []string{meshPanel}
	}
	if len(show) > maxPanels {
		return nil, fault.Inputf("a figure has 1 to %d panels, not %d", maxPanels, len(show))
	}
	moved, note, err := displacement(f, v.Deform, figure.Warning != "")
	if err != nil {
		return nil, err
	}
	for _, text := range show {
		q, err := selectQuantity(f, text)
		if err != nil {
			return nil, err
		}
		var sets []Set
		if !v.NoSets && (q.along == "" || q.field.Activity != nil) {
			sets = q.sets(f)
		}
		if q.along != "" {
			plot, err := profile(f.Mesh, q, sets, v.Zoom)
			if err != nil {
				return nil, err
			}
			figure.Panels = append(figure.Panels, plot)
			continue
		}
		h := Heatmap{Label: cmp.Or(q.title, q.name), Mesh: f.Mesh, Values: q.values, Scale: v.Scale, Sets: sets,
			Contours: v.Contours, Levels: v.Levels, MeshLines: v.MeshLines, Zoom: v.Zoom, Displacement: moved}
		if len(show) > 1 && (note == "" || v.SharedScale) || q.values == nil {
			h.Title, h.Label = h.Label, ""
		}
		if note != "" && h.Title != "" {
			h.Title += ", "
		}
		h.Title += note
		figure.Panels = append(figure.Panels, h)
	}
	return figure, nil
}

// displacement returns how far each vertex moves, and the words that say so. The
// wild values of a failed solve must not cost its picture.
func displacement(f *vtk.File, factor *float64, failed bool) (moved []float64, note string, err error) {
	scale := *cmp.Or(factor, &f.Deform)
	if scale == 0 {
		return nil, "", nil
	}
	k := slices.IndexFunc(f.Fields, func(field vtk.Field) bool { return field.Components == 2 })
	if k < 0 {
		k = slices.IndexFunc(f.Fields, func(field vtk.Field) bool { return field.Components == 3 })
	}
	if k < 0 {
		return nil, "", fault.Inputf("to deform the mesh takes a field with two components, and there is none")
	}
	field, err := f.Field(f.Fields[k].Name)
	if err != nil {
		return nil, "", err
	}
	moved = make([]float64, 2*len(f.Mesh.Vertices()))
	for i := range moved {
		if moved[i] = scale * field.Values[i/2*field.Components+i%2]; failed && !drawable(moved[i]) {
			return nil, "", nil
		}
	}
	if scale == 1 {
		return moved, "deformed to scale", nil
	}
	return moved, "deformation × " + number(scale, 4), nil
}

// Compare returns one figure of several solutions, each drawn as by [Solution] and
// titled with its name. If each has several panels, it gets a row.
func Compare(files []*vtk.File, names []string, v View) (*Figure, error) {
	if len(files) == 0 || len(files) != len(names) {
		return nil, fault.Inputf("a comparison needs solutions and a name for each, not %d and %d", len(files), len(names))
	}
	all := &Figure{SharedScale: v.SharedScale, Columns: v.Columns, Page: v.Page}
	var failed []string
	for k, f := range files {
		one, err := Solution(f, v)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", names[k], err)
		}
		if k == 0 {
			all.Title = one.Title
			if len(one.Panels) > 1 && len(files) > 1 {
				all.Columns = cmp.Or(v.Columns, len(one.Panels))
			}
		} else if one.Title != all.Title {
			all.Title = ""
		}
		if one.Warning != "" {
			failed = append(failed, fmt.Sprintf("%s (%s)", names[k], f.Status))
		}
		for _, panel := range one.Panels {
			switch p := panel.(type) {
			case Heatmap:
				p.Title = strings.TrimSuffix(names[k]+": "+p.Title, ": ")
				panel = p
			case Plot:
				p.Title = names[k] + ": " + p.Title
				panel = p
			}
			all.Panels = append(all.Panels, panel)
		}
	}
	if failed != nil {
		all.Warning = "NOT CONVERGED: " + strings.Join(failed, ", ")
	}
	return all, nil
}
