package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/femsolve/femsolve/cases"
)

// An iterationTable prints steps as they happen. Long runs are thinned out, to
// every tenth step after 100, every hundredth after 1000, and so on.
type iterationTable struct {
	w         io.Writer
	euclidean bool // such a method reports its residual and μ
	last      cases.Step
	skipped   bool // last has not been printed
}

func (t *iterationTable) add(s cases.Step) {
	if t.last.Vertices == 0 {
		size, weight := "‖step‖", "ω"
		if t.euclidean {
			size, weight = "residual", "μ"
		}
		fmt.Fprintf(t.w, "%9s %6s %21s %9s %9s %7s %6s\n", "vertices", "step", "energy", size, weight, "length", "inner")
	}
	first := s.Vertices != t.last.Vertices
	if first {
		t.finish()
	}
	stride := 1
	for s.Number > 100*stride {
		stride *= 10
	}
	t.last, t.skipped = s, !first && s.Number%stride != 0
	if !t.skipped {
		t.print(s, first)
	}
}

// finish prints the last step on a mesh if that was skipped.
func (t *iterationTable) finish() {
	if t.skipped {
		t.print(t.last, false)
		t.skipped = false
	}
}

func (t *iterationTable) print(s cases.Step, first bool) {
	vertices, note := "", ""
	if first {
		vertices = fmt.Sprint(s.Vertices)
	}
	if !s.Accepted {
		note = "  rejected"
	}
	fmt.Fprintf(t.w, "%9s %6d %21.13e %9.2e %9.3g %7.3g %6d%s\n",
		vertices, s.Number, s.Energy, s.StepNorm, s.Omega, s.StepLength, s.InnerIterations, note)
}

func printSolveSummary(w io.Writer, s cases.Summary) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	line := func(name, format string, args ...any) {
		fmt.Fprintf(t, "  %s\t%s\n", name, fmt.Sprintf(format, args...))
	}
	fmt.Fprintln(t, s.Title)
	if s.Converged {
		line("status", "converged")
	} else {
		line("status", "NOT CONVERGED (%s): the values below are those of the best iterate", s.Status)
	}
	line("mesh", "%d vertices, %d triangles, %d unknowns", s.Vertices, s.Triangles, s.Unknowns)
	if c := s.Control; c == nil {
		line("energy", "%.13g", s.Energy)
	} else {
		line("cost", "%.13g", s.Energy)
		for _, part := range c.Parts {
			line("", "%.7g from %s", part.Value, part.Term)
		}
		line("q", "from %.9g to %.9g", c.Min, c.Max)
		line("", "of %d values, %d are 0, %d at the lower bound and %d at the upper", c.Vertices, c.Zero, c.AtLower, c.AtUpper)
	}
	line("u", "from %.9g to %.9g", s.Min, s.Max)
	if e := s.Errors; e != nil {
		if e.L2 != nil {
			line("errors", "%.4e in L², %.4e in H¹, %.4e at vertices", *e.L2, *e.H1, *e.Max)
		}
		if e.ControlL2 != nil {
			line("control error", "%.4e in L²", *e.ControlL2)
		}
	}
	if s.Estimate != nil {
		line("estimate", "%.4e", *s.Estimate)
	}
	for _, c := range s.Contact {
		where := fmt.Sprintf("%q", strings.Join(c.On, ", "))
		if s.Components > 1 {
			where += fmt.Sprintf(", u[%d]", c.Component)
		}
		line("contact", "on %s: %d vertices, length %.6g, force %.6g, peak pressure %.6g", where, c.Vertices, c.Length, c.Force, c.PeakPressure)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Integrals)) {
		line("∫ "+name, "%.13g", s.Integrals[name])
	}
	line("steps", "%d accepted, %d rejected, %d inner iterations (%s, finest mesh)", s.Iterations, s.Rejected, s.InnerIterations, s.Method)
	line("time", "%.3g s", s.Seconds)
	return t.Flush()
}
