package formula

import (
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
)

// A finding is what a crossing showed, other than a flaw. Later ones say more.
type finding int

const (
	unseen    finding = iota
	undefined         // the summand is not finite on either side
	unclear           // the seam is lost in rounding, or too close to another
	agreeing          // the sides agree, or the summand's domain ends here
)

const (
	widening = 100  // the ratio of the widths of two crossings
	shrunk   = 0.97 // so |a|^p has a kink for p < 1.007
)

// A crossing compares a summand on the two sides of a seam. Across a seam of a
// continuous function the difference shrinks with the width of the crossing, and
// across a jump it does not. The same holds for each partial derivative.
type crossing struct {
	*inspector
	summand *graph.Probe // the value and the gradient
	levels  *graph.Probe // of all seams
	poles   bool
}

func (in *inspector) newCrossing(core node, seams []seam) crossing {
	outputs := []node{core}
	for _, v := range unknownsOf(in.g, core) {
		outputs = append(outputs, in.g.Diff(core, v))
	}
	var levels []node
	for _, s := range seams {
		levels = append(levels, s.level)
	}
	poles := slices.ContainsFunc(seams, func(s seam) bool { return s.pole })
	return crossing{in, in.g.NewProbe(outputs...), in.g.NewProbe(levels...), poles}
}

// shifted evaluates a probe with the variable v moved by h.
func (c crossing) shifted(probe *graph.Probe, p point, v int, h float64) []graph.Estimate {
	p = p.clone()
	p.vars[v] += h
	return c.at(probe, p)
}

// cross goes through the point p of the locator's seam along the variable v.
func (c crossing) cross(l locator, p point, v int, branching bool) (finding, flawKind) {
	h, flat := c.width(l, p, v)
	if flat { // inside a branch, whose own seam bounds the flat part
		return unseen, 0
	}
	if h == 0 || !c.isolated(p, v, h) {
		return unclear, 0
	}
	// The sides are unequal, so that a pole of an even derivative shows.
	sides := [2]float64{h, -0.7 * h}
	var narrow, wide [2][]graph.Estimate
	var finite, infinite, rising int
	for k, h := range sides {
		narrow[k], wide[k] = c.shifted(c.summand, p, v, h), c.shifted(c.summand, p, v, widening*h)
		if value := narrow[k][0].Value; math.IsInf(value, 0) {
			infinite++
		} else if !math.IsNaN(value) {
			finite++
			wider := c.shifted(c.summand, p, v, widening*widening*h)
			if c.poles && persists(narrow[k][0], wide[k][0], wide[k][0], wider[0]) {
				rising++
			}
		}
	}
	switch {
	case finite == 0:
		return undefined, 0
	case rising == finite, finite == 1 && infinite == 0: // a barrier, or the end of the domain
		return agreeing, 0
	case infinite > 0 && narrow[0][0].Error+narrow[1][0].Error < 1e200: // and no mere overflow
		return 0, jumping
	}
	// A branch may be taken on the seam alone, as in where(abs(u) > 0, 1, 0).
	for i, on := range c.at(c.summand, p) {
		if persists(narrow[0][i], narrow[1][i], wide[0][i], wide[1][i]) || branching && persists(on, narrow[0][i], on, wide[0][i]) {
			if i == 0 {
				return 0, jumping
			}
			return 0, kinked
		}
	}
	return agreeing, 0
}

// persists tells whether a − b is more than rounding, and about as large as the
// difference c − d that was taken over a greater width.
func persists(a, b, c, d graph.Estimate) bool {
	gap := math.Abs(a.Value - b.Value)
	return gap > 10*(a.Error+b.Error) && gap > 1e-250 && gap >= shrunk*math.Abs(c.Value-d.Value)
}

// resolved tells whether e stands well above rounding and underflow.
func resolved(e graph.Estimate) bool { return math.Abs(e.Value) > max(2000*e.Error, 1e-90) }

// width is the least step that leaves the seam beyond doubt, or 0 if there is none.
func (c crossing) width(l locator, p point, v int) (h float64, flat bool) {
	size, flat := math.Abs(p.vars[v]), true
	for h := max(1e-14*size, 1e-30); h < max(1e-3*size, 1e-3) && (h < 1e-3*size || size < 1e-12); h *= 4 {
		for _, step := range []float64{h, -h} {
			level := c.shifted(l.level, p, v, step)[0]
			if resolved(level) {
				return h, c.shifted(l.level, p, v, step/4)[0].Value == 0
			}
			flat = flat && level.Value == 0
		}
	}
	return 0, flat
}

// isolated tells whether each other seam passes through p or keeps its distance.
// A narrow branch, seen from afar, would look like a kink. A level that jumps at p
// is no such branch.
func (c crossing) isolated(p point, v int, h float64) bool {
	here := c.at(c.levels, p)
	for _, step := range []float64{h, -h} {
		narrow, wide := c.shifted(c.levels, p, v, step), c.shifted(c.levels, p, v, widening*step)
		for i, level := range here {
			size, change := math.Abs(level.Value), math.Abs(wide[i].Value-level.Value)
			if size > 32*level.Error && change > size/2 && change > 2*math.Abs(narrow[i].Value-level.Value) {
				return false
			}
		}
	}
	return true
}
