package canvas

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"hash/adler32"
	"hash/crc32"
	"image"
	"io"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/par"
)

// PNG writes the page with dpi pixels to an inch.
func (c *Canvas) PNG(ctx context.Context, w io.Writer, dpi float64) error {
	page, err := c.Raster(ctx, dpi/72)
	if err != nil {
		return err
	}
	data := encodePNG(ctx, page, dpi)
	if err = ctx.Err(); err == nil {
		_, err = w.Write(data)
	}
	return err
}

// encodePNG differs from image/png in that it records the resolution, by which
// LaTeX sizes a figure, and compresses bands of rows on all cores.
func encodePNG(ctx context.Context, img *image.RGBA, dpi float64) []byte {
	const bandRows, upFilter, modulus = 128, 2, 65521
	width, height := img.Rect.Dx(), img.Rect.Dy()
	type band struct {
		packed      bytes.Buffer
		sum, length uint64
	}
	bands := make([]band, par.Chunks(height, bandRows))
	packers := make([]*flate.Writer, par.Workers())
	par.Each(len(bands), func(worker, k int) {
		if ctx.Err() != nil {
			return
		}
		if packers[worker] == nil {
			packers[worker], _ = flate.NewWriter(nil, flate.BestSpeed) // fails only on an invalid level
		}
		b, packer, sum := &bands[k], packers[worker], adler32.New()
		packer.Reset(&b.packed)
		line, above := make([]byte, 1+3*width), make([]byte, 4*width)
		line[0] = upFilter
		for y := k * bandRows; y < min(height, (k+1)*bandRows); y++ {
			row := img.Pix[y*img.Stride:][:4*width]
			if y > 0 {
				above = img.Pix[(y-1)*img.Stride:][:4*width]
			}
			for x := range width {
				out, p, q := line[1+3*x:][:3], row[4*x:][:3], above[4*x:][:3]
				out[0], out[1], out[2] = p[0]-q[0], p[1]-q[1], p[2]-q[2]
			}
			packer.Write(line)
			sum.Write(line)
			b.length += uint64(len(line))
		}
		packer.Flush()
		b.sum = uint64(sum.Sum32())
	})

	// One zlib stream: a header, the bands, an empty last block, and their joint Adler sum.
	stream, low, high := []byte{0x78, 0x01}, uint64(1), uint64(0)
	for k := range bands {
		b := &bands[k]
		stream = append(stream, b.packed.Bytes()...)
		high = (high + b.sum>>16 + b.length*(low+modulus-1)) % modulus
		low = (low + b.sum&0xffff + modulus - 1) % modulus
	}
	word := func(n uint64) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }
	chunk := func(kind string, parts ...[]byte) []byte {
		body := append([]byte(kind), slices.Concat(parts...)...)
		return slices.Concat(word(uint64(len(body)-4)), body, word(uint64(crc32.ChecksumIEEE(body))))
	}
	perMetre := word(uint64(math.Round(dpi / 0.0254)))
	return slices.Concat([]byte("\x89PNG\r\n\x1a\n"),
		chunk("IHDR", word(uint64(width)), word(uint64(height)), []byte{8, 2, 0, 0, 0}), // 8-bit RGB
		chunk("pHYs", perMetre, perMetre, []byte{1}),
		chunk("IDAT", stream, []byte{0x03, 0x00}, word(high<<16|low)),
		chunk("IEND"))
}
