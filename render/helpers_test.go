package render

import (
	"bytes"
	"encoding/xml"
	"image"
	"testing"

	"github.com/femsolve/femsolve/mesh"
)

var unitBox = mesh.Box{X1: 1, Y1: 1}

func square(cells int) *mesh.Mesh {
	m, _ := mesh.Rectangle(unitBox, cells, cells)
	return m
}

func ring(refine int) *mesh.Mesh {
	m, _ := mesh.Annulus(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1}, 0.4)
	for range refine {
		m, _ = m.Refine()
	}
	return m
}

func sample[T any](m *mesh.Mesh, f func(x, y float64) T) (values []T) {
	for _, p := range m.Vertices() {
		values = append(values, f(p[0], p[1]))
	}
	return values
}

// A picture is a drawn figure whose pixels can be looked up by coordinates.
type picture struct {
	*image.RGBA
	charts []*chart
	scale  float64
}

func drawn(t *testing.T, f *Figure) picture {
	t.Helper()
	if f.Page.DPI == 0 {
		f.Page.DPI = 72
	}
	l, err := f.draw(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	img, err := l.Raster(t.Context(), l.dpi/72)
	if err != nil {
		t.Fatal(err)
	}
	return picture{img, l.charts, l.dpi / 72}
}

func (p picture) at(panel int, x, y float64) [3]uint8 {
	c := p.charts[panel]
	q := window{c.frame, c.x, c.y}.place(x, y)
	pixel := p.RGBAAt(int(q.X*p.scale), int(q.Y*p.scale))
	return [3]uint8{pixel.R, pixel.G, pixel.B}
}

func near(a, b [3]uint8, tolerance int) bool {
	for k := range a {
		if d := int(a[k]) - int(b[k]); d > tolerance || -d > tolerance {
			return false
		}
	}
	return true
}

// texts returns all that a figure says.
func texts(t *testing.T, f *Figure) []string {
	t.Helper()
	var b bytes.Buffer
	var svg struct {
		Texts []string `xml:"text"`
	}
	f.Page.DPI = 20
	err := f.Write(t.Context(), &b, SVG)
	if err == nil {
		err = xml.Unmarshal(b.Bytes(), &svg)
	}
	if err != nil || bytes.Contains(b.Bytes(), []byte("NaN ")) || bytes.Contains(b.Bytes(), []byte("Inf ")) {
		t.Fatalf("error %v, or coordinates that are not finite", err)
	}
	return svg.Texts
}
