package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/release"
)

// A Report is the table of a study. As JSON it is the file study.json.
type Report struct {
	FormatVersion int    `json:"format_version"`
	Femsolve      string `json:"femsolve"`
	Case          string `json:"case"`
	Title         string `json:"title"`
	Converged     bool   `json:"converged"` // every run, references included
	// ErrorsAgainst is "exact", "reference", or empty if there are no errors.
	ErrorsAgainst string          `json:"errors_against,omitempty"`
	Notes         []string        `json:"notes"` // what a reader of the table must know
	Rows          []Row           `json:"rows"`
	References    []cases.Summary `json:"references,omitempty"` // the solves on the finer mesh

	study  *Study
	series []series
}

// A Row is one run, or one mesh of an adaptive run. Beside the statuses of a solve
// it may have "failed", if that gave an error, and "missing".
type Row struct {
	cases.Summary
	Stage  int     `json:"stage,omitempty"` // the number of the mesh in an adaptive run, from 1
	H      float64 `json:"h,omitempty"`     // the longest edge, unless the run is adaptive
	Rates  Rates   `json:"rates"`
	Folder string  `json:"folder,omitempty"` // of the run's files, within the study's

	record *record // nil if missing
}

// Rates are the observed orders p in error ≈ C·hᵖ, from the row before. In an
// adaptive run h stands for 1/√unknowns. One that cannot be told is nil.
type Rates struct {
	L2        *float64 `json:"l2,omitempty"`
	H1        *float64 `json:"h1,omitempty"`
	Max       *float64 `json:"max,omitempty"`
	ControlL2 *float64 `json:"control_l2,omitempty"`
	Estimate  *float64 `json:"estimate,omitempty"`
}

// A series is the rows that differ only in their mesh.
type series struct {
	point, method string // empty unless the study has several
	rows          []Row
}

func (s series) label() string { return strings.Trim(s.point+", "+s.method, ", ") }
func (s series) last() Row     { return s.rows[len(s.rows)-1] }

// A measure is one kind of error.
type measure struct {
	key, name string
	of        func(Row) *cases.Number
	rate      func(*Rates) **float64
}

var measures = []measure{
	{"l2", "L² error", func(r Row) *cases.Number { return r.errors().L2 }, func(r *Rates) **float64 { return &r.L2 }},
	{"h1", "H¹ error", func(r Row) *cases.Number { return r.errors().H1 }, func(r *Rates) **float64 { return &r.H1 }},
	{"max", "max error", func(r Row) *cases.Number { return r.errors().Max }, func(r *Rates) **float64 { return &r.Max }},
	{"control_l2", "control error", func(r Row) *cases.Number { return r.errors().ControlL2 }, func(r *Rates) **float64 { return &r.ControlL2 }},
	{"estimate", "estimate", func(r Row) *cases.Number { return r.Estimate }, func(r *Rates) **float64 { return &r.Estimate }},
}

var h1Error, estimate = measures[1], measures[4]

func (r Row) errors() *cases.Errors { return cmp.Or(r.Errors, &cases.Errors{}) }

// value is NaN if the row has none.
func (m measure) value(r Row) float64 {
	return float64(*cmp.Or(m.of(r), new(cases.Number(math.NaN()))))
}

// Report gathers the results that there are. It solves nothing.
func (s *Study) Report(ctx context.Context) (*Report, error) {
	distances, err := s.compare(ctx)
	if err != nil {
		return nil, err
	}
	r := &Report{FormatVersion: formatVersion, Femsolve: release.Version(), Case: s.c.Name(), Title: s.c.Title(), Converged: true, study: s}
	for k, run := range s.Runs {
		rows := s.rows(k)
		r.Converged = r.Converged && rows[len(rows)-1].Converged
		if run.IsReference {
			r.References = append(r.References, rows[0].Summary)
			continue
		}
		if s.Reference > 0 {
			rows[0].Errors = distances[k]
		}
		if k == 0 || run.Point != s.Runs[k-1].Point || run.Method != s.Runs[k-1].Method {
			next := series{point: strings.Join(s.pointWords(run.Settings.Parameters), ", ")}
			if len(s.Methods) > 1 {
				next.method = s.Methods[run.Method]
			}
			r.series = append(r.series, next)
		}
		current := &r.series[len(r.series)-1]
		current.rows = append(current.rows, rows...)
	}
	for _, series := range r.series {
		for k := 1; k < len(series.rows); k++ {
			series.rows[k].Rates = rates(series.rows[k-1], series.rows[k])
		}
		r.Rows = append(r.Rows, series.rows...)
	}
	if s.c.HasExact() {
		r.ErrorsAgainst = "exact"
	} else if s.Reference > 0 {
		r.ErrorsAgainst = "reference"
	}
	r.Notes = slices.Concat(r.explanations(), r.warnings())
	return r, nil
}

