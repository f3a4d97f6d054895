package control

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/discrete"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/separable"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// Reduced is the cost as a function of the control alone, j(q) = f(q) + g(q), where
// g has the kinks and bounds. It is a [hilbert.Problem] on L² with the vertex rule.
// A control has one value for each vertex of the mesh; Norm and Project panic on
// any other length. A Reduced is not safe for concurrent use.
type Reduced struct {
	*formulas
	state *discrete.Problem

	support []discrete.Zone // where q lives
	curves  []string        // the names of its curves
	weight  []float64       // of each vertex in the support

	term               separable.Term       // g
	smooth             *assemble.Functional // J without g, as a function of u
	bending            *assemble.Functional // what has curvature in u of −E_u p; may be nil
	shares, costShares []share

	guess point  // where the first solves start; u and p may be nil
	base  *point // of the last model; later solves start here
	trial *point // the last one evaluated
	best  *point

	work   workspace
	cycles int // of multigrid, not yet reported
}

// A point is a control with what is known there. Its vectors never change.
type point struct {
	q, u, p []float64 // p is nil until it is needed
	value   hilbert.Value
}

// NewReduced compiles p and puts it on m.
func NewReduced(m *mesh.Mesh, p Problem) (*Reduced, error) {
	f, err := compile(m, p)
	if err != nil {
		return nil, err
	}
	return f.on(m)
}

func (r *Reduced) checkLength(q []float64) error {
	if len(q) != len(r.weight) {
		return fault.Inputf("expected %d nodal values of the control, not %d", len(r.weight), len(q))
	}
	return nil
}

func (r *Reduced) mustFit(q []float64) {
	if err := r.checkLength(q); err != nil {
		panic("control: " + err.Error())
	}
}

// Norm is that of L² with the vertex rule, over the set on which q lives.
func (r *Reduced) Norm(d []float64) float64 {
	r.mustFit(d)
	return math.Sqrt(weighted(r.weight, d))
}

// weighted is Σ wᵢdᵢ².
func weighted(w, d []float64) float64 {
	return par.Sum(len(d), csr.Grain, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			sum += w[i] * d[i] * d[i]
		}
		return sum
	})
}

// Project moves q into its bounds, and sets it to 0 where it does not live.
func (r *Reduced) Project(q []float64) {
	r.mustFit(q)
	r.term.Project(q)
	for i, outside := range r.term.Fixed {
		if outside {
			q[i] = 0
		}
	}
}

// Value gives f(q) and g(q). If no state is found for q, f is +Inf.
func (r *Reduced) Value(ctx context.Context, q []float64) (hilbert.Value, error) {
	x, err := r.at(ctx, q)
	if errors.As(err, new(failure)) {
		return hilbert.Value{Smooth: math.Inf(1), Nonsmooth: r.term.Value(q)}, nil
	} else if err != nil {
		return hilbert.Value{}, err
	}
	return x.value, nil
}

// at solves for the state at q and evaluates the cost, unless that has been done.
func (r *Reduced) at(ctx context.Context, q []float64) (*point, error) {
	if err := r.checkLength(q); err != nil {
		return nil, err
	}
	for _, x := range []*point{r.trial, r.base, r.best} {
		if x != nil && slices.Equal(x.q, q) {
			return x, nil
		}
	}
	x := &point{q: vec.Clone(q)}
	if err := r.solveState(ctx, x); err != nil {
		return nil, err
	}
	f, err := r.smooth.Value(ctx, r.fields(x)...)
	if err != nil {
		return nil, err
	}
	if !finite(f.Value) {
		return nil, failure{func() error { return r.explainCost(ctx, x, 0) }}
	}
	x.value = hilbert.Value{Smooth: f.Value, Nonsmooth: r.term.Value(q), Noise: stateAccuracy * (f.Magnitude + r.work.sensitivity)}
	if r.trial = x; r.best == nil || x.value.Total() < r.best.value.Total() {
		r.best = x
	}
	return x, nil
}

// fields fills the slots of formulas: u, q, p and any directions.
func (r *Reduced) fields(x *point, directions ...assemble.Field) []assemble.Field {
	n := r.u.Components
	return append([]assemble.Field{{Values: x.u, Components: n}, {Values: x.q, Components: 1}, {Values: x.p, Components: n}}, directions...)
}

// State returns the u that minimises the energy for q.
func (r *Reduced) State(ctx context.Context, q []float64) ([]float64, error) {
	x, err := r.at(ctx, q)
	if err != nil {
		return nil, explained(err)
	}
	return vec.Clone(x.u), nil
}

// Gradient returns f′(q)φ for each basis function φ. Like HessianProduct, it ends
// the use of an earlier model.
func (r *Reduced) Gradient(ctx context.Context, q []float64) ([]float64, error) {
	m, err := r.expand(ctx, q, hilbert.FirstOrder)
	if err != nil {
		return nil, err
	}
	return vec.Clone(m.gradient), nil
}

// HessianProduct returns f″(q)(d, φ) for each basis function φ.
func (r *Reduced) HessianProduct(ctx context.Context, q, d []float64) ([]float64, error) {
	if err := r.checkLength(d); err != nil {
		return nil, err
	}
	m, err := r.expand(ctx, q, hilbert.SecondOrder)
	if err != nil {
		return nil, err
	}
	product := vec.New(len(d))
	if err := m.compact(ctx, product, d, stateAccuracy); err != nil {
		return nil, explained(err)
	}
	for i, v := range d {
		product[i] += m.diagonal[i] * v
	}
	return product, nil
}

// Expand implements [hilbert.Problem]. The model is valid until the next call of
// Expand, Gradient or HessianProduct.
func (r *Reduced) Expand(ctx context.Context, q []float64, order hilbert.Order) (hilbert.Model, error) {
	m, err := r.expand(ctx, q, order)
	if err != nil {
		return nil, err
	}
	return m, nil
}

func finite(v float64) bool { return v-v == 0 }
