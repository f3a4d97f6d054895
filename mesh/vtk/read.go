package vtk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
)

// ReadFile reads the VTU file at path; see [Parse].
func ReadFile(ctx context.Context, path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	return Parse(ctx, path, data)
}

// Parse reads a VTU file of triangles or quadrilaterals in a plane z = constant.
// It takes text, base64 and raw data, plain or compressed by zlib or LZ4. Cell
// arrays, and cells that are points or lines, are left out. Errors start with name.
func Parse(ctx context.Context, name string, data []byte) (*File, error) {
	f, err := parse(ctx, data)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	return f, nil
}

// A reader keeps the first error, after which every array is empty.
type reader struct {
	ctx context.Context
	*document
	err error
}

// named decodes the array of a list that has this name, if there is one.
func named[T number](r *reader, list []dataArray, name string) (values []T) {
	if k := slices.IndexFunc(list, func(a dataArray) bool { return a.Name == name }); k >= 0 && r.err == nil {
		values, r.err = decode[T](r.ctx, r.document, list[k])
	}
	return values
}

func parse(ctx context.Context, data []byte) (*File, error) {
	d, err := parseDocument(data)
	if err != nil {
		return nil, err
	}
	r := &reader{ctx: ctx, document: d}
	if v := named[int32](r, r.FieldData, versionArray); len(v) > 0 && v[0] > formatVersion {
		return nil, fmt.Errorf("the file has format version %d, which needs a newer femsolve", v[0])
	}
	var about description
	if text := named[byte](r, r.FieldData, descriptionArray); len(text) > 0 {
		if err := json.Unmarshal(text, &about); err != nil {
			return nil, fmt.Errorf("array %q: %w", descriptionArray, err)
		}
	}
	f := &File{Title: string(named[byte](r, r.FieldData, titleArray)), Status: string(named[byte](r, r.FieldData, statusArray)),
		Deform: about.Deform, Colormap: about.Colormap, MeshLines: about.MeshLines}
	var parts mesh.Data
	if parts.Vertices, err = r.vertices(); err != nil {
		return nil, err
	}
	if parts.Triangles, err = r.triangles(); err != nil {
		return nil, err
	}
	// A filter that cuts the mesh passes the field data on, though they do not fit any more.
	if about.Vertices == len(parts.Vertices) && about.Triangles == len(parts.Triangles) {
		if err := r.names(about, &parts); err != nil {
			return nil, err
		}
		f.Show, f.Zoom = about.Show, mesh.Box{X0: about.Zoom[0], X1: about.Zoom[1], Y0: about.Zoom[2], Y1: about.Zoom[3]}
	}
	if f.Fields, err = r.fields(about.Fields, len(parts.Vertices)); err != nil {
		return nil, err
	}
	f.Mesh, err = mesh.New(parts)
	return f, err
}

func (r *reader) vertices() ([][2]float64, error) {
	points := r.Pieces[0].Points
	if points.Components != 3 {
		return nil, errors.New("the file has no points with three coordinates")
	}
	xyz, err := decode[float64](r.ctx, r.document, points)
	if err != nil {
		return nil, err
	}
	if n := r.Pieces[0].NumberOfPoints; len(xyz)%3 != 0 || len(xyz)/3 != n {
		return nil, fmt.Errorf("the file declares %d points, but has %d coordinates", n, len(xyz))
	}
	vertices, size := make([][2]float64, len(xyz)/3), 0.0
	for v := range vertices {
		vertices[v] = [2]float64{xyz[3*v], xyz[3*v+1]}
		size = max(size, math.Abs(xyz[3*v]-xyz[0]), math.Abs(xyz[3*v+1]-xyz[1]))
	}
	for v, p := range vertices {
		if z := xyz[3*v+2]; math.Abs(z-xyz[2]) > 1e-7*size {
			return nil, fmt.Errorf("the mesh is not flat: z is %g at (%g, %g), but %g at its first point", z, p[0], p[1], xyz[2])
		}
	}
	return vertices, nil
}

