package prox

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
	"github.com/femsolve/femsolve/prox/loss"
	"github.com/femsolve/femsolve/prox/penalty"
)

// A point is an x with what is known of F there.
type point struct {
	x, g        []float64 // g is ∇f(x), once hasGradient is set
	f, phi      float64
	hasGradient bool
	fromProx    bool // so it lies exactly on the kinks and bounds that hold it
}

func newPoint(n int) *point { return &point{x: vec.New(n), g: vec.New(n)} }

func (p *point) total() float64 { return p.f + p.phi }
func (p *point) finite() bool   { return vec.Finite(p.total()) }

// objective evaluates the parts of F, and counts.
type objective struct {
	f      loss.Smooth
	phi    penalty.Penalty
	counts *Counts

	diagonal, ones []float64 // for derivativeAt
}

func (o *objective) operatorProducts() int {
	if f, ok := o.f.(*loss.Regression); ok {
		return f.Products()
	}
	return 0
}

// evaluateSmooth sets f for a new p.x. NaN and −Inf count as outside the domain.
func (o *objective) evaluateSmooth(p *point) {
	o.counts.Values++
	p.hasGradient, p.fromProx = false, false
	if p.f = o.f.Value(p.x); !vec.Finite(p.f) {
		p.f = math.Abs(p.f)
	}
}

// evaluate sets f and φ for a new p.x.
func (o *objective) evaluate(p *point) {
	o.evaluateSmooth(p)
	p.phi = o.phi.Value(p.x)
}

func (o *objective) gradient(p *point) []float64 {
	if !p.hasGradient {
		o.counts.Gradients++
		o.f.Gradient(p.g, p.x)
		p.hasGradient = true
	}
	return p.g
}

// forwardBackward sets y = prox(x − tg) for tφ, and s to the subgradient of φ at
// y that the prox implies. The slice s may be g, and y overlaps nothing.
func (o *objective) forwardBackward(y, s, x, g []float64, t float64) {
	o.counts.Proxes++
	vec.AddScaled(s, x, -t, g)
	o.phi.Prox(y, s, t)
	vec.Sub(s, s, y)
	vec.Scale(s, 1/t, s)
}

// derivativeAt returns the product with the Newton derivative P of the prox at v.
// It holds until the next call, and as long as v does not change.
func (o *objective) derivativeAt(v []float64, t float64) func(dst, d []float64) {
	phi := o.phi.(penalty.Differentiable)
	if _, separable := phi.(penalty.Separable); !separable {
		return func(dst, d []float64) { phi.ProxDerivative(dst, d, v, t) }
	}
	if o.ones == nil {
		o.diagonal, o.ones = vec.New(len(v)), slices.Repeat([]float64{1}, len(v))
	}
	phi.ProxDerivative(o.diagonal, o.ones, v, t)
	return func(dst, d []float64) { vec.Mul(dst, d, o.diagonal) }
}

// project moves x into the domain of φ, if it is outside.
func (o *objective) project(x, scratch []float64) {
	if math.IsInf(o.phi.Value(x), 1) {
		copy(scratch, x)
		o.phi.Prox(x, scratch, 0x1p-900)
	}
}

// Near a solution, differences of f and of φ drown in rounding long before the
// residual does. Each is then replaced by a formula that is accurate for short
// steps, as long as the two agree to within that rounding.

// penaltyChange is φ(y) − φ(x), given both values and a subgradient s at y.
func penaltyChange(y, x, s []float64, atY, atX float64) float64 {
	direct, bound := atY-atX, vec.DotDifference(s, y, x)
	if math.Abs(bound-direct) <= 1e-13*(math.Abs(atY)+math.Abs(atX)) {
		return bound
	}
	return direct
}

// noise is a generous bound on the rounding error of F near p.
func (r *run) noise(p *point) float64 {
	return 1e-12*(math.Abs(p.f)+math.Abs(p.phi)) + 1e-14*r.lipschitz*r.size*r.size
}

// change is F(to) − F(from), given the change of φ. It is +Inf outside the domain.
func (r *run) change(from, to *point, ofPenalty float64) float64 {
	if !to.finite() {
		return math.Inf(1)
	}
	direct, noise := to.f-from.f+ofPenalty, r.noise(from)
	if math.Abs(direct) <= noise {
		trapezoid := (vec.DotDifference(r.gradient(from), to.x, from.x)+vec.DotDifference(r.gradient(to), to.x, from.x))/2 + ofPenalty
		if math.Abs(trapezoid-direct) <= noise {
			return trapezoid
		}
	}
	return direct
}

// curvature is 2(f(to) − f(from) − ∇f(from)ᵀd)/‖d‖² for the step d between the
// points. It is +Inf outside the domain, and 0 for no step.
func (r *run) curvature(from, to *point) float64 {
	if !vec.Finite(to.f) {
		return math.Inf(1)
	}
	length, slope := vec.Distance(to.x, from.x), vec.DotDifference(r.gradient(from), to.x, from.x)
	if length == 0 {
		return 0
	}
	remainder, noise := to.f-from.f-slope, r.noise(from)
	if math.Abs(remainder) <= noise {
		remainder = (vec.DotDifference(r.gradient(to), to.x, from.x) - slope) / 2
	}
	return 2 * remainder / length / length
}
