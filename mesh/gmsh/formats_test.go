package gmsh_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/gmsh"
)

// outline gives the length of each curve and the area of each region.
func outline(m *mesh.Mesh) string {
	text, v := fmt.Sprintf("area %.6g", m.Area()), m.Vertices()
	for _, c := range m.Curves() {
		length := 0.0
		for _, e := range c.Edges {
			length += math.Hypot(v[e[0]][0]-v[e[1]][0], v[e[0]][1]-v[e[1]][1])
		}
		text += fmt.Sprintf("; curve %d %q %.6g", c.Tag, c.Name, length)
	}
	for _, r := range m.Regions() {
		area := 0.0
		for _, k := range r.Triangles {
			t := m.Triangles()[k]
			a, b, c := v[t[0]], v[t[1]], v[t[2]]
			area += ((b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])) / 2
		}
		text += fmt.Sprintf("; region %d %q %.6g", r.Tag, r.Name, area)
	}
	return text
}

// plates returns the files that Gmsh made of testdata/plate.geo.
func plates(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/*.msh")
	if len(paths) == 0 {
		t.Fatal("no files in testdata")
	}
	files := map[string][]byte{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[strings.TrimSuffix(filepath.Base(path), ".msh")] = data
	}
	return files
}

// The plate has an edge and cells in two groups, which format 2 lists twice, and
// cells of both orientations. With all entities saved it has nodes in no triangle.
func TestEveryFormatGivesThePlate(t *testing.T) {
	for name, data := range plates(t) {
		t.Run(name, func(t *testing.T) {
			f, err := gmsh.Parse(t.Context(), name, data)
			if err != nil {
				t.Fatal(err)
			}
			want := `area 2; curve 1 "bottom" 2; curve 2 "lower left" 2; curve 3 "" 1; region 1 "left" 1; region 7 "plate" 2`
			notices := []string{"quadrangles"}
			if name == "text2-all" {
				want, notices = "area 2", append(notices, "SaveAll")
			} else if strings.HasSuffix(name, "cubic") {
				notices = append(notices, "higher order")
			}
			if got := outline(f.Mesh); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
			checkNotices(t, f, notices...)
			if v, n := len(f.Mesh.Vertices()), len(f.Mesh.Triangles()); v != 18 || n != 22 || f.Binary != strings.HasPrefix(name, "binary") {
				t.Errorf("%d vertices, %d triangles, binary %v", v, n, f.Binary)
			}
		})
	}
}

func checkNotices(t *testing.T, f *gmsh.File, want ...string) {
	t.Helper()
	ok := len(f.Notices) == len(want)
	for k := 0; ok && k < len(want); k++ {
		ok = strings.Contains(f.Notices[k], want[k])
	}
	if !ok {
		t.Errorf("notices %q, want %q", f.Notices, want)
	}
}

func TestEveryCutIsAnError(t *testing.T) {
	for name, data := range plates(t) {
		if strings.Contains(name, "-") || testing.Short() && name != "text2" {
			continue
		}
		for n := range bytes.Index(data, []byte("$EndElements")) + len("$EndElements") {
			_, err := gmsh.Parse(t.Context(), name, data[:n])
			if !errors.Is(err, fault.ErrInput) || n >= len("$MeshFormat") && !strings.Contains(err.Error(), "cut off") {
				t.Fatalf("%s cut at %d: %v", name, n, err)
			}
		}
	}
}

// An encoding is a way to write a mesh, including some that Gmsh 4.8 cannot.
type encoding struct {
	version string
	order   binary.AppendByteOrder // nil for text
	size    int
}

// write gives m with the node tags in tags, and its triangles in region 5.
func (e encoding) write(m *mesh.Mesh, tags []int) []byte {
	var b []byte
	put := func(size int, values ...int) {
		for _, v := range values {
			switch {
			case e.order == nil:
				b = fmt.Append(b, v, " ")
			case size == 4:
				b = e.order.AppendUint32(b, uint32(v))
			default:
				b = e.order.AppendUint64(b, uint64(v))
			}
		}
	}
	floats := func(values ...float64) {
		for _, v := range values {
			if e.order == nil {
				b = fmt.Append(b, v, " ")
			} else {
				b = e.order.AppendUint64(b, math.Float64bits(v))
			}
		}
	}
	line := func() {
		if e.order == nil {
			b[len(b)-1] = '\n'
		}
	}
	number := 4
	head := func(name string, kind, n int) {
		b = fmt.Appendf(b, "$%s\n", name)
		switch e.version {
		case "2.2":
			b = fmt.Appendln(b, n)
			return
		case "4.0":
			put(e.size, 1, n)
			put(4, 9, 2, kind)
		default:
			put(e.size, 1, n, 1, n)
			put(4, 2, 9, kind)
			number = e.size
		}
		put(e.size, n)
		line()
	}
	if e.order == nil {
		b = fmt.Appendf(b, "$MeshFormat\n%s 0 8", e.version)
	} else {
		b = e.order.AppendUint32(fmt.Appendf(b, "$MeshFormat\n%s 1 %d\n", e.version, e.size), 1)
	}
	if b = append(b, "\n$EndMeshFormat\n"...); e.version != "2.2" {
		b = append(b, "$Entities\n"...)
		put(e.size, 0, 0, 1, 0)
		put(4, 9)
		floats(0, 0, 0, 1, 1, 0)
		put(e.size, 1)
		put(4, 5)
		put(e.size, 0)
		b = append(b, "\n$EndEntities\n"...)
	}
	head("Nodes", 0, len(tags))
	for k := 0; k < len(tags) && e.version == "4.1"; k++ {
		put(number, tags[k])
		line()
	}
	for k, p := range m.Vertices() {
		if e.version != "4.1" {
			put(4, tags[k])
		}
		floats(p[0], p[1], 0)
		line()
	}
	b = append(b, "\n$EndNodes\n"...)
	if head("Elements", 2, len(m.Triangles())); e.version == "2.2" && e.order != nil {
		put(4, 2, len(m.Triangles()), 2)
	}
	for k, t := range m.Triangles() {
		if put(number, k+1); e.version == "2.2" {
			if e.order == nil {
				put(4, 2, 2)
			}
			put(4, 5, 9)
		}
		put(number, tags[t[0]], tags[t[1]], tags[t[2]])
		line()
	}
	return append(b, "\n$EndElements\n"...)
}

func disc(t testing.TB, refine int) *mesh.Mesh {
	m, err := mesh.Disc(mesh.Box{X0: -1, X1: 2, Y0: -3, Y1: 0})
	for ; refine > 0 && err == nil; refine-- {
		m, err = m.Refine()
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// The mesh is large enough to be read in parallel, and its tags are unordered.
func TestRoundTripIsExact(t *testing.T) {
	m := disc(t, 5)
	want := m.Sorted()
	little, big := binary.LittleEndian, binary.BigEndian
	for k, e := range []encoding{{"2.2", nil, 8}, {"4.0", nil, 8}, {"4.1", nil, 8}, {"2.2", big, 8}, {"4.0", little, 8}, {"4.1", big, 8}, {"4.1", little, 4}} {
		if testing.Short() && k != 2 {
			continue
		}
		tags := rand.New(rand.NewPCG(1, 2)).Perm(len(m.Vertices()))
		for v := range tags {
			tags[v] *= []int{1, 100_003}[k%2] // dense and sparse, from 0
		}
		files := [][]byte{e.write(m, tags)}
		if e.version == "4.1" && e.order == nil { // a line is not a record
			files = append(files, bytes.ReplaceAll(files[0], []byte("7\n"), []byte("7\n\n")))
		}
		for _, data := range files {
			f, err := gmsh.Parse(t.Context(), "disc", data)
			if err != nil {
				t.Fatal(e, err)
			}
			got := f.Mesh
			if !reflect.DeepEqual(got.Vertices(), want.Vertices()) || !reflect.DeepEqual(got.Triangles(), want.Triangles()) {
				t.Errorf("%v gives another mesh", e)
			}
			if in, _ := got.Region("5"); len(in) != len(m.Triangles()) || f.Version != e.version {
				t.Errorf("%v: version %s, and %d triangles in the region", e, f.Version, len(in))
			}
			checkNotices(t, f)
		}
	}
}

func counting(n int) []int {
	tags := make([]int, n)
	for k := range tags {
		tags[k] = k + 1
	}
	return tags
}

func TestErrorInALargeFileHasItsLine(t *testing.T) {
	m := disc(t, 5)
	lines := bytes.Split(encoding{"4.1", nil, 8}.write(m, counting(len(m.Vertices()))), []byte("\n"))
	lines[39999] = []byte("1 2 3 x")
	_, err := gmsh.Parse(t.Context(), "disc", bytes.Join(lines, []byte("\n")))
	if want := `disc:40000: expected a whole number, found "x"`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := gmsh.ReadFile(ctx, "testdata/text41.msh"); err != context.Canceled {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, data := range plates(f) {
		f.Add(data)
	}
	f.Add([]byte(square))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := gmsh.Parse(t.Context(), "fuzz", data)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Fatalf("not marked as bad input: %v", err)
			}
			return
		}
		if _, err := file.Mesh.Refine(); err != nil || !(file.Mesh.Area() > 0) {
			t.Fatalf("area %v, refinement %v", file.Mesh.Area(), err)
		}
	})
}

// BenchmarkReadFile reads the file that FEMSOLVE_MESH names, or else a disc of 200,000 vertices.
func BenchmarkReadFile(b *testing.B) {
	path := os.Getenv("FEMSOLVE_MESH")
	if path == "" {
		m := disc(b, 7)
		path = filepath.Join(b.TempDir(), "disc.msh")
		if err := os.WriteFile(path, encoding{"4.1", nil, 8}.write(m, counting(len(m.Vertices()))), 0o600); err != nil {
			b.Fatal(err)
		}
	}
	for b.Loop() {
		if _, err := gmsh.ReadFile(b.Context(), path); err != nil {
			b.Fatal(err)
		}
	}
}
