package topo

import (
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
	for v, p := range points {
		keys[v] = spread(p[0]-low[0]) | spread(p[1]-low[1])<<1
	}
	return OrderBy(keys)
}

// ByFirstVertex returns the indices of triangles in the order of their least corners.
func ByFirstVertex(triangles [][3]int32, vertices int) []int32 {
	next, order := mem.Make[int32](vertices+1), mem.Make[int32](len(triangles))
	for _, t := range triangles {
		next[min(t[0], t[1], t[2])+1]++
	}
	for v := range vertices {
		next[v+1] += next[v]
	}
	for k, t := range triangles {
		v := min(t[0], t[1], t[2])
		order[next[v]] = int32(k)
		next[v]++
	}
	return order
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

// OrderBy returns the indices that sort keys, by a stable radix sort.
func OrderBy(keys []uint32) []int32 {
	const bits = 11
	order, spare := mem.Make[int32](len(keys)), mem.Make[int32](len(keys))
	var used uint32
	for k, key := range keys {
		order[k] = int32(k)
		used |= key
	}
	for shift := 0; used>>shift != 0; shift += bits {
		var next [1<<bits + 1]int32
		for _, key := range keys {
			next[key>>shift%(1<<bits)+1]++
		}
		for digit := range 1 << bits {
			next[digit+1] += next[digit]
		}
		for _, k := range order {
			digit := keys[k] >> shift % (1 << bits)
			spare[next[digit]] = k
			next[digit]++
		}
		order, spare = spare, order
	}
	return order
}

// Inverse returns the place of each index in a permutation.
func Inverse(order []int32) []int32 {
	place := mem.Make[int32](len(order))
	for k, from := range order {
		place[from] = int32(k)
	}
	return place
}
