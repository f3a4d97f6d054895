package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const mostMembers = 1 << 26 // of all groups together

// ParseGroups reads groups of the features of t from decoded text. Each line
// lists one group: names, column numbers or LIBSVM indices, and ranges like 3-7.
func (t *Table) ParseGroups(text []byte) (groups [][]int, notice string, err error) {
	p := groupParser{Table: t, byName: map[string]int{}}
	for j, name := range t.Names {
		p.byName[name] = j
	}
	number, members := 0, 0
	for line := range bytes.Lines(text) {
		number++
		entries, err := p.split(bytes.TrimSpace(line))
		if err != nil {
			return nil, "", fmt.Errorf("line %d, %w", number, err)
		}
		var group []int
		for k, entry := range entries {
			place, before := Place{Line: number, Column: k + 1}, len(group)
			if group, err = p.appendFeatures(group, entry); err != nil {
				return nil, "", place.errorf("%v", err)
			}
			if len(group) == before && entry != "" && notice == "" {
				notice = fmt.Sprintf("%v: %s names no feature that occurs in %s; such entries were left out", place, Quote(entry), t.Source)
			}
			if members += len(group) - before; members > mostMembers {
				return nil, "", place.errorf("the groups have more than the limit of %d members", mostMembers)
			}
		}
		if slices.Sort(group); len(group) > 0 {
			groups = append(groups, slices.Compact(group))
		}
	}
	if len(groups) == 0 {
		return nil, "", errors.New("there are no groups; give one on each line")
	}
	return groups, notice, nil
}

type groupParser struct {
	*Table
	byName map[string]int
}

func (p groupParser) knows(name string) bool {
	_, found := p.byName[name]
	return found
}

// split cuts a line at its tabs, semicolons or commas, and else at blanks.
func (p groupParser) split(line []byte) (entries []string, err error) {
	if p.knows(string(line)) {
		return []string{string(line)}, nil
	}
	sep := separator(' ')
	outsideQuotes := quoted.ReplaceAll(line, nil)
	if k := bytes.IndexAny(outsideQuotes, "\t;,"); k >= 0 {
		sep = separator(outsideQuotes[k])
	}
	cells, _, err := sep.split(nil, slices.Concat(line, newline))
	for _, cell := range cells {
		entry := tidyName(string(cell))
		if p.knows(entry) {
			entries = append(entries, entry)
			continue
		}
		before, _, comment := strings.Cut(" "+entry, " #")
		if entries = append(entries, strings.TrimSpace(before)); comment {
			return entries, nil
		}
	}
	return entries, err
}

var (
	quoted    = regexp.MustCompile(`"[^"]*"|(^|\s)#.*`)
	numberRun = regexp.MustCompile(`^(\d+)(?: ?[-–] ?(\d+))?$`)
)

func (p groupParser) appendFeatures(group []int, entry string) ([]int, error) {
	if j, found := p.byName[entry]; found {
		return append(group, j), nil
	}
	run := numberRun.FindStringSubmatch(entry)
	switch {
	case entry == "":
		return group, nil
	case run == nil && p.Indices != nil:
		return nil, fmt.Errorf("%s is not an index or a range such as 3-7", Quote(entry))
	case run == nil:
		return nil, fmt.Errorf("%s is not a feature of %s%s", Quote(entry), p.Source, Hint(entry, p.Names))
	case run[2] == "":
		run[2] = run[1]
	}
	first, err1 := strconv.ParseInt(run[1], 10, 64)
	last, err2 := strconv.ParseInt(run[2], 10, 64)
	if err1 != nil || err2 != nil || first > last {
		return nil, fmt.Errorf("%s is not a rising range of numbers up to %d", Quote(entry), int64(math.MaxInt64))
	}
	if p.Indices != nil {
		j, _ := slices.BinarySearch(p.Indices, first)
		for ; j < len(p.Indices) && p.Indices[j] <= last; j++ {
			group = append(group, j)
		}
		return group, nil
	}
	for n := first; n <= last; n++ {
		j, err := p.featureIn(n)
		if err != nil {
			return nil, err
		}
		group = append(group, j)
	}
	return group, nil
}

// featureIn returns the feature in the file's column of that number.
func (t *Table) featureIn(column int64) (int, error) {
	width := t.X.Columns
	if t.layout != nil {
		width = t.layout.width
	}
	switch {
	case column < 1 || column > int64(width):
		return 0, fmt.Errorf("there is no column %d: they are numbered from 1 to %d", column, width)
	case t.layout == nil:
		return int(column - 1), nil
	case t.layout.roles[column-1] < 0:
		return 0, fmt.Errorf("column %d (%s) is not a feature", column, Quote(t.layout.names[column-1]))
	}
	return int(t.layout.roles[column-1]), nil
}
