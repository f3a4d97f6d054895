package discrete

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/vec"
)

// Recede replaces d by the nearest motion, rigid on each piece of the mesh, that
// no Dirichlet value or bound ever stops. It reports whether that is not 0.
func (p *Problem) Recede(d []float64) bool {
	pieces, size := verticesByPiece(p.Mesh), vec.MaxAbs(d)
	for k, stiff := range p.stiffModes(pieces) {
		p.recedePiece(d, pieces[k], stiff)
	}
	if p.gauge != nil {
		p.gauge.centre(d)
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

// stiffModes tells, for each piece, which modes have curvature in the last Hessian:
// a Robin term resists a shift, and |∇u|² a rotation.
func (p *Problem) stiffModes(pieces [][]int) [][]bool {
	stiff, a, m := make([][]bool, len(pieces)), p.work.hessian, p.Components
	mode, force := vec.New(p.Dim()), vec.New(p.Dim())
	for k, vertices := range pieces {
		count, modes := p.rigidModes(vertices)
		stiff[k] = make([]bool, count)
		row := make([]float64, count)
		for j := 0; j < count && a != nil; j++ {
			for _, v := range vertices {
				for c := range m {
					modes(row, v, c)
					mode[v*m+c] = row[j]
				}
			}
			var curvature, scale float64
			for _, v := range vertices {
				curvature += a.MulRows(force, mode, v, v+1)
				for i := v * m; i < (v+1)*m; i++ {
					scale += math.Abs(a.Diag[i*m+i%m]) * mode[i] * mode[i]
				}
			}
			stiff[k][j] = curvature > 1e-13*scale
		}
	}
	return stiff
}

func (p *Problem) recedePiece(d []float64, vertices []int, stiff []bool) {
	count, modes := p.rigidModes(vertices)
	row, motion := make([]float64, count), make([]float64, count)
	each := func(visit func(i int)) {
		for _, v := range vertices {
			for c := range p.Components {
				modes(row, v, c)
				for j := range row {
					if stiff[j] {
						row[j] = 0
					}
				}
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
