package formula

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/graph"
)

// A locator finds points on a seam.
type locator struct {
	*inspector
	vars   []int
	level  *graph.Probe
	slopes []*graph.Probe // the first and second derivative of the level by each of vars

	curvature *graph.Probe // for each of vars, the first derivative and its row of the Hessian
}

func (in *inspector) newLocator(level node) locator {
	g := in.g
	l := locator{inspector: in, vars: unknownsOf(g, level), level: g.NewProbe(level)}
	var rows []node
	for _, v := range l.vars {
		d := g.Diff(level, v)
		rows = append(rows, d)
		for _, w := range l.vars {
			rows = append(rows, g.Diff(d, w))
		}
		l.slopes = append(l.slopes, g.NewProbe(d, g.Diff(d, v)))
	}
	l.curvature = g.NewProbe(rows...)
	return l
}

// vanishes tells whether e is 0 as far as rounding lets one see.
func vanishes(e graph.Estimate) bool {
	return math.Abs(e.Value) <= 8*e.Error && !math.IsInf(e.Error, 0)
}

// locate moves p onto the seam. Each way finds zeros that the others pass by.
func (l locator) locate(p point) bool {
	way := l.rng.IntN(4)
	return way == 0 && l.origin(p) || way == 1 && l.scan(p) || l.descend(p)
}

// origin tries 0 for the gradient and most values: a norm usually vanishes there.
func (l locator) origin(p point) bool {
	zeroed := p.clone()
	for _, v := range l.vars {
		if v != Value(slotOf(v)) || l.rng.IntN(4) > 0 {
			zeroed.vars[v] = 0
		}
	}
	if l.at(l.level, zeroed)[0].Value != 0 {
		return false
	}
	copy(p.vars, zeroed.vars)
	return true
}

// scan takes one variable through all sizes, and bisects one of the level's changes
// of sign.
func (l locator) scan(p point) bool {
	z := &p.vars[l.vars[l.rng.IntN(len(l.vars))]]
	start, side := *z, float64(2*l.rng.IntN(2)-1)
	level := func(at float64) float64 {
		*z = at
		return l.at(l.level, p)[0].Value
	}
	var brackets [][2]float64 // the ends with a negative and with a positive level
	last, before := 0.0, math.NaN()
	for decade := -15.0; decade < 15; decade += l.rng.Float64() * (0.1 + math.Abs(decade)/8) {
		at := side * math.Pow(10, decade)
		now := level(at)
		if before < 0 && now >= 0 {
			brackets = append(brackets, [2]float64{last, at})
		} else if before > 0 && now <= 0 {
			brackets = append(brackets, [2]float64{at, last})
		}
		last, before = at, now
	}
	if len(brackets) > 0 {
		ends := brackets[l.rng.IntN(min(len(brackets), 8))] // far out, a wave is lost in rounding
		for range 64 {
			if middle := (ends[0] + ends[1]) / 2; level(middle) < 0 {
				ends[0] = middle
			} else {
				ends[1] = middle
			}
		}
		if vanishes(l.at(l.level, p)[0]) {
			return true
		}
	}
	*z = start
	return false
}

// descend takes Newton steps in one variable at a time, which makes it indifferent
// to units. It also finds zeros that the level only touches.
func (l locator) descend(p point) bool {
	now := l.at(l.level, p)[0]
	for range 400 {
		before := math.Abs(now.Value)
		for _, k := range l.rng.Perm(len(l.vars)) {
			if vanishes(now) {
				return true
			}
			now = l.step(p, k, now)
		}
		if len(l.vars) > 1 && math.Abs(now.Value) > 0.01*before {
			now = l.leap(p, now)
		}
		if !(math.Abs(now.Value) < 0.999*before) || l.exhausted() {
			break
		}
	}
	return vanishes(now)
}

// step changes one variable so as to bring the level nearest to 0.
func (l locator) step(p point, k int, now graph.Estimate) graph.Estimate {
	d := l.at(l.slopes[k], p)
	z := &p.vars[l.vars[k]]
	start, best := *z, *z
	try := func(candidate float64) {
		*z = candidate
		if e := l.at(l.level, p)[0]; math.Abs(e.Value) < math.Abs(now.Value) && math.Abs(candidate) < 1e100 {
			best, now = candidate, e
		}
	}
	newton := now.Value / d[0].Value
	if math.Abs(start) < 1e-20 || math.Abs(start*d[0].Value/now.Value-1) < 1e-3 {
		try(0) // a zero at 0 is never reached to rounding
	}
	try(start - newton)
	try(start - 2*newton)              // to a double zero
	try(start - d[0].Value/d[1].Value) // to an extremum
	for i := 0; best == start && i < 12; i++ {
		newton /= 4
		try(start - newton)
	}
	*z = best
	return now
}

// leap takes a Newton step in all variables towards an extremum of the level, if
// that helps. Single variables make slow way along a narrow valley.
func (l locator) leap(p point, now graph.Estimate) graph.Estimate {
	n := len(l.vars)
	d := l.at(l.curvature, p)
	gradient, hessian := mat.NewVecDense(n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		row := d[i*(n+1):]
		gradient.SetVec(i, row[0].Value)
		for j := range n {
			hessian.Set(i, j, row[1+j].Value)
		}
		hessian.Set(i, i, row[1+i].Value*(1+1e-12)+1e-300) // the valley's floor may be level
	}
	var step mat.VecDense
	_ = step.SolveVec(hessian, gradient) // a bad step is not taken
	next := p.clone()
	for i, v := range l.vars {
		next.vars[v] -= step.AtVec(i)
	}
	if e := l.at(l.level, next)[0]; math.Abs(e.Value) < math.Abs(now.Value) {
		copy(p.vars, next.vars)
		return e
	}
	return now
}
