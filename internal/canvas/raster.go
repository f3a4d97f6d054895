package canvas

import (
	"context"
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/vector"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// NewImage returns a white image.
func NewImage(width, height int) *image.RGBA {
	img := &image.RGBA{Pix: mem.Make[uint8](4 * width * height), Stride: 4 * width, Rect: image.Rect(0, 0, width, height)}
	par.For(len(img.Pix), 1<<20, func(lo, hi int) {
		part := img.Pix[lo:hi]
		for n := copy(part, "\xff"); n < len(part); n *= 2 {
			copy(part[n:], part[:n])
		}
	})
	return img
}

// Blend lays the colour c, with an opacity from 0 to 255, over the pixel at the start of pix.
func Blend(pix []uint8, c color.NRGBA, opacity int) {
	for k, v := range [3]uint8{c.R, c.G, c.B} {
		pix[k] = uint8((int(pix[k])*(255-opacity) + int(v)*opacity + 127) / 255)
	}
}

// A Stencil collects anti-aliased lines, so that they are no darker where they cross.
type Stencil struct {
	target *image.RGBA
	cover  []uint8
	spans  [][2]int // the columns touched in each row
}

// NewStencil returns an empty stencil for an image.
func NewStencil(target *image.RGBA) *Stencil {
	size := target.Rect.Size()
	return &Stencil{target, mem.Make[uint8](size.X * size.Y), make([][2]int, size.Y)}
}

// Line adds a segment with round ends. Lengths are in pixels.
func (s *Stencil) Line(a, b Point, width float64) {
	columns := s.target.Rect.Dx()
	reach, strength := max(width, 1)/2+0.5, 255*min(width, 1)
	dx, dy := b.X-a.X, b.Y-a.Y
	inverse := 1 / max(dx*dx+dy*dy, 1e-12)
	for y := max(0, int(min(a.Y, b.Y)-reach+0.5)); y < min(len(s.spans), int(max(a.Y, b.Y)+reach+0.5)); y++ {
		py := float64(y) + 0.5 - a.Y
		x0, x1 := 0.0, dx
		if math.Abs(dy) > reach {
			x0, x1 = dx*unit((py-reach)/dy), dx*unit((py+reach)/dy)
		}
		lo, hi := max(0, int(a.X+min(x0, x1)-reach+0.5)), min(columns, int(a.X+max(x0, x1)+reach+0.5))
		if lo >= hi {
			continue
		}
		if span := &s.spans[y]; span[1] == 0 {
			*span = [2]int{lo, hi}
		} else {
			*span = [2]int{min(span[0], lo), max(span[1], hi)}
		}
		row := s.cover[y*columns:]
		for x := lo; x < hi; x++ {
			px := float64(x) + 0.5 - a.X
			t := unit((px*dx + py*dy) * inverse)
			ex, ey := px-t*dx, py-t*dy
			row[x] = max(row[x], uint8(strength*unit(reach-math.Sqrt(ex*ex+ey*ey))))
		}
	}
}

// Paint colours the lines on the image, and empties the stencil.
func (s *Stencil) Paint(c color.NRGBA) {
	columns := s.target.Rect.Dx()
	for y, span := range s.spans {
		row := s.cover[y*columns:][span[0]:span[1]]
		for k, cover := range row {
			if cover != 0 {
				Blend(s.target.Pix[y*s.target.Stride+4*(span[0]+k):], c, int(cover)*int(c.A)/255)
			}
		}
		clear(row)
	}
	clear(s.spans)
}

// unit clamps t to [0, 1].
func unit(t float64) float64 {
	if t < 0 {
		return 0
	} else if t > 1 {
		return 1
	}
	return t
}

// Raster draws the page with scale pixels to a point.
func (c *Canvas) Raster(ctx context.Context, scale float64) (*image.RGBA, error) {
	page := NewImage(max(1, int(math.Round(c.Width*scale))), max(1, int(math.Round(c.Height*scale))))
	d := &raster{page: page, scale: scale, stencil: NewStencil(page)}
	for _, mark := range c.marks {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		mark(d)
	}
	return page, nil
}

type raster struct {
	page    *image.RGBA
	scale   float64
	stencil *Stencil
	shapes  vector.Rasterizer
}

func (d *raster) pixel(p Point) Point { return Point{p.X * d.scale, p.Y * d.scale} }

func (d *raster) stroke(pen Pen, paths []Path) {
	line := func(a, b Point) { d.stencil.Line(d.pixel(a), d.pixel(b), pen.Width*d.scale) }
	for _, path := range paths {
		dash, used := 0, 0.0
		for k := 1; k < len(path); k++ {
			a, b := path[k-1], path[k]
			for pen.Dash != nil && a.Distance(b) > pen.Dash[dash]-used {
				end := a.Lerp(b, (pen.Dash[dash]-used)/a.Distance(b))
				if dash%2 == 0 {
					line(a, end)
				}
				a, dash, used = end, (dash+1)%len(pen.Dash), 0
			}
			if used += a.Distance(b); dash%2 == 0 {
				line(a, b)
			}
		}
	}
	d.stencil.Paint(pen.Color)
}

func (d *raster) fill(c color.NRGBA, polygons []Path) {
	var box image.Rectangle
	for _, polygon := range polygons {
		for _, p := range polygon {
			x, y := int(p.X*d.scale), int(p.Y*d.scale)
			box = box.Union(image.Rect(x-1, y-1, x+2, y+2))
		}
	}
	if box = box.Intersect(d.page.Rect); box.Empty() {
		return
	}
	d.shapes.Reset(box.Dx(), box.Dy())
	for _, polygon := range polygons {
		step := d.shapes.MoveTo
		for _, p := range polygon {
			step(float32(p.X*d.scale-float64(box.Min.X)), float32(p.Y*d.scale-float64(box.Min.Y)))
			step = d.shapes.LineTo
		}
		d.shapes.ClosePath()
	}
	d.shapes.DrawOp = draw.Over
	d.shapes.Draw(d.page, box, image.NewUniform(c), image.Point{})
}

func (d *raster) text(t Text, at Point) { d.fill(t.Color, t.outlines(at)) }

func (d *raster) image(r Rect, img *image.RGBA) {
	round := func(x float64) int { return int(math.Round(x * d.scale)) }
	box := image.Rect(round(r.X), round(r.Y), round(r.X+r.W), round(r.Y+r.H))
	if box.Size() == img.Rect.Size() {
		draw.Draw(d.page, box, img, image.Point{}, draw.Src)
		return
	}
	visible := box.Intersect(d.page.Rect)
	for y := visible.Min.Y; y < visible.Max.Y; y++ {
		for x := visible.Min.X; x < visible.Max.X; x++ {
			d.page.SetRGBA(x, y, img.RGBAAt((x-box.Min.X)*img.Rect.Dx()/box.Dx(), (y-box.Min.Y)*img.Rect.Dy()/box.Dy()))
		}
	}
}
