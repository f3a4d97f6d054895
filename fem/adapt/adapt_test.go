package adapt_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/fem/adapt"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

const dirichletEnergy = "0.5*norm(grad(u))^2"

func one(text string) []fem.Expr { return []fem.Expr{fem.Formula(text)} }

func held(value string, on ...string) fem.Boundary { return fem.Boundary{On: on, Value: one(value)} }

func flux(density string, on ...string) fem.Boundary {
	return fem.Boundary{On: on, Density: fem.Formula(density)}
}

func energy(density string, boundaries ...fem.Boundary) fem.Energy {
	return fem.Energy{Density: fem.Formula(density), Boundaries: boundaries}
}

func above(lower string, e fem.Energy) fem.Energy {
	e.Lower = one(lower)
	return e
}

// halves is a square whose triangles with x > 0 form a region.
func halves(t *testing.T) *mesh.Mesh {
	m := meshtest.Square(t, mesh.Box{X0: -1, X1: 1, Y0: 0, Y1: 2}, 1)
	right := mesh.Region{Name: "east"}
	for k, c := range m.Triangles() {
		if m.Vertices()[c[0]][0]+m.Vertices()[c[1]][0]+m.Vertices()[c[2]][0] > 0 {
			right.Triangles = append(right.Triangles, int32(k))
		}
	}
	return meshtest.New(t, mesh.Data{Vertices: m.Vertices(), Triangles: m.Triangles(), Curves: m.Curves(), Regions: []mesh.Region{right}})
}

// Each problem has a known solution and exercises another part of the estimator.
func TestEstimateFollowsTheErrorAtTheBestOrder(t *testing.T) {
	square := halves(t)
	disc, err := mesh.Disc(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1})
	if err != nil {
		t.Fatal(err)
	}
	const (
		ramp      = "max(x - 0.3, 0)^2"
		signorini = "hypot(x - 0.3, y)^1.5*cos(1.5*atan2(y, x - 0.3))"
		layered   = "where(x < 0, x + x^2, (x + x^2)/1e6)"
	)
	contrast := energy("k*"+dirichletEnergy+" + 2*u", held(layered, "left", "right"))
	contrast.Parameters, contrast.Regions = map[string]float64{"k": 1}, []fem.Region{{On: []string{"east"}, Parameters: map[string]float64{"k": 1e6}}}
	ceiling := energy(dirichletEnergy+" - 2*u", held("-"+ramp, "right"))
	ceiling.Upper = one("0")
	for _, c := range []struct {
		name, exact string
		mesh        *mesh.Mesh
		energy      fem.Energy
	}{
		{"Dirichlet data", "exp(2*x)*sin(2*y)", square, energy(dirichletEnergy, held("exp(2*x)*sin(2*y)", "all"))},
		{"flux and Robin", "x^2 + y^2", square, energy(dirichletEnergy+" + 4*u", flux("-2*u", "left", "right"), flux("0.5*u^2 - (8 + x^2)*u", "top"))},
		{"contact", ramp, square, above("0", energy(dirichletEnergy+" + where(x < 0, 500, 2)*u", held(ramp, "right")))},
		{"ceiling", "-" + ramp, square, ceiling},
		{"curved obstacle", "-x^2", square, above("-x^2", energy(dirichletEnergy+" + 50*u", held("-1", "left", "right")))},
		{"dead zone", ramp, square, energy(dirichletEnergy+" + 500*abs(u) - 498*u", held(ramp, "right"))},
		{"dead zone off 0", ramp + " + y", square, energy(dirichletEnergy+" + 2*max(u - y, 0) + 7*max(y - u, 0)", held(ramp+" + y", "all"))},
		{"one-sided boundary", signorini, square, energy(dirichletEnergy, held(signorini, "left", "right", "top"), fem.Boundary{On: []string{"bottom"}, Lower: one("0")})},
		{"friction", signorini + " + 3*y", square, energy(dirichletEnergy, held(signorini+" + 3*y", "left", "right", "top"), flux("3*abs(u)", "bottom"))},
		{"contrast", layered, square, contrast},
		{"4-Laplacian", "1 - hypot(x, y)^(4/3)", disc, energy("norm(grad(u))^4/4 - 128/27*u", held("0", "all"))},
		{"1.5-Laplacian", "1 - hypot(x, y)^3", disc, energy("norm(grad(u))^1.5/1.5 - 2*sqrt(3)*u", held("0", "all"))},
		{"semilinear", "x^2", square, energy(dirichletEnergy+" + 25*u^4 + (2 - 100*x^6)*u", held("1", "left", "right"))},
		{"other units", "1e-9*x^2", square, energy("1e12*("+dirichletEnergy+" + 2e-9*u)", held("1e-9", "left", "right"))},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name != "contact" && c.name != "friction" {
				t.Skip("short")
			}
			var sizes, misses []float64
			least := 0.8
			if c.name == "4-Laplacian" { // its Hessian is anisotropic, and vanishes at the centre
				least = 0.55
			}
			last, err := adapt.Solve(t.Context(), c.mesh, c.energy, adapt.Settings{MaxUnknowns: 2500, Visit: func(s adapt.Stage) error {
				e, err := s.Problem.Errors(t.Context(), s.U, fem.Formula(c.exact))
				if n := s.Problem.Unknowns(); n > 150 {
					if ratio := s.Estimate / e.H1; !(least < ratio && ratio < 1.2) {
						t.Errorf("%d unknowns: the estimate is %.3g times the error", n, ratio)
					}
					sizes, misses = append(sizes, float64(n)), append(misses, e.H1)
				}
				return err
			}})
			if err != nil || last.Result.Status != hilbert.Converged {
				t.Fatal(err, last.Result.Reason)
			}
			k := len(sizes) - 1
			if order := math.Log(misses[0]/misses[k]) / math.Log(sizes[k]/sizes[0]); order < 0.43 || sizes[k] > 2500 || sizes[k] < 2300 {
				t.Errorf("order %.3f up to %v unknowns", order, sizes[k])
			}
		})
	}
}

