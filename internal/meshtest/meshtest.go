// Package meshtest makes meshes for tests and benchmarks.
package meshtest

import (
	"math/rand/v2"
	"testing"

	"github.com/femsolve/femsolve/mesh"
)

// Unit is the unit square.
var Unit = mesh.Box{X1: 1, Y1: 1}

// Square is one cell on b, refined so many times.
func Square(t testing.TB, b mesh.Box, times int) *mesh.Mesh {
	t.Helper()
	m, err := mesh.Rectangle(b, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	return Refined(t, m, times)
}

// Refined is m, refined so many times.
func Refined(t testing.TB, m *mesh.Mesh, times int) *mesh.Mesh {
	t.Helper()
	for range times {
		var err error
		if m, err = m.Refine(); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

// Random is an irregular mesh of b without a hierarchy: n by n cells whose inner
// vertices are shaken and whose diagonals go either way. It has a rectangle's curves.
func Random(t testing.TB, b mesh.Box, n int, random *rand.Rand) *mesh.Mesh {
	t.Helper()
	grid, err := mesh.Rectangle(b, n, n)
	if err != nil {
		t.Fatal(err)
	}
	d := mesh.Data{Curves: grid.Curves()}
	for _, p := range grid.Vertices() {
		if b.X0 < p[0] && p[0] < b.X1 && b.Y0 < p[1] && p[1] < b.Y1 {
			p[0] += 0.4 * (random.Float64() - 0.5) * (b.X1 - b.X0) / float64(n)
			p[1] += 0.4 * (random.Float64() - 0.5) * (b.Y1 - b.Y0) / float64(n)
		}
		d.Vertices = append(d.Vertices, p)
	}
	for k := 0; k < len(grid.Triangles()); k += 2 {
		lower, upper := grid.Triangles()[k], grid.Triangles()[k+1]
		if random.IntN(2) == 0 {
			lower, upper = [3]int32{lower[0], lower[1], upper[2]}, [3]int32{lower[1], lower[2], upper[2]}
		}
		d.Triangles = append(d.Triangles, lower, upper)
	}
	return New(t, d)
}

// New is mesh.New for data that must be right.
func New(t testing.TB, d mesh.Data) *mesh.Mesh {
	t.Helper()
	m, err := mesh.New(d)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
