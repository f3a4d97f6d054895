package loss

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// A grid is the shape of the images that an operator acts on, stored row after row.
type grid struct {
	height, width int
	scratch       *sync.Pool
}

func newGrid(height, width int) (grid, error) {
	if height < 1 || width < 1 || height > math.MaxInt32/width {
		return grid{}, fmt.Errorf("loss: an image cannot be %d × %d", height, width)
	}
	return grid{height, width, new(sync.Pool)}, nil
}

func (g grid) Dims() (rows, cols int) { return g.height * g.width, g.height * g.width }

func (g grid) row(image []float64, i int) []float64 { return image[i*g.width : (i+1)*g.width] }

// grain is the number of rows in one piece of a parallel loop.
func (g grid) grain() int { return 1 + vec.Grain/2/g.width }

// Blur returns the Gaussian blur of an image, stored row after row. The kernel is
// 2·radius + 1 pixels wide, has the standard deviation sigma, and sums to 1.
// Beyond its edges the image is mirrored, which makes the operator symmetric.
func Blur(height, width, radius int, sigma float64) (Operator, error) {
	g, err := newGrid(height, width)
	if err != nil {
		return nil, err
	}
	if radius < 0 || radius > 1<<12 || !(sigma > 0) {
		return nil, fmt.Errorf("loss: a blur needs a radius from 0 to 4096 and a positive σ, not %d and %g", radius, sigma)
	}
	kernel := make([]float64, 2*radius+1)
	for k := range kernel {
		u := float64(k-radius) / sigma
		kernel[k] = math.Exp(-u * u / 2)
	}
	floats.Scale(1/floats.Sum(kernel), kernel)
	return &blur{g, kernel}, nil
}

type blur struct {
	grid
	kernel []float64
}

// mirrored folds any index into [0, n).
func mirrored(i, n int) int {
	i = (i%(2*n) + 2*n) % (2 * n)
	return min(i, 2*n-1-i)
}

func (b *blur) ApplyTranspose(dst, y []float64) { b.Apply(dst, y) }

func (b *blur) Apply(dst, x []float64) {
	radius := len(b.kernel) / 2
	par.For(b.height, b.grain(), func(lo, hi int) {
		padded := borrow(b.scratch, b.width+2*radius)
		defer b.scratch.Put(padded)
		line := (*padded)[radius:][:b.width]
		for i := lo; i < hi; i++ {
			clear(line)
			for k, w := range b.kernel {
				floats.AddScaled(line, w, b.row(x, mirrored(i+k-radius, b.height)))
			}
			for k := range radius {
				(*padded)[k], (*padded)[radius+b.width+k] = line[mirrored(k-radius, b.width)], line[mirrored(b.width+k, b.width)]
			}
			out := b.row(dst, i)
			clear(out)
			for k, w := range b.kernel {
				floats.AddScaled(out, w, (*padded)[k:][:b.width])
			}
		}
	})
}

// Haar returns the orthogonal two-dimensional Haar wavelet transform of an image,
// stored row after row. Each level leaves the averages in the upper left quarter
// of the last; an odd row or column joins them unchanged.
func Haar(height, width, levels int) (Operator, error) {
	g, err := newGrid(height, width)
	if err != nil {
		return nil, err
	}
	if levels < 0 || levels > 31 {
		return nil, fmt.Errorf("loss: a wavelet transform has 0 to 31 levels, not %d", levels)
	}
	return &haar{g, levels}, nil
}

type haar struct {
	grid
	levels int
}

func (h *haar) Apply(dst, x []float64) {
	copy(dst, x)
	for level := range h.levels {
		h.level(dst, level, false)
	}
}

func (h *haar) ApplyTranspose(dst, y []float64) {
	copy(dst, y)
	for level := h.levels - 1; level >= 0; level-- {
		h.level(dst, level, true)
	}
}

// level transforms the part of the image that holds this level's averages.
func (h *haar) level(image []float64, level int, inverse bool) {
	rows, cols := (h.height-1)>>level+1, (h.width-1)>>level+1
	w := borrow(h.scratch, len(image))
	defer h.scratch.Put(w)
	par.For(rows, h.grain(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			haarLine(h.row(*w, i)[:cols], h.row(image, i)[:cols], inverse)
		}
	})
	averages := (rows + 1) / 2
	par.For(averages, h.grain(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			from, to := [2]int{2 * i, 2*i + 1}, [2]int{i, averages + i}
			if inverse {
				from, to = to, from
			}
			a, sum := h.row(*w, from[0])[:cols], h.row(image, to[0])[:cols]
			if 2*i+1 == rows {
				copy(sum, a)
				continue
			}
			b, difference := h.row(*w, from[1])[:cols], h.row(image, to[1])[:cols]
			for j := range a {
				sum[j], difference[j] = butterfly(a[j], b[j])
			}
		}
	})
}

func butterfly(a, b float64) (sum, difference float64) {
	return (a + b) * (1 / math.Sqrt2), (a - b) * (1 / math.Sqrt2)
}

func haarLine(dst, src []float64, inverse bool) {
	pairs, averages := len(src)/2, (len(src)+1)/2
	if inverse {
		dst[len(src)-1] = src[averages-1]
		for j := range pairs {
			dst[2*j], dst[2*j+1] = butterfly(src[j], src[averages+j])
		}
		return
	}
	dst[averages-1] = src[len(src)-1]
	for j := range pairs {
		dst[j], dst[averages+j] = butterfly(src[2*j], src[2*j+1])
	}
}