func (r *reader) triangles() ([][3]int32, error) {
	cells := r.Pieces[0].Cells
	corners, ends, types := named[int32](r, cells, "connectivity"), named[int32](r, cells, "offsets"), named[uint8](r, cells, "types")
	if r.err != nil {
		return nil, r.err
	}
	if n := r.Pieces[0].NumberOfCells; len(ends) != n || len(types) != n {
		return nil, fmt.Errorf("the file declares %d cells, but has %d offsets and %d types", n, len(ends), len(types))
	}
	triangles, start := make([][3]int32, 0, len(types)), int32(0)
	for k, end := range ends {
		if end < start || int(end) > len(corners) {
			return nil, fmt.Errorf("cell %d lies outside the connectivity array", k)
		}
		switch c := corners[start:end]; {
		case types[k] == triangleCell && len(c) == 3:
			triangles = append(triangles, [3]int32(c))
		case types[k] == quadCell && len(c) == 4:
			triangles = append(triangles, [3]int32(c[:3]), [3]int32{c[0], c[2], c[3]})
		case types[k] > lastCurveCell:
			return nil, fmt.Errorf("cell %d has VTK type %d and %d points; only triangles and quadrilaterals are supported", k, types[k], len(c))
		}
		start = end
	}
	return triangles, nil
}

func (r *reader) names(about description, parts *mesh.Data) error {
	for k, l := range about.Curves {
		c := mesh.Curve{Name: l.Name, Tag: l.Tag}
		for ends := named[int32](r, r.FieldData, curveArray(k)); len(ends) >= 2; ends = ends[2:] {
			c.Edges = append(c.Edges, [2]int32(ends))
		}
		parts.Curves = append(parts.Curves, c)
	}
	for k, l := range about.Regions {
		region, next := mesh.Region{Name: l.Name, Tag: l.Tag}, int32(0)
		for pairs := named[int32](r, r.FieldData, regionArray(k)); len(pairs) >= 2; pairs = pairs[2:] {
			first, count := pairs[0], pairs[1]
			if first < next || count < 0 || int(first)+int(count) > len(parts.Triangles) {
				return fmt.Errorf("array %q lists triangles that do not exist", regionArray(k))
			}
			for next = first; next < first+count; next++ {
				region.Triangles = append(region.Triangles, next)
			}
		}
		parts.Regions = append(parts.Regions, region)
	}
	return r.err
}

func (r *reader) fields(shapes []shape, vertices int) (fields []Field, err error) {
	arrays := r.Pieces[0].PointData
	isActivity := map[string]bool{}
	for _, a := range arrays {
		isActivity[activityName(a.Name)] = true
	}
	for _, a := range arrays {
		if _, numeric := decoders[a.Type]; !numeric || isActivity[a.Name] && a.Type == "UInt8" {
			continue
		}
		f := Field{Name: a.Name, Components: max(1, a.Components), Tensor: a.Components == 9}
		if f.Values, err = decode[float64](r.ctx, r.document, a); err != nil {
			return nil, err
		}
		if len(f.Values)%f.Components != 0 || len(f.Values)/f.Components != vertices {
			return nil, fmt.Errorf("array %q has %d values, not %d for each of %d points", a.Name, len(f.Values), f.Components, vertices)
		}
		own := Field{Components: f.Components, Tensor: f.Tensor}
		if slices.ContainsFunc(arrays, func(b dataArray) bool { return b.Name == activityName(a.Name) && b.Type == "UInt8" }) {
			f.Activity = named[uint8](r, arrays, activityName(a.Name))
			own.Components = len(f.Activity) / max(1, vertices)
		}
		if k := slices.IndexFunc(shapes, func(s shape) bool { return s.Name == a.Name }); k >= 0 {
			own.Components, own.Tensor = shapes[k].Components, shapes[k].Tensor
		}
		if f.unpad(own); len(f.Activity) != len(f.Values) {
			f.Activity = nil
		}
		fields = append(fields, f)
	}
	return fields, r.err
}

// unpad gives f the shape of own, if that is how such a field is stored.
func (f *Field) unpad(own Field) {
	stored, places := own.stored()
	if stored != f.Components {
		return
	}
	if f.Tensor = own.Tensor && stored == 9; places == nil {
		return
	}
	tuples := len(f.Values) / stored
	for k := range tuples {
		for c, place := range places {
			f.Values[k*len(places)+c] = f.Values[k*stored+place]
		}
	}
	f.Components, f.Values = len(places), f.Values[:tuples*len(places)]
}
