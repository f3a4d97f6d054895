package adapt

import (
	"math"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// Mark is Dörfler's marking. It returns the fewest triangles that hold the share
// bulk of Σ η², the largest η first, to be given to [mesh.Mesh.Bisect].
func Mark(indicators []float64, bulk float64) []int32 {
	order := descending(indicators)
	return order[:dorfler(indicators, order, bulk)]
}

// descending orders the indicators, as far as they differ in single precision.
func descending(indicators []float64) []int32 {
	keys, largest := mem.Make[uint32](len(indicators)), vec.MaxAbs(indicators)
	for k := 0; k < len(keys) && largest > 0; k++ {
		keys[k] = math.Float32bits(1) - math.Float32bits(float32(math.Abs(indicators[k])/largest))
	}
	return topo.OrderBy(keys)
}

func dorfler(indicators []float64, order []int32, bulk float64) (n int) {
	for missing := bulk * vec.Dot(indicators, indicators); missing > 0 && n < len(order); n++ {
		missing -= indicators[order[n]] * indicators[order[n]]
	}
	return n
}

// choose returns the triangles that can be refined, the most urgent first, and how
// many of them are marked. It overwrites the indicators. To Dörfler's set it adds
// a few triangles that make sure of progress:
//   - those far above the mean size, so that the mesh width tends to 0 even where
//     the estimator sees nothing, as of a load between its quadrature points;
//   - one in a hundred, so that a point singularity does not take a solve for each halving.
func choose(m *mesh.Mesh, indicators []float64, bulk float64) (order []int32, marked int) {
	box, triangles := m.Bounds(), m.Triangles()
	largest := 2 * m.Area() / math.Sqrt(float64(len(triangles)))
	resolution := 1e-11 * max(math.Abs(box.X0), math.Abs(box.X1), math.Abs(box.Y0), math.Abs(box.Y1))
	const plain, oversized, tiny = 0, 1, 2
	kind, blind := make([]uint8, len(triangles)), true
	for k := range triangles {
		switch area, squares := measure(m, &triangles[k]); {
		case area*area < resolution*resolution*max(squares[0], squares[1], squares[2]):
			kind[k], indicators[k] = tiny, 0
		case area > largest:
			kind[k], order = oversized, append(order, int32(k))
		}
		blind = blind && indicators[k] == 0
	}
	sorted := descending(indicators)
	enough := max(dorfler(indicators, sorted, bulk), len(sorted)/100)
	if blind {
		enough = len(sorted)
	}
	for rank, k := range sorted {
		if kind[k] == plain {
			order = append(order, k)
		}
		if rank < enough {
			marked = len(order)
		}
	}
	return order, marked
}
