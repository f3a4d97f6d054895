package par

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// A Schedule runs blocks of work of which some pairs must not overlap, such as
// the blocks of a Gauss–Seidel sweep. The outcome is that of one fixed serial
// order: blocks are coloured, and each waits for its conflicts of earlier colour.
type Schedule struct {
	order     []int32
	place     []int32 // inverse of order
	conflicts [][]int32
}

// NewSchedule takes, for each block, the blocks it conflicts with. A conflict
// need only be listed on one side, and may be repeated.
func NewSchedule(conflicts [][]int32) *Schedule {
	n := len(conflicts)
	s := &Schedule{order: make([]int32, n), place: make([]int32, n), conflicts: make([][]int32, n)}
	for a, list := range conflicts {
		for _, b := range list {
			if int(b) != a {
				s.conflicts[a] = append(s.conflicts[a], b)
				s.conflicts[b] = append(s.conflicts[b], int32(a))
			}
		}
	}
	colour, takenBy := make([]int, n), make([]int, n+1)
	for a := range n {
		slices.Sort(s.conflicts[a])
		s.conflicts[a] = slices.Compact(s.conflicts[a])
		for _, b := range s.conflicts[a] {
			if int(b) < a {
				takenBy[colour[b]] = a + 1
			}
		}
		for takenBy[colour[a]] == a+1 {
			colour[a]++
		}
		s.order[a] = int32(a)
	}
	slices.SortStableFunc(s.order, func(a, b int32) int { return colour[a] - colour[b] })
	for k, a := range s.order {
		s.place[a] = int32(k)
	}
	return s
}

// Forward calls body once for each block.
func (s *Schedule) Forward(body func(worker, block int)) { s.run(false, body) }

// Backward is Forward in the opposite order.
func (s *Schedule) Backward(body func(worker, block int)) { s.run(true, body) }

func (s *Schedule) run(backward bool, body func(worker, block int)) {
	n := len(s.order)
	if n == 1 {
		body(0, 0)
		return
	}
	done := make([]atomic.Bool, n)
	finished := sync.NewCond(new(sync.Mutex))
	// Waits are mostly short; but on a busy machine, spinning would starve the awaited.
	await := func(b int32) {
		for spins := 0; spins < 200 && !done[b].Load(); spins++ {
			runtime.Gosched()
		}
		finished.L.Lock()
		for !done[b].Load() {
			finished.Wait()
		}
		finished.L.Unlock()
	}
	Each(n, func(worker, k int) {
		if backward {
			k = n - 1 - k
		}
		a := s.order[k]
		for _, b := range s.conflicts[a] {
			if (int(s.place[b]) < k) != backward && !done[b].Load() {
				await(b)
			}
		}
		body(worker, int(a))
		finished.L.Lock()
		done[a].Store(true)
		finished.L.Unlock()
		finished.Broadcast()
	})
}
