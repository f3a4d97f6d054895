package cases

import (
	"context"
	"math"
	"time"

	"github.com/femsolve/femsolve/fem/adapt"
	"github.com/femsolve/femsolve/mesh"
)

// solveAdaptive refines from m on. Each stage is summarised while its mesh is at
// hand; its seconds count all stages so far, without those summaries.
func (r *run) solveAdaptive(ctx context.Context, m *mesh.Mesh) (outcome, error) {
	var stages []Summary
	var failure error
	start := time.Now()
	last, err := adapt.Solve(ctx, m, r.energy, adapt.Settings{
		Solve:       r.femSettings(),
		MaxUnknowns: r.settings.MaxUnknowns,
		Visit: func(stage adapt.Stage) error {
			elapsed := time.Since(start)
			var s Summary
			// A formula of [exact] or [output] that fails does not end the refinement.
			if s, failure = r.summarize(ctx, r.outcomeOf(stage.Solution), elapsed); !math.IsNaN(stage.Estimate) {
				s.Estimate = new(Number(stage.Estimate))
			}
			stages, start = append(stages, s), time.Now().Add(-elapsed)
			return nil
		},
	})
	if err != nil {
		return outcome{}, err
	}
	o := r.outcomeOf(last.Solution)
	o.stages, o.stageError = stages, failure
	return o, nil
}
