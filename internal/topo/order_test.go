package topo

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderByIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ n, bits int }{{0, 8}, {5, 32}, {3000, 0}, {3000, 3}, {70_000, 13}, {70_000, 32}} {
		keys, want := make([]uint32, c.n), make([]int32, c.n)
		for k := range keys {
			keys[k], want[k] = random.Uint32()>>(32-c.bits), int32(k)
		}
		slices.SortFunc(want, func(a, b int32) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), cmp.Compare(a, b)) })
		if !slices.Equal(OrderBy(keys), want) {
			t.Errorf("%d keys of %d bits are not in order", c.n, c.bits)
		}
	}
}
