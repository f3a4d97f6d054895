package fem_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// halves is an irregular mesh of the unit square, with a region of its first triangles.
func halves(t testing.TB, cells int) *mesh.Mesh {
	m := meshtest.Random(t, meshtest.Unit, cells, rand.New(rand.NewPCG(1, 2)))
	region := mesh.Region{Name: "low"}
	for k := range len(m.Triangles()) / 2 {
		region.Triangles = append(region.Triangles, int32(k))
	}
	return meshtest.New(t, mesh.Data{Vertices: m.Vertices(), Triangles: m.Triangles(), Curves: m.Curves(), Regions: []mesh.Region{region}})
}

func TestDerivativesAgreeWithFiniteDifferences(t *testing.T) {
	for _, c := range []struct {
		components        int
		density, boundary string
	}{
		{1, "0.5*k*norm(grad(u))^2 + (u - sin(x))^2 + x*u*grad(u)[1] - y*u", "k*u^2 - x*u"},
		{1, "0.5*norm(grad(u))^2 + k*max(norm(grad(u)) - 1, 0)^2 + u^3 + x*u^6", "u^4"},
		{1, "(1 + u^2)*sqrt(k + norm(grad(u))^2) + exp(u*grad(u)[0]/9) + y*u^2", "cosh(u)*grad(u)[0]^2"},
		{2, "k*inner(sym(grad(u)), sym(grad(u))) + div(u)^2 + u[0]*u[1] + u[0]*grad(u)[1][1] - u[1]", "dot(u, u) + u[0]"},
		{2, "inner(grad(u), grad(u)) - k*log(det(I + grad(u)/9)) + sin(u[0]*u[1])*grad(u)[0][1]", "u[0]^2*u[1]"},
		{3, "inner(grad(u), grad(u)) + k*(dot(u, u) - 1)^2", "u[2]*u[0]"},
	} {
		p := problem(t, halves(t, 5), fem.Energy{
			Components: c.components, Density: fem.Formula(c.density), Parameters: map[string]float64{"k": 2},
			Regions:    []fem.Region{{On: []string{"low"}, Parameters: map[string]float64{"k": 5}}},
			Boundaries: []fem.Boundary{{On: []string{"left", "top"}, Density: fem.Formula(c.boundary)}},
		})
		random, n := rand.New(rand.NewPCG(3, 4)), 36*c.components
		u, d := make([]float64, n), make([]float64, n)
		for i := range u {
			u[i], d[i] = 0.3*random.Float64(), random.NormFloat64()
		}
		const h = 1e-6
		var values [3]float64
		var gradients [3][]float64
		for k := range 3 {
			v := floats.AddScaledTo(make([]float64, n), u, float64(k-1)*h, d)
			value, _ := p.Value(t.Context(), v)
			values[k] = value.Smooth
			gradients[k], _ = p.Gradient(t.Context(), v)
		}
		if direct, err := p.Integrate(t.Context(), u, fem.Formula(c.density)); err != nil {
			t.Fatal(err)
		} else if edges, _ := p.Integrate(t.Context(), u, fem.Formula(c.boundary), "top", "left"); !near(values[1], direct+edges, 1e-6) {
			t.Errorf("%s: f = %v, but the integrals give %v", c.density, values[1], direct+edges)
		}
		if got, want := floats.Dot(gradients[1], d), (values[2]-values[0])/(2*h); !near(got, want, 1e-7) {
			t.Errorf("%s: slope %v, want %v", c.density, got, want)
		}
		hessian, err := p.Hessian(t.Context(), u)
		if err != nil {
			t.Fatal(err)
		}
		got, want := make([]float64, n), floats.SubTo(make([]float64, n), gradients[2], gradients[0])
		hessian.MulVecTo(got, false, d)
		if floats.Scale(1/(2*h), want); floats.Distance(got, want, 2) > 1e-7*floats.Norm(want, 2) {
			t.Errorf("%s: Hd misses by %g of %g", c.density, floats.Distance(got, want, 2), floats.Norm(want, 2))
		}
	}
}

