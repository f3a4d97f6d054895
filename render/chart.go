package render

import (
	"context"
	"image/color"
	"math"
	"strings"

	"github.com/femsolve/femsolve/internal/canvas"
)

var (
	ink   = color.NRGBA{0x1a, 0x1a, 0x1a, 0xff}
	grey  = color.NRGBA{0x66, 0x66, 0x66, 0xff}
	faint = color.NRGBA{0xe2, 0xe2, 0xe2, 0xff}
	white = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	alarm = color.NRGBA{0xb7, 0x1c, 0x1c, 0xff}
)

// A chart is a panel that has been checked and measured, but has no place yet.
type chart struct {
	title   string
	x, y    axis
	aspect  float64 // height over width; 0 if any will do
	grid    bool
	bar     *colorBar
	content func(ctx context.Context, s sheet, w window)

	showBar bool        // false if a neighbour shows the same one
	sharesY bool        // the neighbour on the left has the numbers for both
	frame   canvas.Rect // set by the layout
}

// A window maps a chart's coordinates to its frame.
type window struct {
	canvas.Rect
	x, y axis
}

func (w window) place(x, y float64) canvas.Point {
	return canvas.Point{X: w.X + w.W*w.x.share(x), Y: w.Y + w.H*(1-w.y.share(y))}
}

// Distances, in units of the font size.
const (
	tickLength = 0.35
	labelGap   = 0.65 // from the frame to the numbers
	lineHeight = 1.3
	smallText  = 0.9
)

type margins struct{ left, right, top, bottom float64 }

// rulers returns the ticks of both axes, for the size of the frame.
func (c *chart) rulers(em float64) (x, y ruler) {
	x, y = c.x.ruler(c.frame.W/em, true), c.y.ruler(c.frame.H/em, false)
	// True aspect ratio looks it only with one step on both axes.
	if step := max(x.step, y.step); c.aspect > 0 && !c.x.hidden && 2*step <= min(c.x.span(), c.y.span()) {
		x, y = c.x.linear(step), c.y.linear(step)
	}
	if c.sharesY {
		y.label = ""
		for k := range y.ticks {
			y.ticks[k].label = ""
		}
	}
	return x, y
}

func (c *chart) titleLines(em float64) []string {
	return wrap(c.title, em, max(c.frame.W+3*em, 10*em), 3)
}

// margins is the room that the chart needs around its frame.
func (c *chart) margins(em float64) margins {
	x, y := c.rulers(em)
	m := margins{left: y.breadth(em), right: 0.6 * em, top: 0.6 * em, bottom: 0.5 * em}
	for _, t := range x.ticks {
		m.right = max(m.right, canvas.Width(t.label, smallText*em)/2-(1-c.x.share(t.at))*c.frame.W)
	}
	if len(x.ticks) > 0 {
		m.bottom += 1.2 * em
	}
	if x.label != "" {
		m.bottom += lineHeight * em
	}
	m.top += float64(len(c.titleLines(em))) * lineHeight * em
	if c.showBar {
		bar := c.barFrame(em)
		m.right = bar.X + bar.W - (c.frame.X + c.frame.W) + c.bar.ruler(bar.H/em).breadth(em)
		overhang := (bar.H-c.frame.H)/2 + 0.6*em
		m.top, m.bottom = max(m.top, overhang), max(m.bottom, overhang)
	}
	return m
}

func (c *chart) barFrame(em float64) canvas.Rect {
	height := max(c.frame.H, 7*em)
	return canvas.Rect{X: c.frame.X + c.frame.W + 1.1*em, Y: c.frame.Y + (c.frame.H-height)/2, W: 1.1 * em, H: height}
}

func (c *chart) draw(ctx context.Context, s sheet) {
	f, em := c.frame, s.em
	w := window{f, c.x, c.y}
	x, y := c.rulers(em)
	if c.grid {
		s.Stroke(s.pen(faint, 0.5), gridLines(w, x, y)...)
	}
	c.content(ctx, s, w)
	s.Stroke(s.pen(ink, 0.6), f.Outline())

	for _, t := range x.ticks {
		at := f.X + f.W*c.x.share(t.at)
		s.Stroke(s.pen(ink, 0.6), segment(at, f.Y+f.H, at, f.Y+f.H+t.length()*em))
		s.label(t.label, smallText, 0.5, at, f.Y+f.H+(labelGap+0.7)*em)
	}
	s.label(shorten(x.label, em, f.W+4*em), 1, 0.5, f.X+f.W/2, f.Y+f.H+(labelGap+0.7+lineHeight)*em)
	s.upright(y, c.y, f, -1)

	lines := c.titleLines(em)
	for k, line := range lines {
		s.label(line, 1, 0.5, f.X+f.W/2, f.Y-(0.6+float64(len(lines)-1-k)*lineHeight)*em)
	}
	if c.showBar {
		c.bar.draw(s, c.barFrame(em))
	}
}

