package mesh_test

import (
	"fmt"
	"log"

	"github.com/femsolve/femsolve/mesh"
)

func Example() {
	m, err := mesh.Disc(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1})
	for k := 0; k < 5 && err == nil; k++ {
		m, err = m.Refine()
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d vertices, area %.3f\n", len(m.Vertices()), m.Area())
	// Output: 12481 vertices, area 3.141
}
