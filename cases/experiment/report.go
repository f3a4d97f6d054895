package experiment

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A Report is the outcome of [Run]. Its JSON form is that of summary.json.
type Report struct {
	FormatVersion int                `json:"format_version"`
	Experiment    string             `json:"experiment"`
	Title         string             `json:"title"`
	Size          Size               `json:"size"`
	Parameters    map[string]float64 `json:"parameters"`
	Unknowns      int                `json:"unknowns"`
	Runs          int                `json:"runs"`
	Seed          uint64             `json:"seed"`
	Stop          Stop               `json:"stop"`
	Tolerance     float64            `json:"tolerance"`
	Converged     bool               `json:"converged"` // every method in every run
	Interrupted   bool               `json:"interrupted"`
	Rows          []Row              `json:"rows"`

	solves      [][]solve // of each row, by run; only the first run keeps X and History
	restoration *restoration
}

// A Row is one method. Its numbers are means over its runs, converged or not.
type Row struct {
	Method        string  `json:"method"`
	Converged     bool    `json:"converged"` // in every run
	Runs          int     `json:"runs"`
	ConvergedRuns int     `json:"converged_runs"`
	Reason        string  `json:"reason,omitempty"` // for the first run that did not converge
	Objective     float64 `json:"objective"`
	// Error is (F − F*)/max(1, |F*|). F* is that of the Objective test, and
	// otherwise the least F that any method reached.
	Error   float64 `json:"objective_error"`
	Seconds float64 `json:"seconds"`

	// The counters of [prox.Counts].
	Iterations       float64 `json:"iterations"`
	NewtonSteps      float64 `json:"newton_steps"`
	GradientSteps    float64 `json:"gradient_steps"`
	HighlySuccessful float64 `json:"highly_successful"`
	Successful       float64 `json:"successful"`
	Unsuccessful     float64 `json:"unsuccessful"`
	InnerIterations  float64 `json:"inner_iterations"`
	Values           float64 `json:"function_evaluations"`
	Gradients        float64 `json:"gradient_evaluations"`
	Proxes           float64 `json:"prox_evaluations"`
	HessianProducts  float64 `json:"hessian_products"`
	OperatorProducts float64 `json:"matrix_vector_products"`
}

// A column is one number of a Row.
type column struct {
	key, heading string // in CSV and JSON, and in the printed table
	format       string // empty for a counter
	field        func(*Row) *float64
	of           func(solve) float64
}

func counter(key, heading string, field func(*Row) *float64, of func(solve) int) column {
	return column{key, heading, "", field, func(s solve) float64 { return float64(of(s)) }}
}

var columns = []column{
	counter("iterations", "iter", func(r *Row) *float64 { return &r.Iterations }, func(s solve) int { return s.Iterations }),
	counter("newton_steps", "Newton", func(r *Row) *float64 { return &r.NewtonSteps }, func(s solve) int { return s.NewtonSteps }),
	counter("gradient_steps", "", func(r *Row) *float64 { return &r.GradientSteps }, func(s solve) int { return s.GradientSteps }),
	counter("highly_successful", "highly", func(r *Row) *float64 { return &r.HighlySuccessful }, func(s solve) int { return s.HighlySuccessful }),
	counter("successful", "succ", func(r *Row) *float64 { return &r.Successful }, func(s solve) int { return s.Successful }),
	counter("unsuccessful", "unsucc", func(r *Row) *float64 { return &r.Unsuccessful }, func(s solve) int { return s.Unsuccessful }),
	counter("inner_iterations", "inner", func(r *Row) *float64 { return &r.InnerIterations }, func(s solve) int { return s.InnerIterations }),
	counter("function_evaluations", "f", func(r *Row) *float64 { return &r.Values }, func(s solve) int { return s.Values }),
	counter("gradient_evaluations", "", func(r *Row) *float64 { return &r.Gradients }, func(s solve) int { return s.Gradients }),
	counter("prox_evaluations", "prox", func(r *Row) *float64 { return &r.Proxes }, func(s solve) int { return s.Proxes }),
	counter("hessian_products", "", func(r *Row) *float64 { return &r.HessianProducts }, func(s solve) int { return s.HessianProducts }),
	counter("matrix_vector_products", "Ax", func(r *Row) *float64 { return &r.OperatorProducts }, func(s solve) int { return s.OperatorProducts }),
	{"objective", "objective", "%.10g", func(r *Row) *float64 { return &r.Objective }, func(s solve) float64 { return s.Objective }},
	{"objective_error", "error", "%.1e", func(r *Row) *float64 { return &r.Error }, func(s solve) float64 { return objectiveError(s.Objective, s.least) }},
	{"seconds", "seconds", "%.3f", func(r *Row) *float64 { return &r.Seconds }, func(s solve) float64 { return s.seconds }},
}

