package csr

import "unsafe"

// A View indexes a slice without bounds checks, which take half the time of a
// sparse kernel. Its length is checked once, against a graph or a mesh whose
// indices were checked when it was made.
type View[T any] struct{ base unsafe.Pointer }

// ViewOf is a view of s, which must have n entries or more.
func ViewOf[T any](s []T, n int) View[T] {
	if len(s) < n {
		panic("csr: a vector is too short")
	}
	return View[T]{unsafe.Pointer(unsafe.SliceData(s))}
}

// At is the address of entry i.
func (v View[T]) At(i int) *T {
	var item T
	return (*T)(unsafe.Add(v.base, uintptr(i)*unsafe.Sizeof(item)))
}

// A Vector is a View of numbers. Its methods are small enough to be inlined.
type Vector struct{ base unsafe.Pointer }

// VectorOf is ViewOf for a Vector.
func VectorOf(x []float64, n int) Vector { return Vector(ViewOf(x, n)) }

// At is the address of entry i.
func (v Vector) At(i int) *float64 { return (*float64)(unsafe.Add(v.base, 8*i)) }

// A Row has the entries of a scalar matrix from some place on, without its diagonal.
type Row struct {
	Col *[Typical]int32
	Off *[Typical]float64
}

// Typical is the usual number of neighbours in a triangle mesh. Kernels unroll it.
const Typical = 6

// Rows are those of a scalar matrix.
type Rows struct{ start, col, off unsafe.Pointer }

// Rows returns the rows of a, whose blocks have size 1.
func (a *Matrix) Rows() Rows {
	return Rows{ViewOf(a.Start, 1).base, ViewOf(a.Col, 0).base, ViewOf(a.Off, len(a.Col)).base}
}

// Span gives the first entry of row i and the one after its last.
func (r Rows) Span(i int) (first, end int) {
	span := (*[2]int32)(unsafe.Add(r.start, 4*i))
	return int(span[0]), int(span[1])
}

// Entry gives the column and the value of entry k.
func (r Rows) Entry(k int) (int, float64) {
	return int(*(*int32)(unsafe.Add(r.col, 4*k))), *(*float64)(unsafe.Add(r.off, 8*k))
}

// From gives the entries from k on, of which there must be Typical.
func (r Rows) From(k int) Row {
	return Row{(*[Typical]int32)(unsafe.Add(r.col, 4*k)), (*[Typical]float64)(unsafe.Add(r.off, 8*k))}
}

// Term is entry k times its value of x.
func (r Row) Term(k int, x Vector) float64 {
	return r.Off[k] * *(*float64)(unsafe.Add(x.base, 8*int(r.Col[k])))
}

// Push subtracts entry k times delta from its value of y.
func (r Row) Push(k int, y Vector, delta float64) {
	*(*float64)(unsafe.Add(y.base, 8*int(r.Col[k]))) -= r.Off[k] * delta
}

// Dot is the product of the entries from first to end with x.
func (r Rows) Dot(first, end int, x Vector) (sum float64) {
	for k := first; k < end; k++ {
		sum += *(*float64)(unsafe.Add(r.off, 8*k)) * *(*float64)(unsafe.Add(x.base, 8*int(*(*int32)(unsafe.Add(r.col, 4*k)))))
	}
	return sum
}

// Push subtracts delta times the entries from first to end from y.
func (r Rows) Push(first, end int, y Vector, delta float64) {
	for k := first; k < end; k++ {
		*(*float64)(unsafe.Add(y.base, 8*int(*(*int32)(unsafe.Add(r.col, 4*k))))) -= *(*float64)(unsafe.Add(r.off, 8*k)) * delta
	}
}
