package cases_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// block is an elastic unit square on an unstructured mesh, with no supports yet.
const block = `[mesh]
file = "gallery:inclusion.msh"
refine = 1
[parameters]
lambda = 150
mu = 100
t = 3
[define]
strain = "sym(grad(u))"
sigma = "2*mu*strain + lambda*tr(strain)*I"
[energy]
components = 2
density = "0.5*inner(sigma, strain)"
`

const neoHookean = `"mu/2*(inner(I + grad(u), I + grad(u)) - 2) - mu*log(det(I + grad(u))) + lambda/2*log(det(I + grad(u)))^2"`

// Strains along and across a uniaxial stress of 3, in plane strain.
const (
	along  = 3.0 * (150 + 2*100) / (4 * 100 * (150 + 100))
	across = -3.0 * 150 / (4 * 100 * (150 + 100))
)

func boundary(on, condition string) string {
	return fmt.Sprintf("[[boundary]]\non = %q\n%s\n", on, condition)
}

func field(t *testing.T, r *cases.Result, name string) vtk.Field {
	t.Helper()
	file, err := r.File()
	if err != nil {
		t.Fatal(err)
	}
	f, err := file.Field(name)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// displaced compares u with a known field at every vertex.
func displaced(t *testing.T, r *cases.Result, tolerance float64, want func(x, y float64) (u0, u1 float64)) {
	t.Helper()
	for v, p := range r.Mesh.Vertices() {
		if u0, u1 := want(p[0], p[1]); !(math.Hypot(r.U[2*v]-u0, r.U[2*v+1]-u1) <= tolerance) {
			t.Fatalf("u = %v at %v, want [%v %v]", r.U[2*v:2*v+2], p, u0, u1)
		}
	}
}

func TestFrictionReference(t *testing.T) {
	c := builtin(t, "friction")
	bothStarts(t, c, refine(4), func(t *testing.T, r *cases.Result) {
		near(t, "the energy", r.Summary.Energy, 0.377951180861, 1e-9)
	})
	long(t)
	bothStarts(t, c, cases.Settings{}, func(t *testing.T, r *cases.Result) {
		near(t, "the energy", r.Summary.Energy, 0.376306280477, 1e-9)
		bottom, stick := 0, 0
		traction := field(t, r, "multiplier").Values
		for v, p := range r.Mesh.Vertices() {
			if p[1] != 0 {
				continue
			}
			if bottom++; r.U[2*v] == 0 {
				stick++
			}
			if math.Abs(traction[2*v]) > 1.5*(1+1e-6) {
				t.Errorf("the shear traction at %v is %v", p, traction[2*v])
			}
		}
		if touch := r.Summary.Contact[0].Vertices; bottom != 129 || touch != 70 || stick != 32 {
			t.Errorf("of %d vertices, %d touch and %d stick; want 129, 70 and 32", bottom, touch, stick)
		}
	})
}

func TestFrictionCyclesAreSteady(t *testing.T) {
	long(t)
	var cycles []int
	for level := 4; level <= 7; level++ {
		cycles = append(cycles, solve(t, builtin(t, "friction"), refine(level)).Summary.InnerIterations)
	}
	if slices.Max(cycles) > 2*slices.Min(cycles) {
		t.Errorf("cycles at refinements 4 to 7: %v", cycles)
	}
}

func TestHertz(t *testing.T) {
	long(t)
	const radius, modulus, load = 0.05, 210e9 / (1 - 0.3*0.3), 2e6
	a := math.Sqrt(4 * load * radius / (math.Pi * modulus))
	contact := solve(t, builtin(t, "hertz"), cases.Settings{}).Summary.Contact[0]
	near(t, "the half-width", contact.Length/2, a, 0.03)
	near(t, "the peak pressure", contact.PeakPressure, 2*load/(math.Pi*a), 0.03)
	near(t, "the force", contact.Force, load, 1e-5)
}

func TestPatch(t *testing.T) {
	long(t)
	tight := cases.Settings{Tolerance: 1e-12}
	t.Run("displacements", func(t *testing.T) {
		r := solve(t, parse(t, block+boundary("all", `value = ["0.01 + 0.02*x - 0.03*y", "0.04*x + 0.05*y"]`)), tight)
		displaced(t, r, 1e-12, func(x, y float64) (float64, float64) { return 0.01 + 0.02*x - 0.03*y, 0.04*x + 0.05*y })
	})
	t.Run("traction", func(t *testing.T) {
		r := solve(t, parse(t, block+boundary("left", `value = [0, "free"]`)+boundary("bottom", `value = ["free", 0]`)+
			boundary("right", `density = "-t*u[0]"`)+"[output.fields]\nstress = 'sigma'\n"), tight)
		displaced(t, r, 1e-12, func(x, y float64) (float64, float64) { return along * x, across * y })
		stress := field(t, r, "stress")
		if !stress.Tensor || stress.Components != 4 {
			t.Fatalf("the stress has %d components, tensor %v", stress.Components, stress.Tensor)
		}
		for i, got := range stress.Values {
			if want := [4]float64{3}[i%4]; math.Abs(got-want) > 1e-8 {
				t.Fatalf("stress component %d is %v, want %v", i%4, got, want)
			}
		}
	})
	t.Run("neo-Hookean", func(t *testing.T) {
		text := edit(t, block, `"0.5*inner(sigma, strain)"`, neoHookean)
		r := solve(t, parse(t, text+boundary("left", `value = [0, "free"]`)+boundary("bottom", `value = ["free", 0]`)+
			boundary("top", fmt.Sprintf(`density = "-(%v)*u[1]"`, stretchStress(1.5)))), tight)
		displaced(t, r, 1e-10, func(x, y float64) (float64, float64) { return (lateralStretch(1.5) - 1) * x, 0.5 * y })
	})
}

// lateralStretch solves μ(a² − 1) + λ·log(ab) = 0: under the stretch b, the sides of
// a neo-Hookean block are free of traction at the stretch a.
func lateralStretch(b float64) float64 {
	a := 1.0
	for range 20 {
		a -= (100*(a*a-1) + 150*math.Log(a*b)) / (200*a + 150/a)
	}
	return a
}

// stretchStress is the nominal stress that gives that block the stretch b.
func stretchStress(b float64) float64 {
	return (100*(b*b-1) + 150*math.Log(lateralStretch(b)*b)) / b
}

func TestManufacturedElasticity(t *testing.T) {
	h1, l2 := orders(t, parse(t, `[mesh]
shape = "rectangle"
[parameters]
lambda = 3
mu = 2
[define]
strain = "sym(grad(u))"
s = "sin(pi*x)*sin(pi*y)"
f0 = "2*mu*pi^2*s + (lambda + mu)*(pi^2*s - 2*x)"
f1 = "-2*mu*y - (lambda + mu)*pi^2*cos(pi*x)*cos(pi*y)"
[energy]
components = 2
density = "mu*inner(strain, strain) + lambda/2*div(u)^2 - f0*u[0] - f1*u[1]"
[[boundary]]
on = "all"
value = ["s", "x^2*y"]
[exact]
u = ["s", "x^2*y"]
`), 4, 5)
	near(t, "the H¹ order", h1, 1, 0.03)
	near(t, "the L² order", l2, 2, 0.03)
}

// u = s³e, with s = max(½ − r², 0) and the unit vector e = (cos 2x, sin 2x), solves
// −Δu + c·u/|u| = f inside the circle r² = ½. Outside it |f| < c, and u = 0.
func TestManufacturedDeadZone(t *testing.T) {
	long(t)
	c := parse(t, `[mesh]
shape = "rectangle"
box = [-1, 1, -1, 1]
[parameters]
c = 2
[define]
rr = "x^2 + y^2"
s = "max(0.5 - rr, 0)"
radial = "12*s^2 - 24*rr*s + 4*s^3 + c*0.5/max(rr, 0.5)"
turning = "24*x*s^2"
f0 = "radial*cos(2*x) - turning*sin(2*x)"
f1 = "radial*sin(2*x) + turning*cos(2*x)"
[energy]
components = 2
density = "0.5*inner(grad(u), grad(u)) + c*norm(u) - f0*u[0] - f1*u[1]"
[[boundary]]
on = "all"
value = [0, 0]
[exact]
u = ["s^3*cos(2*x)", "s^3*sin(2*x)"]
`)
	h1, l2 := orders(t, c, 4, 6)
	near(t, "the H¹ order", h1, 1, 0.05)
	near(t, "the L² order", l2, 2, 0.05)
	r := solve(t, c, refine(5))
	for v, p := range r.Mesh.Vertices() {
		rr, dead := p[0]*p[0]+p[1]*p[1], r.U[2*v] == 0 && r.U[2*v+1] == 0
		if rr > 0.6 && !dead || rr < 0.35 && dead {
			t.Fatalf("u = %v at %v", r.U[2*v:2*v+2], p)
		}
	}
}

func TestHeldOnlyByContact(t *testing.T) {
	long(t)
	pressed := edit(t, block, `file = "gallery:inclusion.msh"`, `shape = "rectangle"`, "refine = 1", "refine = 4") + boundary("top", `density = "t*u[1]"`)
	for name, c := range map[string]struct {
		text string
		drop float64
	}{
		"on a floor":       {pressed + boundary("bottom", `lower = [-inf, 0]`) + boundary("left", `value = [0, "free"]`), 0},
		"above a floor":    {pressed + boundary("bottom", `lower = [-inf, -0.5]`) + boundary("left", `value = [0, "free"]`), 0.5},
		"free to slide":    {pressed + boundary("bottom", `lower = [-inf, 0]`), 0},
		"dropped, sliding": {pressed + boundary("bottom", `lower = [-inf, -0.5]`), 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			bothStarts(t, parse(t, c.text), cases.Settings{}, func(t *testing.T, r *cases.Result) {
				slide := r.U[0] + across*r.Mesh.Vertices()[0][0]
				displaced(t, r, 1e-7, func(x, y float64) (float64, float64) { return slide - across*x, -c.drop - along*y })
				contact := r.Summary.Contact[0]
				near(t, "the force", contact.Force, 3, 1e-5)
				near(t, "the peak pressure", contact.PeakPressure, 3, 1e-4)
				near(t, "the length", contact.Length, 1, 1e-12)
			})
		})
	}
	t.Run("and friction", func(t *testing.T) {
		text := pressed + boundary("bottom", "lower = [-inf, 0]\ndensity = '1.5*abs(u[0])'") + boundary("top", `density = "-0.5*u[0]"`)
		bothStarts(t, parse(t, text), cases.Settings{}, func(t *testing.T, r *cases.Result) {
			near(t, "the force", r.Summary.Contact[0].Force, 3, 1e-5)
		})
	})
}

