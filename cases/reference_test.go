package cases_test

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/testenv"
)

// The values in this file come from a separate P1 code with active sets and sparse
// LU, and those of the model problem agree with FEniCSx.

// bothStarts runs a test with and without nested iteration.
func bothStarts(t *testing.T, c *cases.Case, s cases.Settings, test func(*testing.T, *cases.Result)) {
	for _, nested := range []bool{true, false} {
		t.Run(fmt.Sprint("nested=", nested), func(t *testing.T) {
			s.NoNesting = !nested
			test(t, solve(t, c, s))
		})
	}
}

// within checks that the bounds hold without any tolerance, and that one is reached.
func within(t *testing.T, r *cases.Result, lower, upper float64) {
	t.Helper()
	low, high := float64(r.Summary.Min), float64(r.Summary.Max)
	if low < lower || high > upper || low != lower && high != upper {
		t.Errorf("u is in [%v, %v], the bounds are [%v, %v]", low, high, lower, upper)
	}
}

func TestReferenceValues(t *testing.T) {
	long(t)
	inf := math.Inf(1)
	for _, c := range []struct {
		name              string
		energy, tolerance float64
		also              func(*testing.T, *cases.Result)
	}{
		{"deadzone", -16.563613380992, 1e-9, func(t *testing.T, r *cases.Result) {
			zeros := -len(r.Mesh.BoundaryEdges())
			for _, u := range r.U {
				if u == 0 {
					zeros++
				}
			}
			if zeros != 2945 {
				t.Errorf("%d interior vertices are exactly 0, want 2945", zeros)
			}
		}},
		{"ball", 1.973746807672, 1e-9, func(t *testing.T, r *cases.Result) {
			near(t, "the largest error", *r.Summary.Errors.Max, 2.154e-4, 3e-4)
		}},
		{"torsion", -0.418087632020, 1e-9, func(t *testing.T, r *cases.Result) {
			for i, p := range r.Mesh.Vertices() {
				if bound := min(p[0], 1-p[0], p[1], 1-p[1]); math.Abs(r.U[i]) > bound {
					t.Fatalf("u = %v at %v exceeds %v", r.U[i], p, bound)
				}
			}
		}},
		{"bearing", -0.180512974687, 1e-6, func(t *testing.T, r *cases.Result) {
			within(t, r, 0, inf)
			near(t, "max", r.Summary.Max, 0.132926879, 1e-6)
		}},
		{"soapfilm", 2.216235143242, 1e-9, func(t *testing.T, r *cases.Result) {
			if r.Summary.Max != 1 {
				t.Errorf("the film is at %v on the top of the cap, which is at 1", r.Summary.Max)
			}
		}},
		{"plaplace", -0.073355139795, 1e-9, func(t *testing.T, r *cases.Result) { within(t, r, -inf, 0.2) }},
		{"signorini", -3.676446913932, 1e-9, func(t *testing.T, r *cases.Result) {
			near(t, "min", r.Summary.Min, -1.458795412, 1e-8)
			near(t, "max", r.Summary.Max, 0.883613349, 1e-8)
			for i, p := range r.Mesh.Vertices() {
				if p[1] == 0 && r.U[i] < 0 {
					t.Fatalf("u = %v at %v", r.U[i], p)
				}
			}
		}},
		{"corner", -0.7704, 7e-5, func(t *testing.T, r *cases.Result) {
			if r.Summary.Vertices != 3201 {
				t.Errorf("%d vertices, want 3201", r.Summary.Vertices)
			}
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			bothStarts(t, builtin(t, c.name), cases.Settings{}, func(t *testing.T, r *cases.Result) {
				near(t, "the energy", r.Summary.Energy, c.energy, c.tolerance)
				c.also(t, r)
			})
		})
	}
}