func estimate(t *testing.T, m *mesh.Mesh, e fem.Energy) ([]float64, float64) {
	t.Helper()
	s, err := fem.Solve(t.Context(), m, e, fem.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	indicators, total, err := adapt.Estimate(t.Context(), s.Problem, s.U)
	if err != nil {
		t.Fatal(err)
	}
	return indicators, total
}

func TestForcesThatAreBorneAreNoError(t *testing.T) {
	m := meshtest.Square(t, meshtest.Unit, 3)
	for name, e := range map[string]fem.Energy{
		"obstacle":  above("x", energy(dirichletEnergy+" + 90*u", held("x", "all"))),
		"dead zone": energy(dirichletEnergy+" + 50*abs(u) + 45*sin(9*x)*u", held("0", "top")),
		"friction":  energy(dirichletEnergy, held("1", "top"), flux("1.1*abs(u)", "bottom")),
		"one-sided": energy(dirichletEnergy, held("-1", "top"), fem.Boundary{On: []string{"bottom"}, Lower: one("0")}),
	} {
		if _, total := estimate(t, m, e); total > 1e-7 {
			t.Errorf("%s: the solution is exact, but the estimate is %v", name, total)
		}
	}
}

// On two triangles with u = 0, the one free bubble has ∫φ = 1/3 and ∫|∇φ|² = 16/3.
func TestEstimateInClosedForm(t *testing.T) {
	for density, height := range map[string]float64{" - 8*u": 0.5, " - 8*u + 6*abs(u)": 0.125} {
		indicators, total := estimate(t, meshtest.Square(t, meshtest.Unit, 0), energy(dirichletEnergy+density, held("0", "all")))
		if want := height * math.Sqrt(16.0/3); math.Abs(total-want) > 1e-14 || math.Abs(indicators[1]-want/math.Sqrt2) > 1e-14 {
			t.Errorf("%s: %v and %v, want %v", density, indicators, total, want)
		}
	}
}

// The mesh is large enough for several goroutines to add to the edges.
func TestEstimateIsTheSameOnOneThread(t *testing.T) {
	p, err := fem.NewProblem(meshtest.Square(t, meshtest.Unit, 7), above("x*y - 1", energy(dirichletEnergy+" + abs(u) - 9*x*u", held("0", "all"))))
	if err != nil {
		t.Fatal(err)
	}
	var indicators [2][]float64
	for k, threads := range []int{4, 1} {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		if indicators[k], _, err = adapt.Estimate(t.Context(), p, make([]float64, len(p.Mesh().Vertices()))); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(indicators[0], indicators[1]) || slices.Max(indicators[0]) == 0 {
		t.Error("the indicators differ, or are 0")
	}
}

func TestMark(t *testing.T) {
	for bulk, want := range map[float64][]int32{0: {}, 0.5: {3}, 0.6: {3, 0}, 0.9: {3, 0, 4}, 1: {3, 0, 4, 2}} {
		if got := adapt.Mark([]float64{3, 0, 1, 4, 2}, bulk); !slices.Equal(got, want) {
			t.Errorf("bulk %v: got %v, want %v", bulk, got, want)
		}
	}
}

func TestHardCasesReachTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("short")
	}
	for name, c := range map[string]struct {
		energy fem.Energy
		peak   float64
	}{
		"a solution that is 0":               {energy(dirichletEnergy, held("0", "all")), 0},
		"a spike that the first mesh misses": {above("1 - 30*hypot(x - 0.37, y - 0.61)", energy(dirichletEnergy+" - 0.01*u", held("0", "all"))), 0.95},
		"Dirichlet data that jump":           {energy(dirichletEnergy, held("0", "all"), held("1", "top")), 1},
		"no curvature at the start":          {energy("norm(grad(u))^6 - u", held("0", "all")), 0.1},
	} {
		last, err := adapt.Solve(t.Context(), meshtest.Square(t, meshtest.Unit, 0), c.energy, adapt.Settings{MaxUnknowns: 1500})
		if err != nil {
			t.Fatal(name, err)
		}
		if n := last.Problem.Unknowns(); last.Result.Status != hilbert.Converged || n < 1300 || n > 1500 || slices.Max(last.U) < c.peak || len(last.Levels) > 80 {
			t.Errorf("%s: %v with %d unknowns after %d stages; the peak is %v", name, last.Result.Status, n, len(last.Levels), slices.Max(last.U))
		}
	}
}