func TestNotHeld(t *testing.T) {
	long(t)
	floor := boundary("bottom", `lower = [-inf, 0]`)
	for name, text := range map[string]string{
		"no support":           boundary("top", `density = "t*u[1]"`),
		"a couple":             boundary("top", `density = "t*u[0]"`) + boundary("bottom", `density = "-t*u[0]"`),
		"pushed along rollers": boundary("bottom", `value = ["free", 0]`) + boundary("left", `density = "-t*u[0]"`),
		"lifted off the floor": floor + boundary("left", `value = [0, "free"]`) + boundary("top", `density = "-t*u[1]"`),
		"pushed along a floor": floor + boundary("top", `density = "t*u[1] - 0.1*u[0]"`),
		"too little friction":  floor + boundary("bottom", `density = "0.4*abs(u[0])"`) + boundary("top", `density = "t*u[1] - 0.5*u[0]"`),
		"tipped over":          floor + boundary("bottom", `value = [0, "free"]`) + boundary("top", `density = "t*u[1] - t*u[0]"`),
	} {
		for _, nested := range []bool{true, false} {
			t.Run(fmt.Sprint(name, ",nested=", nested), func(t *testing.T) {
				if s := attempt(t, parse(t, block+text), cases.Settings{NoNesting: !nested}).Summary; s.Status != "unbounded" || s.Converged {
					t.Errorf("%s: %s", s.Status, s.Reason)
				}
			})
		}
	}
}

