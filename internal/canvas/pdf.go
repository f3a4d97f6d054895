package canvas

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/draw"
	"io"
	"slices"
	"strconv"
	"time"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-pdf/fpdf"
)

// PDF writes the page, with the letters that it uses embedded.
func (c *Canvas) PDF(ctx context.Context, w io.Writer) error {
	d := &pdf{ctx: ctx, Fpdf: fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: c.Width, Ht: c.Height}})}
	d.SetCatalogSort(true)
	d.SetCreationDate(time.Unix(0, 0).UTC())
	d.SetModificationDate(time.Unix(0, 0).UTC())
	d.SetCreator("femsolve", false)
	d.AddUTF8FontFromBytes("DejaVuSans", "", slices.Clone(dejavusans.TTF)) // subsetting writes to its input
	d.SetFont("DejaVuSans", "", 10)
	d.SetLineCapStyle("round")
	d.SetLineJoinStyle("round")
	d.AddPage()
	for _, mark := range c.marks {
		if mark(d); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return d.Output(w)
}

type pdf struct {
	ctx context.Context
	*fpdf.Fpdf
	widths []int // of the images so far
}

func (d *pdf) use(c color.NRGBA) {
	r, g, b := int(c.R), int(c.G), int(c.B)
	d.SetDrawColor(r, g, b)
	d.SetFillColor(r, g, b)
	d.SetTextColor(r, g, b)
	if alpha, _ := d.GetAlpha(); alpha != float64(c.A)/255 {
		d.SetAlpha(float64(c.A)/255, "Normal")
	}
}

func (d *pdf) path(paths []Path, style string) {
	for _, path := range paths {
		step := d.MoveTo
		for _, p := range path {
			step(p.X, p.Y)
			step = d.LineTo
		}
	}
	d.DrawPath(style)
}

func (d *pdf) stroke(pen Pen, paths []Path) {
	d.use(pen.Color)
	d.SetLineWidth(pen.Width)
	d.SetDashPattern(pen.Dash, 0)
	d.path(paths, "D")
}

func (d *pdf) fill(c color.NRGBA, polygons []Path) {
	d.use(c)
	d.path(polygons, "F")
}

func (d *pdf) text(t Text, at Point) {
	if !t.builtInOnly() {
		d.fill(t.Color, t.outlines(at))
		return
	}
	d.use(t.Color)
	d.SetFontSize(t.Size)
	if t.Upward {
		d.TransformBegin()
		d.TransformRotate(90, at.X, at.Y)
		defer d.TransformEnd()
	}
	d.Text(at.X-t.Anchor*Width(t.String, t.Size), at.Y, t.String)
}

// image pads each image to a width of its own, and clips the padding away: fpdf
// orders images by width alone, so equal widths would give other bytes on each run.
func (d *pdf) image(r Rect, img *image.RGBA) {
	width := img.Rect.Dx()
	for slices.Contains(d.widths, width) {
		width++
	}
	d.widths = append(d.widths, width)
	padded := NewImage(width, img.Rect.Dy())
	draw.Draw(padded, img.Rect, img, image.Point{}, draw.Src)

	name, options := strconv.Itoa(width), fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	d.use(color.NRGBA{A: 255})
	d.RegisterImageOptionsReader(name, options, bytes.NewReader(encodePNG(d.ctx, padded, 72)))
	d.ClipRect(r.X, r.Y, r.W, r.H, false)
	d.ImageOptions(name, r.X, r.Y, r.W*float64(width)/float64(img.Rect.Dx()), r.H, false, options, 0, "")
	d.ClipEnd()
}
