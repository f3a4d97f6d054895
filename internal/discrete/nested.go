package discrete

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// A Level is one mesh of a nested iteration.
type Level struct {
	Mesh   *mesh.Mesh
	Start  []float64 // nil if there is none; not to be changed
	Warm   bool      // Start is a coarser solution
	Finest bool
}

// Settings adapts s to the level. A coarse solution need only be as good as its mesh.
func (l Level) Settings(s hilbert.Settings, progress func(*mesh.Mesh, hilbert.Iteration)) hilbert.Settings {
	if !l.Finest && s.Tolerance >= 0 {
		s.Tolerance = max(cmp.Or(s.Tolerance, 1e-8), 0.03/math.Sqrt(float64(len(l.Mesh.Vertices()))))
	}
	if own := s.Progress; progress != nil {
		s.Progress = func(it hilbert.Iteration) {
			if progress(l.Mesh, it); own != nil {
				own(it)
			}
		}
	}
	return s
}

// Nest calls solve on m and, if nested, first on meshes that it was refined from,
// each starting from the last result. A coarse mesh that fails is passed over.
// After an interruption, the last call is that which was interrupted.
func Nest(ctx context.Context, m *mesh.Mesh, start []float64, nested bool, solve func(Level) (hilbert.Result, error)) error {
	const fewest = 60 // vertices that say something about the solution
	chain := []*mesh.Mesh{m}
	for c := m.Coarser(); nested && c != nil && len(c.Vertices()) >= fewest; c = c.Coarser() {
		chain = append(chain, c)
	}
	slices.Reverse(chain)
	solved := 0
	for k, level := range chain {
		if k > 0 && start != nil {
			start = level.Prolong(start)
		}
		// Adaptive refinement leaves many meshes of nearly one size.
		n := len(level.Vertices())
		if level != m && (n < 2*solved || 2*n > len(m.Vertices())) {
			continue
		}
		if solved = n; n > 1<<17 {
			runtime.GC() // the last mesh's matrices make room for this one's
		}
		result, err := solve(Level{level, start, start != nil && nested, level == m})
		if level == m || ctx.Err() != nil && err == nil {
			return err
		}
		if start = result.X; err != nil || result.Status != hilbert.Converged {
			start = nil
		}
	}
	return nil
}

// A Method minimises a problem from a start, which it does not change.
type Method func(ctx context.Context, start []float64) (hilbert.Result, error)

// ArcSearch is hilbert.Minimize as a Method. On a coarse mesh, a step whose model
// was F itself needs no second one to confirm it.
func (p *Problem) ArcSearch(s hilbert.Settings) Method {
	return func(ctx context.Context, start []float64) (hilbert.Result, error) {
		if !p.coarse || p.Cold || !p.Smooth.Quadratic() || s.Method != hilbert.Newton || s.MaxIterations != 0 {
			return hilbert.Minimize(ctx, p, start, s)
		}
		once := s
		once.MaxIterations = 1
		r, err := hilbert.Minimize(ctx, p, start, once)
		if err != nil || r.Status != hilbert.IterationLimit {
			return r, err
		} else if r.History[0].StepLength < 1 {
			return hilbert.Minimize(ctx, p, r.X, s)
		}
		r.Status, r.Reason = hilbert.Converged, ""
		return r, nil
	}
}

// Minimize solves the problem from the level's start, or from the energy's.
func (p *Problem) Minimize(ctx context.Context, level Level, method Method) (hilbert.Result, error) {
	defer p.Release()
	p.coarse = !level.Finest
	result, err := p.fromFiniteStart(ctx, level, method)
	if err == nil && ctx.Err() != nil && result.Status != hilbert.Converged {
		result.Status, result.Reason = hilbert.Interrupted, "interrupted"
	}
	if err == nil && level.Finest && p.noise > 1e-12*math.Abs(result.Energy) {
		if value, err := p.AccurateValue(ctx, result.X); err == nil {
			result.Energy = value.Total()
		}
	}
	if err == nil && level.Finest && result.Status == hilbert.Converged && p.doubtful && p.fallsBeyond(ctx, result) {
		result.Reason = "this is only a local minimiser: along its multiples the energy is unbounded below, so there is no global one"
	} else if result.Status == hilbert.Converged && p.gauge != nil && p.gauge.shifts != nil {
		result.Reason = "the minimiser is not unique: nothing holds it against a shift by a constant; the Hilbert methods keep the mean of the start"
	}
	return result, err
}

// fallsBeyond tells whether F falls faster than linearly along large multiples of a solution.
func (p *Problem) fallsBeyond(ctx context.Context, r hilbert.Result) bool {
	u, last := vec.New(len(r.X)), -math.Abs(r.Energy)
	for _, s := range []float64{1e6, 1e9, 1e12} {
		vec.Scale(u, s, r.X)
		p.Project(u)
		value, err := p.Value(ctx, u)
		if err != nil || !(value.Total() <= 1e3*last) {
			return false
		}
		last = value.Total()
	}
	return true
}
