package gmsh_test

import (
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/mesh/gmsh"
)

func Example() {
	file, err := gmsh.ReadFile(context.Background(), "testdata/text41.msh")
	if err != nil {
		log.Fatal(err)
	}
	bottom, err := file.Mesh.Edges("bottom")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("area %.3f, %d edges at the bottom\n", file.Mesh.Area(), len(bottom))
	fmt.Println(file.Notices)
	// Output:
	// area 2.000, 4 edges at the bottom
	// [4 quadrangles were split into two triangles each]
}
