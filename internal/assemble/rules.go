package assemble

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// A Shape is what a cell integrates over.
type Shape int

const (
	Triangle Shape = iota
	Edge           // from a triangle's first corner to its second
)

// A rule is a quadrature rule: the degree for which it is exact, or vertexRule.
type rule int

const (
	vertexRule rule = -1
	// generalRule serves integrands that are no polynomials.
	generalRule rule = 4
	highestRule rule = 40
)

// A point has barycentric coordinates and a weight. A rule's weights add up to 1.
type point struct {
	at     [3]float64
	weight float64
}

// orbit is the three points that have two coordinates equal to a.
func orbit(a, weight float64) []point {
	b := 1 - 2*a
	return []point{{[3]float64{b, a, a}, weight}, {[3]float64{a, b, a}, weight}, {[3]float64{a, a, b}, weight}}
}

func centroid(weight float64) point { return point{[3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, weight} }

// points gives the rules of Strang and Fix, Dunavant and Radon up to degree 5,
// and beyond that a product of Gauss rules on the collapsed square.
func (r rule) points(shape Shape) []point {
	if shape == Edge {
		return r.edgePoints()
	}
	switch r {
	case vertexRule:
		return orbit(0, 1.0/3)
	case 0, 1:
		return []point{centroid(1)}
	case 2:
		return orbit(1.0/6, 1.0/3)
	case 3:
		return append(orbit(0.2, 25.0/48), centroid(-27.0/48))
	case 4:
		s, t := math.Sqrt(38-44*math.Sqrt(0.4)), math.Sqrt(213125-53320*math.Sqrt(10))
		return append(orbit((8-math.Sqrt(10)+s)/18, (620+t)/3720), orbit((8-math.Sqrt(10)-s)/18, (620-t)/3720)...)
	case 5:
		s := math.Sqrt(15)
		return append(append(orbit((6-s)/21, (155-s)/1200), orbit((6+s)/21, (155+s)/1200)...), centroid(9.0/40))
	}
	var list []point
	for _, p := range (r + 1).edgePoints() {
		for _, q := range r.edgePoints() {
			list = append(list, point{[3]float64{p.at[0] * q.at[0], p.at[0] * q.at[1], p.at[1]}, 2 * p.at[0] * p.weight * q.weight})
		}
	}
	return list
}

func (r rule) edgePoints() []point {
	if r == vertexRule {
		return []point{{[3]float64{1, 0, 0}, 0.5}, {[3]float64{0, 1, 0}, 0.5}}
	}
	n := int(r)/2 + 1
	at, weight := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(at, weight, 0, 1)
	list := make([]point, n)
	for k, t := range at {
		list[k] = point{[3]float64{1 - t, t, 0}, weight[k]}
	}
	return list
}
