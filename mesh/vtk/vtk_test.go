package vtk_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

const oddName = `q <&"é>`

// sample has every kind of content, on a square in two triangles.
func sample(t testing.TB) *vtk.File {
	m, err := mesh.New(mesh.Data{
		Vertices:  [][2]float64{{0, 0}, {1, 0}, {1, 1.0 / 3}, {0, 1}},
		Triangles: [][3]int32{{0, 1, 2}, {0, 2, 3}},
		Curves:    []mesh.Curve{{Name: "</VTKFile>", Tag: 7, Edges: [][2]int32{{0, 1}, {1, 2}}}},
		Regions:   []mesh.Region{{Name: "both", Tag: 3, Triangles: []int32{0, 1}}, {Name: "stål", Tag: 5, Triangles: []int32{1}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return &vtk.File{Mesh: m, Title: "<AppendedData> & _ω", Status: "stalled", Show: []string{"u[1]", "stress"}, Deform: 2.5,
		Zoom: mesh.Box{X0: 1, X1: 2, Y0: 3, Y1: 4}, Colormap: "gray", MeshLines: true, Fields: []vtk.Field{
			{Name: "u", Components: 2, Values: []float64{1, 2, 3, 4, 5, 6, 7, math.Pi}, Activity: []uint8{0, 1, 2, 3, 4, 0, 1, 2}},
			{Name: oddName, Components: 1, Values: []float64{0.1, 1e-300, -1e300, 0}, Activity: []uint8{0, 0, 1, 3}},
			{Name: "stress", Components: 4, Tensor: true, Values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}},
		}}
}

func encode(t testing.TB, f *vtk.File) []byte {
	var b bytes.Buffer
	if err := f.Write(context.Background(), &b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func checkSame(t *testing.T, got, want *vtk.File) {
	t.Helper()
	parts := func(f *vtk.File) []any {
		return []any{f.Title, f.Status, f.Show, f.Deform, f.Zoom, f.Colormap, f.MeshLines, f.Fields, f.Mesh.Vertices(), f.Mesh.Triangles(), f.Mesh.Curves(), f.Mesh.Regions()}
	}
	for k, part := range parts(got) {
		if !reflect.DeepEqual(part, parts(want)[k]) {
			t.Errorf("got %.200v, want %.200v", part, parts(want)[k])
		}
	}
}

func TestRoundTripIsExact(t *testing.T) {
	large := &vtk.File{} // several batches
	large.Mesh, _ = mesh.Rectangle(mesh.Box{X1: 1, Y1: 1}, 260, 260)
	large.Fields = []vtk.Field{{Name: "u", Components: 2}}
	for _, p := range large.Mesh.Vertices() {
		large.Fields[0].Values = append(large.Fields[0].Values, math.Sin(p[0]), math.Exp(p[1]))
	}
	for _, want := range []*vtk.File{sample(t), large} {
		path := filepath.Join(t.TempDir(), "a.vtu")
		if err := want.Save(t.Context(), path); err != nil {
			t.Fatal(err)
		}
		got, err := vtk.ReadFile(t.Context(), path)
		if err != nil {
			t.Fatal(err)
		}
		checkSame(t, got, want)
	}
}

func TestValuesThatAreNotFiniteSurvive(t *testing.T) {
	f := sample(t)
	copy(f.Fields[1].Values, []float64{math.NaN(), math.Inf(-1)})
	got, err := vtk.Parse(t.Context(), "a", encode(t, f))
	if err != nil || !math.IsNaN(got.Fields[1].Values[0]) || !math.IsInf(got.Fields[1].Values[1], -1) {
		t.Errorf("%v, %v", got, err)
	}
}

func TestMeshioAndVTKOpenOurFiles(t *testing.T) {
	const probe = "import importlib.util as u, sys; sys.exit(not (u.find_spec('meshio') and u.find_spec('vtkmodules')))"
	pythons := []string{"/usr/bin/python3", "python3"}
	k := slices.IndexFunc(pythons, func(python string) bool { return !testing.Short() && exec.Command(python, "-c", probe).Run() == nil })
	if k < 0 {
		t.Skip("needs Python with meshio and VTK")
	}
	f, ours, theirs := sample(t), filepath.Join(t.TempDir(), "a.vtu"), filepath.Join(t.TempDir(), "b.vtu")
	if err := f.Save(t.Context(), ours); err != nil {
		t.Fatal(err)
	}
	var messages strings.Builder
	cmd := exec.Command(pythons[k], "testdata/open.py", ours, theirs)
	cmd.Stderr = &messages
	output, err := cmd.Output()
	var readers []map[string][]float64
	if err != nil || messages.Len() > 0 || json.Unmarshal(output, &readers) != nil || len(readers) != 2 {
		t.Fatalf("%v\n%s\n%s", err, messages.String(), output)
	}
	want := map[string][]float64{
		"points": {0, 0, 0, 1, 0, 0, 1, 1.0 / 3, 0, 0, 1, 0}, "cells": {0, 1, 2, 0, 2, 3}, "region": {3, 5},
		"u": {1, 2, 0, 3, 4, 0, 5, 6, 0, 7, math.Pi, 0}, "active": {0, 1, 2, 3, 4, 0, 1, 2},
		oddName: f.Fields[1].Values, "active_" + oddName: {0, 0, 1, 3},
	}
	for s := range slices.Chunk(f.Fields[2].Values, 4) {
		want["stress"] = append(want["stress"], s[0], s[1], 0, s[2], s[3], 0, 0, 0, 0)
	}
	for k, got := range readers {
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s finds %v, want %v", []string{"meshio", "VTK"}[k], got, want)
		}
	}
	again, err := vtk.ReadFile(t.Context(), theirs)
	if err != nil {
		t.Fatal(err)
	}
	f.Fields = slices.Delete(f.Fields, 1, 2)
	checkSame(t, again, f)
}

func foreignFiles(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/*.vtu")
	files := map[string][]byte{}
	for _, path := range paths {
		files[filepath.Base(path)], _ = os.ReadFile(path)
	}
	if len(files) != 8 {
		t.Fatalf("found %q", paths)
	}
	return files
}

func TestFilesOfMeshioAndVTK(t *testing.T) {
	files := foreignFiles(t)
	text := string(files["vtk-ascii.vtu"])
	files["BOM and CRLF"] = []byte("\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"))
	files["Latin-1"] = []byte(strings.Replace(text, `"1.0"?>`, "\"1.0\" encoding=\"ISO-8859-1\"?><!-- \xe9 -->", 1))
	files["UTF-16"] = []byte("\xff\xfe" + strings.Join(strings.Split(string(files["vtk-appended-zlib.vtu"]), ""), "\x00") + "\x00")
	for name, data := range files {
		f, err := vtk.Parse(t.Context(), name, data)
		if err != nil {
			t.Error(err)
			continue
		}
		if len(f.Mesh.Triangles()) != 4 || f.Mesh.Area() != 1.5 || len(f.Fields) != 3 {
			t.Fatalf("%s: %d triangles, area %v, fields %v", name, len(f.Mesh.Triangles()), f.Mesh.Area(), f.Fields)
		}
		T, _ := f.Field("T")
		v, _ := f.Field("v")
		id, _ := f.Field("id")
		for k, p := range f.Mesh.Vertices() {
			if T.Values[k] != p[0]-2*p[1] || v.Values[3*k+2] != p[0]*p[1] || id.Values[k] != float64(-k) {
				t.Errorf("%s: wrong values at vertex %d: %v", name, k, f.Fields)
			}
		}
	}
}

func TestCutOffFilesAreErrors(t *testing.T) {
	files := foreignFiles(t)
	files["ours"] = encode(t, sample(t))
	for name, data := range files {
		for n := 0; n < len(data)-2; n += 37 {
			if _, err := vtk.Parse(t.Context(), name, data[:n]); !errors.Is(err, fault.ErrInput) {
				t.Fatalf("%s, cut at byte %d: %v", name, n, err)
			}
		}
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	files := foreignFiles(t)
	text, ours := string(files["vtk-ascii.vtu"]), string(encode(t, sample(t)))
	for want, data := range map[string]string{
		"legacy":               "# vtk DataFile Version 3.0\n",
		"no VTU file":          "x,y\n1,2\n",
		`"PolyData"`:           strings.Replace(text, `type="UnstructuredGrid"`, `type="PolyData"`, 1),
		"not flat":             strings.Replace(text, "0.5 0 2", "0.5 0 3", 1),
		"VTK type 10":          strings.Replace(text, "3 5 5 9", "3 5 5 10", 1),
		`"T" has 5 values`:     strings.Replace(text, "0 0.5 1.5 -2", "0 0.5 1.5", 1),
		`"0,5" is no number`:   strings.Replace(text, "0 0.5 1.5 -2", "0 0,5 1.5 -2", 1),
		"outside":              strings.Replace(text, "2 5 8 12", "2 5 8 13", 1),
		"zlib, LZ4":            strings.Replace(string(files["meshio-zlib.vtu"]), "ZLib", "LZMA", 1),
		"needs a newer":        strings.Replace(ours, "\x04\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\n", "\x04\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\n", 1),
		"declares 7 points":    strings.Replace(text, `NumberOfPoints="6"`, `NumberOfPoints="7"`, 1),
		"declares 5 cells":     strings.Replace(text, `NumberOfCells="4"`, `NumberOfCells="5"`, 1),
		"line ends were added": strings.ReplaceAll(ours, "\n", "\r\n"),
	} {
		if _, err := vtk.Parse(t.Context(), "a.vtu", []byte(data)); !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "a.vtu: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBadFieldsAreNotWritten(t *testing.T) {
	for want, field := range map[string]vtk.Field{
		"3 values":       {Name: "p", Values: make([]float64, 3)},
		"activity codes": {Name: "p", Values: make([]float64, 4), Activity: []uint8{0}},
		"tensor":         {Name: "p", Values: make([]float64, 4), Tensor: true},
		`name "active"`:  {Name: "active", Values: make([]float64, 4)},
		"cannot be":      {Name: "a\nb", Values: make([]float64, 4)},
	} {
		f, dir := sample(t), t.TempDir()
		f.Fields = append(f.Fields, field)
		err := f.Save(t.Context(), filepath.Join(dir, "a.vtu"))
		if left, _ := os.ReadDir(dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("got %v and the files %v, want an error with %q", err, left, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(encode(f, sample(f)))
	for _, data := range foreignFiles(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := vtk.Parse(t.Context(), "a.vtu", data)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Fatal(err)
			}
			return
		}
		for _, field := range file.Fields {
			if _, err := file.Field(field.Name); err != nil {
				t.Fatal(err)
			}
		}
		var b bytes.Buffer
		if file.Write(t.Context(), &b) == nil {
			if _, err := vtk.Parse(t.Context(), "b.vtu", b.Bytes()); err != nil {
				t.Fatal(err)
			}
		}
	})
}
