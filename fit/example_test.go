package fit_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/femsolve/femsolve/fit"
)

func Example() {
	const table = `heat,time,stirring,yield
-1,-1,1,5
1,-1,-1,11
-1,1,-1,9
1,1,1,15
`
	ctx := context.Background()
	data, err := fit.Read(ctx, strings.NewReader(table), "trials", fit.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := fit.Fit(ctx, data, fit.Settings{Lambda: new(0.5)})
	if err != nil {
		log.Fatal(err)
	}
	// The columns are orthogonal, so the lasso takes λ off the effects 3, 2 and 0.
	fmt.Printf("%s, intercept %.4f\n", result.Status, result.Intercept)
	for _, c := range result.Coefficients {
		fmt.Printf("%s %.4f\n", c.Name, c.Value)
	}
	// Output:
	// converged, intercept 10.0000
	// heat 2.5000
	// time 1.5000
}
