package canvas

import (
	"bufio"
	"context"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"
)

// SVG writes the page as one element without ids, so that it can stand inside HTML.
func (c *Canvas) SVG(ctx context.Context, w io.Writer) error {
	d := &svg{ctx, bufio.NewWriter(w)}
	fmt.Fprintf(d, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%spt" height="%spt" viewBox="0 0 %[1]s %[2]s" role="img"`+
		` font-family="'DejaVu Sans', Verdana, sans-serif" stroke-linecap="round" stroke-linejoin="round">`+"\n", short(c.Width), short(c.Height))
	if c.Title != "" {
		fmt.Fprintf(d, "<title>%s</title>\n", html.EscapeString(Printable(c.Title)))
	}
	fmt.Fprintf(d, `<rect width="%s" height="%s" fill="#fff"/>`+"\n", short(c.Width), short(c.Height))
	for _, mark := range c.marks {
		if mark(d); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	d.WriteString("</svg>\n")
	return d.Flush()
}

type svg struct {
	ctx context.Context
	*bufio.Writer
}

func short(x float64) string { return strconv.FormatFloat(math.Round(100*x)/100, 'f', -1, 64) }

func paint(attribute string, c color.NRGBA) string {
	s := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A != 255 {
		s += fmt.Sprintf(` %s-opacity="%s"`, attribute, short(float64(c.A)/255))
	}
	return s
}

func (d *svg) path(attributes string, paths []Path) {
	fmt.Fprintf(d, `<path %s d="`, attributes)
	for _, path := range paths {
		separator := "M"
		for _, p := range path {
			d.WriteString(separator + short(p.X) + " " + short(p.Y))
			separator = " "
		}
	}
	d.WriteString("\"/>\n")
}

func (d *svg) stroke(pen Pen, paths []Path) {
	attributes := fmt.Sprintf(`fill="none" %s stroke-width="%s"`, paint("stroke", pen.Color), short(pen.Width))
	if pen.Dash != nil {
		attributes += fmt.Sprintf(` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(pen.Dash), "[]"))
	}
	d.path(attributes, paths)
}

func (d *svg) fill(c color.NRGBA, polygons []Path) { d.path(paint("fill", c), polygons) }

func (d *svg) text(t Text, at Point) {
	turn := ""
	if t.Upward {
		turn = " rotate(-90)"
	}
	fmt.Fprintf(d, `<text transform="translate(%s %s)%s" font-size="%s" text-anchor="%s" %s xml:space="preserve">%s</text>`+"\n",
		short(at.X), short(at.Y), turn, short(t.Size), []string{"start", "middle", "end"}[int(2*t.Anchor)], paint("fill", t.Color), html.EscapeString(t.String))
}

func (d *svg) image(r Rect, img *image.RGBA) {
	fmt.Fprintf(d, `<image x="%s" y="%s" width="%s" height="%s" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`+"\n",
		short(r.X), short(r.Y), short(r.W), short(r.H), base64.StdEncoding.EncodeToString(encodePNG(d.ctx, img, 72)))
}
