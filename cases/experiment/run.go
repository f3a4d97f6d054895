package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/prox"
)

// Run carries out the experiment of that name. If ctx ends, the report holds the
// solves so far, and says that it was interrupted.
func Run(ctx context.Context, name string, s Settings) (*Report, error) {
	e, err := Find(name)
	if err != nil {
		return nil, err
	}
	if err := s.complete(e); err != nil {
		return nil, err
	}
	r := runner{experiment: e, settings: s}
	if r.variants, err = s.variants(); err != nil {
		return nil, err
	}
	if err := r.prepare(); err != nil {
		return nil, err
	}
	report := newReport(e, s, r.values, r.variants)
	for run := 1; run <= s.Runs && ctx.Err() == nil; run++ {
		if err := r.run(ctx, run, report); err != nil {
			return nil, err
		}
	}
	report.summarize(ctx.Err() != nil)
	return report, nil
}

type runner struct {
	experiment Experiment
	settings   Settings
	variants   []variant
	values     values
	picture    *picture
}

// prepare settles the parameters, and refuses a size that cannot fit in memory.
func (r *runner) prepare() (err error) {
	s := r.settings
	if r.values, err = r.experiment.values(s.Size, s.Set); err != nil {
		return err
	}
	bytes := r.experiment.bytes(r.values)
	if s.Image != nil {
		if _, set := s.Set["side"]; set {
			return fault.Inputf("side is the size of the generated picture; an image is used at its own size")
		}
		delete(r.values, "side")
		bytes = bytesPerUnknown * float64(s.Image.Bounds().Dx()) * float64(s.Image.Bounds().Dy())
	}
	if total := cmp.Or(mem.Total(), 16e9); bytes > total {
		return fault.Inputf("%s would need about %s at this size, and there are %s", r.experiment.Name, mem.Format(bytes), mem.Format(total))
	}
	if s.Image != nil {
		r.picture, err = fromImage(s.Image)
	}
	return err
}

// bytesPerUnknown covers the vectors of any method, with a memory of 10.
const bytesPerUnknown = 8 * 110

// run draws one problem and solves it by each method.
func (r *runner) run(ctx context.Context, run int, report *Report) error {
	in, err := r.experiment.draw(source{r.values, rand.New(rand.NewPCG(r.settings.Seed, uint64(run))), r.picture})
	if err != nil {
		return fault.Input(err)
	}
	if run == 1 {
		if err := r.checkVariants(ctx, in); err != nil {
			return err
		}
		report.Unknowns, report.restoration = len(in.start), in.restoration
	}
	least := math.Inf(1)
	if in.goal != nil && r.settings.Stop == Objective {
		least = *in.goal
	} else if r.settings.Stop == Objective {
		accurate := r.experiment.reference
		accurate.Tolerance = 1e-10
		reference, err := r.solve(ctx, in, run, variant{"reference", accurate})
		if err != nil || reference.Status == prox.Interrupted {
			return err
		}
		if reference.Status != prox.Converged {
			return fmt.Errorf("run %d: the accurate solve that finds the least objective did not converge (%s); stop on the residual instead", run, reference.Reason)
		}
		least = reference.Objective
	}
	var solves []solve
	for _, v := range r.variants {
		if ctx.Err() != nil {
			break
		}
		v.settings = r.stopping(v.settings, least)
		s, err := r.solve(ctx, in, run, v)
		if err != nil {
			return err
		}
		solves = append(solves, s)
	}
	report.add(solves, least)
	return nil
}

// checkVariants finds a method that cannot work before any has taken time.
func (r *runner) checkVariants(ctx context.Context, in *instance) error {
	p, err := in.problem()
	if err != nil {
		return fault.Input(err)
	}
	for _, v := range r.variants {
		if err := v.settings.Check(p, in.start); err != nil {
			return fmt.Errorf("method %q: %w", v.name, err)
		}
		if ctx.Err() != nil {
			break
		}
	}
	return nil
}

func (r *runner) stopping(s prox.Settings, least float64) prox.Settings {
	switch tolerance := r.settings.Tolerance; r.settings.Stop {
	case Objective:
		s.Tolerance = 1e-12
		s.Stop = func(it prox.Iteration) bool { return objectiveError(it.Objective, least) <= tolerance }
	case Residual:
		s.AbsoluteTolerance = tolerance
	case Relative:
		s.Tolerance = tolerance
	}
	return s
}

func objectiveError(objective, least float64) float64 {
	return (objective - least) / max(1, math.Abs(least))
}

// A solve is one method's result on one problem.
type solve struct {
	prox.Result
	seconds float64
	least   float64 // F* of its problem
}

func (s solve) converged() bool { return s.Status == prox.Converged || s.Status == prox.Stopped }

func (r *runner) solve(ctx context.Context, in *instance, run int, v variant) (solve, error) {
	if r.settings.Progress != nil {
		r.settings.Progress(run, v.name)
	}
	p, err := in.problem()
	if err != nil {
		return solve{}, fault.Input(err)
	}
	began := time.Now()
	result, err := prox.Minimize(ctx, p, in.start, v.settings)
	if err != nil {
		return solve{}, fmt.Errorf("method %q: %w", v.name, err)
	}
	return solve{Result: result, seconds: time.Since(began).Seconds()}, nil
}
