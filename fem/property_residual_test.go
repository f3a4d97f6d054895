package fem_test

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/mesh"
)

// This file states the optimality conditions of a randomCase by plain loops. It
// shares no code with the formulas, the assembly or the solvers.

// A balance is the state of one vertex: 0 must lie in the sum of force, the
// intervals [low, high] of its components, and a disc of the given radius.
type balance struct {
	force, low, high [2]float64
	radius           float64
	stiffness        float64 // turns a force into a displacement
	outside          float64 // by how much a bound or a Dirichlet value is missed
}

// imbalance is the distance of 0 from that set.
func (b balance) imbalance() float64 {
	var rest [2]float64
	for c := range rest {
		rest[c] = max(b.force[c]+b.low[c], 0) + min(b.force[c]+b.high[c], 0)
	}
	return max(math.Hypot(rest[0], rest[1])-b.radius, 0)
}

type audit struct {
	randomCase
	points   [][2]float64
	u        [][2]float64
	balances []balance
	energy   float64
	size     float64 // the sum of the energy's parts' magnitudes
}

// sameValue allows for another order of the operations in a polynomial.
const sameValue = 1e-14

// audit returns the energy of u with its size, the largest displacement that an
// unbalanced force would cause, and the largest violation of a condition.
func (c randomCase) audit(m *mesh.Mesh, values []float64) (energy, size, displacement, violation float64) {
	a := audit{randomCase: c, points: m.Vertices(), u: make([][2]float64, len(m.Vertices())), balances: make([]balance, len(m.Vertices()))}
	for i, v := range values {
		a.u[i/c.components][i%c.components] = v
	}
	for k, corners := range m.Triangles() {
		contrast := 1.0
		if _, stiff := slices.BinarySearch(m.Regions()[0].Triangles, int32(k)); stiff {
			contrast = c.contrast
		}
		a.triangle(corners, contrast)
	}
	for k, side := range c.sides {
		for _, e := range m.Curves()[k].Edges {
			a.edge(side, e)
		}
	}
	for _, b := range a.balances {
		displacement, violation = max(displacement, b.imbalance()/b.stiffness), max(violation, b.outside)
	}
	return a.energy, a.size, displacement, violation
}

func (a *audit) count(part float64) { a.energy, a.size = a.energy+part, a.size+math.Abs(part) }

// gauss is the rule of three points on [0, 1], as places and weights. It is exact to degree 5.
var gauss = [3][2]float64{{0.5 - math.Sqrt(0.15), 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + math.Sqrt(0.15), 5.0 / 18}}

func (a *audit) edge(p pointTerms, ends [2]int32) {
	from, to := a.points[ends[0]], a.points[ends[1]]
	length := math.Hypot(to[0]-from[0], to[1]-from[1])
	for _, s := range gauss {
		a.smooth(p, ends[:], []float64{1 - s[0], s[0]}, s[1]*length)
	}
	for _, v := range ends {
		a.nonsmooth(p, v, length/2)
	}
}

