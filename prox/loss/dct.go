package loss

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/prox/internal/vec"
)

// PartialDCT returns the given rows of the orthonormal DCT-II of length n, whose
// entry (k, j) is √(2/n)·cos(πk(2j + 1)/2n), divided by √2 in row 0. It is fastest,
// and runs on all cores, if n is a power of two, and slow if n has a large prime factor.
func PartialDCT(n int, rows []int) (Operator, error) {
	if n < 1 || len(rows) == 0 {
		return nil, fmt.Errorf("loss: a cosine transform cannot be %d × %d", len(rows), n)
	}
	scales := make([]float64, len(rows))
	for i, k := range rows {
		if k < 0 || k >= n {
			return nil, fmt.Errorf("loss: a cosine transform of length %d has no row %d", n, k)
		}
		scales[i] = math.Sqrt(float64(1+min(k, 1)) / float64(n))
	}
	if n < 4 || n&(n-1) != 0 {
		return &anyDCT{n: n, rows: slices.Clone(rows), scales: scales}, nil
	}
	a := &binaryDCT{n: n, fft: newFFT(n / 2), rows: make([]dctRow, len(rows))}
	for i, k := range rows {
		angle := -math.Pi * float64(k) / float64(n)
		w, turn := cmplx.Rect(scales[i]/2, angle/2), 1i*cmplx.Rect(1, 2*angle)
		a.rows[i] = dctRow{k % (n / 2), (n - k) % (n / 2), w * (1 - turn), cmplx.Conj(w * (1 + turn))}
	}
	return a, nil
}

// binaryDCT follows Makhoul: the even entries of x and then the odd ones backwards,
// paired as complex numbers, have a Fourier transform Z that gives each row.
type binaryDCT struct {
	n       int
	fft     fft
	rows    []dctRow
	scratch sync.Pool // of *[]complex128
}

// A dctRow is Re(α·Z[a] + β·Z[b]).
type dctRow struct {
	a, b        int
	alpha, beta complex128
}

func (a *binaryDCT) Dims() (rows, cols int) { return len(a.rows), a.n }

func (a *binaryDCT) borrow() *[]complex128 {
	if w, ok := a.scratch.Get().(*[]complex128); ok {
		return w
	}
	return new(make([]complex128, a.n))
}

func (a *binaryDCT) Apply(dst, x []float64) {
	w, half := a.borrow(), a.n/2
	defer a.scratch.Put(w)
	z := (*w)[:half]
	par.For(half/2, vec.Grain/4, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			z[j], z[half-1-j] = complex(x[4*j], x[4*j+2]), complex(x[4*j+3], x[4*j+1])
		}
	})
	spectrum := a.fft.transform(z, (*w)[half:])
	par.For(len(dst), vec.Grain/4, func(lo, hi int) {
		for i, row := range a.rows[lo:hi] {
			dst[lo+i] = real(row.alpha*spectrum[row.a] + row.beta*spectrum[row.b])
		}
	})
}

func (a *binaryDCT) ApplyTranspose(dst, y []float64) {
	w, half := a.borrow(), a.n/2
	defer a.scratch.Put(w)
	spectrum := (*w)[:half]
	clear(spectrum)
	for i, row := range a.rows {
		spectrum[row.a] += row.alpha * complex(y[i], 0)
		spectrum[row.b] += row.beta * complex(y[i], 0)
	}
	z := a.fft.transform(spectrum, (*w)[half:])
	par.For(half/2, vec.Grain/4, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			front, back := z[j], z[half-1-j]
			dst[4*j], dst[4*j+1], dst[4*j+2], dst[4*j+3] = real(front), -imag(back), -imag(front), real(back)
		}
	})
}

// anyDCT uses gonum's quarter-wave transform, whose CosSequence is 4 Σ xⱼcos(…).
type anyDCT struct {
	n       int
	rows    []int
	scales  []float64
	scratch sync.Pool // of *quarterWave
}

type quarterWave struct {
	*fourier.QuarterWaveFFT
	full []float64
}

func (a *anyDCT) Dims() (rows, cols int) { return len(a.rows), a.n }

func (a *anyDCT) borrow() *quarterWave {
	if w, ok := a.scratch.Get().(*quarterWave); ok {
		return w
	}
	return &quarterWave{fourier.NewQuarterWaveFFT(a.n), make([]float64, a.n)}
}

func (a *anyDCT) Apply(dst, x []float64) {
	w := a.borrow()
	defer a.scratch.Put(w)
	w.CosSequence(w.full, x)
	for i, k := range a.rows {
		dst[i] = a.scales[i] / 4 * w.full[k]
	}
}

func (a *anyDCT) ApplyTranspose(dst, y []float64) {
	w := a.borrow()
	defer a.scratch.Put(w)
	clear(w.full)
	for i, k := range a.rows {
		w.full[k] += a.scales[i] / 2 * y[i]
	}
	w.full[0] *= 2 // CosCoefficients counts the other rows twice
	w.CosCoefficients(dst, w.full)
}
