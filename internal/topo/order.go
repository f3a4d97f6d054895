package topo

import (
	"math/bits"
	"slices"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
)

// AlongCurve returns the indices of points in the order of Morton's space-filling
// curve, at 16 bits for each coordinate.
func AlongCurve(points [][2]float64) []int32 {
	low, high := points[0], points[0]
	for _, p := range points {
		for axis, x := range p {
			if x < low[axis] {
				low[axis] = x
			} else if x > high[axis] {
				high[axis] = x
			}
		}
	}
	scale := 65535 / max(high[0]-low[0], high[1]-low[1])
	spread := func(x float64) uint32 {
		k := uint32(x * scale)
		k = (k | k<<8) & 0x00ff00ff
		k = (k | k<<4) & 0x0f0f0f0f
		k = (k | k<<2) & 0x33333333
		return (k | k<<1) & 0x55555555
	}
	keys := mem.Make[uint32](len(points))
	par.For(len(keys), csr.Grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			keys[v] = spread(points[v][0]-low[0]) | spread(points[v][1]-low[1])<<1
		}
	})
	return OrderBy(keys)
}

// ByFirstVertex returns the indices of triangles in the order of their least corners.
func ByFirstVertex(triangles [][3]int32) []int32 {
	keys := mem.Make[uint32](len(triangles))
	par.For(len(keys), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			t := &triangles[k]
			keys[k] = uint32(min(t[0], t[1], t[2]))
		}
	})
	return OrderBy(keys)
}

// Gather returns the items at the given indices.
func Gather[T any](items []T, indices []int32) []T {
	out := mem.Make[T](len(indices))
	par.For(len(indices), csr.Grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			out[k] = items[indices[k]]
		}
	})
	return out
}

// OrderBy returns the indices that sort keys, by a stable radix sort. The leading
// digit goes first, so that each of its buckets can be finished within the cache.
func OrderBy(keys []uint32) []int32 {
	const grain = 1 << 16
	var used uint32
	for _, key := range keys {
		used |= key
	}
	shift := max(0, bits.Len32(used)-8)
	next := make([][256]int, par.Chunks(len(keys), grain)+1)
	par.For(len(keys), grain, func(lo, hi int) {
		count := &next[lo/grain]
		for _, key := range keys[lo:hi] {
			count[uint8(key>>shift)]++
		}
	})
	var first [257]int
	for digit := range 256 {
		at := first[digit]
		for c := range next {
			next[c][digit], at = at, at+next[c][digit]
		}
		first[digit+1] = at
	}
	pairs := mem.Make[uint64](len(keys)) // key and index
	par.For(len(keys), grain, func(lo, hi int) {
		at := &next[lo/grain]
		for k := lo; k < hi; k++ {
			digit := uint8(keys[k] >> shift)
			pairs[at[digit]] = uint64(keys[k])<<32 | uint64(k)
			at[digit]++
		}
	})
	order, spares := mem.Make[int32](len(keys)), make([][]uint64, par.Workers())
	par.Each(256, func(worker, digit int) {
		bucket := pairs[first[digit]:first[digit+1]]
		spares[worker] = slices.Grow(spares[worker][:0], len(bucket))
		for k, pair := range sortBucket(bucket, spares[worker][:len(bucket)], shift) {
			order[first[digit]+k] = int32(uint32(pair))
		}
	})
	return order
}

// sortBucket sorts pairs by the lowest bits of their keys, into one of the two slices.
func sortBucket(pairs, spare []uint64, bits int) []uint64 {
	if len(pairs) < 64 {
		slices.Sort(pairs)
		return pairs
	}
	for shift := 32; shift < 32+bits; shift += 8 {
		var next [257]int32
		for _, pair := range pairs {
			next[int(uint8(pair>>shift))+1]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for _, pair := range pairs {
			digit := uint8(pair >> shift)
			spare[next[digit]] = pair
			next[digit]++
		}
		pairs, spare = spare, pairs
	}
	return pairs
}

// Inverse returns the place of each index in a permutation.
func Inverse(order []int32) []int32 {
	place := mem.Make[int32](len(order))
	for k, from := range order {
		place[from] = int32(k)
	}
	return place
}
