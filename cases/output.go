package cases

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

// checkOutput compiles all that is evaluated after the solve, so that a slip in
// it does not cost the solve. It fills in r.fieldShapes and r.view.
func (r *run) checkOutput() error {
	config := formula.Config{Components: r.components, Control: r.control != nil, Parameters: r.energy.Parameters, Define: map[string]formula.Source{}}
	for _, n := range r.define.entries() {
		config.Define[n.key] = source(n)
	}
	scope, err := formula.NewScope(graph.New(), config)
	if err != nil {
		return err
	}
	for _, n := range append(slices.Clone(r.exactU), r.exactQ) {
		if n == nil {
			continue
		}
		if _, err := scope.Scalar(source(n), 0); err != nil {
			return err
		}
	}
	allow := formula.AllowU | formula.AllowGrad
	if r.control != nil {
		allow |= formula.AllowQ
	}
	for _, n := range r.fields {
		t, err := scope.Tensor(source(n), allow)
		if err != nil {
			return err
		}
		square := len(t.Shape) == 2 && (len(t.Nodes) == 4 || len(t.Nodes) == 9) && t.Shape[0] == t.Shape[1]
		r.fieldShapes = append(r.fieldShapes, vtk.Field{Name: n.key, Components: len(t.Nodes), Tensor: square})
	}
	for _, integral := range r.integrals {
		if _, err := scope.Scalar(source(integral.density), allow); err != nil {
			return err
		}
	}
	return r.checkView()
}

func source(n *node) formula.Source {
	s := formula.Text(n.text)
	if n.kind == number {
		s = formula.Number(n.number)
	}
	s.Label = n.place()
	return s
}

// checkView completes the view one key at a time, and tries each on a stand-in for
// the solution, so that an error names the line or the setting that caused it.
func (r *run) checkView() error {
	p, s, v := r.picture, r.settings, &r.view
	if p.at == nil && s.Show == nil && s.Deform == nil {
		return nil
	}
	standIn, err := r.standIn()
	if err != nil {
		return err
	}
	try := func(n *node, view render.View) error {
		_, err := render.Solution(standIn, view)
		if err != nil && n != nil {
			return n.errorf("%w", err)
		}
		return fault.Input(err)
	}

	if v.Show = s.Show; v.Show == nil {
		v.Show = names(p.show)
		for i, n := range p.show {
			if err := try(n, render.View{Show: v.Show[i : i+1]}); err != nil {
				return err
			}
		}
	}
	if v.Deform = s.Deform; v.Deform == nil && p.deform != nil {
		factor, err := r.constants.number(p.deform)
		if err != nil {
			return err
		}
		v.Deform = &factor
		if err := try(p.deform, render.View{Deform: v.Deform}); err != nil {
			return err
		}
	}
	if v.Deform != nil && (math.IsNaN(*v.Deform) || math.IsInf(*v.Deform, 0)) {
		return fault.Inputf("the factor on the displacement must be finite, not %v", *v.Deform)
	}
	if p.colormap != nil {
		v.Scale.Colormap = p.colormap.text
		if err := try(p.colormap, render.View{Scale: v.Scale}); err != nil {
			return err
		}
	}
	if v.Zoom, err = r.constants.box(p.zoom); err != nil {
		return err
	}
	if z, b := v.Zoom, r.coarse.Bounds(); p.zoom != nil && v.Deform == nil && (z.X1 <= b.X0 || z.X0 >= b.X1 || z.Y1 <= b.Y0 || z.Y0 >= b.Y1) {
		return p.at.get("zoom").errorf("this box misses the mesh, which lies in [%g, %g, %g, %g]", b.X0, b.X1, b.Y0, b.Y1)
	}
	v.MeshLines = p.meshLines
	return try(nil, *v)
}

// standIn is a zero solution on two triangles, with the names of the real one.
func (r *run) standIn() (*vtk.File, error) {
	b := r.coarse.Bounds()
	data := mesh.Data{
		Vertices:  [][2]float64{{b.X0, b.Y0}, {b.X1, b.Y0}, {b.X1, b.Y1}, {b.X0, b.Y1}},
		Triangles: [][3]int32{{0, 1, 2}, {0, 2, 3}},
	}
	for _, c := range r.coarse.Curves() {
		data.Curves = append(data.Curves, mesh.Curve{Name: c.Name, Tag: c.Tag, Edges: [][2]int32{{0, 1}}})
	}
	m, err := mesh.New(data)
	if err != nil {
		return nil, err
	}
	fields := []vtk.Field{{Name: "u", Components: r.components}, {Name: "multiplier", Components: r.components}}
	if r.control != nil {
		fields = r.controlFields()
	}
	fields = append(fields, r.fieldShapes...)
	for i, f := range fields {
		fields[i].Values = make([]float64, len(data.Vertices)*max(1, f.Components))
	}
	return &vtk.File{Mesh: m, Fields: fields}, nil
}