func TestReferenceValuesOnOtherMeshes(t *testing.T) {
	long(t)
	bothStarts(t, builtin(t, "deadzone"), refine(5), func(t *testing.T, r *cases.Result) {
		near(t, "the energy of deadzone", r.Summary.Energy, -16.321584926291, 1e-9)
	})
	bothStarts(t, builtin(t, "ball"), refine(6), func(t *testing.T, r *cases.Result) {
		near(t, "the largest error of ball", *r.Summary.Errors.Max, 5.991e-4, 1e-4)
	})
	oblong := parse(t, edit(t, builtin(t, "torsion").Text(), "[51, 51]", "[51, 101]"))
	bothStarts(t, oblong, cases.Settings{}, func(t *testing.T, r *cases.Result) {
		near(t, "the energy of torsion", r.Summary.Energy, -0.418239213350, 1e-9)
	})
}

func TestInclusionOnPublicMesh(t *testing.T) {
	path := filepath.ToSlash(testenv.Data(t, "meshes/ferrite_matrix-inclusion.msh"))
	c := parse(t, edit(t, builtin(t, "inclusion").Text(), "gallery:inclusion.msh", path))
	bothStarts(t, c, refine(3), func(t *testing.T, r *cases.Result) {
		near(t, "the energy", r.Summary.Energy, -2.081882627148, 1e-9)
		within(t, r, math.Inf(-1), 0.6)
		if r.Summary.Vertices != 6097 {
			t.Errorf("%d vertices, want 6097", r.Summary.Vertices)
		}
	})
}

func TestModelProblem(t *testing.T) {
	long(t)
	c := builtin(t, "model")
	for _, row := range []struct {
		alpha           float64
		energies        [3]float64
		publishedTrials int // at refinement 7, from zero
	}{
		{0, [3]float64{-2.956499924791, -2.984538908888, -2.985959967423}, 0},
		{40, [3]float64{-2.402215469586, -2.416017503980, -2.416609558160}, 16 + 14},
		{80, [3]float64{-2.392833536657, -2.406452218272, -2.407036343025}, 20 + 18},
		{120, [3]float64{-2.389619911329, -2.403171175210, -2.403752917920}, 24 + 24},
		{160, [3]float64{-2.387996130821, -2.401512567029, -2.402093149731}, 26 + 25},
		{200, [3]float64{-2.387016242311, -2.400511517571, -2.401091410620}, 26 + 26},
		{240, [3]float64{-2.386360547603, -2.399841675425, -2.400421112449}, 28 + 27},
	} {
		for k, level := range []int{4, 6, 7} {
			t.Run(fmt.Sprintf("alpha=%v,refine=%d", row.alpha, level), func(t *testing.T) {
				s := cases.Settings{Refine: &level, Parameters: map[string]float64{"alpha": row.alpha}}
				bothStarts(t, c, s, func(t *testing.T, r *cases.Result) {
					near(t, "the energy", r.Summary.Energy, row.energies[k], 1e-9)
					trials := r.Summary.Iterations + r.Summary.Rejected
					if level == 7 && row.alpha > 0 && 2*trials > row.publishedTrials {
						t.Errorf("%d trials, more than half of the published rule's %d", trials, row.publishedTrials)
					}
				})
			})
		}
	}
}

func TestWorkDoesNotGrowWithTheMesh(t *testing.T) {
	long(t)
	for level := 5; level <= 9; level++ {
		if s := solve(t, builtin(t, "ball"), refine(level)).Summary; s.InnerIterations > 20 {
			t.Errorf("ball needs %d cycles at refinement %d", s.InnerIterations, level)
		}
	}
	for level := 5; level <= 7; level++ {
		if s := solve(t, builtin(t, "model"), refine(level)).Summary; s.Iterations+s.Rejected > 12 {
			t.Errorf("model needs %d+%d steps at refinement %d", s.Iterations, s.Rejected, level)
		}
	}
	for level := 4; level <= 7; level++ {
		s := cases.Settings{Refine: &level, NoNesting: true, Parameters: map[string]float64{"alpha": 0}}
		if r := solve(t, builtin(t, "model"), s); len(r.History) > 8 {
			t.Errorf("model with alpha = 0 needs %d steps from zero at refinement %d", len(r.History), level)
		}
	}
}

