package experiment_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/cases/experiment"
)

func Example() {
	report, err := experiment.Run(context.Background(), "quartic", experiment.Settings{Methods: []string{"gipn", "sparsa"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range report.Rows {
		fmt.Printf("%s: converged %v, objective %.6f\n", row.Method, row.Converged, row.Objective)
	}
	// Output:
	// gipn: converged true, objective -2.000000
	// sparsa: converged true, objective -2.000000
}
