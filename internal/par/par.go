// Package par runs loops on all cores. Work is cut into chunks that depend on
// the problem alone, so results have the same bits on any number of threads.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers is the number of goroutines that a loop may use.
func Workers() int { return runtime.GOMAXPROCS(0) }

// Chunks is the number of chunks of size grain that cover n items.
func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// Each calls body for the tasks 0 to n−1, handed out in rising order. Calls with
// the same worker, which is below Workers(), never overlap.
func Each(n int, body func(worker, task int)) {
	workers := min(Workers(), n)
	if workers <= 1 {
		for task := range n {
			body(0, task)
		}
		return
	}
	var next atomic.Int64
	var wg sync.WaitGroup
	run := func(worker int) {
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			body(worker, task)
		}
	}
	for worker := 1; worker < workers; worker++ {
		wg.Go(func() { run(worker) })
	}
	run(0)
	wg.Wait()
}

// For calls body on the chunks [lo, hi) of size grain that cover [0, n).
func For(n, grain int, body func(lo, hi int)) {
	if n <= grain {
		body(0, n)
		return
	}
	Each(Chunks(n, grain), func(_, c int) { body(c*grain, min(n, (c+1)*grain)) })
}

// Reduce folds the results of body on the chunks of For, in their order.
func Reduce[T any](n, grain int, body func(lo, hi int) T, fold func(a, b T) T) T {
	if n <= grain {
		return body(0, n)
	}
	parts := make([]T, Chunks(n, grain))
	For(n, grain, func(lo, hi int) { parts[lo/grain] = body(lo, hi) })
	total := parts[0]
	for _, p := range parts[1:] {
		total = fold(total, p)
	}
	return total
}

// Sum adds the results of body on the chunks of For.
func Sum[T int | float64](n, grain int, body func(lo, hi int) T) T {
	return Reduce(n, grain, body, func(a, b T) T { return a + b })
}
