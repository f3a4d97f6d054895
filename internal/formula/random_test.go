package formula

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/femsolve/femsolve/internal/graph"
)

var formulas = flag.Int("formulas", 300, "the number of random formulas to split")

// randomFormula is a function of u that is finite everywhere and often has kinks.
func randomFormula(rng *rand.Rand, depth int) string {
	number := func() string { return []string{"0", "0", "1", "0.5", "2", "(-1)", "0.3"}[rng.IntN(7)] }
	if depth == 0 {
		return []string{"u", "u", "(u - " + number() + ")", "(" + number() + " - 2*u)"}[rng.IntN(4)]
	}
	forms := []string{
		"(%[1]s + %[2]s)", "(%[1]s - %[2]s)", "(%[1]s*%[2]s)", "(%[1]s)^2", "(%[1]s)^2", "(%[1]s)^3", "atan(%[1]s)", "cos(2*atan(%[1]s))", "(%[1]s - %[3]s)",
		"abs(%[1]s)", "(%[1]s*abs(%[1]s))", "max(%[1]s, %[3]s)", "max(%[1]s, 0)^2", "min(%[1]s, %[2]s)", "hypot(%[1]s, %[2]s)", "hypot(%[1]s, 1)",
		"where(%[1]s > 0, (%[1]s)^2, 0)", "where(%[1]s < %[3]s, %[1]s, %[2]s)", "abs(%[1]s)^2.5", "(%[1]s/(1 + abs(%[1]s)))",
	}
	return fmt.Sprintf(forms[rng.IntN(len(forms))], randomFormula(rng, depth-1), randomFormula(rng, rng.IntN(depth)), number())
}

// bend scans [−4, 4] for a jump of f or f′, knowing nothing of the formula: it
// halves each interval towards the greater change, and sees whether a change is left.
func bend(g *graph.Graph, f node) (at float64, found bool) {
	for _, n := range []node{f, g.Diff(f, Value(0))} {
		frame := g.Compile(n).NewFrame()
		values := func(u [graph.Batch]float64) (v [graph.Batch]float64) {
			copy(frame.In(Value(0)), u[:])
			frame.Run(graph.Batch)
			copy(v[:], frame.Out(0))
			return v
		}
		const batches = 8
		for batch := range batches {
			var left, middle, right [graph.Batch]float64
			h := 8.0 / (batches * graph.Batch)
			for i := range left {
				left[i] = -4.000123 + h*float64(batch*graph.Batch+i)
				right[i] = left[i] + h
			}
			a, b := values(left), values(right)
			for range 32 {
				for i := range middle {
					middle[i] = (left[i] + right[i]) / 2
				}
				for i, m := range values(middle) {
					if math.Abs(m-a[i]) > math.Abs(b[i]-m) {
						right[i], b[i] = middle[i], m
					} else {
						left[i], a[i] = middle[i], m
					}
				}
			}
			for i := range a {
				if math.Abs(a[i]-b[i]) > 1e-4*(1+math.Abs(a[i])) {
					return left[i], true
				}
			}
		}
	}
	return 0, false
}

func TestNoRandomKinkStaysInF(t *testing.T) {
	if testing.Short() {
		t.Skip("it scans hundreds of formulas")
	}
	var accepted, refused int
	for seed := range uint64(*formulas) {
		rng := rand.New(rand.NewPCG(seed, 7))
		text := randomFormula(rng, 1+rng.IntN(4))
		s, _ := NewScope(graph.New(), Config{})
		parts, err := s.Split(Text(text), AllowU)
		if err != nil {
			refused++
			continue
		}
		accepted++
		checkSum(t, s, text, parts)
		for _, p := range parts.Smooth {
			if at, found := bend(s.g, p.Node); found {
				t.Errorf("seed %d: %s bends at %g", seed, p.Text, at)
			}
		}
	}
	if accepted < refused/2 || refused < accepted/4 {
		t.Errorf("%d accepted and %d refused", accepted, refused)
	}
}