// orders measures the orders of convergence between two refinements.
func orders(t *testing.T, c *cases.Case, coarse, fine int) (h1, l2 float64) {
	t.Helper()
	a, b := solve(t, c, refine(coarse)).Summary.Errors, solve(t, c, refine(fine)).Summary.Errors
	levels := float64(fine - coarse)
	return math.Log2(float64(*a.H1 / *b.H1)) / levels, math.Log2(float64(*a.L2 / *b.L2)) / levels
}

func TestOrdersOfConvergence(t *testing.T) {
	long(t)
	h1, l2 := orders(t, builtin(t, "ball"), 4, 7)
	near(t, "the H¹ order of ball", h1, 1, 0.05)
	near(t, "the L² order of ball", l2, 2, 0.05)
	h1, l2 = orders(t, builtin(t, "corner"), 5, 6)
	near(t, "the H¹ order of corner", h1, 2.0/3, 0.1)
	near(t, "the L² order of corner", l2, 4.0/3, 0.1)
}

func TestGalleryConvergesOnSmallMeshes(t *testing.T) {
	long(t)
	for _, name := range cases.Gallery() {
		t.Run(name, func(t *testing.T) {
			c := builtin(t, name)
			r := solve(t, c, refine(small(t, c)))
			if _, err := r.File(); err != nil || len(c.Notices()) > 0 {
				t.Errorf("error %v, notices %q", err, c.Notices())
			}
		})
	}
}

// small is the first refinement with 200 vertices.
func small(t *testing.T, c *cases.Case) int {
	for level := 0; ; level++ {
		m, err := c.Mesh(t.Context(), refine(level))
		if err != nil {
			t.Fatal(err)
		}
		if len(m.Vertices()) >= 200 {
			return level
		}
	}
}

// The minimiser over a discrete obstacle is known by its optimality conditions,
// which this test computes with the cotangent formula.
func TestObstacleOnPublicMeshes(t *testing.T) {
	long(t)
	const text = `[mesh]
file = '%s'
refine = 1
[parameters]
table = -1e9
[energy]
density = "0.5*norm(grad(u))^2 + u"
lower = "table"
[[boundary]]
on = "all"
value = 0
`
	refusals := map[string]string{"skfem_cube_3d.msh": "3-D", "gridap_plane.msh": "constant z"}
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "meshes"), "*.msh"))
	if len(paths) < 16 {
		t.Fatalf("found %d meshes, want 16", len(paths))
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			c := parse(t, fmt.Sprintf(text, path))
			if reason, ok := refusals[filepath.Base(path)]; ok {
				refused(t, c.Check(t.Context(), cases.Settings{}), "my.toml:2", filepath.Base(path), reason)
				return
			}
			floor := float64(solve(t, c, cases.Settings{}).Summary.Min) / 2
			r := solve(t, c, cases.Settings{Parameters: map[string]float64{"table": floor}})
			within(t, r, floor, math.Inf(1))
			for v, residual := range poissonResidual(r) {
				if residual < -1e-5 || r.U[v] > floor && residual > 1e-5 {
					t.Fatalf("at %v, u = %v over the floor %v has the residual %v", r.Mesh.Vertices()[v], r.U[v], floor, residual)
				}
			}
		})
	}
}

// poissonResidual is −Δu + 1 at the interior vertices, and 0 on the boundary.
func poissonResidual(r *cases.Result) []float64 {
	x, u := r.Mesh.Vertices(), r.U
	residual, weight := make([]float64, len(u)), make([]float64, len(u))
	for _, tri := range r.Mesh.Triangles() {
		for k := range 3 {
			a, b, c := tri[k], tri[(k+1)%3], tri[(k+2)%3]
			px, py, qx, qy := x[b][0]-x[a][0], x[b][1]-x[a][1], x[c][0]-x[a][0], x[c][1]-x[a][1]
			twiceArea := px*qy - py*qx
			flow := (px*qx + py*qy) / twiceArea / 2 * (u[b] - u[c])
			residual[b] += flow
			residual[c] -= flow
			weight[a] += twiceArea / 6
		}
	}
	for v := range residual {
		residual[v] = residual[v]/weight[v] + 1
	}
	for _, e := range r.Mesh.BoundaryEdges() {
		residual[e[0]] = 0
	}
	return residual
}
