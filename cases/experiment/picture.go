package experiment

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	_ "image/gif"  // for ReadImage
	_ "image/jpeg" // for ReadImage
	"io"
	"math"
	"os"

	_ "golang.org/x/image/bmp"  // for ReadImage
	_ "golang.org/x/image/tiff" // for ReadImage

	"github.com/femsolve/femsolve/internal/fault"
)

const (
	maxPixels    = 1 << 24
	maxFileBytes = 1 << 28
)

// ReadImage reads a PNG, JPEG, TIFF, GIF or BMP file of at most 2²⁴ pixels.
func ReadImage(path string) (image.Image, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, fault.Input(err)
	}
	if len(data) > maxFileBytes {
		return nil, fault.Inputf("%s is larger than 256 MiB", path)
	}
	config, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, fault.Input(fmt.Errorf("%s cannot be read as a PNG, JPEG, TIFF, GIF or BMP image: %w", path, err))
	}
	if float64(config.Width)*float64(config.Height) > maxPixels {
		return nil, fault.Inputf("%s has %d × %d pixels; the limit is %d in all", path, config.Width, config.Height, maxPixels)
	}
	img, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, fault.Input(fmt.Errorf("%s is damaged or cut off: %w", path, err))
	}
	return img, nil
}

// A picture holds grey levels, row after row.
type picture struct {
	height, width int
	values        []float64
}

func (p *picture) blank() *picture {
	return &picture{p.height, p.width, make([]float64, len(p.values))}
}

// fromImage returns the luminance from 0 to 1, with white behind what is transparent.
func fromImage(img image.Image) (*picture, error) {
	box := img.Bounds()
	if box.Empty() {
		return nil, fault.Inputf("the image has no pixels")
	}
	p := &picture{height: box.Dy(), width: box.Dx()}
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			c := img.At(x, y)
			_, _, _, alpha := c.RGBA()
			p.values = append(p.values, float64(uint32(color.Gray16Model.Convert(c).(color.Gray16).Y)+0xffff-alpha)/0xffff)
		}
	}
	return p, nil
}

// gray returns the picture as an image, cut off at black and white.
func (p *picture) gray(white float64) *image.Gray {
	img := image.NewGray(image.Rect(0, 0, p.width, p.height))
	for k, v := range p.values {
		img.Pix[k] = uint8(math.Round(255 * max(0, min(v/white, 1))))
	}
	return img
}

// testCard draws edges, thin lines, fine stripes and a smooth ramp.
func testCard(side int) *picture {
	p := &picture{height: side, width: side}
	for i := range side {
		for j := range side {
			p.values = append(p.values, cardLevel((float64(j)+0.5)/float64(side), (float64(i)+0.5)/float64(side)))
		}
	}
	return p
}

func cardLevel(x, y float64) float64 {
	dark := func(is bool) float64 {
		if is {
			return 0.08
		}
		return 0.92
	}
	switch disc, star := math.Hypot(x-0.27, y-0.28), math.Hypot(x-0.72, y-0.3); {
	case disc < 0.18:
		return dark(disc > 0.13 || disc < 0.06)
	case star < 0.2:
		return dark(math.Sin(9*math.Atan2(y-0.3, x-0.72)) > 0)
	case 0.58 < y && y < 0.72 && 0.08 < x && x < 0.92:
		return dark(math.Sin(20*x+50*x*x) > 0)
	case 0.79 < y && y < 0.93 && 0.08 < x && x < 0.92:
		return 0.05 + 0.15*math.Floor((x-0.08)/0.12)
	}
	return 0.7 - 0.35*y
}
