package penalty

import (
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/prox/internal/vec"
)

// OverlappingGroups is λ Σ wₖ‖x[Sets[k]]‖₂ over sets that may share unknowns.
// Its prox has no formula and no known Newton derivative: it is iterated to
// rounding by the fixed-point method FP²O of Chen, Huang and Zhang.
type OverlappingGroups struct {
	all     Groups
	stacked Groups // the same norms as disjoint groups of Bx
	b       selection
	count   []int // of the sets that hold each unknown
}

// NewOverlappingGroups returns the penalty that g describes on n unknowns,
// without the condition that its sets be disjoint.
func NewOverlappingGroups(n int, g Groups) (*OverlappingGroups, error) {
	if n < 1 {
		return nil, fmt.Errorf("penalty: groups of %d unknowns", n)
	}
	count, err := g.memberships(n)
	if err != nil {
		return nil, err
	}
	p := &OverlappingGroups{all: g, stacked: Groups{Lambda: g.Lambda, Weights: g.Weights}, b: selection{n: n}, count: count}
	for _, set := range g.Sets {
		rows := make([]int, len(set))
		for j := range rows {
			rows[j] = len(p.b.index) + j
		}
		p.stacked.Sets, p.b.index = append(p.stacked.Sets, rows), append(p.b.index, set...)
	}
	return p, nil
}

// Check implements [Checker].
func (p *OverlappingGroups) Check(n int) error {
	if n != p.b.n {
		return fmt.Errorf("penalty: the groups were made for %d unknowns, not %d", p.b.n, n)
	}
	return nil
}

// Value implements [Penalty].
func (p *OverlappingGroups) Value(x []float64) float64 { return p.all.Value(x) }

// Split implements [Composite]: B stacks a copy of each group.
func (p *OverlappingGroups) Split() (outer Penalty, b Operator, normSquared float64) {
	return p.stacked, p.b, float64(max(1, slices.Max(p.count)))
}

// Prox implements [Penalty].
func (p *OverlappingGroups) Prox(dst, v []float64, t float64) {
	copy(dst, v)
	open, zero := p.screen(dst, t)
	count := make([]int, len(v))
	for _, k := range open {
		for _, i := range p.all.Sets[k] {
			count[i]++
		}
	}
	// A group that now overlaps no other has the usual formula.
	var tangled []dualGroup
	for _, k := range open {
		g := dualGroup{radius: t * p.all.factor(k)}
		most := 1
		for _, i := range p.all.Sets[k] {
			if !zero[i] {
				g.set, most = append(g.set, i), max(most, count[i])
			}
		}
		if most > 1 {
			g.step = 1 / float64(most)
			tangled = append(tangled, g)
			continue
		}
		a := shrinkage(normOver(g.set, dst), g.radius)
		for _, i := range g.set {
			dst[i] *= a
		}
	}
	fixedPoint(dst, tangled)
}

// screen zeroes each group whose norm is within its threshold, until none is
// left: such a group is zero in the prox. It returns the other penalised groups.
func (p *OverlappingGroups) screen(x []float64, t float64) (open []int, zero []bool) {
	zero = make([]bool, len(x))
	for k := range p.all.Sets {
		if p.all.factor(k) > 0 {
			open = append(open, k)
		}
	}
	for before := -1; before != len(open); {
		before = len(open)
		open = slices.DeleteFunc(open, func(k int) bool {
			if normOver(p.all.Sets[k], x) > t*p.all.factor(k) {
				return false
			}
			for _, i := range p.all.Sets[k] {
				x[i], zero[i] = 0, true
			}
			return true
		})
	}
	return open, zero
}

// A dualGroup is one group's part of the dual variable y, which lies in a ball.
type dualGroup struct {
	set          []int
	radius, step float64 // the step is 1/‖BBᵀ‖ over this group's rows
	y, ahead     []float64
	inside       bool
}

// fixedPoint replaces x = v by v − Bᵀy, where y is the fixed point of FP²O,
//
//	y ← (I − prox)(y + step·B(v − Bᵀy)).
//
// I − prox is the projection onto the balls, so this is a projected gradient
// method, and takes Nesterov's momentum with restarts.
func fixedPoint(x []float64, groups []dualGroup) {
	const limit = 20000
	v, size := slices.Clone(x), 0.0
	for k := range groups {
		g := &groups[k]
		g.y, g.ahead = make([]float64, len(g.set)), make([]float64, len(g.set))
		size = max(size, normOver(g.set, v))
	}
	for age, k, done := 0.0, 0, len(groups) == 0; !done; k++ {
		moved, uphill := 0.0, 0.0
		for j := range groups {
			m, u := groups[j].advance(x, age/(age+3), size)
			moved, uphill = max(moved, m), uphill+u
		}
		if age++; uphill > 0 {
			age = 0
		}
		done = !(moved > 2*vec.Epsilon*size) || k == limit
		for _, g := range groups {
			for _, i := range g.set {
				x[i] = v[i]
			}
		}
		for _, g := range groups {
			for j, i := range g.set {
				x[i] -= g.ahead[j]
			}
		}
	}
	// Complementarity gives the exact zeros that the iteration only approaches.
	for _, g := range groups {
		if norm := normOver(g.set, x); norm <= 64*vec.Epsilon*size || g.inside && norm <= 1e-9*size {
			for _, i := range g.set {
				x[i] = 0
			}
		}
	}
}

// advance takes the group's projected step from the point ahead. It returns the
// largest change, and a number that is positive if the momentum opposed it.
func (g *dualGroup) advance(x []float64, momentum, size float64) (moved, uphill float64) {
	squares := 0.0
	for j, i := range g.set {
		w := (g.ahead[j] + g.step*x[i]) / size
		squares += w * w
	}
	norm, scale := size*math.Sqrt(squares), 1.0
	if g.inside = norm <= g.radius; !g.inside {
		scale = g.radius / norm
	}
	for j, i := range g.set {
		y := scale * (g.ahead[j] + g.step*x[i])
		moved = max(moved, math.Abs(y-g.ahead[j]))
		uphill += (g.ahead[j] - y) / size * (y - g.y[j]) / g.step
		g.y[j], g.ahead[j] = y, y+momentum*(y-g.y[j])
	}
	return moved, uphill
}

// selection is the operator (Bx)ⱼ = x[index[j]].
type selection struct {
	n     int
	index []int
}

func (b selection) Dims() (rows, cols int) { return len(b.index), b.n }

func (b selection) Apply(dst, x []float64) {
	for j, i := range b.index {
		dst[j] = x[i]
	}
}

func (b selection) ApplyTranspose(dst, y []float64) {
	clear(dst)
	for j, i := range b.index {
		dst[i] += y[j]
	}
}
