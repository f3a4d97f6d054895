package render

import (
	"cmp"
	"image/color"
	"math"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
)

// A Scale turns values into colours. By default it covers all values, with
// "viridis", or with "blue-red" centred on zero if they change sign.
type Scale struct {
	Colormap string   // one of [Colormaps]; with "-reversed" after it, the other way round
	Min, Max *float64 // the ends of the colour bar; an arrow shows that values lie beyond
}

// Check reports an unknown colour map or an empty range.
func (s Scale) Check() error {
	for _, end := range []*float64{s.Min, s.Max} {
		if end != nil && !drawable(*end) {
			return fault.Inputf("a colour range cannot end at %g", *end)
		}
	}
	if s.Min != nil && s.Max != nil && *s.Min >= *s.Max {
		return fault.Inputf("the colour range from %g to %g is empty", *s.Min, *s.Max)
	}
	_, err := findColormap(cmp.Or(s.Colormap, sequentialDefault))
	return err
}

// A colorBar is a Scale that has met its values.
type colorBar struct {
	Scale
	label  string
	values extent

	// set by settle
	shown       extent
	origin, per float64 // the colour of v is table[(v−origin)·per]
	table       *colorTable
	diverging   bool
	levels      []float64 // of contours
}

func newColorBar(s Scale, label string, values []float64, styles *styles) (*colorBar, error) {
	type survey struct {
		extent
		missing bool
	}
	found := survey{extent: nothing}
	if len(values) > 0 {
		found = par.Reduce(len(values), 1<<16, func(lo, hi int) survey {
			s := survey{extent: nothing}
			for _, v := range values[lo:hi] {
				if drawable(v) {
					s.add(v)
				} else {
					s.missing = true
				}
			}
			return s
		}, func(a, b survey) survey { return survey{a.join(b.extent), a.missing || b.missing} })
	}
	if found.missing {
		styles.entry(missingPatch, "not finite")
	}
	return &colorBar{Scale: s, label: label, values: found.extent}, s.Check()
}

func (b *colorBar) join(other *colorBar) {
	if b.values = b.values.join(other.values); b.label != other.label {
		b.label = ""
	}
}

func (b *colorBar) settle() error {
	if b.values.empty() {
		b.values = extent{}
	}
	b.shown = b.values
	if b.Min != nil {
		b.shown.lo = *b.Min
	}
	if b.Max != nil {
		b.shown.hi = *b.Max
	}
	lo, hi := b.shown.lo, b.shown.hi
	if lo > hi {
		return fault.Inputf("the colour range from %g to %g is empty: the values are from %g to %g", lo, hi, b.values.lo, b.values.hi)
	}
	name := sequentialDefault
	changesSign := min(-lo, hi) > 1e-7*max(-lo, hi) // by more than a solver's error
	if changesSign {
		name = divergingDefault
	}
	m, err := findColormap(cmp.Or(b.Colormap, name))
	if err != nil {
		return err
	}
	if b.diverging = m.diverging; b.diverging {
		lo, hi = -max(-lo, hi), max(-lo, hi)
	}
	if (extent{lo, hi}).flat() {
		room := max(math.Abs(lo), 1e-280)
		lo, hi = lo-room, hi+room
	}
	b.table, b.origin, b.per = m.table(), lo, tableSize/(hi-lo)
	return nil
}

func (b *colorBar) color(v float64) color.NRGBA {
	switch k := (v - b.origin) * b.per; {
	case k >= 0 && k < tableSize:
		return b.table[int(k)]
	case !drawable(v):
		return missingColor
	case k < 0:
		return b.table[0]
	}
	return b.table[tableSize-1]
}

func (b *colorBar) axis() axis {
	if b.shown.flat() {
		room := max(math.Abs(b.shown.lo), 1)
		return axis{lo: b.shown.lo - room, hi: b.shown.lo + room}
	}
	return axis{label: b.label, lo: b.shown.lo, hi: b.shown.hi}
}

func (b *colorBar) ruler(length float64) ruler {
	if b.shown.flat() {
		return ruler{label: b.label, ticks: []tick{{b.shown.lo, number(b.shown.lo, 6)}}}
	}
	return b.axis().ruler(length, false)
}

func (b *colorBar) draw(s sheet, f canvas.Rect) {
	ruler, a, tip := b.ruler(f.H/s.em), b.axis(), 0.9*s.em
	arrow := func(base, point, value float64) {
		path := canvas.Path{{X: f.X, Y: base}, {X: f.X + f.W/2, Y: point}, {X: f.X + f.W, Y: base}}
		s.Fill(b.color(value), path)
		s.Stroke(s.pen(ink, 0.6), path)
	}
	if b.values.hi > b.shown.hi {
		arrow(f.Y+tip, f.Y, b.shown.hi)
		f.Y, f.H = f.Y+tip, f.H-tip
	}
	if b.values.lo < b.shown.lo {
		arrow(f.Y+f.H-tip, f.Y+f.H, b.shown.lo)
		f.H -= tip
	}
	columns, rows := s.pixels(f)
	img := canvas.NewImage(columns, rows)
	for y := range rows {
		c := b.color(b.shown.hi - (b.shown.hi-b.shown.lo)*(float64(y)+0.5)/float64(rows))
		for x := range columns {
			img.SetRGBA(x, y, color.RGBA(c))
		}
	}
	s.Image(f, img)
	for _, level := range b.levels {
		if y := f.Y + f.H*(1-a.share(level)); f.Y <= y && y <= f.Y+f.H {
			s.Stroke(b.contourPen(s, level), segment(f.X, y, f.X+f.W, y))
		}
	}
	s.Stroke(s.pen(ink, 0.6), f.Outline())
	s.upright(ruler, a, f, 1)
}

// contourPen is dark on light colours, and light on dark ones.
func (b *colorBar) contourPen(s sheet, level float64) canvas.Pen {
	if c := b.color(level); 0.3*float64(c.R)+0.59*float64(c.G)+0.11*float64(c.B) < 105 {
		return s.pen(color.NRGBA{0xff, 0xff, 0xff, 0xb8}, 0.45)
	}
	return s.pen(color.NRGBA{0, 0, 0, 0xb0}, 0.45)
}

// meshColor stands out against most of the map.
func (b *colorBar) meshColor() color.NRGBA {
	if b.diverging {
		return color.NRGBA{0x20, 0x20, 0x20, 0xb0}
	}
	return color.NRGBA{0xd0, 0xd0, 0xd0, 0xd0}
}