func TestBalancedLoadsNeedNoSupport(t *testing.T) {
	r := solve(t, parse(t, block+boundary("left", `density = "t*u[0]"`)+boundary("right", `density = "-t*u[0]"`)), cases.Settings{})
	near(t, "the energy", r.Summary.Energy, -3*along/2, 1e-9)
}

func TestWheelStaysUnfoldedAndAboveTheRoad(t *testing.T) {
	long(t)
	c := builtin(t, "wheel")
	at := func(squeeze float64) cases.Settings {
		return cases.Settings{Refine: new(2), Parameters: map[string]float64{"squeeze": squeeze}}
	}
	bothStarts(t, c, at(0.2), func(t *testing.T, r *cases.Result) {
		for v, p := range r.Mesh.Vertices() {
			if y := p[1] + r.U[2*v+1]; y < -0.8-1e-15 {
				t.Fatalf("%v has moved to the height %v", p, y)
			}
		}
		if least := slices.Min(field(t, r, "area_ratio").Values); least < 0.5 {
			t.Errorf("the least area ratio is %v", least)
		}
		// The force on the road is the derivative of the energy by the road's height.
		const h = 1e-4
		rise := solve(t, c, at(0.2+h)).Summary.Energy - solve(t, c, at(0.2-h)).Summary.Energy
		near(t, "the force", r.Summary.Contact[0].Force, float64(rise)/(2*h), 1e-5)
	})
}

