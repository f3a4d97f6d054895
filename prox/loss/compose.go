package loss

import (
	"errors"
	"fmt"
	"sync"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// Transpose returns Aᵀ.
func Transpose(a Operator) Operator { return transpose{a} }

type transpose struct{ a Operator }

func (t transpose) Dims() (rows, cols int)          { cols, rows = t.a.Dims(); return rows, cols }
func (t transpose) Apply(dst, x []float64)          { t.a.ApplyTranspose(dst, x) }
func (t transpose) ApplyTranspose(dst, y []float64) { t.a.Apply(dst, y) }

// Compose returns the product AB.
func Compose(a, b Operator) (Operator, error) {
	if a == nil || b == nil {
		return nil, errors.New("loss: an operator is nil")
	}
	rows, inner := a.Dims()
	between, cols := b.Dims()
	if inner != between {
		return nil, fmt.Errorf("loss: a %d × %d operator cannot follow a %d × %d one", rows, inner, between, cols)
	}
	return &composition{a: a, b: b, rows: rows, inner: inner, cols: cols}, nil
}

type composition struct {
	a, b              Operator
	rows, inner, cols int
	scratch           sync.Pool
}

func (c *composition) Dims() (rows, cols int) { return c.rows, c.cols }

func (c *composition) Apply(dst, x []float64) {
	w := borrow(&c.scratch, c.inner)
	defer c.scratch.Put(w)
	c.b.Apply(*w, x)
	c.a.Apply(dst, *w)
}

func (c *composition) ApplyTranspose(dst, y []float64) {
	w := borrow(&c.scratch, c.inner)
	defer c.scratch.Put(w)
	c.a.ApplyTranspose(*w, y)
	c.b.ApplyTranspose(dst, *w)
}

// borrow returns n numbers of scratch, to be put back into the pool.
func borrow(pool *sync.Pool, n int) *[]float64 {
	if w, ok := pool.Get().(*[]float64); ok && cap(*w) >= n {
		*w = (*w)[:n]
		return w
	}
	return new(vec.New(n))
}
