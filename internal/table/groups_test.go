package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	namedFeatures   = "y,age,\"mass, dry\",blood type,# rooms\n1,2,3,4,5\n"
	indexedFeatures = "1 0:1 2:1 3:1 9000000000:1\n"
)

var groupFiles = []struct{ data, text, want string }{
	{namedFeatures, "age,blood type\n\n\"mass, dry\" age\n", "[[0 2] [0 1]]"},
	{namedFeatures, "# a remark, long\nmass, dry\n# rooms\nblood type;age;;\n", "[[1] [3] [0 2]]"},
	{namedFeatures, "2-4 # first, and largest\n5\t2\t2", "[[0 1 2] [0 3]]"},
	{namedFeatures, "age\nage,blod type", `line 2, column 2: "blod type" is not a feature of data; did you mean "blood type"?`},
	{namedFeatures, "1-3", `column 1 ("y") is not a feature`},
	{namedFeatures, "0", "numbered from 1 to 5"},
	{namedFeatures, "2-9000000000000", "there is no column 6"},
	{namedFeatures, "4-2", "not a rising range"},
	{namedFeatures, "# nothing\n", "no groups"},
	{indexedFeatures, "0 2\n3-9223372036854775807\n", "[[0 1] [2 3]]"},
	{indexedFeatures, "1,2\n", `[[1]] line 1, column 1: "1" names no feature`},
	{indexedFeatures, "age", "not an index"},
}

func groupedTable(t *testing.T, data string) *Table {
	if data == namedFeatures {
		return mustRead(t, data, Options{Target: "y"})
	}
	return mustRead(t, data, Options{})
}

func TestGroups(t *testing.T) {
	for _, c := range groupFiles {
		if got := fmt.Sprintln(groupedTable(t, c.data).ParseGroups([]byte(c.text))); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func FuzzGroups(f *testing.F) {
	for _, c := range groupFiles {
		f.Add(c.text)
	}
	var tables []*Table
	f.Fuzz(func(t *testing.T, text string) {
		if tables == nil {
			tables = []*Table{groupedTable(t, namedFeatures), groupedTable(t, indexedFeatures)}
		}
		for _, table := range tables {
			groups, _, _ := table.ParseGroups([]byte(text))
			for _, g := range groups {
				if !slices.IsSorted(g) || g[0] < 0 || g[len(g)-1] >= table.X.Columns {
					t.Fatalf("group %v", g)
				}
			}
		}
	})
}
