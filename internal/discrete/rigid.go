package discrete

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/vec"
)

// Recede replaces d by the nearest motion, rigid on each piece of the mesh, that
// no Dirichlet value or bound ever stops. It reports whether that is not 0.
func (p *Problem) Recede(d []float64) bool {
	count, pieceOf := findPieces(p.Mesh)
	pieces := make([][]int, count)
	for v := range p.Mesh.Vertices() {
		pieces[pieceOf(v)] = append(pieces[pieceOf(v)], v)
	}
	size := vec.MaxAbs(d)
	for _, vertices := range pieces {
		p.recedePiece(d, vertices)
	}
	return vec.MaxAbs(d) > 1e-6*size
}

// rigidModes gives, for one nodal value, its share in each of an orthonormal set
// of modes: a constant for each component, and with two components the rotation.
func (p *Problem) rigidModes(vertices []int) (count int, modes func(row []float64, v, c int)) {
	points, n, m := p.Mesh.Vertices(), float64(len(vertices)), p.Components
	var centre [2]float64
	for _, v := range vertices {
		centre[0], centre[1] = centre[0]+points[v][0]/n, centre[1]+points[v][1]/n
	}
	arm := func(v int) [2]float64 { return [2]float64{centre[1] - points[v][1], points[v][0] - centre[0]} }
	inertia := 0.0
	for _, v := range vertices {
		inertia += arm(v)[0]*arm(v)[0] + arm(v)[1]*arm(v)[1]
	}
	if count = m; m == 2 {
		count++
	}
	return count, func(row []float64, v, c int) {
		clear(row)
		if row[c] = 1 / math.Sqrt(n); m == 2 {
			row[2] = arm(v)[c] / math.Sqrt(inertia)
		}
	}
}

func (p *Problem) recedePiece(d []float64, vertices []int) {
	count, modes := p.rigidModes(vertices)
	row, motion := make([]float64, count), make([]float64, count)
	each := func(visit func(i int)) {
		for _, v := range vertices {
			for c := range p.Components {
				modes(row, v, c)
				visit(v*p.Components + c)
			}
		}
	}
	allowed := func(i int, v float64) float64 {
		if lower, upper := p.Term.Range(i, 0); p.Term.IsFixed(i) || v < 0 && lower > math.Inf(-1) || v > 0 && upper < math.Inf(1) {
			return 0
		}
		return v
	}
	each(func(i int) { floats.AddScaled(motion, d[i], row) })

	// Hold the value that is stopped most, until none is. Each takes one mode away.
	var held [][]float64
	negligible := 1e-12 * floats.Norm(motion, 2) / math.Sqrt(float64(len(vertices)))
	for range count {
		worst, most := make([]float64, count), negligible
		each(func(i int) {
			if v := floats.Dot(row, motion); math.Abs(v-allowed(i, v)) > most {
				most = math.Abs(v)
				copy(worst, row)
			}
		})
		if most == negligible {
			break
		}
		for _, h := range held {
			floats.AddScaled(worst, -floats.Dot(h, worst), h)
		}
		floats.Scale(1/floats.Norm(worst, 2), worst)
		floats.AddScaled(motion, -floats.Dot(worst, motion), worst)
		held = append(held, worst)
	}
	each(func(i int) { d[i] = allowed(i, floats.Dot(row, motion)) })
}
