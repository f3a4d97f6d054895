package cases_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/cases"
)

func Example() {
	c, err := cases.Load("model") // a path, or a name from the gallery
	if err != nil {
		log.Fatal(err)
	}
	result, err := c.Solve(context.Background(), cases.Settings{Refine: new(4), Parameters: map[string]float64{"alpha": 80}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, energy %.8f\n", result.Summary.Status, result.Summary.Energy)
	// Output: converged, energy -2.39283354
}

func ExampleParse() {
	_, err := cases.Parse("plate.toml", []byte("[mesh]\nshape = 'disk'\n"))
	fmt.Println(err)
	// Output: plate.toml:2: mesh.shape: unknown shape "disk"; did you mean "disc"?
}
