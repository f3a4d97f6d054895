package render

import (
	"image/color"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
)

// The kinds of line. Each kind counts its own styles.
type lineKind int

const (
	seriesLine  lineKind = iota
	outlineLine          // around a set, over a field
	contactLine          // along the boundary
	missingPatch
)

// An entry is a style of line, and what the legend calls it.
type entry struct {
	label   string
	kind    lineKind
	number  int // among its kind
	line    bool
	markers bool
	dashed  bool
	hatched bool
}

// styles hands out the styles of one figure.
type styles struct {
	entries []*entry // those with a label
	used    [missingPatch + 1]int
}

func (s *styles) entry(kind lineKind, label string) *entry {
	if k := slices.IndexFunc(s.entries, func(e *entry) bool { return e.kind == kind && e.label == label }); k >= 0 {
		return s.entries[k]
	}
	e := &entry{label: label, kind: kind, number: s.used[kind], line: true}
	s.used[kind]++
	if label != "" {
		s.entries = append(s.entries, e)
	}
	return e
}

// seriesColors are those of Okabe and Ito, which colour-blind readers can tell
// apart, with a violet for their yellow.
var seriesColors = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff}, {0x6a, 0x3d, 0x9a, 0xff},
}

var (
	contactColors = []color.NRGBA{seriesColors[1], seriesColors[6], seriesColors[2], seriesColors[3], seriesColors[5], seriesColors[4]}
	dashes        = [][]float64{nil, {4, 2.6}, {0.1, 2.2}, {5, 2.2, 0.1, 2.2}, {9, 3}, {5, 2, 0.1, 2, 0.1, 2}}
	missingColor  = color.NRGBA{0xff, 0x3d, 0xe0, 0xff} // in no colour map
)

func cycle[T any](list []T, k int) T { return list[k%len(list)] }

const contactWidth = 2.2

func (e *entry) stroke(s sheet, paths ...canvas.Path) {
	switch e.kind {
	case seriesLine:
		dash := e.number / len(seriesColors)
		if e.dashed {
			dash++
		}
		if e.line {
			s.Stroke(s.pen(cycle(seriesColors, e.number), 1.2, cycle(dashes, dash)...), paths...)
		}
	case outlineLine: // the halo shows it on dark colours
		s.Stroke(s.pen(color.NRGBA{0xff, 0xff, 0xff, 0xd8}, 1.9), paths...)
		s.Stroke(s.pen(ink, 0.85, cycle(dashes, e.number)...), paths...)
	case contactLine:
		s.Stroke(s.pen(cycle(contactColors, e.number), contactWidth), paths...)
	case missingPatch:
		s.Stroke(s.pen(missingColor, 6), paths...)
	}
}

// markerShapes are regular polygons, or stars if inner is below 1. They tell lines apart in grey print.
var markerShapes = []struct {
	corners             int
	turn, radius, inner float64
}{{16, 0, 2.2, 1}, {4, 0.5, 2.8, 1}, {3, 0, 3, 1}, {4, 0, 2.8, 1}, {3, 0.5, 3, 1}, {10, 0, 3.3, 0.45}, {8, 0.5, 3.2, 0.4}}

func (e *entry) mark(s sheet, places ...canvas.Point) {
	shape := cycle(markerShapes, e.number)
	polygons := make([]canvas.Path, len(places))
	for i, p := range places {
		for k := range shape.corners {
			radius := shape.radius * s.em / 9
			if k%2 == 1 {
				radius *= shape.inner
			}
			sin, cos := math.Sincos(2 * math.Pi * (float64(k) + shape.turn) / float64(shape.corners))
			polygons[i] = append(polygons[i], canvas.Point{X: p.X + radius*sin, Y: p.Y - radius*cos})
		}
	}
	colors := seriesColors
	if e.kind == contactLine {
		colors = contactColors
	}
	s.Fill(cycle(colors, e.number), polygons...)
}

// Distances, in units of the font size.
const (
	legendLine   = 1.4
	sampleLength = 2.2
	entryGap     = 1.4
)

func (l *layout) entryWidth(e *entry) float64 {
	return (sampleLength+0.6)*l.em + min(canvas.Width(e.label, smallText*l.em), 36*l.em)
}

func (l *layout) widestEntry() (width float64) {
	for _, e := range l.legend {
		width = max(width, l.entryWidth(e)+2*border*l.em)
	}
	return width
}

// legendColumns returns the widths of as many columns as fit, in as few rows as possible.
func (l *layout) legendColumns() (widths []float64, total float64) {
	for rows := 1; rows <= len(l.legend); rows++ {
		widths, total = make([]float64, (len(l.legend)+rows-1)/rows), -entryGap*l.em
		for k, e := range l.legend {
			widths[k%len(widths)] = max(widths[k%len(widths)], l.entryWidth(e))
		}
		for _, w := range widths {
			total += w + entryGap*l.em
		}
		if total <= l.Width-2*border*l.em {
			break
		}
	}
	return widths, min(total, l.Width-2*border*l.em)
}

func (l *layout) legendRows() [][]*entry {
	widths, _ := l.legendColumns()
	return slices.Collect(slices.Chunk(l.legend, max(1, len(widths))))
}

func (l *layout) drawLegend() {
	widths, total := l.legendColumns()
	for i, row := range l.legendRows() {
		x, y := l.over(total)-total/2, l.bottom+(float64(i)+0.6)*legendLine*l.em
		for j, e := range row {
			sample := segment(x, y, x+sampleLength*l.em, y)
			if e.hatched {
				box := canvas.Rect{X: x, Y: y - 0.45*l.em, W: sampleLength * l.em, H: 0.9 * l.em}
				sample = box.Outline()
				l.Stroke(l.pen(grey, 0.45), hatching(box, hatchSpacing*l.em*0.7, []canvas.Path{sample})...)
			}
			e.stroke(l.sheet, sample)
			if e.markers {
				e.mark(l.sheet, canvas.Point{X: x + sampleLength*l.em/2, Y: y})
			}
			indent := (sampleLength + 0.6) * l.em
			l.label(shorten(e.label, smallText*l.em, min(widths[j], total)-indent+0.01), smallText, 0, x+indent, y+0.33*l.em)
			x += widths[j] + entryGap*l.em
		}
	}
}
