package mg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/mesh"
)

// stiffness assembles the Laplacian for one component, and plane elasticity with
// λ = μ = 1 in the first two of more.
func stiffness(m *mesh.Mesh, block int) *csr.Matrix {
	a := csr.NewMatrix(topo.Of(m).Graph, block)
	for _, tri := range m.Triangles() {
		var g [3][2]float64
		for k := range 3 {
			p, q := m.Vertices()[tri[(k+1)%3]], m.Vertices()[tri[(k+2)%3]]
			g[k] = [2]float64{p[1] - q[1], q[0] - p[0]}
		}
		area4 := 2 * (g[0][0]*g[1][1] - g[0][1]*g[1][0])
		for i, vi := range tri {
			for j, vj := range tri {
				entry := a.Diag[int(vi)*block*block:]
				if i != j {
					entry = a.Off[a.Find(vi, vj)*block*block:]
				}
				for r := range block {
					entry[r*block+r] += (g[i][0]*g[j][0] + g[i][1]*g[j][1]) / area4
					for c := 0; c < 2 && r < 2 && block > 1; c++ {
						entry[r*block+c] += (g[i][r]*g[j][c] + g[i][c]*g[j][r]) / area4
					}
				}
			}
		}
	}
	return a
}

func solverOn(m *mesh.Mesh, a *csr.Matrix) *Solver {
	var grids Grids
	for ; m.Coarser() != nil && len(m.Vertices())*a.Block > DirectLimit(a.Dim()); m = m.Coarser() {
		grids.Transfers = append(grids.Transfers, Quartered(m.Parents(), topo.Of(m).Graph, topo.Of(m.Coarser()).Graph))
	}
	grids.Points = m.Vertices()
	s := NewSolver(a.Graph, a.Block, grids)
	s.SetMatrix(a)
	return s
}

func fixedOn(m *mesh.Mesh, block int, curve string) []bool {
	fixed := make([]bool, len(m.Vertices())*block)
	edges, _ := m.Edges(curve)
	for _, e := range edges {
		for c := range block {
			fixed[int(e[0])*block+c], fixed[int(e[1])*block+c] = true, true
		}
	}
	return fixed
}

func sample(m *mesh.Mesh, block int, f func(x, y float64, c int) float64) (v []float64) {
	for _, p := range m.Vertices() {
		for c := range block {
			v = append(v, f(p[0], p[1], c))
		}
	}
	return v
}

func dense(a *csr.Matrix, held []bool) *mat.Dense {
	d := mat.NewDense(a.Dim(), a.Dim(), nil)
	a.Entries(func(i, j int, v float64) {
		if held == nil || !held[i] && !held[j] {
			d.Set(i, j, v)
		}
	})
	return d
}

// meshes gives one with a hierarchy and one without, of 2^level cells a side.
func meshes(t testing.TB, level int) map[string]*mesh.Mesh {
	return map[string]*mesh.Mesh{
		"refined":   meshtest.Square(t, meshtest.Unit, level),
		"unrefined": meshtest.Random(t, meshtest.Unit, 1<<level, rand.New(rand.NewPCG(1, 1))).Sorted(),
	}
}

func TestUpdatedLevelsEqualDenseGalerkinProducts(t *testing.T) {
	for name, m := range meshes(t, 4) {
		for block := 1; block <= 3; block++ {
			s, held := solverOn(m, stiffness(m, block)), fixedOn(m, block, "left")
			s.hold(held)
			held[100], held[7] = true, !held[7]
			s.hold(held) // by rows this time
			for k, l := range s.levels[:len(s.levels)-1] {
				below := s.levels[k+1]
				p := mat.NewDense(l.a.Dim(), below.a.Dim(), nil)
				for j := range below.a.Dim() {
					unit, column := make([]float64, below.a.Dim()), make([]float64, l.a.Dim())
					unit[j] = 1
					l.down.prolong(column, unit, block, nil)
					p.SetCol(j, column)
				}
				var want mat.Dense
				want.Product(p.T(), dense(l.a, l.held), p)
				if !mat.EqualApprox(&want, dense(below.a, nil), 1e-12) {
					t.Errorf("%s, block %d: level %d is not PᵀAP", name, block, k+1)
				}
			}
		}
	}
}

func TestLinearCyclesDoNotGrowWithTheMesh(t *testing.T) {
	for level := 3; level <= 8 && !(testing.Short() && level > 5); level++ {
		for name, m := range meshes(t, level) {
			for block := 1; block <= 2; block++ {
				a, fixed := stiffness(m, block), fixedOn(m, block, "left")
				want := sample(m, block, func(x, y float64, c int) float64 { return x * math.Cos(3*y+x+float64(c)) })
				b, x := make([]float64, a.Dim()), make([]float64, a.Dim())
				a.Mul(b, want)
				rep, err := solverOn(m, a).Solve(t.Context(), x, b, fixed, 1e-10)
				if err != nil || !rep.Converged || rep.Cycles > 18*block {
					t.Errorf("%s, level %d, block %d: %+v, %v", name, level, block, rep, err)
				}
				for i := range x {
					if math.Abs(x[i]-want[i]) > 1e-8 {
						t.Fatalf("%s, level %d, block %d: x[%d] = %g, want %g", name, level, block, i, x[i], want[i])
					}
				}
			}
		}
	}
}

