package formula

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
)

const (
	maxSeams  = 100        // in one summand
	maxEffort = 50_000_000 // operations evaluated for one density
	trials    = 32         // starts for each seam in each round
)

// An inspector decides whether summands have a continuous derivative. A summand is
// smooth off the seams of its operations, so the inspector finds points on each
// seam and compares the two sides there. Its random numbers have a fixed seed.
type inspector struct {
	*expander
	rng      *rand.Rand
	effort   int
	verdicts map[node]*flaw
}

func newInspector(e *expander) *inspector {
	return &inspector{expander: e, rng: rand.New(rand.NewPCG(1, 2)), verdicts: map[node]*flaw{}}
}

// A point gives all variables, and overrides some functions of position.
type point struct {
	vars   []float64
	forced map[node]float64
}

func (p point) clone() point { return point{slices.Clone(p.vars), p.forced} }

func (in *inspector) at(probe *graph.Probe, p point) []graph.Estimate {
	in.effort += probe.Len()
	return probe.At(p.vars, p.forced)
}

func (in *inspector) exhausted() bool { return in.effort > maxEffort }

// inspect returns nil if core is continuously differentiable in u, grad(u) and q
// wherever it is finite.
func (in *inspector) inspect(core node) *flaw {
	f, ok := in.verdicts[core]
	if !ok {
		f = in.examine(core)
		in.verdicts[core] = f
	}
	return f
}

func (in *inspector) examine(core node) *flaw {
	if in.exhausted() {
		return &flaw{intricate, core}
	}
	in.mark(core)
	var seams []seam
	for _, n := range in.g.Below(core) {
		if in.effort++; !in.unknown[n] {
			continue
		}
		s, f := in.seamOf(n)
		if f != nil {
			return f
		}
		if s.level != 0 {
			seams = append(seams, s)
		}
		if len(seams) > maxSeams {
			return &flaw{intricate, core}
		}
	}
	if len(seams) == 0 {
		return nil
	}
	return in.search(core, seams)
}

// search crosses each seam at many points. The first round starts at moderate
// sizes. The second starts near the points found, to reach seams that show only
// within a narrow branch. A third, at extreme sizes, is for seams not yet seen.
func (in *inspector) search(core node, seams []seam) *flaw {
	c := in.newCrossing(core, seams)
	hidden := in.hiddenBy(core)
	best := make([]finding, len(seams))
	var found []point
	for round := range 3 {
		anchors := found
		for i, s := range seams {
			if round == 1 && len(anchors) == 0 || round == 2 && best[i] == agreeing {
				continue
			}
			l := in.newLocator(s.level)
			for range trials {
				p := in.randomPoint(hidden, 3+6*float64(round))
				if round == 1 {
					p = in.near(anchors[in.rng.IntN(len(anchors))])
				}
				if in.exhausted() {
					return &flaw{intricate, core}
				}
				if !l.locate(p) {
					continue
				}
				found = append(found, p)
				for _, v := range l.vars {
					finding, kind := c.cross(l, p, v, s.certain)
					if kind != 0 {
						return &flaw{kind, s.at}
					}
					best[i] = max(best[i], finding)
				}
			}
		}
	}
	for i, s := range seams {
		// A norm that vanishes is as sure a seam as a branch is.
		if best[i] == unclear || best[i] != agreeing && s.certain || best[i] == undefined && in.g.Nonnegative(s.level) && !s.pole {
			return &flaw{doubtful, s.at}
		}
	}
	return nil
}

// position picks a point of the domain.
func (in *inspector) position() point {
	p := point{vars: make([]float64, Value(in.config.Components+1))}
	p.vars[X], p.vars[Y] = in.rng.Float64(), in.rng.Float64()
	if samples := in.config.Samples; len(samples) > 0 {
		copy(p.vars, samples[in.rng.IntN(len(samples))][:])
	}
	return p
}

// randomPoint has unknowns of a size within the given number of decades from 1.
func (in *inspector) randomPoint(h hidden, decades float64) point {
	p := in.position()
	size := 1.0
	if in.rng.IntN(3) > 0 {
		size = math.Pow(10, decades*(2*in.rng.Float64()-1))
	}
	for v := Value(0); v < len(p.vars); v++ {
		p.vars[v] = size * in.rng.NormFloat64()
	}
	if in.rng.IntN(2) == 0 {
		p.forced = map[node]float64{}
		for _, n := range h.conditions {
			p.forced[n] = float64(in.rng.IntN(2))
		}
		for _, n := range h.factors {
			p.forced[n] = 1
		}
	}
	return p
}

// near moves each unknown by a small or a large part of its size.
func (in *inspector) near(p point) point {
	p = p.clone()
	for v := Value(0); v < len(p.vars); v++ {
		size := math.Abs(p.vars[v])
		if size == 0 {
			size = 1
		}
		p.vars[v] += size * in.rng.NormFloat64() * math.Pow(10, -6*in.rng.Float64()*in.rng.Float64())
	}
	return p
}

// hidden lists the functions of position that may confine a kink to a part of the
// domain that no sample falls in. Half of the trials override them.
type hidden struct {
	conditions []node
	factors    []node // those that are all but 0 at most samples
}

func (in *inspector) hiddenBy(core node) hidden {
	var h hidden
	for _, n := range in.g.Below(core) {
		op, a, b, _ := in.g.Op(n)
		if in.unknown[a] {
			a, b = b, a
		}
		_, constant := in.g.Constant(a)
		switch {
		case !in.unknown[n] && (op == graph.OpLess || op == graph.OpLessEqual || op == graph.OpEqual):
			h.conditions = append(h.conditions, n)
		case op == graph.OpMul && in.unknown[b] && !in.unknown[a] && !constant && in.mostlyVanishes(a):
			h.factors = append(h.factors, a)
		}
	}
	return h
}

func (in *inspector) mostlyVanishes(factor node) bool {
	probe := in.g.NewProbe(factor)
	sizes := make([]float64, trials)
	for i := range sizes {
		sizes[i] = math.Abs(in.at(probe, in.position())[0].Value)
	}
	slices.Sort(sizes)
	return !(sizes[trials/2] > 1e-6*sizes[trials-1])
}