func TestIntegralsAndFieldsOfALinearFunction(t *testing.T) {
	p := problem(t, halves(t, 4), fem.Energy{Density: fem.Formula("u^2 + 3*abs(u - 1)")})
	u := nodal(t, p, "2*x + y")
	for _, c := range []struct {
		text string
		on   []string
		want float64
	}{
		{"u^2", nil, 8.0 / 3}, {"x^9*y^7", nil, 1.0 / 80}, {"u^3", []string{"left"}, 0.25},
		{"grad(u)[0]", []string{"all"}, 8}, {"1", []string{"top", "left", "top"}, 2},
	} {
		if got, err := p.Integrate(t.Context(), u, fem.Formula(c.text), c.on...); err != nil || !near(got, c.want, 1e-13) {
			t.Errorf("∫ %s on %v = %v, %v; want %v", c.text, c.on, got, err, c.want)
		}
	}
	values, components, err := p.Field(u, fem.Formula("u*grad(u)"))
	for v := range u {
		if err != nil || components != 2 || math.Abs(values[2*v]-2*u[v])+math.Abs(values[2*v+1]-u[v]) > 1e-13 {
			t.Fatalf("u∇u at vertex %d: %v, %v", v, values, err)
		}
	}
	// The error x² has the squared norms 1/5 and 4/3.
	e, err := p.Errors(t.Context(), u, fem.Formula("2*x + y + x^2"))
	if err != nil || !near(e.L2, math.Sqrt(0.2), 1e-13) || !near(e.H1, math.Sqrt(4.0/3), 1e-13) || !near(e.Max, 1, 1e-13) {
		t.Errorf("errors %+v, %v", e, err)
	}
	if e, err = p.Errors(t.Context(), u, fem.Func(func(x, y float64) float64 { return 2*x + y + 1 })); err != nil || !near(e.L2, 1, 1e-13) || !math.IsNaN(e.H1) {
		t.Errorf("errors against a Go function: %+v, %v", e, err)
	}
}

func TestRieszMapAndDualNorm(t *testing.T) {
	for _, c := range []struct {
		energy  fem.Energy
		squared float64 // the norm of x
	}{
		{fem.Energy{Density: fem.Formula("u"), Boundaries: []fem.Boundary{held("left", "0")}}, 1},
		{fem.Energy{Density: fem.Formula("u")}, 4.0 / 3},
	} {
		p := problem(t, unitSquare(t, 5), c.energy)
		v := nodal(t, p, "x")
		r, _ := p.Riesz(t.Context(), v)
		back, err := p.InverseRiesz(t.Context(), r)
		dual, _ := p.DualNorm(t.Context(), r)
		if err != nil || !floats.EqualApprox(back, v, 1e-11) || !near(p.Norm(v), math.Sqrt(c.squared), 1e-13) || !near(dual, p.Norm(v), 1e-11) {
			t.Errorf("norm %v, dual norm %v, %v", p.Norm(v), dual, err)
		}
	}
}

func TestMultipliersAreDensities(t *testing.T) {
	for name, c := range map[string]struct {
		energy fem.Energy
		want   float64
		state  fem.Activity
	}{
		"floor":     {bounded(clamped("0.5*norm(grad(u))^2 + 3*u", "0"), "0", ""), 3, fem.AtLower},
		"ceiling":   {bounded(clamped("0.5*norm(grad(u))^2 + abs(u) - 3*u", "1"), "", "1"), -2, fem.AtUpper},
		"dead zone": {clamped("0.5*norm(grad(u))^2 + 5*abs(u) - 3*u", "0"), -3, fem.AtKink},
		"wall": {fem.Energy{Density: fem.Formula("0.5*norm(grad(u))^2"),
			Boundaries: []fem.Boundary{held("top", "-2"), {On: []string{"bottom"}, Lower: list("0")}}}, 2, fem.AtLower},
	} {
		s := converged(t, halves(t, 6), c.energy, fem.Settings{})
		active, multiplier := s.Problem.Active(s.U), s.Problem.Multiplier(s.U)
		for i, state := range active {
			if state == c.state && !near(multiplier[i], c.want, 1e-7) || state != c.state && multiplier[i] != 0 || !slices.Contains(active, c.state) {
				t.Fatalf("%s: entry %d is in state %d with the multiplier %v", name, i, state, multiplier[i])
			}
		}
	}
}

func TestThreadsDoNotChangeTheBits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	e := bounded(clamped("sqrt(1 + norm(grad(u))^2) + u^4 + abs(u) - 4*x*u", "0"), "", "0.02")
	var first []float64
	for _, threads := range []int{1, 3} {
		runtime.GOMAXPROCS(threads)
		if u := converged(t, unitSquare(t, 7), e, fem.Settings{}).U; first == nil {
			first = u
		} else if !slices.Equal(u, first) {
			t.Errorf("%d threads give other bits than one", threads)
		}
	}
}
