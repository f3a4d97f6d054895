package render_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"
	"math"

	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/render"
)

func Example() {
	m, err := mesh.LShape(mesh.Box{X0: -1, X1: 1, Y0: -1, Y1: 1}, 32, 32)
	if err != nil {
		log.Fatal(err)
	}
	field := render.Heatmap{Label: "u", Mesh: m, Contours: 8}
	for _, p := range m.Vertices() {
		field.Values = append(field.Values, math.Sin(3*p[0])*p[1])
	}
	errors := render.Plot{
		X:      render.Axis{Label: "h", Log: true},
		Y:      render.Axis{Label: "error", Log: true},
		Series: []render.Series{{Label: "L²", X: []float64{0.4, 0.2, 0.1}, Y: []float64{0.1, 0.027, 0.007}, Style: render.LineMarkers}},
		Slopes: []render.Slope{{Order: 2}},
	}
	figure := render.Figure{Title: "A field and its error", Panels: []render.Panel{field, errors}, Page: render.Page{Width: 7, Height: 3, DPI: 100}}

	var file bytes.Buffer // figure.Save(ctx, "figure.pdf") writes to a path
	if err := figure.Write(context.Background(), &file, render.PNG); err != nil {
		log.Fatal(err)
	}
	size, _ := png.DecodeConfig(&file)
	fmt.Println(size.Width, "by", size.Height)
	// Output: 700 by 300
}
