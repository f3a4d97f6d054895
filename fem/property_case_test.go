package fem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/internal/meshtest"
	"github.com/femsolve/femsolve/mesh"
)

// A randomCase is a convex energy on the unit square, as plain numbers. This file
// writes it as formulas, and property_residual_test.go evaluates it by hand.
// All that varies in space is a polynomial, so any good quadrature is exact.
type randomCase struct {
	components int

	diffusion poly // ½ k |∇u|², with k times contrast in the region
	contrast  float64
	along     [2]float64 // (along·∇u)²/2
	lambda    float64    // with mu: linear elasticity
	mu        float64
	excess    float64 // · max(|∇u| − ½, 0)²
	steep     float64 // · |∇u|⁴/4
	film      float64 // · (1 + |∇u|²)^½

	domain pointTerms
	sides  [4]pointTerms // in the order of a rectangle's curves
}

// pointTerms are the terms and conditions without derivatives. Absent data are nil.
type pointTerms struct {
	mass, quartic       float64 // · |u|²/2, and · Σ u⁴/4
	load                [2]poly // · −u
	kinks               []randomKink
	norm                *randomNorm
	value, lower, upper [2]*poly
}

// A randomKink is weight · (left max(at − u, 0) + right max(u − at, 0)), with left and right 0 or 1.
type randomKink struct {
	component   int
	weight, at  poly
	left, right float64
}

type randomNorm struct {
	weight poly
	at     [2]poly
}

// A poly has the coefficients of 1, x, y, x², xy and y².
type poly [6]float64

func (p poly) at(z [2]float64) float64 {
	x, y := z[0], z[1]
	return p[0] + p[1]*x + p[2]*y + p[3]*x*x + p[4]*x*y + p[5]*y*y
}

func (p poly) String() string {
	return fmt.Sprintf("(%v + %v*X + %v*Y + %v*X^2 + %v*X*Y + %v*Y^2)", p[0], p[1], p[2], p[3], p[4], p[5])
}

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// size is log-uniform between two powers of ten.
func (d dice) size(low, high float64) float64 { return math.Pow(10, low+(high-low)*d.Float64()) }

// maybe is a size with the probability p, and else 0.
func (d dice) maybe(p, low, high float64) float64 {
	if d.chance(p) {
		return d.size(low, high)
	}
	return 0
}

func (d dice) poly(size float64) (p poly) {
	for k := range p {
		p[k] = size * d.NormFloat64()
	}
	return p
}

// positive is at least size/5 on the unit square.
func (d dice) positive(size float64) poly {
	if d.chance(0.5) {
		return poly{size}
	}
	return poly{size, size * 0.8 * (d.Float64() - 0.5), size * 0.8 * (d.Float64() - 0.5)}
}

// beside is p plus sign times a function that is 0 or more, so that bounds never cross.
func (d dice) beside(p poly, sign float64) *poly {
	a, b, c, w := d.NormFloat64()/2, d.NormFloat64(), d.NormFloat64(), d.maybe(0.8, -1.5, 0)
	for k, v := range (poly{a * a, 2 * a * b, 2 * a * c, b * b, 2 * b * c, c * c}) {
		p[k] += sign * w * v
	}
	p[0] += sign * d.maybe(0.8, -2, -0.5)
	return &p
}

// pointTerms draws terms whose bounds lie beside the feasible function.
func (d dice) pointTerms(feasible []poly, often, force float64) (p pointTerms) {
	near := func(c int) poly {
		if d.chance(0.4) {
			return poly{}
		}
		return *d.beside(feasible[c], float64(d.IntN(3)-1))
	}
	p.mass, p.quartic = d.maybe(often, -1, 2), d.maybe(often/2, -1, 2)
	for c := range feasible {
		p.load[c] = d.poly(force)
		for d.chance(often) && len(p.kinks) < 4 {
			sides := [][2]float64{{1, 1}, {1, 1}, {1, 0}, {0, 1}}[d.IntN(4)]
			p.kinks = append(p.kinks, randomKink{c, d.positive(force * d.size(-1, 0.5)), near(c), sides[0], sides[1]})
		}
		if d.chance(often) {
			p.lower[c] = d.beside(feasible[c], -1)
		}
		if d.chance(often) {
			p.upper[c] = d.beside(feasible[c], 1)
		}
	}
	if len(feasible) == 2 && d.chance(often) {
		p.norm = &randomNorm{d.positive(force * d.size(-1, 0.5)), [2]poly{near(0), near(1)}}
	}
	return p
}

