package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// A cell is as people read it.
type cell struct {
	Text    string
	Numeric bool
}

// A table is ready to be laid out as text, LaTeX or HTML.
type table struct {
	Caption string
	Head    []cell
	Rows    []tableRow
}

type tableRow struct {
	Cells         []cell
	Starts, Unmet bool // it starts a series of several rows; it did not converge
}

// table has the columns of some topics, and no rows if there are none.
func (r *Report) table(caption string, topics ...topic) table {
	t, columns := table{Caption: caption}, r.columns()
	if !slices.ContainsFunc(columns, func(c column) bool { return slices.Contains(topics, c.topic) }) && len(topics) == 1 {
		return t
	}
	columns = slices.DeleteFunc(columns, func(c column) bool {
		return c.topic != identity && c.topic != outcome && !slices.Contains(topics, c.topic)
	})
	for _, c := range columns {
		t.Head = append(t.Head, cell{c.head, c.number != nil})
	}
	for i, series := range r.series {
		for k, row := range series.rows {
			line := tableRow{Starts: i > 0 && k == 0 && len(r.Rows) > len(r.series), Unmet: !row.Converged}
			for _, c := range columns {
				next := cell{Numeric: c.number != nil}
				if !next.Numeric {
					next.Text = c.text(series, row)
				} else if v := c.number(row); !math.IsNaN(v) {
					next.Text = fmt.Sprintf(c.format, v)
				}
				line.Cells = append(line.Cells, next)
			}
			t.Rows = append(t.Rows, line)
		}
	}
	return t
}

// stepTable has a column for each level, if levels are crossed with something else.
func (r *Report) stepTable() table {
	t := table{Caption: "Accepted + rejected steps by refinement"}
	if len(r.series) < 2 || r.study.Levels == nil {
		return t
	}
	t.Head = []cell{{Text: "refine"}}
	for _, level := range r.study.Levels {
		t.Head = append(t.Head, cell{strconv.Itoa(level), true})
	}
	for _, series := range r.series {
		line := tableRow{Cells: []cell{{Text: series.label()}}}
		for _, row := range series.rows {
			next := cell{Text: row.Status}
			if row.Converged {
				next = cell{fmt.Sprintf("%d + %d", row.Iterations, row.Rejected), true}
			}
			line.Cells = append(line.Cells, next)
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

// tables are those for a page.
func (r *Report) tables() []table {
	all := []table{r.table("Errors and orders", accuracy), r.table("Energy and work", work), r.table("Other results", output), r.stepTable()}
	return slices.DeleteFunc(all, func(t table) bool { return t.Rows == nil })
}
