package canvas

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"reflect"
	"strings"
	"testing"
)

var black = color.NRGBA{A: 255}

// inked is the area that is black, in pixels.
func inked(img *image.RGBA) (area float64) {
	for k := 0; k < len(img.Pix); k += 4 {
		area += 1 - float64(img.Pix[k])/255
	}
	return area
}

func TestMarksCoverTheirArea(t *testing.T) {
	for name, c := range map[string]struct {
		draw func(*Canvas)
		area float64
	}{
		"slanted line": {func(c *Canvas) { c.Stroke(Pen{black, 2, nil}, Path{{10, 10}, {70, 90}}) }, 200 + math.Pi},
		"hairline":     {func(c *Canvas) { c.Stroke(Pen{black, 0.1, nil}, Path{{10, 10}, {70, 90}}) }, 10},
		"line twice":   {func(c *Canvas) { c.Stroke(Pen{black, 2, nil}, Path{{10, 10}, {70, 90}, {10, 10}}) }, 200 + math.Pi},
		"dashes":       {func(c *Canvas) { c.Stroke(Pen{black, 2, []float64{6, 4}}, Path{{10, 10}, {43, 10}, {89, 10}}) }, 8 * (12 + math.Pi)},
		"off the page": {func(c *Canvas) { c.Stroke(Pen{black, 2, nil}, Path{{-50, 50}, {150, 50}}) }, 200},
		"triangle":     {func(c *Canvas) { c.Fill(black, Path{{10, 10}, {90, 10}, {33, 60}}) }, 2000},
		"half opaque":  {func(c *Canvas) { c.Fill(color.NRGBA{A: 128}, Rect{10, 10, 20, 30}.Outline()) }, 300},
	} {
		page := &Canvas{Width: 100, Height: 100}
		c.draw(page)
		img, err := page.Raster(t.Context(), 4)
		if got := inked(img) / 16; err != nil || math.Abs(got/c.area-1) > 0.02 {
			t.Errorf("%s: area %v, want %v; error %v", name, got, c.area, err)
		}
	}
}

func TestPNGIsReadBackExactly(t *testing.T) {
	img := NewImage(77, 300) // three bands
	random := rand.New(rand.NewPCG(1, 2))
	for k := range img.Pix {
		if k%4 != 3 {
			img.Pix[k] = uint8(random.Uint32())
		}
	}
	data := encodePNG(t.Context(), img, 254)
	got, err := png.Decode(bytes.NewReader(data))
	if err != nil || !bytes.Equal(got.(*image.RGBA).Pix, img.Pix) {
		t.Errorf("the pixels differ; error %v", err)
	}
	if !bytes.Contains(data, []byte("pHYs\x00\x00\x27\x10")) {
		t.Error("254 dpi is not recorded as 10000 pixels a metre")
	}
}

func TestClip(t *testing.T) {
	nan := math.NaN()
	got := Rect{0, 0, 10, 10}.Clip(Path{{-10, 5}, {5, 5}, {5, 15}, {7, 15}, {7, 5}, {8, 5}, {nan, 5}, {1, 1}, {2, 2}}, Path{{-5, 4}, {4, -5}})
	if want := []Path{{{0, 5}, {5, 5}, {5, 10}}, {{7, 10}, {7, 5}, {8, 5}}, {{1, 1}, {2, 2}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

const markup = `ω² </text><script>&amp; (a\b) 50%`

func drawing() *Canvas {
	c := &Canvas{Width: 240, Height: 120, Title: markup + "\x00\xff"}
	for k := range 2 {
		img := NewImage(4, 4)
		for i := 0; i < len(img.Pix); i += 4 {
			img.Pix[i+k] = 0
		}
		c.Image(Rect{30 + 50*float64(k), 40, 40, 40}, img)
	}
	c.Stroke(Pen{black, 3, []float64{8, 8}}, Path{{130, 40}, {220, 100}})
	c.Fill(color.NRGBA{0, 0, 255, 128}, Path{{40, 90}, {120, 90}, {40, 115}})
	c.Text(Text{String: markup, Size: 11, Color: black, Anchor: 0.5}, Point{120, 20})
	c.Text(Text{String: "up", Size: 20, Color: black, Anchor: 1, Upward: true}, Point{20, 50})
	return c
}

func written(t *testing.T, write func(context.Context, io.Writer) error) []byte {
	var b bytes.Buffer
	if err := write(t.Context(), &b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestTextStaysTextInSVG(t *testing.T) {
	var svg struct {
		Title string   `xml:"title"`
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(written(t, drawing().SVG), &svg); err != nil || !reflect.DeepEqual(svg.Texts, []string{markup, "up"}) || svg.Title != markup+" \uFFFD" {
		t.Errorf("%q, %v", svg, err)
	}
}

func TestPDFHasTheSameBytesEachTime(t *testing.T) {
	first := written(t, drawing().PDF)
	for range 3 {
		if !bytes.Equal(written(t, drawing().PDF), first) {
			t.Fatal("the files differ")
		}
	}
}

func filter(t *testing.T, input []byte, program string, args ...string) []byte {
	if _, err := exec.LookPath(program); err != nil || testing.Short() {
		t.Skip("needs", program)
	}
	cmd := exec.Command(program, args...)
	cmd.Stdin = bytes.NewReader(input)
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return output
}

func TestOtherRenderersDrawTheSamePage(t *testing.T) {
	c := drawing()
	want, _ := c.Raster(t.Context(), 2)
	compare := func(t *testing.T, data []byte) {
		got, err := png.Decode(bytes.NewReader(data))
		if err != nil || got.Bounds() != want.Rect {
			t.Fatalf("%v, or another size", err)
		}
		wrong := 0
		for y := range want.Rect.Dy() {
			for x := range want.Rect.Dx() {
				r, g, _, _ := got.At(x, y).RGBA()
				if p := want.RGBAAt(x, y); math.Abs(float64(r>>8)-float64(p.R))+math.Abs(float64(g>>8)-float64(p.G)) > 250 {
					wrong++
				}
			}
		}
		if wrong > 1000 { // edges of letters; the smallest mark has more
			t.Errorf("%d pixels differ", wrong)
		}
	}
	t.Run("PDF", func(t *testing.T) {
		compare(t, filter(t, written(t, c.PDF), "pdftoppm", "-png", "-r", "144"))
		if text := filter(t, written(t, c.PDF), "pdftotext", "-", "-"); !strings.Contains(string(text), markup) {
			t.Errorf("the text is %q", text)
		}
	})
	t.Run("SVG", func(t *testing.T) { compare(t, filter(t, written(t, c.SVG), "rsvg-convert", "-w", "480", "-h", "240")) })
}

func TestTextLiesWhereItsWidthSays(t *testing.T) {
	text := Text{String: "HωH", Size: 100, Anchor: 1}
	left, right := math.Inf(1), math.Inf(-1)
	for _, polygon := range text.outlines(Point{}) {
		for _, p := range polygon {
			left, right = min(left, p.X), max(right, p.X)
		}
	}
	if width := Width(text.String, 100); math.Abs(left+width-10) > 2 || math.Abs(right+10) > 2 { // H has a bearing of 0.1
		t.Errorf("width %v, letters from %v to %v", width, left, right)
	}
	if got := Missing("‖ω‖⁻¹ \U000F0000"); got != "\U000F0000" {
		t.Errorf("missing %q", got)
	}
}

func TestCancelledContextWritesNoPage(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c := drawing()
	for _, err := range []error{c.PNG(ctx, io.Discard, 72), c.SVG(ctx, io.Discard), c.PDF(ctx, io.Discard)} {
		if !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	}
}
