// Package bandwidth lets a benchmark state its speed as a share of the machine's
// memory bandwidth.
package bandwidth

import (
	"math"
	"sync"
	"testing"
	"time"

	"github.com/femsolve/femsolve/internal/vec"
)

// triad is the best rate, in bytes a second, of z = x + a·y on all cores, for
// vectors far larger than the caches.
var triad = sync.OnceValue(func() float64 {
	const n = 1 << 24
	x, y, z := vec.New(n), vec.New(n), vec.New(n)
	vec.Zero(x)
	vec.Zero(y)
	best := math.Inf(1)
	for range 6 {
		start := time.Now()
		vec.AddScaled(z, x, 2, y)
		best = min(best, time.Since(start).Seconds())
	}
	return 24 * n / best
})

// Report ends a benchmark whose operation must read and write so many bytes.
func Report(b *testing.B, bytes int) {
	rate := float64(bytes) * float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate/1e9, "GB/s")
	b.ReportMetric(100*rate/triad(), "%triad")
}
