package render

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestTicks(t *testing.T) {
	for want, a := range map[string]axis{
		"x: 0 0.2 0.4 0.6 0.8 1.0":               {label: "x", hi: 1},
		"x: −40 −20 0 20 40":                     {label: "x", lo: -45, hi: 45},
		"x / 10⁻⁹: 0 1 2 3 4 5":                  {label: "x", hi: 5e-9},
		"× 10¹²: 0 1 2 3 4 5":                    {hi: 5e12},
		"x − 5000000: 0 1 2 3 4 5":               {label: "x", lo: 5e6, hi: 5e6 + 5},
		"(x + 1) / 10⁻⁷: 0 1 2 3 4 5":            {label: "x", lo: -1, hi: -1 + 5e-7},
		"step: 1 2 3":                            {label: "step", lo: 0.9, hi: 3.1, whole: true},
		"e: 10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³":                 {label: "e", lo: 5e-7, hi: 2e-3, log: true},
		"e: 10⁻¹⁵ 10⁻¹² 10⁻⁹ 10⁻⁶ 10⁻³ 10⁰":      {label: "e", lo: 1e-16, hi: 2, log: true},
		"τ: 1 2 5 10":                            {label: "τ", lo: 1, hi: 12, log: true},
		"e: 2×10⁻⁶ 5×10⁻⁶ 10⁻⁵ 2×10⁻⁵":           {label: "e", lo: 1.5e-6, hi: 3e-5, log: true},
		"narrow: 1.0 1.1 1.2 1.3 1.4 1.5":        {label: "narrow", lo: 1, hi: 1.5, log: true},
		"wide: 10⁻²⁰⁰ 10⁻¹⁰⁰ 10⁰ 10¹⁰⁰ 10²⁰⁰":    {label: "wide", lo: 1e-250, hi: 1e250, log: true},
		"u: 0.998 0.999 1.000 1.001 1.002 1.003": {label: "u", lo: 0.998, hi: 1.003},
	} {
		r := a.ruler(14, false)
		got := r.label + ":"
		for _, tick := range r.ticks {
			got = strings.TrimSpace(got + " " + tick.label)
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnyRangeGetsFewDistinctTicks(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 3))
	for range 3000 {
		lo := math.Pow(10, 500*random.Float64()-250)
		a := Axis{Log: random.IntN(2) == 0}
		if !a.Log && random.IntN(2) == 0 {
			lo = -lo
		}
		values := []float64{lo, lo + math.Abs(lo)*math.Pow(10, 26*random.Float64()-18)}
		fitted, err := a.fit(values, 0.05)
		if err != nil {
			t.Fatal(values, err)
		}
		var labels []string
		for _, tick := range fitted.ruler(15, random.IntN(2) == 0).ticks {
			if share := fitted.share(tick.at); !(share > -0.01 && share < 1.01) {
				t.Fatalf("%+v has a tick at %v", fitted, tick.at)
			}
			if tick.label != "" {
				labels = append(labels, tick.label)
			}
		}
		if n := len(labels); n < 2 || n > 12 || len(slices.Compact(slices.Clone(labels))) != n {
			t.Fatalf("%+v has the labels %q", fitted, labels)
		}
	}
}

func TestLinesGapsAndSteps(t *testing.T) {
	blue := [3]uint8{0x00, 0x72, 0xb2}
	line := Plot{Y: Axis{Log: true}, Series: []Series{{X: []float64{0, 1, 2, 3, 4}, Y: []float64{1, 100, 0, 30, math.Inf(1)}}}}
	steps := Plot{X: Axis{Max: new(9.0)}, Series: []Series{{X: []float64{1, 3, math.Inf(1)}, Y: []float64{0.23, 0.77, 0.5}, Style: Steps}}}
	p := drawn(t, &Figure{Panels: []Panel{line, steps}, Page: Page{DPI: 150}})
	for _, c := range []struct {
		panel int
		x, y  float64
		inked bool
	}{{0, 0.5, 10, true}, {0, 2, 55, false}, {0, 3, 30, true}, {1, 2.5, 0.23, true}, {1, 3, 0.5, true}, {1, 2, 0.5, false}, {1, 8.5, 0.77, true}} {
		if got := p.at(c.panel, c.x, c.y); near(got, blue, 60) != c.inked {
			t.Errorf("%+v: %v", c, got)
		}
	}
}

func TestReferenceLineHasItsSlopeAndLiesBelow(t *testing.T) {
	s := Series{X: []float64{10, 100, 1000, 10000}, Y: []float64{1, 0.2, 0.03, 0.004}}
	p := Plot{X: Axis{Log: true}, Y: Axis{Log: true}, Series: []Series{s}, Slopes: []Slope{{Order: -0.5}}}
	g := p.guides(s.Y)[0]
	if slope := math.Log(g[1][1]/g[0][1]) / math.Log(g[1][0]/g[0][0]); math.Abs(slope+0.5) > 1e-12 || g[1][1] >= 0.004 {
		t.Errorf("the line %v has slope %v", g, slope)
	}
	if got := texts(t, &Figure{Panels: []Panel{p}}); !slices.Contains(got, "slope −0.5") {
		t.Error(got)
	}
}

func TestPlotsWithLittleData(t *testing.T) {
	for _, s := range []Series{{}, {X: []float64{1}, Y: []float64{0}}, {X: []float64{1, 2}, Y: []float64{5, 5}}, {X: []float64{1, 1}, Y: []float64{1e-300, 1e300}}} {
		for _, log := range []bool{false, true} {
			p := Plot{X: Axis{Log: log}, Y: Axis{Log: log}, Series: []Series{s}}
			if log {
				p.Slopes = []Slope{{Order: 2}}
			}
			if got := texts(t, &Figure{Panels: []Panel{p}}); slices.Contains(got, "no data") != (len(p.points(s)) == 0) {
				t.Errorf("%v: %q", s, got)
			}
		}
	}
}

func TestMatrixHasItsFirstRowOnTopAndAveragesWhenShrunk(t *testing.T) {
	stripes := Matrix{Rows: 1000, Columns: 1000, Values: slices.Repeat([]float64{0, 1}, 500000)}
	p := drawn(t, &Figure{Panels: []Panel{Matrix{Rows: 2, Columns: 3, Values: []float64{0, 1, 1, 1, 1, 2}}, stripes}, Page: Page{DPI: 30}})
	if got := [][3]uint8{p.at(0, 0.1, 0.9), p.at(0, 0.9, 0.1), p.at(1, 0.5, 0.5)}; got[0] != darkest || got[1] != brightest || !near(got[2], middle, 15) {
		t.Error(got)
	}
}