func (s *Study) rows(k int) (rows []Row) {
	rec := s.records[k]
	last := Row{Summary: s.Runs[k].Preview, record: rec}
	if last.Status = statusMissing; rec != nil {
		if last.Summary = rec.Summary; s.store.dir != "" {
			last.Folder = path.Join(runsFolder, s.Runs[k].Folder)
		}
		if !s.Adaptive {
			last.H = rec.MeshSize
		}
		for j, stage := range rec.Stages {
			rows = append(rows, Row{Summary: stage, Stage: j + 1, record: rec})
		}
	}
	// The summary of the whole run stands for its last mesh.
	if last.Stage = len(rows); len(rows) > 0 {
		last.Estimate = cmp.Or(last.Estimate, rows[len(rows)-1].Estimate)
		rows = rows[:len(rows)-1]
	}
	rows = append(rows, last)
	for j := range rows {
		rows[j].Case, rows[j].Title = s.c.Name(), s.c.Title()
	}
	return rows
}

func rates(before, now Row) (r Rates) {
	if !before.Converged || !now.Converged {
		return r
	}
	halvings := float64(now.Refine - before.Refine)
	if now.Stage > 0 {
		halvings = math.Log2(float64(now.Unknowns)/float64(before.Unknowns)) / 2
	}
	for _, m := range measures {
		if order := math.Log2(m.value(before)/m.value(now)) / halvings; finite(order) && finite(halvings) {
			*m.rate(&r) = &order
		}
	}
	return r
}

// decay fits error ≈ C·N^slope, by least squares, to the last decade of unknowns.
func (s series) decay(m measure) (slope float64) {
	var n, sx, sy, sxx, sxy float64
	for k, row := range s.rows {
		inDecade := 10*s.rows[min(k+1, len(s.rows)-1)].Unknowns > s.last().Unknowns
		if x, y := math.Log(float64(row.Unknowns)), math.Log(m.value(row)); inDecade && row.Converged && finite(x+y) {
			n, sx, sy, sxx, sxy = n+1, sx+x, sy+y, sxx+x*x, sxy+x*y
		}
	}
	if n < 2 {
		return math.NaN()
	}
	return (n*sxy - sx*sy) / (n*sxx - sx*sx)
}

// explanations say what the columns mean.
func (r *Report) explanations() (notes []string) {
	s := r.study
	switch {
	case s.c.HasExact():
		notes = append(notes, "Errors are against the exact solution; H¹ is the seminorm, and max is over the vertices.")
	case s.Reference > 0:
		notes = append(notes, fmt.Sprintf("The case has no exact solution: errors are against the solution on a finer mesh, refinement %d.", s.Reference))
		if s.Reference == slices.Max(s.Levels)+1 {
			notes = append(notes, "That is only one level above the last, whose errors therefore come out too small, and its orders too high.")
		}
	case s.Adaptive:
		notes = append(notes, "The case has no exact solution, so there is only the estimate of the H¹ error.")
	}
	if s.Adaptive {
		notes = append(notes, "Orders are in h = 1/√N for N unknowns. Times count from the first mesh.")
		for _, series := range r.series {
			m := estimate
			if h1Error.of(series.last()) != nil {
				m = h1Error
			}
			if slope := series.decay(m); finite(slope) {
				notes = append(notes, strings.TrimPrefix(fmt.Sprintf("%s: The %s falls like N to the power %.3f over the last decade.", series.label(), m.name, slope), ": "))
			}
		}
	}
	if s.Runs[0].Settings.NoNesting {
		return append(notes, "Each solve starts from the case's first guess.")
	}
	return append(notes, "Each mesh starts from the solution on the one before. Steps are those on the finest; times include the coarser.")
}

// warnings name the runs that gave no solution or one with a caveat, and results of another release.
func (r *Report) warnings() (notes []string) {
	const mostListed = 20
	var releases []string
	for k, run := range r.study.Runs {
		rec := r.study.records[k]
		if rec == nil {
			notes = append(notes, run.Label+": not done.")
			continue
		}
		if !rec.Summary.Converged || rec.Summary.Reason != "" {
			notes = append(notes, fmt.Sprintf("%s: %s: %s", run.Label, rec.Summary.Status, rec.Summary.Reason))
		}
		if v := rec.Summary.Femsolve; v != "" && v != r.Femsolve && !slices.Contains(releases, v) {
			releases = append(releases, v)
		}
	}
	if len(notes) > mostListed {
		notes = append(notes[:mostListed], fmt.Sprintf("%d more runs have such a note; their rows in study.json give the reason.", len(notes)-mostListed))
	}
	if releases != nil {
		notes = append(notes, fmt.Sprintf("Runs were saved by femsolve %s; this is %s.", strings.Join(releases, " and "), r.Femsolve))
	}
	return notes
}
