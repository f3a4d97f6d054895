package study

import (
	"io"
	"math"
	"strings"

	"golang.org/x/text/width"

	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/csvtext"
)

// WriteText writes the table and its notes for a terminal.
func (r *Report) WriteText(w io.Writer) error {
	var b strings.Builder
	b.WriteString(canvas.Printable(r.Title) + "\n\n")
	r.table("", accuracy, work, output).writeText(&b)
	if t := r.stepTable(); t.Rows != nil {
		b.WriteString("\n" + t.Caption + "\n")
		t.writeText(&b)
	}
	b.WriteString("\n")
	for _, note := range r.Notes {
		b.WriteString(canvas.Printable(note) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// writeText aligns numbers right and text left, which text/tabwriter cannot mix.
func (t table) writeText(b *strings.Builder) {
	length := func(c cell) (n int) {
		for _, r := range canvas.Printable(c.Text) {
			if n++; width.LookupRune(r).Kind() == width.EastAsianWide {
				n++
			}
		}
		return n
	}
	rows, widths := append([]tableRow{{Cells: t.Head}}, t.Rows...), make([]int, len(t.Head))
	for _, row := range rows {
		for k, c := range row.Cells {
			widths[k] = max(widths[k], length(c))
		}
	}
	for _, row := range rows {
		line := ""
		for k, c := range row.Cells {
			if padding := strings.Repeat(" ", widths[k]-length(c)); t.Head[k].Numeric {
				line += padding + canvas.Printable(c.Text) + "  "
			} else {
				line += canvas.Printable(c.Text) + padding + "  "
			}
		}
		if row.Starts {
			b.WriteString("\n")
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// WriteCSV writes the rows with all digits.
func (r *Report) WriteCSV(w io.Writer) error {
	out, columns := csvtext.NewWriter(w), r.columns()
	cells := make([]csvtext.Cell, len(columns))
	for k, c := range columns {
		cells[k] = csvtext.Text(c.key)
	}
	out.Row(cells...)
	for _, series := range r.series {
		for _, row := range series.rows {
			for k, c := range columns {
				switch {
				case c.text != nil:
					cells[k] = csvtext.Text(c.text(series, row))
				case math.IsNaN(c.number(row)):
					cells[k] = csvtext.Cell{}
				case c.format == "%.0f":
					cells[k] = csvtext.Int(int(c.number(row)))
				default:
					cells[k] = csvtext.Number(c.number(row))
				}
			}
			out.Row(cells...)
		}
	}
	return out.Flush()
}
