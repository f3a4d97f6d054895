package study_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/cases/study"
)

func Example() {
	ctx := context.Background()
	c, err := cases.Builtin("corner")
	if err != nil {
		log.Fatal(err)
	}
	// With a folder in place of "", each run is saved, and report.Save writes the files.
	s, err := study.New(ctx, c, study.Plan{Levels: []int{3, 4, 5}}, "")
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Run(ctx, nil); err != nil {
		log.Fatal(err)
	}
	report, err := s.Report(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range report.Rows[1:] {
		fmt.Printf("%d unknowns: H¹ error %.3f, order %.1f\n", row.Unknowns, *row.Errors.H1, *row.Rates.H1)
	}
	// Output:
	// 705 unknowns: H¹ error 0.080, order 0.7
	// 2945 unknowns: H¹ error 0.050, order 0.7
}