// newRandomCase also tells whether the minimiser is unique.
func newRandomCase(d dice, components int) (c randomCase, unique bool) {
	feasible := make([]poly, components)
	for k := range feasible {
		feasible[k] = d.poly(d.maybe(0.7, -1.5, -0.3))
	}
	c = randomCase{
		components: components, diffusion: d.positive(1), contrast: 1,
		excess: d.maybe(0.15, 0, 2), steep: d.maybe(0.15, -1, 1), film: d.maybe(0.15, -1, 1),
		domain: d.pointTerms(feasible, 0.5, d.size(0, 1.7)),
	}
	if d.chance(0.3) {
		c.contrast = d.size(-2, 4)
	}
	if components == 1 && d.chance(0.3) {
		c.along = [2]float64{3 * d.NormFloat64(), 3 * d.NormFloat64()}
	} else if components == 2 && d.chance(0.6) {
		c.diffusion, c.mu, c.lambda = poly{}, 1, d.size(-1, 1.5)
	}
	unique = c.domain.mass > 0
	for k := range c.sides {
		if d.chance(0.6) {
			c.sides[k] = d.pointTerms(feasible, 0.3, d.size(-1, 0.7))
		}
		clamped := d.chance(0.3)
		for component := range feasible {
			if clamped || d.chance(0.1) {
				c.sides[k].value[component] = &feasible[component]
			}
		}
		unique = unique || clamped
	}
	for k := 0; k < components && !unique; k++ { // only bounds hold it
		c.domain.lower[k], c.domain.upper[k] = d.beside(feasible[k], -1), d.beside(feasible[k], 1)
	}
	return c, unique
}

