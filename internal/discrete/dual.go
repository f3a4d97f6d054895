package discrete

import (
	"context"
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
)

// A State is a fem.Activity.
type State uint8

const (
	Free State = iota
	AtLower
	AtUpper
	AtKink
	Fixed
)

// StateOf tells what holds entry i of u.
func StateOf(t *separable.Term, u []float64, i int) State {
	lower, upper := t.Range(i, 0)
	switch {
	case t.IsFixed(i):
		return Fixed
	case u[i] <= lower:
		return AtLower
	case u[i] >= upper:
		return AtUpper
	}
	if left, right := t.Slopes(i, u[i], 0); left != right {
		return AtKink
	}
	for _, n := range t.Norms {
		if node := i / t.Block; n.Weight[node] > 0 && distance(n, u, node, t.Block) == 0 {
			return AtKink
		}
	}
	return Free
}

func distance(n separable.Norm, u []float64, node, m int) (r float64) {
	for i := node * m; i < (node+1)*m; i++ {
		r = math.Hypot(r, u[i]-separable.Entry(n.At, i))
	}
	return r
}

// SmoothSlope is the derivative of those kinks and norms that entry i of u is not on.
func SmoothSlope(t *separable.Term, u []float64, i int) (slope float64) {
	for _, k := range t.Kinks {
		if at := separable.Entry(k.At, i); u[i] > at {
			slope += separable.Entry(k.Right, i)
		} else if u[i] < at {
			slope -= separable.Entry(k.Left, i)
		}
	}
	for _, n := range t.Norms {
		if r := distance(n, u, i/t.Block, t.Block); r > 0 {
			slope += n.Weight[i/t.Block] * (u[i] - separable.Entry(n.At, i)) / r
		}
	}
	return slope
}

// Multiplier is the density of the force that the bounds and kinks at u bear.
func (p *Problem) Multiplier(u []float64) []float64 {
	force := vec.New(len(u))
	if p.Term.Smooth() {
		return force
	}
	_ = p.Smooth.Gradient(context.Background(), force, p.Fields(u)...) // only a context could fail it
	area, length := p.areas(), p.boundaryShares()
	par.For(len(u), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			state := StateOf(&p.Term, u, i)
			if state == Free || state == Fixed {
				force[i] = 0
				continue
			}
			share, onEdge := length[holding{i, state}]
			if !onEdge {
				share = area[i/p.Components]
			}
			force[i] = (force[i] + SmoothSlope(&p.Term, u, i)) / share
		}
	})
	return force
}

type holding struct {
	unknown int
	by      State
}

// boundaryShares gives the unknowns that a boundary entry can hold their share of
// the length of the edges that do so.
func (p *Problem) boundaryShares() map[holding]float64 {
	shares, points := map[holding]float64{}, p.Mesh.Vertices()
	type use struct {
		edge [2]int32
		holding
	}
	counted := map[use]bool{}
	for _, z := range p.Zones[len(p.Domain):] {
		for _, h := range p.holdings(z.Conditions) {
			for k := range z.Len() {
				t := z.Corners(k)
				if key := (use{[2]int32{min(t[0], t[1]), max(t[0], t[1])}, h}); !counted[key] {
					counted[key] = true
					for _, v := range t[:2] {
						shares[holding{int(v)*p.Components + h.unknown, h.by}] += math.Hypot(points[t[0]][0]-points[t[1]][0], points[t[0]][1]-points[t[1]][1]) / 2
					}
				}
			}
		}
	}
	return shares
}

// holdings lists the ways in which c can hold the components of one vertex.
func (p *Problem) holdings(c *Conditions) (list []holding) {
	bounds := func(d Datum) bool {
		if d.IsZero() {
			return false
		}
		v, constant := p.Graph.Constant(d.Node)
		return !constant || !math.IsInf(v, 0)
	}
	for k := range p.Components {
		if bounds(c.Lower[k]) {
			list = append(list, holding{k, AtLower})
		}
		if bounds(c.Upper[k]) {
			list = append(list, holding{k, AtUpper})
		}
		if c.Norms != nil {
			list = append(list, holding{k, AtKink})
		}
	}
	for _, k := range c.Kinks {
		list = append(list, holding{k.Slot, AtKink})
	}
	return list
}