func (a *audit) triangle(corners [3]int32, contrast float64) {
	p, q, r := a.points[corners[0]], a.points[corners[1]], a.points[corners[2]]
	area := ((q[0]-p[0])*(r[1]-p[1]) - (q[1]-p[1])*(r[0]-p[0])) / 2
	for _, s := range gauss {
		for _, t := range gauss {
			a.smooth(a.domain, corners[:], []float64{1 - s[0], s[0] * (1 - t[0]), s[0] * t[0]}, 2*s[0]*s[1]*t[1]*area)
		}
	}

	var hat [3][2]float64 // the gradients of the corners' basis functions
	var g [2][2]float64   // ∂u[c]/∂x[axis]
	for k, v := range corners {
		next, last := a.points[corners[(k+1)%3]], a.points[corners[(k+2)%3]]
		hat[k] = [2]float64{(next[1] - last[1]) / (2 * area), (last[0] - next[0]) / (2 * area)}
		for c := range 2 {
			g[c][0] += a.u[v][c] * hat[k][0]
			g[c][1] += a.u[v][c] * hat[k][1]
		}
		a.nonsmooth(a.domain, v, area/3)
	}
	k := contrast * a.diffusion.at([2]float64{(p[0] + q[0] + r[0]) / 3, (p[1] + q[1] + r[1]) / 3})
	mu, lambda := contrast*a.mu, contrast*a.lambda
	square := g[0][0]*g[0][0] + g[0][1]*g[0][1] + g[1][0]*g[1][0] + g[1][1]*g[1][1]
	over, directed := max(math.Sqrt(square)-0.5, 0), a.along[0]*g[0][0]+a.along[1]*g[0][1]
	shear, trace := g[0][1]+g[1][0], g[0][0]+g[1][1]
	a.count(area * (k*square/2 + a.excess*over*over + a.steep*square*square/4 + a.film*math.Sqrt(1+square) + directed*directed/2 +
		mu*(g[0][0]*g[0][0]+g[1][1]*g[1][1]+shear*shear/2) + lambda*trace*trace/2))

	secant := k + 2*a.excess*over/(over+0.5) + a.steep*square + a.film/math.Sqrt(1+square)
	flux := [2][2]float64{
		{secant*g[0][0] + directed*a.along[0] + 2*mu*g[0][0] + lambda*trace, secant*g[0][1] + directed*a.along[1] + mu*shear},
		{secant*g[1][0] + mu*shear, secant*g[1][1] + 2*mu*g[1][1] + lambda*trace},
	}
	for k, v := range corners {
		b := &a.balances[v]
		for c := range 2 {
			b.force[c] += area * (flux[c][0]*hat[k][0] + flux[c][1]*hat[k][1])
		}
		b.stiffness += area * (secant + 2*mu + lambda + a.along[0]*a.along[0] + a.along[1]*a.along[1]) * (hat[k][0]*hat[k][0] + hat[k][1]*hat[k][1])
	}
}

// smooth adds one quadrature point, at which the vertices have these shares.
func (a *audit) smooth(p pointTerms, vertices []int32, shares []float64, weight float64) {
	var z, u [2]float64
	for k, v := range vertices {
		for c := range 2 {
			z[c] += shares[k] * a.points[v][c]
			u[c] += shares[k] * a.u[v][c]
		}
	}
	for c, u := range u[:a.components] {
		load := p.load[c].at(z)
		a.count(weight * (p.mass*u*u/2 + p.quartic*u*u*u*u/4))
		a.count(-weight * load * u)
		for k, v := range vertices {
			a.balances[v].force[c] += weight * shares[k] * (p.mass*u + p.quartic*u*u*u - load)
			a.balances[v].stiffness += weight * shares[k] * (p.mass + 3*p.quartic*u*u)
		}
	}
}

// nonsmooth adds the kinks and conditions at a vertex, which stands for the measure share.
func (a *audit) nonsmooth(p pointTerms, v int32, share float64) {
	b, z, u := &a.balances[v], a.points[v], a.u[v]
	for _, k := range p.kinks {
		c, w, gap := k.component, share*k.weight.at(z), u[k.component]-k.at.at(z)
		a.count(w * (k.left*max(-gap, 0) + k.right*max(gap, 0)))
		switch {
		case gap > sameValue:
			b.force[c] += w * k.right
		case gap < -sameValue:
			b.force[c] -= w * k.left
		default:
			b.low[c], b.high[c] = b.low[c]-w*k.left, b.high[c]+w*k.right
		}
	}
	if n := p.norm; n != nil {
		w, gap := share*n.weight.at(z), [2]float64{u[0] - n.at[0].at(z), u[1] - n.at[1].at(z)}
		distance := math.Hypot(gap[0], gap[1])
		if a.count(w * distance); distance <= sameValue {
			b.radius += w
		} else {
			b.force[0], b.force[1] = b.force[0]+w*gap[0]/distance, b.force[1]+w*gap[1]/distance
			b.stiffness += w / distance
		}
	}
	for c := range a.components {
		for _, lower := range []*poly{p.lower[c], p.value[c]} {
			if lower != nil && u[c] <= lower.at(z)+sameValue {
				b.low[c], b.outside = math.Inf(-1), max(b.outside, lower.at(z)-u[c])
			}
		}
		for _, upper := range []*poly{p.upper[c], p.value[c]} {
			if upper != nil && u[c] >= upper.at(z)-sameValue {
				b.high[c], b.outside = math.Inf(1), max(b.outside, u[c]-upper.at(z))
			}
		}
	}
}
