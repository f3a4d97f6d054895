package render

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// block touches with the left half of its bottom, and sticks at x = 0.
func block() *vtk.File {
	f := &vtk.File{Mesh: square(4), Title: `<b>$x_1$ & 5%</b>`, Status: "converged", Fields: []vtk.Field{
		{Name: "u", Components: 2}, {Name: "multiplier", Components: 2}, {Name: "s", Components: 4, Tensor: true}, {Name: "a=b@c[0]"}}}
	for _, p := range f.Mesh.Vertices() {
		x, y, active := p[0], p[1], []uint8{vtk.Free, vtk.Free}
		if y == 0 && x <= 0.5 {
			if active[1] = vtk.AtLower; x == 0 {
				active[0] = vtk.AtKink
			}
		}
		f.Fields[0].Activity = append(f.Fields[0].Activity, active...)
		for k, values := range [][]float64{{3 * x, -4 * y}, {9, 1 + x}, {1, 2, 3, 4}, {7}} {
			f.Fields[k].Values = append(f.Fields[k].Values, values...)
		}
	}
	return f
}

func TestShowSelects(t *testing.T) {
	for show, want := range map[string]float64{"u": 5, "u[1]": -4, " |u[1]| ": 4, "s[1, 0]": 3, "s[0][1]": 2, "s[3]": 4, "α=1=u[0]": 3, "a=b@c[0]": 7} {
		f, err := Solution(block(), View{Show: []string{show}})
		if err != nil {
			t.Fatal(err)
		}
		if got := f.Panels[0].(Heatmap).Values[24]; got != want {
			t.Errorf("%q is %v at (1, 1), want %v", show, got, want)
		}
	}
}

func TestProfiles(t *testing.T) {
	f, err := Solution(block(), View{Show: []string{"pressure@bottom", "u[1]@left", "u[0]@all"}})
	if err != nil {
		t.Fatal(err)
	}
	quarters := []float64{0, 0.25, 0.5, 0.75, 1}
	for k, want := range [][]float64{{1, 1.25, 1.5, 0, 0}, {0, -1, -2, -3, -4}} {
		p := f.Panels[k].(Plot)
		if s := p.Series[0]; p.X.Label != "xy"[k:k+1] || !slices.Equal(s.X[:5], quarters) || !slices.Equal(s.Y[:5], want) {
			t.Errorf("%+v", p)
		}
	}
	if sets := f.Panels[1].(Plot).sets; len(sets) != 1 || sets[0].Y[0] != 0 || !math.IsNaN(sets[0].Y[1]) {
		t.Errorf("only the first vertex touches, but the sets are %v", sets)
	}
	if p := f.Panels[2].(Plot); p.X.Label != "arc length" || len(p.Series[0].X) != 18 || p.Series[0].X[16] != 4 {
		t.Errorf("%+v", p)
	}
}

func TestWhatAFigureSays(t *testing.T) {
	f := block()
	f.Deform = 0.05
	figure, _ := Solution(f, View{})
	got := texts(t, figure)
	for _, want := range []string{f.Title, "|u|", "deformation × 0.05", "u[0] = 0", "u[1] = 0 (lower bound)"} {
		if !slices.Contains(got, want) || figure.Warning != "" {
			t.Errorf("%q is not among %q", want, got)
		}
	}
	f.Status, f.Fields[0].Values[30] = "stalled", math.NaN()
	figure, _ = Solution(f, View{NoSets: true, Title: new("")})
	if all := strings.Join(texts(t, figure), "\n"); !strings.HasPrefix(all, "NOT CONVERGED (stalled)") || !strings.Contains(all, "not finite") || strings.Contains(all, "bound") {
		t.Error(all)
	}
	figure, _ = Compare([]*vtk.File{block(), f}, []string{"soft", "stiff"}, View{Show: []string{"s", "mesh"}, Deform: new(0.0)})
	if got := texts(t, figure); figure.Columns != 2 || !slices.Contains(got, "NOT CONVERGED: stiff (stalled)") || !slices.Contains(got, "soft: |s|") {
		t.Error(got)
	}
}

