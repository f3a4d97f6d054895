package main

import (
	"math"
	"runtime"
	"testing"

	"github.com/femsolve/femsolve/cases/experiment"
)

// BenchmarkLogistic solves the paper-size logistic experiment (10⁷ nonzeros) to an
// objective error of 10⁻⁶, by GIPN and by FISTA with restarts and adaptive steps.
// It reports the ratio of their times, and all the memory that the process took for
// the data and GIPN, over that of the matrix. Run it alone:
//
//	go test ./bench -run '^$' -bench Logistic -benchtime 3x
func BenchmarkLogistic(b *testing.B) {
	var newton, fista, memory float64
	settings := experiment.Settings{Size: experiment.Paper, Seed: 1, Methods: []string{"gipn", "fista"}, Stop: experiment.Objective, Tolerance: 1e-6}
	settings.Progress = func(_ int, method string) {
		if method == "fista" && memory == 0 {
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			memory = float64(stats.Sys) // never falls, so it bounds the peak
		}
	}
	for b.Loop() {
		r, err := experiment.Run(b.Context(), "logistic", settings)
		if err != nil {
			b.Fatal(err)
		}
		if !r.Converged || math.Abs(r.Rows[0].Objective-r.Rows[1].Objective) > 1e-6 {
			b.Fatalf("the methods disagree: %+v", r.Rows)
		}
		newton, fista = newton+r.Rows[0].Seconds, fista+r.Rows[1].Seconds
		matrix := r.Parameters["m"] * (12*r.Parameters["s"] + 8) // values, 32-bit columns and row starts
		b.ReportMetric(memory/matrix, "memory/matrix")
		b.ReportMetric(r.Rows[0].Iterations, "gipn-iterations")
		b.ReportMetric(r.Rows[1].Iterations, "fista-iterations")
	}
	b.ReportMetric(newton/float64(b.N), "gipn-s")
	b.ReportMetric(fista/float64(b.N), "fista-s")
	b.ReportMetric(fista/newton, "fista/gipn")
}
