package control

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/internal/vec"
)

// scales are rough sizes in the user's units, by which tolerances are chosen.
type scales struct {
	reach      float64   // about the largest |T(d,d)|/‖d‖²
	blur       float64   // the norm of what rounding of u does to the gradient
	measuredAt []float64 // the control
}

// movedFar tells whether the scales should be measured again.
func (m *model) movedFar() bool {
	if m.measuredAt == nil {
		return true
	}
	move := m.sub.direction
	vec.AddScaled(move, m.x.q, -1, m.measuredAt)
	return m.Norm(move) > 0.2*m.Norm(m.x.q)
}

// calibrate measures the scales: reach by power iteration, and blur as the effect of
// moving each entry of u by a few ulps.
func (m *model) calibrate(ctx context.Context) error {
	const rough, ulps = 0.1, 16 * 0x1p-52
	if err := m.linearise(ctx, m.x); err != nil {
		return err
	}
	d, product, v := m.sub.direction, m.sub.product, m.work.v
	for i, u := range m.x.u {
		v[i] = math.Abs(u)
	}
	m.state.ClearDirichlet(v)
	vec.Zero(d)
	if err := m.feedBack(ctx, product, v, d, rough); err != nil {
		return err
	}
	m.blur = ulps * m.riesz(d, product)

	// The gradient alone may lack the smoothest mode, and a constant may too.
	mean := m.riesz(d, m.gradient) / math.Sqrt(floats.Sum(m.weight))
	if mean > 0 {
		vec.Scale(d, 0.5/mean, d)
	}
	floats.AddConst(1, d)
	size := m.Norm(d)
	for k := 0; k < 2 && size > 0; k++ {
		vec.Scale(d, 1/size, d)
		if err := m.compact(ctx, product, d, rough); err != nil {
			return err
		}
		size = m.riesz(d, product)
	}
	m.reach, m.measuredAt = size, m.x.q
	return nil
}

// riesz sets d to the function that represents a functional, and returns its norm.
func (m *model) riesz(d, functional []float64) float64 {
	par.For(len(d), csr.Grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if d[i] = 0; m.weight[i] > 0 {
				d[i] = functional[i] / m.weight[i]
			}
		}
	})
	return m.Norm(d)
}
