package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/femsolve/femsolve/fit"
)

// printable quotes a name from a file if a terminal would act on it.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

func printFit(w io.Writer, r *fit.Result, intercept bool) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	line := func(name, format string, args ...any) {
		fmt.Fprintf(t, "  %s\t%s\n", name, fmt.Sprintf(format, args...))
	}
	if r.Path != nil {
		printFitPath(t, r.Path)
	}
	fmt.Fprintf(t, "%s: %d rows, %d features\n", printable(r.Data), r.Rows, r.Features)
	if r.Converged {
		line("status", "converged")
	} else {
		line("status", "NOT CONVERGED (%s): the values below are those of the best iterate", r.Status)
	}
	switch target := printable(r.Target); r.Loss {
	case fit.Covariance:
		line("loss", "covariance")
	case fit.Logistic:
		line("loss", "logistic, for %s = %s against %s", target, printable(r.Classes[1]), printable(r.Classes[0]))
	case fit.Student:
		line("loss", "student with ν = %.6g, for %s", r.Nu, target)
	default:
		line("loss", "squared, for %s", target)
	}
	penalty := string(r.Penalty)
	if r.Penalty == fit.ElasticNet {
		penalty += fmt.Sprintf(" with the l1 ratio %g", r.L1Ratio)
	}
	if r.Standardized {
		penalty += ", on standardised features"
	}
	line("penalty", "%s", penalty)
	line("λ", "%.12g (λ_max = %.12g)", r.Lambda, r.LambdaMax)
	line("objective", "%.12g", r.Objective)
	line("nonzeros", "%d", r.Nonzeros)
	if s := r.Test; s != nil && r.Loss == fit.Logistic {
		line("test", "%.4g %% of %d rows misclassified, mean loss %.6g", 100*s.Error, s.Rows, s.Loss)
	} else if s != nil {
		line("test", "root mean square error %.6g on %d rows, mean loss %.6g", s.Error, s.Rows, s.Loss)
	}
	line("steps", "%d (%s)", r.Iterations, r.Method)
	line("time", "%.3g s", r.Seconds)
	if r.Loss != fit.Covariance {
		const most = 40
		fmt.Fprintln(t, "coefficients")
		if intercept {
			line("(intercept)", "% .9g", r.Intercept)
		}
		for _, c := range r.Coefficients[:min(most, len(r.Coefficients))] {
			line(printable(c.Name), "% .9g", c.Value)
		}
		if more := len(r.Coefficients) - most; more > 0 {
			fmt.Fprintf(t, "  and %d more; coefficients.csv and --json have all\n", more)
		}
	}
	return t.Flush()
}

func printFitPath(w io.Writer, path []fit.Model) {
	fmt.Fprintf(w, "%13s %19s %9s %6s", "λ", "objective", "nonzeros", "steps")
	var least *fit.Score
	if path[0].Test != nil {
		least = slices.MinFunc(path, func(a, b fit.Model) int { return cmp.Compare(a.Test.Loss, b.Test.Loss) }).Test
		fmt.Fprintf(w, " %13s %13s", "test loss", least.Measure)
	}
	for _, m := range path {
		fmt.Fprintf(w, "\n%13.6g %19.12g %9d %6d", m.Lambda, m.Objective, m.Nonzeros, m.Iterations)
		if least != nil {
			if fmt.Fprintf(w, " %13.6g %13.6g", m.Test.Loss, m.Test.Error); m.Test == least {
				fmt.Fprint(w, "  least test loss")
			}
		}
		if !m.Converged {
			fmt.Fprintf(w, "  NOT CONVERGED (%s)", m.Status)
		}
	}
	fmt.Fprint(w, "\n\n")
}
