package par

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

// onThreads runs check with several numbers of threads, one first.
func onThreads(check func(threads int)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(threads)
		check(threads)
	}
}

func TestEachRunsEveryTaskOnce(t *testing.T) {
	onThreads(func(threads int) {
		for _, n := range []int{0, 1, 3, 200} {
			calls, busy := make([]int, n), make([]atomic.Bool, Workers())
			Each(n, func(worker, task int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d has two tasks at once", worker)
				}
				runtime.Gosched()
				calls[task]++
				busy[worker].Store(false)
			})
			if !slices.Equal(calls, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d threads: calls %v", threads, calls)
			}
		}
	})
}

func TestReduceFoldsFixedChunksInOrder(t *testing.T) {
	onThreads(func(threads int) {
		for n, want := range map[int][]int{0: {0, 0}, 4: {0, 4}, 5: {0, 4, 4, 5}, 12: {0, 4, 4, 8, 8, 12}} {
			got := Reduce(n, 4, func(lo, hi int) []int { return []int{lo, hi} }, func(a, b []int) []int { return append(a, b...) })
			if !slices.Equal(got, want) {
				t.Errorf("%d threads, %d items: chunks %v", threads, n, got)
			}
		}
	})
}

func TestSumHasTheSameBitsOnAnyThreads(t *testing.T) {
	const n = 100_000
	var sums []float64
	onThreads(func(int) {
		sums = append(sums, Sum(n, 97, func(lo, hi int) (sum float64) {
			for k := lo; k < hi; k++ {
				sum += 1 / float64(k+1) / float64(k+2)
			}
			return sum
		}))
	})
	if slices.Min(sums) != slices.Max(sums) || math.Abs(sums[0]-n/(n+1.0)) > 1e-13 {
		t.Errorf("sums %v, want %v", sums, n/(n+1.0))
	}
}

// Each block stirs its own state and that of its conflicts in a way that does not
// commute, so any change of order between conflicting blocks shows.
func TestScheduleActsAsOneSerialOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 1, 2, 60} {
		conflicts := make([][]int32, n)
		for range 2 * n { // one-sided, at times repeated or with itself
			a := random.IntN(n)
			conflicts[a] = append(conflicts[a], random.Int32N(int32(n)))
		}
		s := NewSchedule(conflicts)
		var orders [2][]int
		for k, sweep := range []func(func(worker, block int)){s.Forward, s.Backward} {
			var serial []uint64
			onThreads(func(threads int) {
				state := make([]uint64, n)
				sweep(func(_, a int) {
					if threads == 1 {
						orders[k] = append(orders[k], a)
					}
					sum := uint64(a + 1)
					for _, b := range conflicts[a] {
						sum = 31*sum + state[b]
						runtime.Gosched()
					}
					state[a] += sum
				})
				if threads == 1 {
					serial = state
				}
				if !slices.Equal(state, serial) || slices.Contains(state, 0) {
					t.Errorf("%d blocks, %d threads: got %v, want %v", n, threads, state, serial)
				}
			})
		}
		if slices.Reverse(orders[1]); len(orders[0]) != n || !slices.Equal(orders[0], orders[1]) {
			t.Errorf("Backward is not Forward reversed: %v", orders)
		}
	}
}
