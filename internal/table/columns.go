package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/femsolve/femsolve/internal/suggest"
)

// nameColumns gives each column a name of its own and marks those that hold no data.
func (t *Table) nameColumns(header *record, rows []record) {
	l := t.layout
	widths := make([]int, len(rows))
	for k, r := range rows {
		widths[k] = filled(r.cells)
	}
	slices.Sort(widths)
	if l.width = widths[len(widths)/2]; header != nil {
		l.width = max(filled(header.cells), min(l.width, len(header.cells)))
	} else if len(rows) < 3 {
		l.width = filled(rows[0].cells)
	} else { // the last column may be one with many missing values
		l.width = max(l.width, min(len(rows[0].cells), len(rows[1].cells), widths[len(widths)-1]))
	}
	l.names, l.roles = make([]string, l.width), make([]int32, l.width)
	uses := map[string]int{}
	var repeated []string
	for k := range l.width {
		name := ""
		if header != nil {
			name = tidyName(string(header.cells[k]))
		}
		if name == "" {
			name = "column" + strconv.Itoa(k+1)
			if !slices.ContainsFunc(rows, func(r record) bool { return k < len(r.cells) && len(r.cells[k]) > 0 }) {
				l.roles[k] = asEmpty
			} else if header != nil && k == 0 {
				l.roles[k] = asIgnored
			}
		}
		for given := name; uses[name] > 0; {
			uses[given]++
			if name = fmt.Sprintf("%s (%d)", given, uses[given]); uses[name] == 0 {
				repeated = append(repeated, name)
			}
		}
		uses[name], l.names[k] = 1, name
	}
	if len(repeated) > 0 {
		t.noticef("column names repeat, so later ones are numbered: %s", List(repeated))
	}
}

// tidyName makes one space of each run of blanks and line ends, and one
// character of a letter and its accent.
func tidyName(name string) string {
	return strings.Join(strings.Fields(strings.TrimLeft(norm.NFC.String(name), "\ufeff")), " ")
}

// List quotes a few names for a message.
func List(names []string) string {
	const most = 5
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// Hint is suggest.Hint for names from a file, which may hold control characters.
func Hint(word string, names []string) string {
	if name := suggest.Nearest(word, names); name != "" {
		return "; did you mean " + Quote(name) + "?"
	}
	return "; there are " + List(names)
}

// find returns the column that a user gave by name or else by number.
func (l *layout) find(flag, column string) (int, error) {
	if k := slices.Index(l.names, tidyName(column)); k >= 0 {
		return k, nil
	}
	if n, err := strconv.Atoi(column); err == nil {
		if n < 1 || n > l.width {
			return 0, fmt.Errorf("%s %d: the columns are numbered from 1 to %d", flag, n, l.width)
		}
		return n - 1, nil
	}
	return 0, fmt.Errorf("%s %s: there is no such column%s", flag, Quote(column), Hint(column, l.names))
}

// chooseColumns sets the target, and makes features of the remaining columns.
func (t *Table) chooseColumns(o Options) (err error) {
	l := t.layout
	rowNames := l.roles[0] == asIgnored
	for _, column := range o.Ignore {
		k, err := l.find("--ignore", column)
		if err != nil {
			return err
		}
		l.roles[k], rowNames = asIgnored, rowNames && k > 0
	}
	target := -1
	if o.Target == "" {
		for k, role := range l.roles {
			if role == 0 {
				target = k
			}
		}
	} else if o.Target != "none" || slices.Contains(l.names, "none") {
		if target, err = l.find("--target", o.Target); err != nil {
			return err
		}
	}
	if rowNames && target != 0 {
		t.noticef("column 1 has no name, so it was taken as row names and left out")
	}
	if target >= 0 {
		l.roles[target], t.Target = asTarget, &Target{Name: l.names[target]}
	}
	for k, role := range l.roles {
		if role == 0 {
			l.roles[k], t.Names = int32(len(t.Names)), append(t.Names, l.names[k])
		}
	}
	if t.X.Columns = len(t.Names); len(t.Names) == 0 {
		return errors.New("there is no column of features beside the target; if the cells were not told apart, give --separator")
	}
	return nil
}

// matchColumns finds the features and the target of like: by name if both files
// have a header, and else by position. The target may be absent.
func (t *Table) matchColumns(like *Table) error {
	l, known := t.layout, like.layout
	t.Names, t.X.Columns = like.Names, len(like.Names)
	switch {
	case l.header && (known == nil || known.header):
		if err := t.matchNames(like); err != nil {
			return err
		}
	case known != nil && l.width == known.width:
		l.roles = known.roles
	case l.width == len(like.Names), l.width == len(like.Names)+1 && known == nil:
		for k := range like.Names {
			l.roles[k] = int32(k)
		}
		if l.width > len(like.Names) {
			l.roles[l.width-1] = asTarget
		}
	default:
		return fmt.Errorf("there are %d columns, which without headers in both files cannot be matched to the %d features of %s", l.width, len(like.Names), like.Source)
	}
	if k := slices.Index(l.roles, asTarget); k >= 0 {
		t.Target = &Target{Name: l.names[k]}
	}
	return nil
}

func (t *Table) matchNames(like *Table) error {
	l := t.layout
	wanted := map[string]int32{}
	if known := like.layout; known != nil {
		for _, name := range known.names {
			wanted[name] = asIgnored
		}
	}
	if like.Target != nil {
		wanted[like.Target.Name] = asTarget
	}
	for j, name := range like.Names {
		wanted[name] = int32(j)
	}
	var unknown []string
	for k, name := range l.names {
		role, found := wanted[name]
		if !found {
			if role = asIgnored; l.roles[k] == 0 {
				unknown = append(unknown, name)
			}
		}
		l.roles[k] = role
		delete(wanted, name)
	}
	for _, name := range like.Names {
		if _, absent := wanted[name]; absent {
			return fmt.Errorf("the column %s of %s is missing%s", Quote(name), like.Source, Hint(name, l.names))
		}
	}
	if len(unknown) > 0 {
		t.noticef("columns that %s does not have were left out: %s", like.Source, List(unknown))
	}
	l.shuffled = true
	return nil
}