func TestStopsAtASolveThatFails(t *testing.T) {
	last, err := adapt.Solve(t.Context(), meshtest.Square(t, meshtest.Unit, 2), energy(dirichletEnergy+" - u"), adapt.Settings{})
	if err != nil || last.Result.Status != hilbert.Unbounded || !math.IsNaN(last.Estimate) || len(last.Levels) != 1 {
		t.Errorf("%v, %+v", err, last)
	}
}

func TestInterruptionKeepsAnIterate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last, err := adapt.Solve(ctx, meshtest.Square(t, meshtest.Unit, 1), energy(dirichletEnergy+" - u", held("0", "all")), adapt.Settings{Visit: func(s adapt.Stage) error {
		if len(s.Levels) == 5 {
			cancel()
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	if last.Result.Status != hilbert.Interrupted || len(last.U) != len(last.Problem.Mesh().Vertices()) || slices.Max(last.U) < 0.07 {
		t.Errorf("%v, with a peak of %v", last.Result.Status, slices.Max(last.U))
	}
}

func TestRefusals(t *testing.T) {
	m, plain := meshtest.Square(t, meshtest.Unit, 2), energy(dirichletEnergy+" - u", held("0", "all"))
	for _, c := range []struct {
		energy   fem.Energy
		settings adapt.Settings
		want     string
	}{
		{fem.Energy{Components: 2, Density: fem.Formula("dot(u, u)")}, adapt.Settings{}, "one component"},
		{plain, adapt.Settings{Bulk: 1.5}, "(0, 1]"},
		{plain, adapt.Settings{MaxUnknowns: 8}, "already has 9 unknowns"},
		{above("log(abs(x - 0.125) - 0.01)", plain), adapt.Settings{}, "not finite near (x, y) = (0.125, "},
	} {
		if _, err := adapt.Solve(t.Context(), m, c.energy, c.settings); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
