package render

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
)

// A layout places the title, the charts and the legend on the sheet.
type layout struct {
	sheet
	figure *Figure
	charts []*chart
	legend []*entry

	rows           [][]*chart
	title, warning []string
	top, bottom    float64 // of the grid of charts
}

// Distances, in units of the font size.
const (
	border    = 0.6
	gutter    = 1.0
	titleSize = 1.15
)

func (l *layout) columns() int {
	n := len(l.charts)
	switch aspect := l.charts[0].aspect; {
	case l.figure.Columns > 0:
		return min(n, l.figure.Columns)
	case n <= 3 && 0 < aspect && aspect < 0.6:
		return 1 // wide domains go one above the other
	case n <= 3:
		return n
	}
	return int(math.Ceil(math.Sqrt(float64(n))))
}

// arrange sets the size of the sheet and the frame of each chart. The margins
// depend on the ticks, and those on the frames, so it takes a few rounds.
func (l *layout) arrange() error {
	page, columns := l.figure.Page, l.columns()
	l.rows = slices.Collect(slices.Chunk(l.charts, columns))
	for i, row := range l.rows {
		for k, c := range row {
			// In a short last row, a shared bar would push the columns above it apart.
			again := len(row) < columns && l.rows[i-1][columns-1].bar == c.bar
			c.showBar = c.bar != nil && !again && (k+1 == len(row) || row[k+1].bar != c.bar)
			c.sharesY = k > 0 && c.aspect > 0 && row[k-1].aspect == c.aspect && row[k-1].y == c.y
		}
	}
	width := l.em * max(29-5*float64(columns-1), 19) // of a frame
	if columns == 1 && len(l.rows) > 1 {
		width = 33 * l.em
	}
	tallest := 1.15 * width
	for range 5 {
		l.size(width, tallest)
		w, h := l.place(0, 0)
		if l.Width = 72 * page.Width; page.Width == 0 {
			l.Width = max(w, min(30*l.em, canvas.Width(l.figure.Title+l.figure.Warning, titleSize*l.em)+4*l.em), l.widestEntry())
		} else {
			width = max(l.em, l.widest()+(l.Width-w)/float64(columns))
			tallest = 1.15 * width
		}
		l.title = wrap(l.figure.Title, titleSize*l.em, l.Width-2*border*l.em, 4)
		l.warning = wrap(l.figure.Warning, l.em, l.Width-4*border*l.em, 4)
		if l.Height = 72 * page.Height; page.Height == 0 {
			l.Height = l.head() + h + l.foot()
		} else {
			tallest = max(l.em, l.tallest()+(l.Height-l.head()-h-l.foot())/float64(len(l.rows)))
		}
	}
	l.size(width, tallest)
	w, h := l.place(0, 0)
	if page.Width == 0 {
		l.Width = max(l.Width, w)
	}
	if page.Height == 0 {
		l.Height = l.head() + h + l.foot()
	}
	spare := l.Height - l.head() - h - l.foot()
	if w > l.Width+2*l.em || spare < -2*l.em || max(l.widest(), l.tallest()) < 3*l.em {
		return fault.Inputf("%.3g by %.3g inches leave no room for %d panels beside text of %g points: enlarge the figure, or choose a smaller font",
			l.Width/72, l.Height/72, len(l.charts), l.em)
	}
	l.top = spare / 2
	l.bottom = l.top + l.head() + h
	l.place((l.Width-w)/2, l.top+l.head())
	return nil
}

func (l *layout) widest() (w float64) {
	for _, c := range l.charts {
		w = max(w, c.frame.W)
	}
	return w
}

func (l *layout) tallest() (h float64) {
	for _, c := range l.charts {
		h = max(h, c.frame.H)
	}
	return h
}

// size gives each frame the largest size within the limits. A plot is as high as
// the pictures beside it.
func (l *layout) size(width, tallest float64) {
	for _, row := range l.rows {
		height := 0.0
		for _, c := range row {
			if c.aspect > 0 {
				c.frame.W = min(width, tallest/c.aspect)
				c.frame.H = c.frame.W * c.aspect
				height = max(height, c.frame.H, 0.4*width)
			}
		}
		switch {
		case height > 0:
		case l.figure.Page.Height > 0:
			height = tallest
		case len(row) == 1 && l.charts[0].aspect > 0:
			height = 0.33 * width
		default:
			height = 0.72 * width
		}
		for _, c := range row {
			if c.aspect == 0 {
				c.frame.W, c.frame.H = width, min(height, tallest)
			}
		}
	}
}

// place aligns the frames in a grid that starts at (x0, y0), and returns its size.
func (l *layout) place(x0, y0 float64) (width, height float64) {
	type track struct{ before, size, after float64 }
	columns, rows := make([]track, len(l.rows[0])), make([]track, len(l.rows))
	for i, row := range l.rows {
		for j, c := range row {
			m := c.margins(l.em)
			columns[j] = track{max(columns[j].before, m.left), max(columns[j].size, c.frame.W), max(columns[j].after, m.right)}
			rows[i] = track{max(rows[i].before, m.top), max(rows[i].size, c.frame.H), max(rows[i].after, m.bottom)}
		}
	}
	centres := func(tracks []track, gap float64) (at []float64, end float64) {
		for _, t := range tracks {
			at = append(at, end+t.before+t.size/2)
			end += t.before + t.size + t.after + gap
		}
		return at, end - gap
	}
	xs, width := centres(columns, gutter*l.em)
	ys, height := centres(rows, gutter*l.em/2)
	snap := func(x float64) float64 { return math.Round(x*l.dpi/72) * 72 / l.dpi }
	for i, row := range l.rows {
		for j, c := range row {
			c.frame.X, c.frame.Y = snap(x0+border*l.em+xs[j]-c.frame.W/2), snap(y0+ys[i]-c.frame.H/2)
		}
	}
	return width + 2*border*l.em, height
}

func (l *layout) head() float64 {
	lines := border + float64(len(l.title))*titleSize*lineHeight + float64(len(l.warning))*lineHeight
	if l.warning != nil {
		lines += 0.9
	}
	if l.title != nil {
		lines += 0.3
	}
	return lines * l.em
}

func (l *layout) foot() float64 {
	return (border + float64(len(l.legendRows()))*legendLine) * l.em
}

func (l *layout) draw(ctx context.Context) {
	y := l.top + border*l.em
	for _, line := range l.title {
		l.label(line, titleSize, 0.5, l.over(canvas.Width(line, titleSize*l.em)), y+titleSize*l.em)
		y += titleSize * lineHeight * l.em
	}
	if l.warning != nil {
		y += 0.4 * l.em
		l.Fill(alarm, canvas.Rect{X: border * l.em, Y: y, W: l.Width - 2*border*l.em, H: (float64(len(l.warning))*lineHeight + 0.3) * l.em}.Outline())
		for k, line := range l.warning {
			l.Text(canvas.Text{String: line, Size: l.em, Color: white, Anchor: 0.5}, canvas.Point{X: l.Width / 2, Y: y + (1.15+float64(k)*lineHeight)*l.em})
		}
	}
	for _, c := range l.charts {
		if ctx.Err() == nil {
			c.draw(ctx, l.sheet)
		}
	}
	l.drawLegend()
}

// over is the middle of a line of this width, as near that of the frames as the sheet allows.
func (l *layout) over(width float64) float64 {
	first, last := l.rows[0][0].frame, l.rows[0][len(l.rows[0])-1].frame
	room := width/2 + border*l.em
	return max(room, min(l.Width-room, (first.X+last.X+last.W)/2))
}