func newReport(e Experiment, s Settings, v values, variants []variant) *Report {
	r := &Report{FormatVersion: 1, Experiment: e.Name, Title: e.Title, Size: s.Size, Parameters: v, Runs: s.Runs,
		Seed: s.Seed, Stop: s.Stop, Tolerance: s.Tolerance, solves: make([][]solve, len(variants))}
	for _, v := range variants {
		r.Rows = append(r.Rows, Row{Method: v.name})
	}
	return r
}

// add takes in the solves of one problem, whose F* is +Inf if it is not known.
func (r *Report) add(solves []solve, least float64) {
	if math.IsInf(least, 1) {
		for _, s := range solves {
			least = min(least, s.Objective)
		}
	}
	for k, s := range solves {
		if s.least = least; len(r.solves[k]) > 0 {
			s.X, s.History = nil, nil
		}
		r.solves[k] = append(r.solves[k], s)
	}
}

// summarize fills in the rows, and drops those of methods that never began.
func (r *Report) summarize(interrupted bool) {
	r.solves = slices.DeleteFunc(r.solves, func(s []solve) bool { return len(s) == 0 })
	r.Rows, r.Interrupted, r.Converged = r.Rows[:len(r.solves)], interrupted, !interrupted
	for k, solves := range r.solves {
		row := &r.Rows[k]
		for run, s := range solves {
			if s.converged() {
				row.ConvergedRuns++
			} else if row.Reason == "" {
				row.Reason = fmt.Sprintf("run %d: %s", run+1, s.Reason)
			}
			for _, c := range columns {
				*c.field(row) += c.of(s)
			}
		}
		row.Runs, row.Converged = len(solves), row.ConvergedRuns == len(solves)
		for _, c := range columns {
			*c.field(row) /= float64(row.Runs)
		}
		r.Converged = r.Converged && row.Converged
	}
}

// WriteTable prints the papers' kind of table, without counters that no method has.
func (r *Report) WriteTable(w io.Writer) error {
	shown := slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return c.heading == "" || c.format == "" && !slices.ContainsFunc(r.Rows, func(row Row) bool { return *c.field(&row) != 0 })
	})
	width := len("method")
	for _, row := range r.Rows {
		width = max(width, len(row.Method))
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 0, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%-*s\t  solved\t", width, "method")
	for _, c := range shown {
		fmt.Fprintf(table, "  %s\t", c.heading)
	}
	for _, row := range r.Rows {
		fmt.Fprintf(table, "\n%-*s\t  %d/%d\t", width, row.Method, row.ConvergedRuns, row.Runs)
		for _, c := range shown {
			fmt.Fprintf(table, "  %s\t", c.text(*c.field(&row), r.Runs))
		}
	}
	fmt.Fprintln(table)
	table.Flush()
	_, err := fmt.Fprintf(w, "%s: %s\n%s\n\n%s", r.Experiment, r.Title, r.conditions(), text.String())
	return err
}

func (c column) text(value float64, runs int) string {
	switch {
	case c.format != "":
		return fmt.Sprintf(c.format, value)
	case value == 0 && c.key != "iterations":
		return "-"
	}
	return strconv.FormatFloat(value, 'f', min(runs-1, 1), 64)
}

func (r *Report) conditions() string {
	runs := "1 run"
	if r.Runs > 1 {
		runs = fmt.Sprintf("means of %d runs", r.Runs)
	}
	test := map[Stop]string{Objective: "objective error", Residual: "residual", Relative: "relative residual"}[r.Stop]
	return fmt.Sprintf("%d unknowns, %s from seed %d, %s ≤ %g", r.Unknowns, runs, r.Seed, test, r.Tolerance)
}
