package render

import (
	"context"
	"image"
	"math"

	"github.com/femsolve/femsolve/internal/par"
)

// A corner is a vertex in pixels, whose centres are at whole numbers.
type corner struct{ x, y, value float64 }

// paint colours each pixel by the value at its centre. Bands of rows are painted in
// parallel, each by the blocks of triangles that reach it, and so in a fixed order.
func (s surface) paint(ctx context.Context, img *image.RGBA, w window, values []float64, bar *colorBar) {
	const blockSize, bandRows = 256, 64
	columns, rows := img.Rect.Dx(), img.Rect.Dy()
	perX, perY := float64(columns)/w.x.span(), float64(rows)/w.y.span()
	left, top := w.x.lo+0.5/perX, w.y.hi-0.5/perY

	reach := make([]extent, par.Chunks(len(s.triangles), blockSize))
	par.For(len(reach), 64, func(lo, hi int) {
		for b := lo; b < hi; b++ {
			y := nothing
			for _, t := range s.triangles[b*blockSize : min(len(s.triangles), (b+1)*blockSize)] {
				y.add(s.points[t[0]][1])
				y.add(s.points[t[1]][1])
				y.add(s.points[t[2]][1])
			}
			reach[b] = extent{(top - y.hi) * perY, (top - y.lo) * perY}
		}
	})
	par.For(rows, bandRows, func(first, end int) {
		band := band{img, bar, float64(first), float64(end)}
		at := func(v int32) corner {
			p := &s.points[v]
			return corner{(p[0] - left) * perX, (top - p[1]) * perY, values[v]}
		}
		for b, y := range reach {
			if y.hi < band.first || y.lo > band.end-1 || ctx.Err() != nil {
				continue
			}
			for _, t := range s.triangles[b*blockSize : min(len(s.triangles), (b+1)*blockSize)] {
				band.triangle(at(t[0]), at(t[1]), at(t[2]))
			}
		}
	})
}

// A band is the rows of an image from first up to end.
type band struct {
	img        *image.RGBA
	bar        *colorBar
	first, end float64
}

// triangle paints scan lines, closed at the top and the left. Both triangles at an
// edge compute the same bits for it, so no pixel falls between them.
func (b *band) triangle(p, q, r corner) {
	if q.y < p.y {
		p, q = q, p
	}
	if r.y < q.y {
		if q, r = r, q; q.y < p.y {
			p, q = q, p
		}
	}
	y := math.Ceil(p.y)
	if y < b.first {
		y = b.first
	}
	for columns := float64(b.img.Rect.Dx()); y < r.y && y < b.end; y++ {
		from, to := p.towards(r, y), corner{}
		if y < q.y {
			to = p.towards(q, y)
		} else {
			to = q.towards(r, y)
		}
		if to.x < from.x {
			from, to = to, from
		}
		x := math.Ceil(from.x)
		if x < 0 {
			x = 0
		}
		if !(x < to.x) {
			continue
		}
		row, slope := b.img.Pix[int(y)*b.img.Stride:], (to.value-from.value)/(to.x-from.x)
		for ; x < to.x && x < columns; x++ {
			c, pixel := b.bar.color(from.value+slope*(x-from.x)), row[4*int(x):][:3]
			pixel[0], pixel[1], pixel[2] = c.R, c.G, c.B
		}
	}
}

// towards is the point at height y of the edge from p down to q.
func (p corner) towards(q corner, y float64) corner {
	t := (y - p.y) / (q.y - p.y)
	return corner{p.x + float64(t*(q.x-p.x)), y, p.value + t*(q.value-p.value)} // the conversion forbids a fused multiply-add
}