func gridLines(w window, x, y ruler) (lines []canvas.Path) {
	for _, t := range x.ticks {
		if at := w.X + w.W*w.x.share(t.at); t.label != "" {
			lines = append(lines, segment(at, w.Y, at, w.Y+w.H))
		}
	}
	for _, t := range y.ticks {
		if at := w.Y + w.H*(1-w.y.share(t.at)); t.label != "" {
			lines = append(lines, segment(w.X, at, w.X+w.W, at))
		}
	}
	return lines
}

// upright draws a vertical ruler on the left (side −1) or the right (+1) of f.
func (s sheet) upright(r ruler, a axis, f canvas.Rect, side float64) {
	edge := f.X + f.W*(1+side)/2
	for _, t := range r.ticks {
		at := f.Y + f.H*(1-a.share(t.at))
		s.Stroke(s.pen(ink, 0.6), segment(edge, at, edge+side*t.length()*s.em, at))
		s.label(t.label, smallText, (1-side)/2, edge+side*labelGap*s.em, at+0.33*s.em)
	}
	baseline := edge + side*(r.breadth(s.em)-0.6*s.em) + 0.3*s.em
	text := canvas.Text{String: shorten(r.label, s.em, max(f.H+4*s.em, 14*s.em)), Size: s.em, Color: ink, Anchor: 0.5, Upward: true}
	s.Text(text, canvas.Point{X: baseline, Y: f.Y + f.H/2})
}

// pen takes the width in points at the default font size.
func (s sheet) pen(c color.NRGBA, width float64, dash ...float64) canvas.Pen {
	pen := canvas.Pen{Color: c, Width: width * s.em / 9}
	for _, d := range dash {
		pen.Dash = append(pen.Dash, math.Round(100*d*s.em/9)/100)
	}
	return pen
}

func (s sheet) label(text string, size, anchor, x, y float64) {
	s.Text(canvas.Text{String: text, Size: size * s.em, Color: ink, Anchor: anchor}, canvas.Point{X: x, Y: y})
}

// pixels is the size of the image that fills r, pixel for pixel.
func (s sheet) pixels(r canvas.Rect) (columns, rows int) {
	return max(1, int(math.Round(r.W*s.dpi/72))), max(1, int(math.Round(r.H*s.dpi/72)))
}

func segment(x0, y0, x1, y1 float64) canvas.Path { return canvas.Path{{X: x0, Y: y0}, {X: x1, Y: y1}} }

// fitting is the number of leading letters that fit in width, at least 1.
func fitting(letters []rune, size, width float64) int {
	for k, r := range letters {
		if width -= canvas.Width(string(r), size); width < -1e-9 {
			return max(k, 1)
		}
	}
	return len(letters)
}

// shorten cuts text to width, and shows the cut.
func shorten(text string, size, width float64) string {
	if letters := []rune(canvas.Printable(text)); fitting(letters, size, width) < len(letters) {
		return string(letters[:fitting(letters, size, width-size)]) + "…"
	}
	return text
}

// wrap breaks text into at most limit lines of about equal length.
func wrap(text string, size, width float64, limit int) []string {
	text = strings.Join(strings.Fields(canvas.Printable(text)), " ")
	lines := breakLines(text, size, width, limit+1)
	if len(lines) > limit {
		return append(lines[:limit-1], shorten(lines[limit-1]+" "+lines[limit], size, width))
	}
	for narrow := 0.95 * width; len(lines) > 1; narrow *= 0.95 {
		next := breakLines(text, size, narrow, limit+1)
		if len(next) > len(lines) || strings.Join(next, " ") != text {
			break
		}
		if lines = next; narrow < size {
			break
		}
	}
	return lines
}

func breakLines(text string, size, width float64, limit int) (lines []string) {
	for rest := []rune(text); len(rest) > 0 && len(lines) < limit; {
		n := fitting(rest, size, width)
		for k := n; k > 0 && n < len(rest); k-- {
			if rest[k] == ' ' {
				n = k
				break
			}
		}
		lines = append(lines, string(rest[:n]))
		if rest = rest[n:]; len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
	}
	return lines
}