// randomMesh is irregular, may be refined uniformly and locally, and has the region "stiff".
func randomMesh(t *testing.T, d dice, cells int) *mesh.Mesh {
	refine := d.IntN(3)
	plain := meshtest.Random(t, meshtest.Unit, 1+d.IntN(max(1, cells>>refine)), d.Rand)
	stiff, centre := mesh.Region{Name: "stiff", Triangles: []int32{0}}, [2]float64{d.Float64(), d.Float64()}
	within := func(m *mesh.Mesh, radius float64) (triangles []int32) {
		for k, corners := range m.Triangles() {
			if p := m.Vertices()[corners[0]]; math.Hypot(p[0]-centre[0], p[1]-centre[1]) < radius {
				triangles = append(triangles, int32(k))
			}
		}
		return triangles
	}
	stiff.Triangles = append(stiff.Triangles, within(plain, 0.3)...)
	m := meshtest.New(t, mesh.Data{Vertices: plain.Vertices(), Triangles: plain.Triangles(), Curves: plain.Curves(), Regions: []mesh.Region{stiff}})
	m = meshtest.Refined(t, m, refine)
	for radius := 0.2; d.chance(0.3); radius /= 2 {
		var err error
		if m, _, err = m.Bisect(within(m, radius), 0); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

// A frame gives a case other units and another place: the point z goes to
// origin + length·R(angle)z, u is multiplied by height, and the energy by worth.
type frame struct {
	origin                       [2]float64
	length, angle, height, worth float64
}

var plainFrame = frame{length: 1, height: 1, worth: 1}

func (f frame) place(z [2]float64) [2]float64 {
	sin, cos := math.Sincos(f.angle)
	return [2]float64{f.origin[0] + f.length*(cos*z[0]-sin*z[1]), f.origin[1] + f.length*(sin*z[0]+cos*z[1])}
}

// energy writes c in a frame. X, Y, V and the derivatives of V are those of the plain frame.
func (c randomCase) energy(f frame) fem.Energy {
	sin, cos := math.Sincos(f.angle)
	e := fem.Energy{
		Components: c.components,
		Parameters: map[string]float64{"K": 1, "L": f.length, "H": f.height, "W": f.worth, "S": sin, "C": cos, "X0": f.origin[0], "Y0": f.origin[1]},
		Regions:    []fem.Region{{On: []string{"stiff"}, Parameters: map[string]float64{"K": c.contrast}}},
		Define: map[string]fem.Expr{
			"X": fem.Formula("(C*(x - X0) + S*(y - Y0))/L"), "Y": fem.Formula("(C*(y - Y0) - S*(x - X0))/L"),
			"slope": fem.Formula("L/H*norm(grad(u))"),
		},
	}
	for k := range c.components {
		u := c.name(k)
		e.Define[fmt.Sprint("V", k, "X")] = fem.Formula(fmt.Sprintf("L/H*dot(grad(%s), [C, S])", u))
		e.Define[fmt.Sprint("V", k, "Y")] = fem.Formula(fmt.Sprintf("L/H*dot(grad(%s), [-S, C])", u))
	}
	terms := []string{fmt.Sprintf("K*%v*slope^2/2 + %v*max(slope - 0.5, 0)^2 + %v*slope^4/4 + %v*sqrt(1 + slope^2)", c.diffusion, c.excess, c.steep, c.film),
		fmt.Sprintf("(%v*V0X + %v*V0Y)^2/2", c.along[0], c.along[1])}
	if c.mu > 0 {
		terms = append(terms, fmt.Sprintf("K*%v*(V0X^2 + V1Y^2 + (V0Y + V1X)^2/2) + K*%v*(V0X + V1Y)^2/2", c.mu, c.lambda))
	}
	e.Density = fem.Formula("W/L^2*(" + strings.Join(append(terms, c.summands(c.domain)...), " + ") + ")")
	e.Lower, e.Upper = c.data(c.domain.lower), c.data(c.domain.upper)
	for k, side := range c.sides {
		e.Boundaries = append(e.Boundaries, fem.Boundary{
			On:    []string{fmt.Sprint(k + 1)},
			Value: c.data(side.value), Lower: c.data(side.lower), Upper: c.data(side.upper),
			Density: fem.Formula("W/L*(" + strings.Join(c.summands(side), " + ") + ")"),
		})
	}
	return e
}

func (c randomCase) name(component int) string {
	if c.components == 1 {
		return "u"
	}
	return fmt.Sprintf("u[%d]", component)
}

func (c randomCase) summands(p pointTerms) (terms []string) {
	for k := range c.components {
		terms = append(terms, fmt.Sprintf("%v*(%[4]s/H)^2/2 + %[2]v*(%[4]s/H)^4/4 - %[3]v*%[4]s/H", p.mass, p.quartic, p.load[k], c.name(k)))
	}
	for _, k := range p.kinks {
		format := "%v/H*abs(%s - H*%v)"
		if k.left == 0 {
			format = "%v/H*max(%s - H*%v, 0)"
		} else if k.right == 0 {
			format = "%v/H*max(H*%[3]v - %[2]s, 0)"
		}
		terms = append(terms, fmt.Sprintf(format, k.weight, c.name(k.component), k.at))
	}
	if n := p.norm; n != nil {
		terms = append(terms, fmt.Sprintf("%v/H*norm(u - H*[%v, %v])", n.weight, n.at[0], n.at[1]))
	}
	return terms
}

func (c randomCase) data(polys [2]*poly) []fem.Expr {
	exprs := make([]fem.Expr, c.components)
	for k := range exprs {
		if polys[k] != nil {
			exprs[k] = fem.Formula("H*" + polys[k].String())
		}
	}
	return exprs
}
