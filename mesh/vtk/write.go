package vtk

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"unsafe"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
)

// Save writes the file at path, whole or not at all.
func (f *File) Save(ctx context.Context, path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return f.Write(ctx, w) })
}

// Write writes the file to w, with exact values in raw binary.
func (f *File) Write(ctx context.Context, w io.Writer) error {
	if err := f.check(); err != nil {
		return err
	}
	info, err := f.fieldData()
	if err != nil {
		return err
	}
	sections := []section{
		{"FieldData", "", info},
		{"PointData", f.roles(), f.pointData()},
		{"CellData", "", regionTags(f.Mesh)},
		{"Points", "", []array{padded("Points", flat[float64](f.Mesh.Vertices()), 2, 3, []int{0, 1})}},
		{"Cells", "", cells(f.Mesh.Triangles())},
	}
	// The data go last array first. meshio renumbers offsets as it reads, and finds
	// the first array that has a given offset: in this order that is the right one.
	var order []*array
	var offset uint64
	for _, s := range slices.Backward(sections) {
		for k := range slices.Backward(s.arrays) {
			s.arrays[k].offset = offset
			offset += 8 + s.arrays[k].size()
			order = append(order, &s.arrays[k])
		}
	}
	if _, err := w.Write(header(f.Mesh, sections)); err != nil {
		return err
	}
	for _, a := range order {
		if err := a.write(ctx, w); err != nil {
			return err
		}
	}
	_, err = io.WriteString(w, "\n</AppendedData>\n</VTKFile>\n")
	return err
}

type section struct {
	element, attributes string
	arrays              []array
}

