package render

import (
	"encoding/hex"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
)

const (
	sequentialDefault = "viridis"
	divergingDefault  = "blue-red"
	tableSize         = 1023 // odd, so that zero is in the middle of an entry
)

type colorTable [tableSize]color.NRGBA

// A colormap gives red, green and blue, from 0 to 255, for t from 0 to 1.
type colormap struct {
	name      string
	at        func(t float64) [3]float64
	diverging bool
	reversed  bool
}

// Viridis and magma, here through ten of their colours, are by
// Nathaniel Smith, Stéfan van der Walt and Eric Firing (CC0).
var colormaps = []colormap{
	{name: "viridis", at: stops("440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725")},
	{name: "magma", at: stops("000004 180f3d 440f76 721f81 9e2f7f cd4071 f1605d fd9668 feca8d fcfdbf")},
	{name: "gray", at: func(t float64) [3]float64 { return oklch(0.08+0.92*t, 0, 0) }},
	{name: "blue-red", at: twoHues(255, 28), diverging: true},
	{name: "purple-green", at: twoHues(310, 150), diverging: true},
}

// Colormaps returns the names of the colour maps. In each, lightness changes
// evenly. The diverging ones, whose names are two colours, are lightest at zero.
func Colormaps() (names []string) {
	for _, m := range colormaps {
		names = append(names, m.name)
	}
	return names
}

func findColormap(name string) (colormap, error) {
	base, reversed := strings.CutSuffix(name, "-reversed")
	k := slices.Index(Colormaps(), base)
	if k < 0 {
		return colormap{}, fault.Inputf("unknown colour map %q%s", name, suggest.Hint(base, Colormaps()))
	}
	m := colormaps[k]
	m.reversed = reversed
	return m, nil
}

func (m colormap) table() *colorTable {
	var table colorTable
	for k := range table {
		c := m.at(float64(k) / (tableSize - 1))
		table[k] = color.NRGBA{uint8(c[0] + 0.5), uint8(c[1] + 0.5), uint8(c[2] + 0.5), 255}
	}
	if m.reversed {
		slices.Reverse(table[:])
	}
	return &table
}

// stops passes a Catmull–Rom spline through evenly spaced colours. Straight pieces
// would show their corners as bands.
func stops(list string) func(float64) [3]float64 {
	rgb, _ := hex.DecodeString(strings.ReplaceAll(list, " ", ""))
	last := len(rgb)/3 - 1
	return func(t float64) (c [3]float64) {
		t *= float64(last)
		k := min(int(t), last-1)
		t -= float64(k)
		for i := range c {
			at := func(k int) float64 { return float64(rgb[3*k+i]) }
			slope := func(k int) float64 {
				lo, hi := max(0, k-1), min(last, k+1)
				return (at(hi) - at(lo)) / float64(hi-lo)
			}
			rise := at(k+1) - at(k)
			c[i] = max(0, min(255, at(k)+t*rise+t*(1-t)*((1-t)*(slope(k)-rise)-t*(slope(k+1)-rise))))
		}
		return c
	}
}

// twoHues darkens at the same rate on both sides of a grey that is not quite the
// white of a hole.
func twoHues(low, high float64) func(float64) [3]float64 {
	return func(t float64) [3]float64 {
		d, hue := 2*t-1, high+22*(2-2*t)
		if d < 0 {
			d, hue = -d, low-22*2*t
		}
		return oklch(0.96-0.58*d, 0.15*math.Sin(2.2*d), hue)
	}
}

// oklch converts lightness, chroma and hue in Björn Ottosson's Oklab to sRGB.
func oklch(lightness, chroma, degrees float64) (c [3]float64) {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	a, b := chroma*cos, chroma*sin
	l := math.Pow(lightness+0.3963377774*a+0.2158037573*b, 3)
	m := math.Pow(lightness-0.1055613458*a-0.0638541728*b, 3)
	s := math.Pow(lightness-0.0894841775*a-1.2914855480*b, 3)
	for i, linear := range [3]float64{
		4.0767416621*l - 3.3077115913*m + 0.2309699292*s,
		-1.2684380046*l + 2.6097574011*m - 0.3413193965*s,
		-0.0041960863*l - 0.7034186147*m + 1.7076147010*s,
	} {
		if c[i] = 12.92 * max(0, linear); linear > 0.0031308 {
			c[i] = 1.055*math.Pow(min(1, linear), 1/2.4) - 0.055
		}
		c[i] *= 255
	}
	return c
}
