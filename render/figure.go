// Package render draws solutions, line plots and matrices as PNG, SVG or PDF.
//
// A [Figure] is a grid of panels: [Heatmap], [Plot] and [Matrix]. [Solution] makes
// the figure of a saved solution. Titles and labels are plain Unicode text, never
// markup. The same figure always gives the same bytes.
package render

import (
	"cmp"
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
)

// A Format is a kind of file, named by its extension. In SVG and PDF, text and
// lines are vectors, and fields are images.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// FormatOf returns the format that the extension of path names.
func FormatOf(path string) (Format, error) {
	switch f := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); f {
	case PNG, SVG, PDF:
		return f, nil
	}
	return "", fault.Inputf("%s: the name of a figure must end in .png, .svg or .pdf", path)
}

// A Page is the size of a figure. Zero values are chosen to suit the panels.
type Page struct {
	Width, Height float64 // in inches, from 1 to 100
	DPI           float64 // pixels to an inch, from 20 to 2400; default 240
	FontSize      float64 // in points, from 4 to 48; default 9
}

// A Figure is a grid of panels under one title. One legend below them explains
// the lines of all: a label has the same style wherever it appears.
type Figure struct {
	Title   string
	Warning string  // stands under the title, on red
	Panels  []Panel // row by row, at most 64
	Columns int     // 0 chooses
	// SharedScale gives all heatmaps and matrices one colour bar. Its range holds
	// the values of all, and the first panel's Scale applies.
	SharedScale bool
	Page        Page
}

// A Panel is a [Heatmap], a [Plot] or a [Matrix].
type Panel interface {
	prepare(ctx context.Context, styles *styles) (*chart, error)
}

const (
	maxPanels = 64
	maxPixels = 200e6
)

// Check reports a size that is out of range.
func (p Page) Check() error {
	for _, limit := range []struct {
		name          string
		value, lo, hi float64
	}{{"width in inches", p.Width, 1, 100}, {"height in inches", p.Height, 1, 100}, {"resolution in dpi", p.DPI, 20, 2400}, {"font size in points", p.FontSize, 4, 48}} {
		if limit.value != 0 && !(limit.lo <= limit.value && limit.value <= limit.hi) {
			return fault.Inputf("a figure's %s is from %g to %g, not %g", limit.name, limit.lo, limit.hi, limit.value)
		}
	}
	return nil
}

// Save writes the figure, whole or not at all, in the format that path ends in.
func (f *Figure) Save(ctx context.Context, path string) error {
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	page, err := f.draw(ctx)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return page.write(ctx, w, format) })
}

// Write writes the figure to w.
func (f *Figure) Write(ctx context.Context, w io.Writer, format Format) error {
	page, err := f.draw(ctx)
	if err != nil {
		return err
	}
	return page.write(ctx, w, format)
}

// A sheet is a canvas with the settings that all its parts share.
type sheet struct {
	*canvas.Canvas
	em  float64 // the font size
	dpi float64
}

func (s sheet) write(ctx context.Context, w io.Writer, format Format) error {
	switch format {
	case PNG:
		return s.PNG(ctx, w, s.dpi)
	case SVG:
		return s.SVG(ctx, w)
	case PDF:
		return s.PDF(ctx, w)
	}
	return fault.Inputf("unknown format %q: it is png, svg or pdf", format)
}

func (f *Figure) draw(ctx context.Context) (*layout, error) {
	if err := f.Page.Check(); err != nil {
		return nil, err
	}
	styles := &styles{}
	charts, err := f.charts(ctx, styles)
	if err != nil {
		return nil, err
	}
	s := sheet{&canvas.Canvas{Title: f.Title}, cmp.Or(f.Page.FontSize, 9), cmp.Or(f.Page.DPI, 240)}
	l := &layout{sheet: s, figure: f, charts: charts, legend: styles.entries}
	if err := l.arrange(); err != nil {
		return nil, err
	}
	if pixels := s.Width * s.Height * s.dpi * s.dpi / (72 * 72); pixels > maxPixels {
		return nil, fault.Inputf("the figure would have %.0f million pixels, and may have %.0f: lower its size or its resolution", pixels/1e6, maxPixels/1e6)
	}
	l.draw(ctx)
	return l, ctx.Err()
}

// charts prepares the panels and settles their colour scales.
func (f *Figure) charts(ctx context.Context, styles *styles) ([]*chart, error) {
	switch {
	case len(f.Panels) == 0 || len(f.Panels) > maxPanels:
		return nil, fault.Inputf("a figure has 1 to %d panels, not %d", maxPanels, len(f.Panels))
	case f.Columns < 0:
		return nil, fault.Inputf("a figure cannot have %d columns", f.Columns)
	}
	var charts []*chart
	var shared *colorBar
	for k, panel := range f.Panels {
		if panel == nil {
			return nil, fault.Inputf("panel %d is nil", k+1)
		}
		c, err := panel.prepare(ctx, styles)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		if f.SharedScale && c.bar != nil {
			shared = cmp.Or(shared, c.bar)
			shared.join(c.bar)
			c.bar = shared
		}
		charts = append(charts, c)
	}
	for _, c := range charts {
		if c.bar != nil {
			if err := c.bar.settle(); err != nil {
				return nil, err
			}
		}
	}
	return charts, nil
}
