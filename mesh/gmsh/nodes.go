package gmsh

import (
	"math"

	"github.com/femsolve/femsolve/internal/mem"
)

// A nodeTable holds the nodes in the order of the file, and finds them by tag.
type nodeTable struct {
	tags   []int64
	points [][3]float64
	// The first nodes, often all, have the tags 1 to inOrder. Another's index plus
	// one is in dense if its tag is small, and else in sparse.
	inOrder int
	dense   []int32
	sparse  map[int64]int32
	indexed int
}

// extend lengthens s by n entries. A first allocation is exact.
func extend[T any](s []T, n int) []T {
	return reserve(s, n)[:len(s)+n]
}

func reserve[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(mem.Make[T](max(len(s)+n, 2*len(s)))[:0], s...)
}

// add makes room for n more nodes, and returns it.
func (t *nodeTable) add(n int) (tags []int64, points [][3]float64) {
	first := len(t.tags)
	t.tags, t.points = extend(t.tags, n), extend(t.points, n)
	return t.tags[first:], t.points[first:]
}

// find returns the index of a node, or −1.
func (t *nodeTable) find(tag int64) int32 {
	if uint64(tag-1) < uint64(t.inOrder) {
		return int32(tag - 1)
	}
	if uint64(tag) < uint64(len(t.dense)) {
		return t.dense[tag] - 1
	}
	return t.sparse[tag] - 1
}

// indexNodes makes the nodes of the section that began at start known to find.
func (r *reader) indexNodes(start int) {
	t := &r.nodes
	if r.err != nil {
		return
	}
	r.last = start
	if len(t.tags) >= math.MaxInt32 {
		r.fail("there are too many nodes: %d", len(t.tags))
		return
	}
	for t.indexed == t.inOrder && t.inOrder < len(t.tags) && t.tags[t.inOrder] == int64(t.inOrder+1) {
		t.inOrder++
		t.indexed++
	}
	if t.sparse == nil && t.indexed < len(t.tags) {
		top := int64(0)
		for _, tag := range t.tags {
			top = max(top, tag)
		}
		t.dense, t.sparse = mem.Make[int32](int(min(top, 8*int64(len(t.tags))))+1), map[int64]int32{}
	}
	for ; t.indexed < len(t.tags); t.indexed++ {
		k, tag := t.indexed, t.tags[t.indexed]
		if earlier := t.find(tag); earlier >= 0 {
			if a, b := t.points[earlier], t.points[k]; a != b {
				r.fail("node %d is given twice, at %s and at %s", tag, place(a[:]), place(b[:]))
				return
			}
		} else if uint64(tag) < uint64(len(t.dense)) {
			t.dense[tag] = int32(k + 1)
		} else {
			t.sparse[tag] = int32(k + 1)
		}
	}
}

func (c *cursor) point() (p [3]float64) {
	for k := range p {
		if p[k] = c.float(); p[k]-p[k] != 0 {
			c.fail("a coordinate is %v", p[k])
		}
	}
	return p
}