func TestLongTextIsWrappedThenCut(t *testing.T) {
	if got := wrap("one two three four five six", 10, 120, 3); !slices.Equal(got, []string{"one two three", "four five six"}) {
		t.Errorf("%q", got)
	}
	long := strings.Repeat("x", 5000)
	got := texts(t, &Figure{Title: long, Panels: []Panel{Plot{Title: long, X: Axis{Label: long}, Y: Axis{Label: long}, Series: []Series{{Label: long}}}}})
	if all := strings.Join(got, ""); strings.Count(all, "…") != 5 || len(all) > 1000 {
		t.Error(got)
	}
}

func TestBadViews(t *testing.T) {
	for want, v := range map[string]View{
		`"multiplier"?`:  {Show: []string{"multiplyer"}},
		"from 0 to 1":    {Show: []string{"u[2]"}},
		"no tensor":      {Show: []string{"u[0,1]"}},
		`"bottom"?`:      {Show: []string{"u@botom"}},
		"no curve":       {Show: []string{"u@"}},
		`"viridis"?`:     {Scale: Scale{Colormap: "viridys"}},
		"is empty":       {Scale: Scale{Min: new(1.0), Max: new(1.0)}},
		"values are":     {Scale: Scale{Min: new(9.0)}},
		"cannot end":     {Scale: Scale{Max: new(math.NaN())}},
		"x0 < x1":        {Zoom: mesh.Box{X0: 1, Y1: 1}},
		"misses":         {Zoom: mesh.Box{X0: 2, X1: 3, Y1: 1}},
		"contour lines":  {Contours: -1},
		"finite":         {Deform: new(math.Inf(1))},
		"width":          {Page: Page{Width: 1e9}},
		"million pixels": {Page: Page{Width: 100, DPI: 2400}},
		"no room":        {Page: Page{Width: 1, FontSize: 30}},
		"columns":        {Columns: -1},
	} {
		f, err := Solution(block(), v)
		if err == nil {
			err = f.Write(t.Context(), io.Discard, PNG)
		}
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBadPanelsLeaveNoFile(t *testing.T) {
	m, dir := square(1), t.TempDir()
	for want, panel := range map[string]Panel{
		"nil":          nil,
		"needs a mesh": Heatmap{},
		"1 values":     Heatmap{Mesh: m, Values: []float64{1}},
		"the set":      Heatmap{Mesh: m, Sets: []Set{{}}},
		"displacement": Heatmap{Mesh: m, Displacement: []float64{1}},
		"0 of y":       Plot{Series: []Series{{X: []float64{1}}}},
		"logarithmic":  Plot{Series: []Series{{}}, Slopes: []Slope{{}}},
		"cannot end":   Plot{X: Axis{Log: true, Min: new(0.0)}},
		"is empty":     Plot{X: Axis{Min: new(2.0), Max: new(1.0)}},
		"2 by 2":       Matrix{Rows: 2, Columns: 2},
	} {
		err := (&Figure{Panels: []Panel{panel}}).Save(t.Context(), filepath.Join(dir, "a.png"))
		if left, _ := os.ReadDir(dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestSameBytesOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	f, _ := Solution(obstacle(5), View{Contours: 5, Page: Page{DPI: 60}})
	for format, magic := range map[Format]string{PNG: "\x89PNG", SVG: "<svg", PDF: "%PDF"} {
		var files [2]bytes.Buffer
		for k := range files {
			runtime.GOMAXPROCS(1 + 3*k)
			if err := f.Write(t.Context(), &files[k], format); err != nil {
				t.Fatal(err)
			}
		}
		if files[0].String() != files[1].String() || !strings.HasPrefix(files[0].String(), magic) {
			t.Errorf("the %s files differ", format)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if cancel(); !errors.Is(f.Write(ctx, io.Discard, PNG), context.Canceled) {
		t.Error("drawing goes on after the context has ended")
	}
}

func FuzzShow(f *testing.F) {
	for _, show := range []string{"u", "T=|s[1,0]|@left", "pressure@1", "mesh"} {
		f.Add(show, 0.0, 1.0, 0.0)
	}
	f.Fuzz(func(t *testing.T, show string, lo, hi, deform float64) {
		file := block()
		file.Fields[0].Values[12], file.Fields[2].Values[3] = lo, hi
		figure, err := Solution(file, View{Show: []string{show}, Deform: &deform, Contours: 3, Zoom: mesh.Box{X0: lo, X1: hi, Y0: lo, Y1: hi}, Page: Page{DPI: 20}})
		if err == nil {
			err = figure.Write(t.Context(), io.Discard, PNG)
		}
		if err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatal(err)
		}
	})
}
