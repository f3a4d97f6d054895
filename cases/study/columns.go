package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/cases"
)

// A topic groups columns. A page is too narrow for all, so LaTeX gets a table for each.
type topic int

const (
	identity topic = iota // in every table
	accuracy
	work
	output
	outcome // in every table, if a run did not converge
	csvOnly
)

// A column has either text or numbers. NaN is an empty cell.
type column struct {
	key, head string // in CSV, and for people
	topic     topic
	format    string
	number    func(Row) float64
	text      func(series, Row) string
}

func solved(value func(Row) float64) func(Row) float64 {
	return func(r Row) float64 {
		if r.record == nil || r.record.MeshSize == 0 {
			return math.NaN()
		}
		return value(r)
	}
}

func orNaN[T ~float64](v *T) float64 {
	if v == nil {
		return math.NaN()
	}
	return float64(*v)
}

func (r *Report) columns() (columns []column) {
	add := func(key, head string, t topic, format string, number func(Row) float64) {
		if slices.ContainsFunc(r.Rows, func(row Row) bool { return !math.IsNaN(number(row)) }) {
			columns = append(columns, column{key: key, head: head, topic: t, format: format, number: number})
		}
	}
	count := func(key, head string, t topic, number func(Row) int) {
		add(key, head, t, "%.0f", solved(func(r Row) float64 { return float64(number(r)) }))
	}
	either := func(shown bool, t topic) topic {
		if shown {
			return t
		}
		return csvOnly
	}
	s := r.study
	for _, sweep := range s.Sweeps {
		add(sweep.Name, sweep.Name, identity, "%g", func(r Row) float64 { return r.Parameters[sweep.Name] })
	}
	columns = append(columns, column{key: "method", head: "method", topic: either(len(s.Methods) > 1, identity), text: func(in series, _ Row) string {
		if in.method == "" {
			return s.Methods[0]
		}
		return in.method
	}})
	add("refine", "refine", either(!s.Adaptive, identity), "%.0f", func(r Row) float64 { return float64(r.Refine) })
	if s.Adaptive {
		count("stage", "mesh", identity, func(r Row) int { return r.Stage })
	} else {
		add("h", "h", csvOnly, "", solved(func(r Row) float64 { return r.H }))
	}
	count("vertices", "", csvOnly, func(r Row) int { return r.Vertices })
	count("triangles", "", csvOnly, func(r Row) int { return r.Triangles })
	count("unknowns", "unknowns", identity, func(r Row) int { return r.Unknowns })
	add("energy", "energy", work, "%#.10g", func(r Row) float64 { return float64(r.Energy) })
	add("min", "", csvOnly, "", func(r Row) float64 { return float64(r.Min) })
	add("max", "", csvOnly, "", func(r Row) float64 { return float64(r.Max) })
	for _, m := range measures {
		key := "error_" + m.key
		if m.key == estimate.key {
			key = m.key
		}
		add(key, m.name, accuracy, "%.2e", m.value)
		add("rate_"+m.key, "order", accuracy, "%.2f", func(r Row) float64 { return orNaN(*m.rate(&r.Rates)) })
	}
	add("effectivity", "est./error", accuracy, "%.2f", func(r Row) float64 { return estimate.value(r) / h1Error.value(r) })
	for _, q := range r.quantities() {
		add(q.key, q.head, output, cmp.Or(q.format, "%#.8g"), q.number)
	}
	for _, part := range r.costParts() {
		add(part.key, "", csvOnly, "", part.number)
	}
	count("iterations", "steps", work, func(r Row) int { return r.Iterations })
	count("rejected", "rejected", work, func(r Row) int { return r.Rejected })
	count("inner_iterations", "inner", work, func(r Row) int { return r.InnerIterations })
	add("seconds", "seconds", work, "%.3f", solved(func(r Row) float64 { return r.Seconds }))
	unmet := slices.ContainsFunc(r.Rows, func(r Row) bool { return !r.Converged })
	columns = append(columns,
		column{key: "status", head: "status", topic: either(unmet, outcome), text: func(_ series, r Row) string { return r.Status }},
		column{key: "errors_against", topic: csvOnly, text: func(series, Row) string {
			if s.Reference > 0 {
				return fmt.Sprint("refine ", s.Reference)
			}
			return r.ErrorsAgainst
		}})
	// A parameter may well be called h or energy.
	for k := range s.Sweeps {
		if slices.ContainsFunc(columns[len(s.Sweeps):], func(c column) bool { return c.key == columns[k].key }) {
			columns[k].key = "parameter_" + columns[k].key
		}
	}
	return columns
}

// quantities are the case's own results: its integrals, its contacts, and how sparse its control is.
func (r *Report) quantities() (columns []column) {
	names, contacts := map[string]bool{}, 0
	for _, row := range r.Rows {
		for name := range row.Integrals {
			names[name] = true
		}
		contacts = max(contacts, len(row.Contact))
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		columns = append(columns, column{key: "integral_" + name, head: name, number: func(r Row) float64 {
			if v, ok := r.Integrals[name]; ok {
				return float64(v)
			}
			return math.NaN()
		}})
	}
	for k := range contacts {
		add := func(head string, of func(cases.Contact) cases.Number) {
			if contacts > 1 {
				head += " " + strconv.Itoa(k+1)
			}
			columns = append(columns, column{key: strings.ReplaceAll(head, " ", "_"), head: head, number: func(r Row) float64 {
				if k < len(r.Contact) {
					return float64(of(r.Contact[k]))
				}
				return math.NaN()
			}})
		}
		add("contact force", func(c cases.Contact) cases.Number { return c.Force })
		add("peak pressure", func(c cases.Contact) cases.Number { return c.PeakPressure })
	}
	if slices.ContainsFunc(r.Rows, func(r Row) bool { return r.Control != nil }) {
		columns = append(columns, column{key: "control_zero_share", head: "share of q = 0", format: "%.3f", number: func(r Row) float64 {
			c := cmp.Or(r.Control, &cases.ControlSummary{})
			return float64(c.Zero) / float64(c.Vertices)
		}})
	}
	return columns
}

// costParts go by their text, since a swept value of 0 may remove one.
func (r *Report) costParts() (columns []column) {
	parts := func(r Row) []cases.CostPart { return cmp.Or(r.Control, &cases.ControlSummary{}).Parts }
	for _, row := range r.Rows {
		for _, part := range parts(row) {
			if key := "cost: " + part.Term; !slices.ContainsFunc(columns, func(c column) bool { return c.key == key }) {
				columns = append(columns, column{key: key, number: func(r Row) float64 {
					if k := slices.IndexFunc(parts(r), func(p cases.CostPart) bool { return p.Term == part.Term }); k >= 0 {
						return float64(parts(r)[k].Value)
					}
					return math.NaN()
				}})
			}
		}
	}
	return columns
}
