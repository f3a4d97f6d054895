package loss

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// matrixNormal is AᵀDA for stored entries.
type matrixNormal struct {
	*Normal
	matrix *Matrix
}

// A selection is a working set of columns of a Matrix. Its column k is
// scale[k]·aₖ + shift[k]·1, where aₖ is a stored column, or zero for the intercept.
type selection struct {
	set          []int
	place        []int32 // of each stored column in the set, or −1
	scale, shift []float64
}

func (a *Matrix) selection(set []int) selection {
	s := selection{set, slices.Repeat([]int32{-1}, a.cols), make([]float64, len(set)), make([]float64, len(set))}
	for k, j := range set {
		if j == a.cols {
			s.shift[k] = 1
			continue
		}
		s.place[j], s.scale[k] = int32(k), 1
		if a.scale != nil {
			s.scale[k] = a.scale[j]
		}
		if a.centre != nil {
			s.shift[k] = -a.centre[j] * s.scale[k]
		}
	}
	return s
}

// eachRow calls visit for the rows from lo to hi that have entries in the
// selection, with the places and scaled values of those entries.
func (a *Matrix) eachRow(s selection, lo, hi int, visit func(row int, places []int32, values []float64)) {
	places, values := make([]int32, 0, len(s.set)), make([]float64, 0, len(s.set))
	for i := lo; i < hi; i++ {
		places, values = places[:0], values[:0]
		if a.index == nil {
			row := a.denseRow(i)
			for k, j := range s.set {
				if j < a.cols {
					places, values = append(places, int32(k)), append(values, s.scale[k]*row[j])
				}
			}
		} else {
			// Most rows miss a small set, so look for the next hit across rows.
			e := a.start[i] + firstSelected(a.index[a.start[i]:a.start[hi]], s.place)
			if e == a.start[hi] {
				return
			}
			for a.start[i+1] <= e {
				i++
			}
			for ; e < a.start[i+1]; e++ {
				if k := s.place[a.index[e]]; k >= 0 {
					places, values = append(places, k), append(values, s.scale[k]*a.value[e])
				}
			}
		}
		visit(i, places, values)
	}
}

//go:noinline
func firstSelected(index, place []int32) int {
	for e, j := range index {
		if place[j] >= 0 {
			return e
		}
	}
	return len(index)
}

// Restrict forms the submatrix where that is cheap. Otherwise it copies the
// set's columns, and a sweep of coordinate descent is two passes over them.
func (h matrixNormal) Restrict(set []int) Submatrix {
	h.a.products++
	a, w := h.matrix, len(set)
	entries := float64(len(a.value)) * float64(w) / float64(a.cols) // in the set, if columns are alike
	perRow := entries / float64(a.rows)
	if w <= 64 || w <= 1024 && perRow <= 256 && float64(w*w) <= 4*entries {
		return h.gram(a.selection(set))
	}
	return h.columns(a.selection(set))
}

// gram is a submatrix with stored entries.
type gram struct {
	entries, product []float64
}

func (g *gram) Diagonal(k int) float64 { return g.entries[k*len(g.product)+k] }
func (g *gram) Product(k int) float64  { return g.product[k] }
func (g *gram) Reset()                 { clear(g.product) }
func (g *gram) Move(k int, delta float64) {
	w := len(g.product)
	floats.AddScaled(g.product, delta, g.entries[k*w:(k+1)*w])
}

func (h matrixNormal) gram(s selection) *gram {
	a, w := h.matrix, len(s.set)
	sums := make([]float64, (w+1)*w) // aₖᵀDaₗ at (k, l) or (l, k), and a last row of 1ᵀDaₖ
	work := len(a.value)
	if a.index == nil {
		work = a.rows * w * w
	}
	a.sumOverRows(sums, work, func(part []float64, lo, hi int) {
		if a.index == nil {
			h.addDenseGram(part, s, lo, hi)
			return
		}
		a.eachRow(s, lo, hi, func(i int, places []int32, values []float64) {
			for p, k := range places {
				t := h.weights[i] * values[p]
				part[w*w+int(k)] += t
				sparseAdd(part[int(k)*w:], t, places[:p+1], values)
			}
		})
	})
	entries, means, total := sums[:w*w], sums[w*w:], sum(h.weights)
	for k := range w {
		for l := range k + 1 {
			v := entries[k*w+l]
			if l < k {
				v += entries[l*w+k]
			}
			v += s.shift[k]*means[l] + s.shift[l]*(means[k]+s.shift[k]*total)
			entries[k*w+l], entries[l*w+k] = v, v
		}
	}
	return &gram{entries, make([]float64, w)}
}

