package render

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/mesh"
)

var (
	blank                      = [3]uint8{255, 255, 255}
	darkest, middle, brightest = [3]uint8{0x44, 0x01, 0x54}, [3]uint8{0x21, 0x91, 0x8c}, [3]uint8{0xfd, 0xe7, 0x25} // of viridis
)

func TestEachPixelHasTheValueAtItsCentre(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, cells := range []int{1, 7, 32, 64, 150} { // 64 puts vertices and edges on centres of pixels
		s := Heatmap{Mesh: square(cells)}.surface()
		s.points = slices.Clone(s.points)
		var values []float64
		for v, p := range s.points {
			if cells%2 == 1 || cells > 100 {
				for i := range p {
					if 0 < p[i] && p[i] < 1 {
						s.points[v][i] += 0.3 * random.Float64() / float64(cells)
					}
				}
			}
			values = append(values, s.points[v][0]+2*s.points[v][1])
		}
		bar := &colorBar{values: extent{0, 3}}
		if err := bar.settle(); err != nil {
			t.Fatal(err)
		}
		const columns, rows = 32, 96
		img := canvas.NewImage(columns, rows)
		s.paint(t.Context(), img, window{x: axis{hi: 1}, y: axis{hi: 1}}, values, bar)
		for y := range rows {
			for x := range columns {
				got, want := img.RGBAAt(x, y), bar.color((float64(x)+0.5)/columns+2*(1-(float64(y)+0.5)/rows))
				if !near([3]uint8{got.R, got.G, got.B}, [3]uint8{want.R, want.G, want.B}, 1) {
					t.Fatalf("%d cells: pixel (%d, %d) is %v, want %v", cells, x, y, got, want)
				}
			}
		}
	}
}

func TestHolesAreBlankAndYPointsUp(t *testing.T) {
	m := ring(2)
	p := drawn(t, &Figure{Panels: []Panel{Heatmap{Mesh: m, Values: sample(m, func(_, y float64) float64 { return 1 + y })}}})
	for _, c := range []struct {
		x, y float64
		want [3]uint8
	}{{0, 0, blank}, {0.9, 0.9, blank}, {0.7, 0, middle}, {0, 0.98, brightest}, {0, -0.98, darkest}} {
		if got := p.at(0, c.x, c.y); !near(got, c.want, 12) {
			t.Errorf("at (%v, %v): %v, want %v", c.x, c.y, got, c.want)
		}
	}
}

func TestAspectIsTrueOnAnyPage(t *testing.T) {
	for _, box := range []mesh.Box{{X1: 3, Y1: 1}, {X1: 1, Y1: 5}, {X1: 200, Y1: 1}, {X0: 1e6, X1: 1e6 + 2, Y1: 1}, {X1: 1e-9, Y1: 2e-9}} {
		for _, page := range []Page{{}, {Width: 3.3}, {Height: 3}, {Width: 7, Height: 3}} {
			m, _ := mesh.Rectangle(box, 2, 2)
			page.DPI = 30
			p := drawn(t, &Figure{Title: "t", Panels: []Panel{Heatmap{Mesh: m, Values: make([]float64, 9)}}, Page: page})
			if f := p.charts[0].frame; math.Abs(f.H/f.W*(box.X1-box.X0)/box.Y1-1) > 1e-9 || f.X < 0 || f.Y < 0 || (f.X+f.W)*p.scale > float64(p.Rect.Dx()) || (f.Y+f.H)*p.scale > float64(p.Rect.Dy()) {
				t.Errorf("%v on %v: frame %v", box, page, f)
			}
			if page.Width > 0 && p.Rect.Dx() != int(30*page.Width) || page.Height > 0 && p.Rect.Dy() != int(30*page.Height) {
				t.Errorf("%v on %v: size %v", box, page, p.Rect)
			}
		}
	}
}

