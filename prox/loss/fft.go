package loss

import (
	"math"
	"math/cmplx"

	"github.com/femsolve/femsolve/internal/par"
)

// An fft is the discrete Fourier transform of one length, a power of two, in
// Stockham's radix-4 form. Its passes run on all cores, which gonum's do not.
type fft struct {
	twiddles []complex128 // exp(−2πik/n) for k < n/4
}

func newFFT(n int) fft {
	f := fft{make([]complex128, n/4)}
	for k := range f.twiddles {
		f.twiddles[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
	}
	return f
}

// transform overwrites both slices, and returns the one that holds the transform of x.
func (f fft) transform(x, y []complex128) []complex128 {
	const grain = 1 << 13
	n, stride := len(x), 1
	for ; 4*stride <= n; stride *= 4 {
		par.For(n/4, grain, func(lo, hi int) { f.pass(y, x, stride, lo, hi) })
		x, y = y, x
	}
	if stride < n {
		par.For(stride, grain, func(lo, hi int) {
			a, b := x[lo:hi], x[stride+lo:stride+hi]
			for i := range a {
				a[i], b[i] = a[i]+b[i], a[i]-b[i]
			}
		})
	}
	return x
}

// pass does the butterflies from lo to hi. Those of one stride share a twiddle.
func (f fft) pass(y, x []complex128, stride, lo, hi int) {
	quarter := len(x) / 4
	if stride == 1 { // the same, without the cost of setting up runs of one
		for i := lo; i < hi; i++ {
			x0, x1, x2, x3, w := x[i], x[i+quarter], x[i+2*quarter], x[i+3*quarter], f.twiddles[i]
			even, odd, sum, turned := x0+x2, x0-x2, x1+x3, complex(imag(x1-x3), real(x3-x1))
			*(*[4]complex128)(y[4*i:]) = [4]complex128{even + sum, w * (odd + turned), w * w * (even - sum), w * w * w * (odd - turned)}
		}
		return
	}
	for lo < hi {
		first := lo &^ (stride - 1)
		m, out := min(hi, first+stride)-lo, 3*first+lo
		w1 := f.twiddles[first]
		w2 := w1 * w1
		w3 := w1 * w2
		x0, x1, x2, x3 := x[lo:][:m], x[lo+quarter:][:m], x[lo+2*quarter:][:m], x[lo+3*quarter:][:m]
		y0, y1, y2, y3 := y[out:][:m], y[out+stride:][:m], y[out+2*stride:][:m], y[out+3*stride:][:m]
		for i := range m {
			even, odd, sum, difference := x0[i]+x2[i], x0[i]-x2[i], x1[i]+x3[i], x1[i]-x3[i]
			turned := complex(imag(difference), -real(difference))
			y0[i], y1[i], y2[i], y3[i] = even+sum, w1*(odd+turned), w2*(even-sum), w3*(odd-turned)
		}
		lo += m
	}
}
