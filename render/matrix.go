package render

import (
	"context"
	"image/color"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
)

// A Matrix shows a matrix or an image: square cells, the first row at the top, no axes.
type Matrix struct {
	Title         string
	Label         string // of the colour bar
	Rows, Columns int
	Values        []float64 // row by row
	Scale         Scale
}

func (m Matrix) prepare(_ context.Context, styles *styles) (*chart, error) {
	if m.Rows < 1 || m.Columns < 1 || len(m.Values)%m.Rows != 0 || len(m.Values)/m.Rows != m.Columns {
		return nil, fault.Inputf("a matrix of %d by %d cannot have %d values", m.Rows, m.Columns, len(m.Values))
	}
	bar, err := newColorBar(m.Scale, m.Label, m.Values, styles)
	side := axis{hi: 1, hidden: true}
	c := &chart{title: m.Title, x: side, y: side, bar: bar, aspect: max(0.1, min(10, float64(m.Rows)/float64(m.Columns)))}
	c.content = func(_ context.Context, s sheet, w window) {
		columns, rows := s.pixels(w.Rect)
		img := canvas.NewImage(columns, rows)
		par.For(rows, 32, func(lo, hi int) {
			for y := lo; y < hi; y++ {
				for x := range columns {
					img.SetRGBA(x, y, color.RGBA(c.bar.color(m.mean(cells(y, rows, m.Rows), cells(x, columns, m.Columns)))))
				}
			}
		})
		s.Image(w.Rect, img)
	}
	return c, err
}

// cells is the range of the n cells that pixel k of so many shows.
func cells(k, pixels, n int) [2]int {
	if n <= pixels {
		at := (2*k + 1) * n / (2 * pixels)
		return [2]int{at, at + 1}
	}
	return [2]int{k * n / pixels, (k + 1) * n / pixels}
}

func (m Matrix) mean(rows, columns [2]int) (sum float64) {
	for i := rows[0]; i < rows[1]; i++ {
		for _, v := range m.Values[i*m.Columns:][columns[0]:columns[1]] {
			sum += v
		}
	}
	return sum / float64((rows[1]-rows[0])*(columns[1]-columns[0]))
}
