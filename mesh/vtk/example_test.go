package vtk_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

func Example() {
	m, err := mesh.Rectangle(mesh.Box{X1: 2, Y1: 1}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	u := vtk.Field{Name: "u"}
	for _, p := range m.Vertices() {
		u.Values = append(u.Values, p[0]+p[1])
	}
	var stored bytes.Buffer // Save and ReadFile take a path instead
	file := &vtk.File{Mesh: m, Title: "A plane", Fields: []vtk.Field{u}}
	if err := file.Write(context.Background(), &stored); err != nil {
		log.Fatal(err)
	}
	again, err := vtk.Parse(context.Background(), "plane.vtu", stored.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(again.Title, again.Fields[0].Values)
	// Output: A plane [0 2 1 3]
}
