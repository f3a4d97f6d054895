package graph

import (
	"math"
	"slices"
)

// An Estimate is a computed value with a first-order bound on its rounding error.
type Estimate struct{ Value, Error float64 }

// A Probe evaluates nodes at single points, slowly, with bounds on rounding errors.
// It serves to examine an expression, not to integrate it.
type Probe struct {
	g       *Graph
	nodes   []Node
	args    [][3]int // places in nodes
	outputs []int
	values  []Estimate
}

// NewProbe returns a probe of the outputs.
func (g *Graph) NewProbe(outputs ...Node) *Probe {
	p := &Probe{g: g, nodes: g.Below(append([]Node{0}, outputs...)...)}
	place := func(n Node) int {
		i, _ := slices.BinarySearch(p.nodes, n)
		return i
	}
	for _, n := range p.nodes {
		_, a, b, c := g.Op(n)
		p.args = append(p.args, [3]int{place(a), place(b), place(c)})
	}
	for _, n := range outputs {
		p.outputs = append(p.outputs, place(n))
	}
	p.values = make([]Estimate, len(p.nodes))
	return p
}

// Len is the number of operations in one evaluation.
func (p *Probe) Len() int { return len(p.nodes) }

// At returns the outputs where the variable v is point[v], and the nodes in forced
// have the values given there.
func (p *Probe) At(point []float64, forced map[Node]float64) []Estimate {
	for i, n := range p.nodes {
		if v, ok := forced[n]; ok {
			p.values[i] = Estimate{Value: v}
			continue
		}
		k, args := &p.g.nodes[n].key, p.args[i]
		e := p.estimate(k, point, p.values[args[0]], p.values[args[1]], p.values[args[2]])
		if !math.IsInf(e.Value, 0) {
			e.Error += 0x1p-53 * math.Abs(e.Value)
		}
		p.values[i] = e
	}
	results := make([]Estimate, len(p.outputs))
	for k, i := range p.outputs {
		results[k] = p.values[i]
	}
	return results
}

func (p *Probe) estimate(k *key, point []float64, a, b, c Estimate) Estimate {
	var f func(a, b float64) float64
	switch k.op {
	case OpConst:
		return Estimate{Value: math.Float64frombits(k.data)}
	case OpVar:
		return Estimate{Value: point[k.data]}
	case OpAdd:
		return Estimate{a.Value + b.Value, a.Error + b.Error}
	case OpMul:
		return Estimate{a.Value * b.Value, math.Abs(a.Value)*b.Error + (math.Abs(b.Value)+b.Error)*a.Error}
	case OpWhere:
		if a.Value != 0 {
			return b
		}
		return c
	case OpLess, OpLessEqual, OpEqual:
		return Estimate{Value: scalar[k.op](a.Value, b.Value)}
	case OpCall:
		return Estimate{Value: p.g.calls[k.data](a.Value, b.Value)}
	default:
		f = scalar[k.op]
	}
	v := f(a.Value, b.Value)
	// Errors are doubled so that they survive being added, and move arguments away
	// from 0, where domains end. A move that leaves the domain counts for nothing.
	e := greater(math.Abs(f(a.Value+math.Copysign(2*a.Error, a.Value), b.Value)-v), 0)
	if k.op.arity() == 2 && p.g.nodes[k.args[1]].op != OpConst {
		e += greater(math.Abs(f(a.Value, b.Value+math.Copysign(2*b.Error, b.Value))-v), 0)
	}
	return Estimate{v, e / 2}
}