// addDenseGram transposes panels of rows, so that the sums are long dot products.
func (h matrixNormal) addDenseGram(sums []float64, s selection, lo, hi int) {
	const height = 128
	w := len(s.set)
	panel, weighted := make([]float64, w*height), make([]float64, height)
	for ; lo < hi; lo += height {
		m := min(height, hi-lo)
		h.matrix.eachRow(s, lo, lo+m, func(i int, places []int32, values []float64) {
			for p, k := range places {
				panel[int(k)*height+i-lo] = values[p]
			}
		})
		for k := range w {
			floats.MulTo(weighted[:m], h.weights[lo:lo+m], panel[k*height:][:m])
			sums[w*w+k] += floats.Sum(weighted[:m])
			for l := range k + 1 {
				sums[k*w+l] += floats.Dot(weighted[:m], panel[l*height:][:m])
			}
		}
	}
}

// columns is a submatrix known by the columns of A. It holds Ad as z + level·1,
// so that a move along a shifted sparse column stays sparse.
type columns struct {
	start           []int
	row             []int32 // unused if the matrix is dense
	value           []float64
	dense           bool
	weights, shift  []float64
	means, diagonal []float64 // 1ᵀDaₖ and Hₖₖ
	total           float64   // 1ᵀD1
	weighted        []float64 // Dz
	level, mean     float64   // mean is 1ᵀDAd
}

func (h matrixNormal) columns(s selection) *columns {
	a, w, c := h.matrix, len(s.set), &h.work.columns
	*c = columns{start: make([]int, w+1), row: c.row, value: c.value, dense: a.index == nil,
		weights: h.weights, shift: s.shift, means: make([]float64, w), diagonal: make([]float64, w),
		total: sum(h.weights), weighted: h.rowVector()}
	for _, j := range a.index {
		c.start[s.place[j]+1]++
	}
	c.start[0] = 0
	for k, j := range s.set {
		if c.dense && j < a.cols {
			c.start[k+1] = a.rows
		}
		c.start[k+1] += c.start[k]
	}
	if size := c.start[w]; size > len(c.value) {
		size = min(size+size/2, len(a.value)) // working sets grow
		if c.value = vec.New(size); !c.dense {
			c.row = mem.Make[int32](size)
		}
	}
	next := slices.Clone(c.start)
	a.eachRow(s, 0, a.rows, func(i int, places []int32, values []float64) {
		for p, k := range places {
			v := values[p]
			if c.value[next[k]] = v; !c.dense {
				c.row[next[k]] = int32(i)
			}
			next[k]++
			c.means[k] += c.weights[i] * v
			c.diagonal[k] += c.weights[i] * v * v
		}
	})
	for k, shift := range c.shift {
		c.diagonal[k] += shift * (2*c.means[k] + shift*c.total)
	}
	c.Reset()
	return c
}

func (c *columns) Diagonal(k int) float64 { return c.diagonal[k] }

func (c *columns) Reset() {
	clear(c.weighted)
	c.level, c.mean = 0, 0
}

func (c *columns) Product(k int) float64 {
	lo, hi := c.start[k], c.start[k+1]
	p := c.level*c.means[k] + c.shift[k]*c.mean
	if c.dense {
		return p + floats.Dot(c.value[lo:hi], c.weighted[:hi-lo])
	}
	return p + sparseDot(c.row[lo:hi], c.value[lo:hi], c.weighted)
}

func (c *columns) Move(k int, delta float64) {
	c.level += delta * c.shift[k]
	c.mean += delta * (c.means[k] + c.shift[k]*c.total)
	value, weights, weighted := c.value[c.start[k]:c.start[k+1]], c.weights, c.weighted
	if c.dense {
		for i, v := range value {
			weighted[i] += delta * v * weights[i]
		}
		return
	}
	for e, i := range c.row[c.start[k]:c.start[k+1]] {
		weighted[i] += delta * value[e] * weights[i]
	}
}