func header(m *mesh.Mesh, sections []section) []byte {
	var b bytes.Buffer
	order := "LittleEndian"
	if binary.NativeEndian.Uint16([]byte{0, 1}) == 1 {
		order = "BigEndian"
	}
	fmt.Fprintf(&b, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=%q header_type=\"UInt64\">\n<UnstructuredGrid>\n", order)
	for _, s := range sections {
		if s.element == "PointData" {
			fmt.Fprintf(&b, "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(m.Vertices()), len(m.Triangles()))
		}
		fmt.Fprintf(&b, "<%s%s>\n", s.element, s.attributes)
		for _, a := range s.arrays {
			fmt.Fprintf(&b, `  <DataArray type=%q Name="%s"`, a.kind, escape(a.name))
			if a.components > 1 {
				fmt.Fprintf(&b, ` NumberOfComponents="%d"`, a.components)
			}
			if s.element == "FieldData" {
				fmt.Fprintf(&b, ` NumberOfTuples="%d"`, a.tuples)
			}
			fmt.Fprintf(&b, " format=\"appended\" offset=\"%d\"/>\n", a.offset)
		}
		fmt.Fprintf(&b, "</%s>\n", s.element)
	}
	b.WriteString("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")
	return b.Bytes()
}

func escape(text string) string {
	var b strings.Builder
	xml.EscapeText(&b, []byte(text)) // a Builder never fails
	return b.String()
}

// roles names the first scalar, vector and tensor, which viewers select on opening.
func (f *File) roles() (attributes string) {
	roles := map[int]string{1: "Scalars", 3: "Vectors", 9: "Tensors"}
	for _, field := range f.Fields {
		if n, _ := field.stored(); roles[n] != "" {
			attributes += fmt.Sprintf(` %s="%s"`, roles[n], escape(field.Name))
			delete(roles, n)
		}
	}
	return attributes
}

func (f *File) pointData() (arrays []array) {
	for _, field := range f.Fields {
		n := max(1, field.Components)
		stored, places := field.stored()
		arrays = append(arrays, padded(field.Name, field.Values, n, stored, places))
		if field.Activity != nil {
			arrays = append(arrays, plain(activityName(field.Name), field.Activity, n))
		}
	}
	return arrays
}

func (f *File) fieldData() ([]array, error) {
	d := description{Vertices: len(f.Mesh.Vertices()), Triangles: len(f.Mesh.Triangles()), Show: f.Show, Deform: f.Deform,
		Zoom: [4]float64{f.Zoom.X0, f.Zoom.X1, f.Zoom.Y0, f.Zoom.Y1}, Colormap: f.Colormap, MeshLines: f.MeshLines}
	arrays := []array{plain(versionArray, []int32{formatVersion}, 1), plain(titleArray, []byte(f.Title), 1), plain(statusArray, []byte(f.Status), 1)}
	for _, field := range f.Fields {
		d.Fields = append(d.Fields, shape{field.Name, max(1, field.Components), field.Tensor})
	}
	for k, c := range f.Mesh.Curves() {
		d.Curves = append(d.Curves, label{c.Name, c.Tag})
		arrays = append(arrays, plain(curveArray(k), flat[int32](c.Edges), 2))
	}
	for k, r := range f.Mesh.Regions() {
		d.Regions = append(d.Regions, label{r.Name, r.Tag})
		arrays = append(arrays, plain(regionArray(k), runs(r.Triangles), 2))
	}
	text, err := json.Marshal(d)
	if err != nil {
		return nil, fault.Inputf("cannot describe the picture: %w", err)
	}
	arrays = append(arrays, plain(descriptionArray, text, 1))
	return slices.DeleteFunc(arrays, func(a array) bool { return a.tuples == 0 }), nil
}

// runs packs a list as pairs (first, count) of consecutive numbers.
func runs(list []int32) (pairs []int32) {
	for k, t := range list {
		if k == 0 || t != list[k-1]+1 {
			pairs = append(pairs, t, 0)
		}
		pairs[len(pairs)-1]++
	}
	return pairs
}

// regionTags gives each triangle the tag of the smallest region that holds it.
func regionTags(m *mesh.Mesh) []array {
	if len(m.Regions()) < 2 {
		return nil
	}
	regions := slices.Clone(m.Regions())
	for k := range regions {
		regions[k].Tag = cmp.Or(regions[k].Tag, -1-k)
	}
	slices.SortStableFunc(regions, func(a, b mesh.Region) int { return len(b.Triangles) - len(a.Triangles) })
	tags := make([]int32, len(m.Triangles()))
	for _, r := range regions {
		for _, t := range r.Triangles {
			tags[t] = int32(r.Tag)
		}
	}
	return []array{plain("region", tags, 1)}
}

func cells(triangles [][3]int32) []array {
	ends, types := make([]int32, batch), bytes.Repeat([]byte{triangleCell}, batch)
	return []array{
		plain("connectivity", flat[int32](triangles), 1),
		newArray("offsets", len(triangles), 1, func(lo, hi int) []int32 {
			for k := lo; k < hi; k++ {
				ends[k-lo] = int32(3 * (k + 1))
			}
			return ends[:hi-lo]
		}),
		newArray("types", len(triangles), 1, func(lo, hi int) []uint8 { return types[:hi-lo] }),
	}
}

// batch is the most tuples that are converted and written at once.
const batch = 1 << 16

type number interface{ uint8 | int32 | float64 }

// An array is a DataArray whose bytes are made batch by batch.
type array struct {
	name, kind                string
	tuples, components, width int
	offset                    uint64
	bytes                     func(lo, hi int) []byte
}

func newArray[T number](name string, tuples, components int, values func(lo, hi int) []T) array {
	width := int(unsafe.Sizeof(T(0)))
	kind := map[int]string{1: "UInt8", 4: "Int32", 8: "Float64"}[width]
	return array{name, kind, tuples, components, width, 0, func(lo, hi int) []byte { return flat[byte](values(lo, hi)) }}
}

func plain[T number](name string, values []T, n int) array {
	return newArray(name, len(values)/n, n, func(lo, hi int) []T { return values[lo*n : hi*n] })
}

// padded spreads tuples of n values over the given places of longer tuples.
func padded(name string, values []float64, n, stored int, places []int) array {
	if places == nil {
		return plain(name, values, n)
	}
	buffer := make([]float64, min(batch, len(values)/n)*stored)
	return newArray(name, len(values)/n, stored, func(lo, hi int) []float64 {
		for c, place := range places {
			for k := lo; k < hi; k++ {
				buffer[(k-lo)*stored+place] = values[k*n+c]
			}
		}
		return buffer[:(hi-lo)*stored]
	})
}

func (a *array) size() uint64 { return uint64(a.tuples) * uint64(a.components*a.width) }

func (a *array) write(ctx context.Context, w io.Writer) error {
	_, err := w.Write(binary.NativeEndian.AppendUint64(nil, a.size()))
	for lo := 0; lo < a.tuples && err == nil; lo += batch {
		if err = ctx.Err(); err == nil {
			_, err = w.Write(a.bytes(lo, min(a.tuples, lo+batch)))
		}
	}
	return err
}

// flat views the memory of s, which holds only numbers, as a list of T.
func flat[T number, S any](s []S) []T {
	if len(s) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0])/unsafe.Sizeof(T(0))))
}
