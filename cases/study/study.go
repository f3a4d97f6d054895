// Package study solves a case on several meshes, with several parameters or by
// several methods, and reports errors, orders and work as tables and figures.
//
// [New] checks a [Plan], [Study.Run] solves what its folder does not hold yet, and
// [Study.Report] gathers the rows. Runs do not depend on each other, so the table
// is the same, but for times, in whichever order and on whichever machine they ran.
package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// A Study is a checked plan, and the results that there are. It is not safe for
// concurrent use, but several processes may work in one folder.
type Study struct {
	agenda
	c       *cases.Case
	store   *store
	records []*record // for each run; nil if it is missing
	notices []string
	share   []int // the runs of one job on a cluster; nil for all
}

// The statuses that a [Row] may have beside those of a solve.
const (
	statusFailed  = "failed"  // the solve gave an error
	statusMissing = "missing" // it has not been done
)

// New checks the plan against the case, and reads the results that the folder dir
// holds for it. It solves and writes nothing. With an empty dir, results stay in memory.
func New(ctx context.Context, c *cases.Case, plan Plan, dir string) (*Study, error) {
	a, err := newAgenda(ctx, c, plan)
	if err != nil {
		return nil, err
	}
	return open(c, a, dir)
}

func open(c *cases.Case, a agenda, dir string) (*Study, error) {
	s := &Study{agenda: a, c: c, store: &store{dir: dir}, records: make([]*record, len(a.Runs))}
	return s, s.load()
}

// Notices tells why results in the folder are not used.
func (s *Study) Notices() []string { return s.notices }

// Count returns the number of runs, references included, and how many of them are
// done. One that failed with an error is not: it is tried again. One that did not
// converge is.
func (s *Study) Count() (done, total int) {
	return len(s.records) - len(s.missing()), len(s.records)
}

func (s *Study) missing() (runs []int) {
	for k, r := range s.records {
		if r == nil || r.Summary.Status == statusFailed {
			runs = append(runs, k)
		}
	}
	return runs
}

// An Event tells of the start of a run, of one of its steps, or of its end.
type Event struct {
	Run     int    // from 1
	Label   string // such as "alpha = 40, refine 5"
	Step    *cases.Step
	Summary *cases.Summary // at the end, once the run is saved
}

// Run solves the missing runs in turn, and saves each at once. A run that fails is
// no error, but a marked row. The function progress may be nil.
func (s *Study) Run(ctx context.Context, progress func(Event)) error {
	runs := s.missing()
	if s.share != nil {
		runs = slices.DeleteFunc(runs, func(k int) bool { return !slices.Contains(s.share, k) })
	} else if err := s.store.begin(s.Digest); err != nil {
		return err
	}
	if progress == nil {
		progress = func(Event) {}
	}
	for _, k := range runs {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r := s.Runs[k]
		progress(Event{Run: k + 1, Label: r.Label})
		settings := r.settings()
		settings.Progress = func(step cases.Step) { progress(Event{Run: k + 1, Label: r.Label, Step: &step}) }
		result, err := s.c.Solve(ctx, settings)
		var file *vtk.File
		if result != nil && ctx.Err() == nil && (s.store.dir != "" || s.Reference > 0) {
			var failure error
			file, failure = result.File()
			err = errors.Join(err, failure)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		rec := newRecord(r, result, err)
		if err := s.store.save(ctx, r.Folder, rec, result, file); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		s.records[k] = rec
		progress(Event{Run: k + 1, Label: r.Label, Summary: &rec.Summary})
	}
	return nil
}

func newRecord(r run, result *cases.Result, failure error) *record {
	rec := &record{FormatVersion: formatVersion, Summary: r.Preview}
	if result != nil {
		rec.Summary, rec.Stages, rec.MeshSize = result.Summary, result.Stages, longestEdge(result.Mesh)
		for _, step := range result.History {
			if step.Accepted && step.Vertices == result.Summary.Vertices {
				rec.StepNorms, rec.Omegas = append(rec.StepNorms, cases.Number(step.StepNorm)), append(rec.Omegas, cases.Number(step.Omega))
			}
		}
	}
	if failure != nil {
		rec.Summary.Status, rec.Summary.Converged, rec.Summary.Reason = statusFailed, false, failure.Error()
	}
	return rec
}

func longestEdge(m *mesh.Mesh) float64 {
	points, longest := m.Vertices(), 0.0
	for _, t := range m.Triangles() {
		for i, a := range t {
			p, q := points[a], points[t[(i+1)%3]]
			if square := (p[0]-q[0])*(p[0]-q[0]) + (p[1]-q[1])*(p[1]-q[1]); square > longest {
				longest = square
			}
		}
	}
	return math.Sqrt(longest)
}