func TestScales(t *testing.T) {
	m := square(4)
	ramp := func(lo, hi float64, s Scale) Heatmap {
		return Heatmap{Mesh: m, Scale: s, Values: sample(m, func(x, _ float64) float64 { return lo + (hi-lo)*x })}
	}
	for name, c := range map[string]struct {
		figure Figure
		x      float64
		want   [3]uint8
	}{
		"zero is grey":        {Figure{Panels: []Panel{ramp(-1, 3, Scale{})}}, 0.25, [3]uint8{242, 242, 242}},
		"noise is no sign":    {Figure{Panels: []Panel{ramp(-1e-12, 1, Scale{})}}, 0.5, middle},
		"constant":            {Figure{Panels: []Panel{ramp(7, 7, Scale{})}}, 0.3, middle},
		"zero":                {Figure{Panels: []Panel{ramp(0, 0, Scale{})}}, 0.3, middle},
		"constant but for ε":  {Figure{Panels: []Panel{ramp(1, 1+1e-15, Scale{})}}, 0.9, middle},
		"tiny":                {Figure{Panels: []Panel{ramp(0, 1e-200, Scale{})}}, 0.5, middle},
		"beyond the range":    {Figure{Panels: []Panel{ramp(0, 4, Scale{Max: new(1.0)})}}, 0.5, brightest},
		"reversed":            {Figure{Panels: []Panel{ramp(0, 4, Scale{Colormap: "viridis-reversed", Max: new(1.0)})}}, 0.5, darkest},
		"shared":              {Figure{Panels: []Panel{ramp(0, 2, Scale{}), ramp(0, 3, Scale{})}, SharedScale: true}, 0.75, middle},
		"nothing is a number": {Figure{Panels: []Panel{ramp(0, math.NaN(), Scale{})}}, 0.5, [3]uint8{missingColor.R, missingColor.G, missingColor.B}},
	} {
		if got := drawn(t, &c.figure).at(0, c.x, 0.5); !near(got, c.want, 4) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

// Lightness is that of CIELAB, which is within a few units of the maps' own measures.
func TestLightnessOfColormapsChangesEvenly(t *testing.T) {
	for _, m := range colormaps {
		table := m.table()
		lightness := func(k int) float64 {
			linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
			return 116*math.Cbrt(0.2126*linear(table[k].R)+0.7152*linear(table[k].G)+0.0722*linear(table[k].B)) - 16
		}
		end := tableSize - 1
		if m.diverging {
			end /= 2
		}
		for k := 0; k <= end; k += 16 {
			want := lightness(0) + (lightness(end)-lightness(0))*float64(k)/float64(end)
			if math.Abs(lightness(k)-want) > 5 || m.diverging && math.Abs(lightness(tableSize-1-k)-lightness(k)) > 6 {
				t.Errorf("%s: lightness %.1f at entry %d, want %.1f", m.name, lightness(k), k, want)
			}
		}
	}
}

func TestZoomAndDisplacement(t *testing.T) {
	m := square(4)
	h := Heatmap{Mesh: m, Values: sample(m, func(x, _ float64) float64 { return x })}
	zoomed, moved := h, h
	zoomed.Zoom = mesh.Box{X0: 0.5 - 1e-9, X1: 0.5 + 1e-9, Y0: 1 - 1e-9, Y1: 1 + 1e-9}
	moved.Displacement = slices.Repeat([]float64{1, 0.5}, 25)
	p := drawn(t, &Figure{Panels: []Panel{zoomed, moved}})
	got := [][3]uint8{p.at(0, 0.5, 1-5e-10), p.at(0, 0.5, 1+5e-10), p.at(1, 1.5, 1), p.at(1, 0.5, 0.5)}
	if want := [][3]uint8{middle, blank, middle, blank}; !slices.EqualFunc(got, want, func(a, b [3]uint8) bool { return near(a, b, 4) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMeshLinesAsVectorsAndInTheImage(t *testing.T) {
	for _, cells := range []int{4, 120} {
		p := drawn(t, &Figure{Panels: []Panel{Heatmap{Mesh: square(cells)}}, Page: Page{DPI: 200}})
		if h := 1 / float64(cells); p.at(0, 0.5+0.5*h, 0.5+0.5*h) == blank || p.at(0, 0.5+0.7*h, 0.5+0.3*h) != blank {
			t.Errorf("%d cells: a diagonal is missing, or a triangle is filled", cells)
		}
	}
}

func TestContourOfAConeIsOneCircle(t *testing.T) {
	m := square(40)
	radius := func(x, y float64) float64 { return math.Hypot(x-0.5, y-0.5) }
	curves := Heatmap{Mesh: m}.surface().contour(sample(m, radius), 0.31)
	if len(curves) != 1 || curves[0][0] != curves[0][len(curves[0])-1] {
		t.Fatalf("%d curves, or an open one", len(curves))
	}
	for _, p := range curves[0] {
		if r := radius(p[0], p[1]); math.Abs(r-0.31) > 6e-4 { // (√2h)²/8r
			t.Fatalf("radius %v", r)
		}
	}
	if got := (Heatmap{Contours: 4}).levels(extent{0, 10}); !slices.Equal(got, []float64{2, 4, 6, 8}) {
		t.Errorf("levels %v", got)
	}
}

func TestFreeBoundaryIsSmoothAndCloserThanTheStaircase(t *testing.T) {
	const h = 1.0 / 64
	m := square(64)
	set := Set{Member: sample(m, func(x, y float64) bool { return math.Hypot(x-0.5, y-0.5) < 0.3 })}
	outlines := Heatmap{Mesh: m}.surface().outlines(set, &styles{})
	if len(outlines) != 1 || len(outlines[0].curves) != 1 {
		t.Fatal(outlines)
	}
	c, length := outlines[0].curves[0], 0.0
	for k, p := range c[1:] {
		length += math.Hypot(p[0]-c[k][0], p[1]-c[k][1])
		if r := math.Hypot(p[0]-0.5, p[1]-0.5); math.Abs(r-0.3) > h/4 {
			t.Fatalf("radius %v", r)
		}
	}
	if math.Abs(length/(0.6*math.Pi)-1) > 0.005 {
		t.Errorf("length %v", length)
	}
}

func TestSetsAtTheBoundary(t *testing.T) {
	m := square(8)
	onRim := func(x, y float64) bool { return x == 0 || x == 1 || y == 0 || y == 1 }
	for name, c := range map[string]struct {
		member func(x, y float64) bool
		fixed  bool
		kinds  []lineKind
		x      extent // of the lines
	}{
		"contact on an edge":   {func(x, y float64) bool { return y == 0 && x <= 0.5 }, false, []lineKind{contactLine}, extent{0, 0.5625}},
		"half of the domain":   {func(x, _ float64) bool { return x > 0.5 }, false, []lineKind{outlineLine}, extent{0.5625, 0.5625}},
		"half, but not fixed":  {func(x, y float64) bool { return x > 0.5 && !onRim(x, y) }, true, []lineKind{outlineLine}, extent{0.5, 0.6}},
		"all that is not held": {func(x, y float64) bool { return !onRim(x, y) }, true, nil, nothing},
		"all":                  {func(_, _ float64) bool { return true }, false, nil, nothing},
	} {
		set := Set{Member: sample(m, c.member)}
		if c.fixed {
			set.Neutral = sample(m, onRim)
		}
		var kinds []lineKind
		x := nothing
		for _, o := range (Heatmap{Mesh: m}).surface().outlines(set, &styles{}) {
			kinds = append(kinds, o.style.kind)
			for _, p := range slices.Concat(o.curves...) {
				x.add(p[0])
			}
		}
		if !slices.Equal(kinds, c.kinds) || x != c.x && !(math.Abs(x.lo-c.x.lo) < 0.07 && math.Abs(x.hi-c.x.hi) < 0.07) {
			t.Errorf("%s: lines of kinds %v, with x in %v", name, kinds, x)
		}
	}
}

func TestHatchingCoversTheSet(t *testing.T) {
	const size, spacing = 100, 0.25
	m := square(32)
	onRim := sample(m, func(x, y float64) bool { return x == 0 || x == 1 || y == 0 || y == 1 })
	for area, member := range map[float64]func(x, y float64) bool{
		1:                  func(_, _ float64) bool { return true },
		math.Pi * 0.49 / 4: func(x, y float64) bool { return math.Hypot(x, y) < 0.7 },
		1 - math.Pi*0.09:   func(x, y float64) bool { return math.Hypot(x-0.5, y-0.5) > 0.3 },
	} {
		o := Heatmap{Mesh: m}.surface().outlines(Set{Member: sample(m, member), Neutral: onRim, Hatched: true}, &styles{})[0]
		w, covered := window{canvas.Rect{W: size, H: size}, axis{hi: 1}, axis{hi: 1}}, 0.0
		for _, line := range hatching(w.Rect, spacing, w.curves(slices.Concat(o.curves, o.closure))) {
			covered += (line[1].X - line[0].X) * spacing / (size * size)
		}
		if math.Abs(covered-area) > 0.01 {
			t.Errorf("the hatching covers %v, want %v", covered, area)
		}
	}
}
