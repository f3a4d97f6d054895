package gmsh_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/internal/testenv"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/gmsh"
)

// publicMeshes are test files of other projects, with figures from a separate parser.
var publicMeshes = []struct {
	file     string
	area     float64
	boundary int
	notice   string
}{
	{"meshio_insulated-2.2", 27.854364, 21, ""},
	{"meshio_insulated-4.1", 27.854364, 21, ""},
	{"skfem_annulus", 0.735267104, 22, ""},
	{"skfem_cylinder_stokes", 48.4504709, 47, ""},
	{"skfem_internal", 1, 40, ""},
	{"skfem_oriented_squares", 1, 40, "physical points"},
	{"skfem_mixedtriquad", 0.386444077, 22, "36 quadrangles"},
	{"skfem_quadratic_tri", 0.775665717, 23, "119 cells of higher order"},
	{"skfem_tagged_gmsh4", 0.55, 28, ""},
	{"mfem_compass", 2.82842712, 8, "4 quadrangles"},
	{"mfem_periodic-annulus-sector", 1.56608669, 12, "26 cells of higher order"},
	{"ferrite_matrix-inclusion", 1, 36, ""},
	{"petsc_square_bin", 1, 16, ""},
	{"petsc_square_bin_physnames", 1, 40, "physical points"},
}

func TestPublicMeshes(t *testing.T) {
	for _, want := range publicMeshes {
		t.Run(want.file, func(t *testing.T) {
			f, err := gmsh.ReadFile(t.Context(), testenv.Data(t, "meshes/"+want.file+".msh"))
			if err != nil {
				t.Fatal(err)
			}
			if area, n := f.Mesh.Area(), len(f.Mesh.BoundaryEdges()); math.Abs(area/want.area-1) > 2e-8 || n != want.boundary {
				t.Errorf("area %v and %d boundary edges, want %v and %d", area, n, want.area, want.boundary)
			}
			if notices := strings.Join(f.Notices, "\n"); !strings.Contains(notices, want.notice) || want.notice == "" && notices != "" {
				t.Errorf("notices %q, want %q", notices, want.notice)
			}
			checkObstacleSolve(t, f.Mesh)
		})
	}
}

// checkObstacleSolve presses a membrane against a ceiling. Where it is free the
// forces must balance, and where it touches they must push up.
func checkObstacleSolve(t *testing.T, m *mesh.Mesh) {
	ceiling := m.Area() / 1000
	s, err := fem.Solve(t.Context(), meshtest.Refined(t, m, 2), fem.Energy{
		Density:    fem.Formula("0.5*norm(grad(u))^2 - u"),
		Upper:      []fem.Expr{fem.Number(ceiling)},
		Boundaries: []fem.Boundary{{On: []string{"all"}, Value: []fem.Expr{fem.Number(0)}}},
	}, fem.Settings{})
	if err != nil || s.Result.Status != hilbert.Converged {
		t.Fatal(err, s)
	}
	force, err := s.Problem.Gradient(t.Context(), s.U)
	if err != nil {
		t.Fatal(err)
	}
	for i, state := range s.Problem.Active(s.U) {
		if state != fem.Fixed && force[i] > 1e-7*ceiling || state == fem.Free && force[i] < -1e-7*ceiling {
			t.Fatalf("vertex %d is left with the force %v", i, force[i])
		}
	}
	if top := slices.Max(s.U); top != ceiling {
		t.Errorf("the membrane reaches %v, and the ceiling is at %v", top, ceiling)
	}
}

func TestPublicMeshesRefused(t *testing.T) {
	for file, reason := range map[string]string{"skfem_cube_3d": "3-D", "gridap_plane": "constant z"} {
		_, err := gmsh.ReadFile(t.Context(), testenv.Data(t, "meshes/"+file+".msh"))
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", file, err, reason)
		}
	}
}