// nonsmooth gives problems with each kind of term, for a load of order 1.
func nonsmooth(m *mesh.Mesh) map[string]Problem {
	area := 1 / float64(len(m.Vertices()))
	constant := func(block int, v float64) []float64 { return slices.Repeat([]float64{v}, block*len(m.Vertices())) }
	problem := func(t separable.Term) Problem {
		t.Fixed = fixedOn(m, t.Block, "all")
		return Problem{Term: &t, Origin: constant(t.Block, 0),
			Gradient: sample(m, t.Block, func(x, y float64, c int) float64 { return -30 * area * (2*x - 1 + float64(c)*y) })}
	}
	weight := constant(1, 10*area)
	return map[string]Problem{
		"obstacle":  problem(separable.Term{Block: 1, Lower: sample(m, 1, func(x, y float64, _ int) float64 { return 0.3 - 4*(x-0.4)*(x-0.4) - 4*(y-0.5)*(y-0.5) })}),
		"dead zone": problem(separable.Term{Block: 1, Kinks: []separable.Kink{{Left: weight, Right: weight}}}),
		"two kinks and a bound": problem(separable.Term{Block: 1, Upper: constant(1, 0.1),
			Kinks: []separable.Kink{{Left: weight, Right: constant(1, area)}, {At: constant(1, -0.02), Left: weight}}}),
		"block bounds":   problem(separable.Term{Block: 2, Upper: constant(2, 0.1)}),
		"norm":           problem(separable.Term{Block: 3, Norms: []separable.Norm{{Weight: constant(1, 25*area)}}}),
		"norm and bound": problem(separable.Term{Block: 2, Upper: constant(2, 0.02), Norms: []separable.Norm{{Weight: constant(1, 15*area)}}}),
	}
}

// violation is the largest distance of a node's force from the subdifferential of g.
func violation(a *csr.Matrix, p Problem, u []float64) (worst float64) {
	m, t := a.Block, p.Term
	force := make([]float64, len(u))
	a.Mul(force, u)
	for node := range a.Nodes() {
		radius, weight, squared := 0.0, 0.0, 0.0
		for _, n := range t.Norms {
			weight, radius = n.Weight[node], mat.Norm(mat.NewVecDense(m, u[node*m:][:m]), 2)
		}
		for i := node * m; i < (node+1)*m; i++ {
			f, lo, hi := -p.Gradient[i]-force[i], 0.0, 0.0
			if radius > 0 {
				f -= weight * u[i] / radius
			}
			for _, k := range t.Kinks {
				at, left, right := separable.Entry(k.At, i), separable.Entry(k.Left, i), separable.Entry(k.Right, i)
				lo += map[bool]float64{true: right, false: -left}[u[i] > at]
				hi += map[bool]float64{true: -left, false: right}[u[i] < at]
			}
			if t.Fixed[i] || t.Lower != nil && u[i] == t.Lower[i] {
				lo = math.Inf(-1)
			}
			if t.Fixed[i] || t.Upper != nil && u[i] == t.Upper[i] {
				hi = math.Inf(1)
			}
			squared += math.Pow(max(lo-f, f-hi, 0), 2)
		}
		if radius > 0 {
			weight = 0
		}
		worst = max(worst, math.Sqrt(squared)-weight)
	}
	return worst
}

func TestColdMinimisersAreOptimalInFewCycles(t *testing.T) {
	for _, level := range []int{2, 5, 7} {
		for meshName, m := range meshes(t, level) {
			for name, p := range nonsmooth(m) {
				if level > 5 && (p.Term.Block > 2 || name != "obstacle" && testing.Short()) {
					continue
				}
				if level > 2 && p.Term.Block > 2 && testing.Short() {
					continue
				}
				a := stiffness(m, p.Term.Block)
				d, u := make([]float64, a.Dim()), make([]float64, a.Dim())
				rep, err := solverOn(m, a).Minimize(t.Context(), d, p, Goal{Relative: 1e-10, Cold: true})
				p.Term.Land(u, p.Origin, d)
				v := violation(a, p, u)
				if err != nil || !rep.Converged || rep.Cycles > 45*p.Term.Block || v > 1e-9 || math.IsInf(p.Term.Value(u), 0) {
					t.Errorf("%s, %s, level %d: %+v, violation %g, %v", name, meshName, level, rep, v, err)
				}
			}
		}
	}
}

func TestNegativeAndZeroCurvatureAreReported(t *testing.T) {
	for name, m := range meshes(t, 6) {
		n := len(m.Vertices())
		load := slices.Repeat([]float64{1 / float64(n)}, n)
		// The lowest eigenvalue with Dirichlet data is 2π² ≈ 19.7.
		for _, c := range []struct {
			shift  float64
			curve  string
			convex bool
		}{{-18, "all", true}, {-22, "all", false}, {-2000, "all", false}, {0, "none", false}, {1e-4, "none", true}} {
			a, fixed := stiffness(m, 1), fixedOn(m, 1, c.curve)
			for i := range a.Diag {
				a.Diag[i] += c.shift / (64 * 64)
			}
			s, d := solverOn(m, a), make([]float64, n)
			rep, _ := s.Minimize(t.Context(), d, Problem{load, make([]float64, n), &separable.Term{Block: 1, Fixed: fixed}}, Goal{Relative: 1e-6})
			found, _ := s.NegativeCurvature(t.Context(), d, fixed)
			if rep.Nonconvex == c.convex || found == c.convex {
				t.Errorf("%s, %+v: %+v, direction found: %v", name, c, rep, found)
			}
			if c.shift < 0 && found && a.Mul(make([]float64, n), d) >= 0 {
				t.Errorf("%s, %+v: the direction has positive curvature", name, c)
			}
		}
	}
}
