package formula

import (
	"math"
	"testing"
)

func TestPolesInTheGradientAreWalls(t *testing.T) {
	for text, wall := range map[string]bool{
		"1/det(I + g)":                         true,
		"det(I + g)^-2":                        true,
		"-3*inner(g, g)/det(I + g)^2":          true,
		"(det(I + g) - 1/det(I + g))^2":        true,
		"1/(w*det(I + g)^2)":                   true,
		"1/(g[0][0] - x*g[1][1] + w)":          true,
		"1/(-1 - g[0][0])^2":                   true,
		"where(x < 0.6, 1/det(I + g), 0)":      true,
		"where(x > 0.6, 1/det(I + g), u[0])":   false,
		"zero/det(I + g) + u[0]":               false,
		"1/(1 + inner(g, g))":                  false,
		"1/(1/det(I + g)^-2 + 1)":              false,
		"1/(det(g) + g[0][0])^2":               false, // no side is that of u = 0
		"det(I + g)^2 + 1/(1 + 2*u[0] + u[1])": false,
	} {
		s := testScope(t, 2)
		parts, err := s.Split(Text(text), allowAll)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		density, _ := s.Scalar(Text(text), allowAll)
		for _, strain := range []float64{-0.5, -4} {
			p := make([]float64, Value(3))
			p[X], p[Y], p[Value(0)], p[DX(0)] = 0.5, 0.5, -2, strain
			got, want := 0.0, valueAt(s.g, density, p)
			for _, summand := range parts.Smooth {
				got += valueAt(s.g, summand.Node, p)
			}
			if wall && strain < -1 {
				want = math.Inf(1)
			}
			if got != want && !(math.Abs(got/want-1) < 1e-14) {
				t.Errorf("%s at the strain %g: got %g, want %g", text, strain, got, want)
			}
		}
	}
}