// A load this large makes the first Newton step, that of linear elasticity, turn
// the block inside out.
func TestInvertingStepIsSurvived(t *testing.T) {
	text := edit(t, block, `file = "gallery:inclusion.msh"`, `shape = "rectangle"`, "refine = 1", "refine = 3", `"0.5*inner(sigma, strain)"`, neoHookean)
	// Between walls, the stretch b takes the stress (μ(b² − 1) + λ·log b)/b.
	const b = 0.4
	load := -(100*(b*b-1) + 150*math.Log(b)) / b
	text += boundary("left", `value = [0, "free"]`) + boundary("right", `value = [0, "free"]`) +
		boundary("bottom", `value = [0, 0]`) + boundary("top", fmt.Sprintf("value = [0, 'free']\ndensity = '%v*u[1]'", load))
	if load < 150+2*100 {
		t.Fatal("the linear step would not invert the block")
	}
	bothStarts(t, parse(t, text), cases.Settings{}, func(t *testing.T, r *cases.Result) {
		displaced(t, r, 1e-7, func(_, y float64) (float64, float64) { return 0, (b - 1) * y })
	})
}

func TestPinningVanishesInAllComponentsTogether(t *testing.T) {
	r := solve(t, builtin(t, "pinning"), refine(3))
	force, dead := field(t, r, "multiplier").Values, 0
	for v, p := range r.Mesh.Vertices() {
		u, f := r.U[3*v:3*v+3], force[3*v:3*v+3]
		if !slices.Contains(u, 0) {
			continue
		}
		if dead++; u[0] != 0 || u[1] != 0 || u[2] != 0 || math.Sqrt(f[0]*f[0]+f[1]*f[1]+f[2]*f[2]) > 90*(1+1e-6) {
			t.Fatalf("u = %v with the multiplier %v at %v", u, f, p)
		}
	}
	if dead <= len(r.Mesh.BoundaryEdges()) || dead == len(r.Mesh.Vertices()) {
		t.Errorf("%d of %d vertices are pinned", dead, len(r.Mesh.Vertices()))
	}
}
