package main

import (
	"bytes"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// savePlanes makes a folder with a small solution for each name.
func savePlanes(t *testing.T, names ...string) {
	t.Chdir(t.TempDir())
	m, _ := mesh.Rectangle(mesh.Box{X1: 1, Y1: 1}, 1, 1)
	for _, name := range names {
		f := vtk.File{Mesh: m, Title: "Plane", Fields: []vtk.Field{{Name: "u", Values: []float64{0, 1, 2, 3}}}}
		os.Mkdir(name, 0o777)
		if err := f.Save(t.Context(), filepath.Join(name, "solution.vtu")); err != nil {
			t.Fatal(err)
		}
	}
}

func TestRender(t *testing.T) {
	savePlanes(t, "soft", "stiff")
	code, stdout, stderr := execute(t, strings.Fields("render soft --width 400px --height 7.62cm --dpi 100 --range ,2 --contours 4 --mesh-lines --zoom 0,.5,0,.5")...)
	data, _ := os.ReadFile(filepath.Join("soft", "solution-figure.png"))
	if size, err := png.DecodeConfig(bytes.NewReader(data)); code != 0 || err != nil || size.Width != 400 || size.Height != 300 || !strings.Contains(stdout, "solution-figure.png") {
		t.Errorf("exit code %d, size %v, %v, messages %q", code, size, err, stderr)
	}
	code, _, stderr = execute(t, strings.Fields("render soft stiff --shared-scale --dpi 20 --title Both --out new/a.svg --out new/a.PDF")...)
	svg, _ := os.ReadFile("new/a.svg")
	pdf, _ := os.ReadFile("new/a.PDF")
	if code != 0 || !bytes.HasPrefix(pdf, []byte("%PDF")) || !bytes.Contains(svg, []byte(">stiff<")) || !bytes.Contains(svg, []byte(">Both<")) || bytes.Count(svg, []byte("<image")) != 3 {
		t.Errorf("exit code %d, messages %q", code, stderr)
	}
}

func TestRenderBadInput(t *testing.T) {
	savePlanes(t, "a")
	for line, want := range map[string]string{
		"":                           "takes a VTU file",
		"b.vtu":                      "b.vtu",
		"a --show v":                 `no field "v"`,
		"a --range 1":                "MIN,MAX",
		"a --range 2,1":              "empty",
		"a --zoom 0,1,0":             "X0,X1,Y0,Y1",
		"a --zoom 0,0,0,0":           "X0 < X1",
		"a --width 12":               "unit",
		"a --out a.jpg":              ".png, .svg or .pdf",
		"a --out a.png --format pdf": "does not go with",
		"a --deform 2":               "two components",
		"a --label x --label y":      "one for each",
		"a --contour-levels 1,,2":    "finite",
	} {
		code, stdout, stderr := execute(t, strings.Fields("render "+line)...)
		if left, _ := filepath.Glob("a/*"); code != exitBadInput || stdout != "" || !strings.Contains(stderr, want) || len(left) != 1 {
			t.Errorf("render %s: exit code %d, message %q", line, code, stderr)
		}
	}
}
