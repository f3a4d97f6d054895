package render

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"testing"

	"github.com/femsolve/femsolve/internal/bandwidth"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// obstacle has the fields and the contact set of a solved obstacle problem.
func obstacle(refine int) *vtk.File {
	m := square(1)
	for range refine {
		m, _ = m.Refine()
	}
	u := vtk.Field{Name: "u", Values: sample(m, func(x, y float64) float64 { return math.Cos(3 * math.Hypot(x-0.5, y-0.5)) })}
	u.Activity = make([]uint8, len(u.Values))
	for v, value := range u.Values {
		if value > 0.8 {
			u.Activity[v] = vtk.AtLower
		}
	}
	for _, e := range m.BoundaryEdges() {
		u.Activity[e[0]] = vtk.Fixed
	}
	return &vtk.File{Mesh: m, Title: "An obstacle problem", Fields: []vtk.Field{u, {Name: "multiplier", Values: u.Values}}}
}

// BenchmarkMillionVertices counts, as bytes, the mesh and the fields that are read.
func BenchmarkMillionVertices(b *testing.B) {
	f, dir := obstacle(10), b.TempDir()
	size := 25*len(f.Mesh.Vertices()) + 12*len(f.Mesh.Triangles())
	run := func(name string, work func(*Figure) error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				figure, err := Solution(f, View{})
				if err = errors.Join(err, work(figure)); err != nil {
					b.Fatal(err)
				}
			}
			bandwidth.Report(b, size)
		})
	}
	for _, format := range []Format{PNG, SVG, PDF} {
		run(string(format), func(figure *Figure) error { return figure.Write(b.Context(), io.Discard, format) })
	}
	run("vtu", func(*Figure) error { return f.Write(b.Context(), io.Discard) })
	run("png+vtu-on-disk", func(figure *Figure) error {
		saved := make(chan error)
		go func() { saved <- f.Save(b.Context(), filepath.Join(dir, "solution.vtu")) }()
		return errors.Join(figure.Save(b.Context(), filepath.Join(dir, "solution.png")), <-saved)
	})
}
