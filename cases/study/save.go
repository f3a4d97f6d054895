package study

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/render"
)

const figuresFolder = "figures"

//go:embed report.html
var reportTemplate string

// A page is what the template shows.
type page struct {
	*Report
	Settings     [][2]string
	Explanations []string
	Warnings     []string
	Tables       []table
	Figures      []pageFigure
	Source       string
}

type pageFigure struct {
	Name, Caption string
	SVG           template.HTML // package render has escaped its text
}

// Save writes study.csv, study.json, study.tex, report.html and the folder figures
// into the study's folder. A study without a folder has nothing to save.
func (r *Report) Save(ctx context.Context) error {
	dir := r.study.store.dir
	if dir == "" {
		return nil
	}
	if err := atomicfile.Prepare(filepath.Join(dir, figuresFolder)); err != nil {
		return err
	}
	err := errors.Join(
		writeJSON(filepath.Join(dir, "study.json"), r),
		atomicfile.Write(filepath.Join(dir, "study.csv"), r.WriteCSV),
		atomicfile.Write(filepath.Join(dir, "study.tex"), r.WriteLaTeX))
	if err != nil {
		return err
	}
	// A figure that cannot be drawn must not cost the rest of the report.
	p := page{Report: r, Settings: r.settings(), Explanations: r.explanations(), Warnings: r.warnings(), Tables: r.tables(), Source: r.study.c.Text()}
	pictures, undrawn := r.pictures(ctx)
	for _, f := range append(r.plots(), pictures...) {
		f.Title = r.Title
		svg, err := f.save(ctx, filepath.Join(dir, figuresFolder))
		if undrawn = errors.Join(undrawn, err); svg != "" {
			p.Figures = append(p.Figures, pageFigure{f.name, f.caption, svg})
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if undrawn != nil {
		p.Warnings = append(p.Warnings, "A figure is missing: "+undrawn.Error())
	}
	html := template.Must(template.New("report").Parse(reportTemplate))
	return errors.Join(undrawn, atomicfile.Write(filepath.Join(dir, "report.html"), func(w io.Writer) error { return html.Execute(w, p) }))
}

// save writes the figure in each format, or removes that of an earlier study.
func (f figure) save(ctx context.Context, dir string) (template.HTML, error) {
	path := func(format render.Format) string { return filepath.Join(dir, f.name+"."+string(format)) }
	if f.Panels == nil {
		for _, format := range []render.Format{render.PNG, render.SVG, render.PDF} {
			os.Remove(path(format))
		}
		return "", nil
	}
	var svg bytes.Buffer
	if err := f.Write(ctx, &svg, render.SVG); err != nil {
		return "", err
	}
	return template.HTML(svg.String()), errors.Join(atomicfile.WriteBytes(path(render.SVG), svg.Bytes()), f.Save(ctx, path(render.PNG)), f.Save(ctx, path(render.PDF)))
}

// settings lists what, beside the case file, a reader needs to repeat the study.
func (r *Report) settings() (list [][2]string) {
	s := r.study
	add := func(name, value string, present bool) {
		if present {
			list = append(list, [2]string{name, value})
		}
	}
	common, memory, tolerance := s.Runs[0].Settings, 0, 0.0
	for _, row := range r.Rows {
		memory, tolerance = cmp.Or(memory, row.Memory), cmp.Or(tolerance, row.Tolerance)
	}
	add("levels", commas(s.Levels), s.Levels != nil)
	add("adaptive", fmt.Sprintf("from refinement %d to %d unknowns", s.Runs[0].Preview.Refine, common.MaxUnknowns), s.Adaptive)
	fixed := maps.Clone(common.Parameters)
	for _, sweep := range s.Sweeps {
		add(sweep.Name, commas(sweep.Values), true)
		delete(fixed, sweep.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(fixed)) {
		add(name, shortest(fixed[name]), true)
	}
	add("method", strings.Join(s.Methods, ", "), true)
	add("memory", fmt.Sprint(memory), memory > 0)
	add("tolerance", shortest(tolerance), tolerance > 0)
	add("most steps", fmt.Sprint(common.MaxIterations), common.MaxIterations > 0)
	return list
}

func commas[T int | float64](numbers []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
}
