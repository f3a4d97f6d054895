package gmsh_test

import (
	"errors"
	"os"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh/gmsh"
)

const square = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "base"
2 2 "Fläche"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
3
1 1 2 1 11 1 2
2 2 2 2 12 1 2 3
3 2 2 2 12 1 3 4
$EndElements
`

const squareOutline = `area 1; curve 1 "base" 1; region 2 "Fläche" 1`

// edit replaces pairs of old and new text in square.
func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(square) }

// extended adds lines of nodes and of elements to square.
func extended(nodes, elements []string) string {
	more := func(n int, lines []string) string {
		return strings.Join(append([]string{string(rune('0' + n + len(lines)))}, lines...), "\n")
	}
	return edit("$Nodes\n4", "$Nodes\n"+more(4, nodes), "$Elements\n3", "$Elements\n"+more(3, elements))
}

func inUTF16(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestAccepted(t *testing.T) {
	const withTriangle = `area 1.5; curve 1 "base" 1; region 2 "Fläche" 1.5`
	triangle := []string{"9 2 2 2 12 5 6 7"}
	for _, c := range []struct{ name, text, outline, notice string }{
		{"plain", square, squareOutline, ""},
		{"CRLF", edit("\n", "\r\n"), squareOutline, ""},
		{"CR", edit("\n", "\r"), squareOutline, ""},
		{"byte-order mark", "\ufeff" + square, squareOutline, ""},
		{"UTF-16", inUTF16(square), squareOutline, ""},
		{"code page", edit("ä", "\xe4"), squareOutline, "Windows-1252"},
		{"loose spacing", edit(" ", " \t", "\n", " \n\n  "), squareOutline, ""},
		{"no final newline", strings.TrimSpace(square), squareOutline, ""},
		{"Fortran numbers", edit("3 1 1 0", "+3 0.1D+01 1.E0 -0."), squareOutline, ""},
		{"other sections", "$Comments\n$Nodes\n$EndComments\n" + square + "$NodeData\n1\n$EndNodeData\n", squareOutline, ""},
		{"sections repeated", square + square, squareOutline, ""},
		{"names without a dimension", edit("2.2 0", "2 0", `1 1 "`, `1 "`, `2 2 "`, `2 "`), squareOutline, ""},
		{"mixed orientation", edit("1 3 4", "3 1 4"), squareOutline, ""},
		{"constant z", edit(" 0\n", " -7.5\n"), squareOutline, ""},
		{"z at rounding level", edit("3 1 1 0", "3 1 1 2e-16"), squareOutline, ""},
		{"node in no triangle", extended([]string{"99 5 5 5"}, nil), squareOutline, ""},
		{"sparse tags", edit("4 0 1 0", "9000000000000 0 1 0", "1 3 4", "1 3 9000000000000"), squareOutline, ""},
		{"cell in two groups", extended(nil, []string{"9 2 2 8 12 4 3 1"}), squareOutline + `; region 8 "" 0.5`, ""},
		{"edge in two groups", extended(nil, []string{"9 1 2 8 11 2 1"}), `area 1; curve 1 "base" 1; curve 8 "" 1; region 2 "Fläche" 1`, ""},
		{"no physical groups", edit("PhysicalNames", "Comments", "2 1 11", "2 0 11", "2 2 12", "2 0 12"), `area 1; curve 11 "" 1; region 12 "" 1`, "no physical groups"},
		{"no tags", edit("PhysicalNames", "Comments", "2 1 11", "0", "2 2 12", "0"), "area 1", ""},
		{"curve not embedded", extended(nil, []string{"9 1 2 1 11 2 4"}), squareOutline, `curve "base": 1 of its 2 lines are not edges of triangles and were left out, the first at (1, 0)`},
		{"empty group", edit("1 1 2 1 11 1 2", "1 15 2 0 11 1"), `area 1; region 2 "Fläche" 1`, `without elements were left out: "base"`},
		{"curve called all", edit("base", "all"), strings.Replace(squareOutline, "base", "all", 1), "by its tag, 1"},
		{"dented quadrangle", edit("3 1 1 0", "3 0.25 0.25 0", "2 2 2 2 12 1 2 3\n3 2 2 2 12 1 3 4", "2 3 2 2 12 2 3 4 1", "$Elements\n3", "$Elements\n2"),
			`area 0.25; curve 1 "base" 1; region 2 "Fläche" 0.25`, "1 quadrangle was split"},
		{"separate pieces", extended([]string{"5 3 0 0", "6 4 0 0", "7 3 1 0"}, triangle), withTriangle, "2 separate pieces"},
		{"doubled nodes", extended([]string{"5 1 0 0", "6 2 0 0", "7 1 1 0"}, triangle), withTriangle, "2 separate pieces|touch without being joined"},
		{"hanging node", extended([]string{"5 1 0.5 0", "6 2 0 0"}, []string{"8 2 2 2 12 2 6 5", "9 2 2 2 12 5 6 3"}), withTriangle, "touch without being joined, as at (1, 0.5)"},
		{"one surface on another", extended([]string{"5 .5 .5 0", "6 .501 .5 0", "7 .5 .501 0"}, triangle), squareOutline, "2 separate pieces|on top of each other"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, err := gmsh.Parse(t.Context(), "a.msh", []byte(c.text))
			if err != nil {
				t.Fatal(err)
			}
			if got := outline(f.Mesh); got != c.outline {
				t.Errorf("got  %s\nwant %s", got, c.outline)
			}
			checkNotices(t, f, strings.FieldsFunc(c.notice, func(r rune) bool { return r == '|' })...)
		})
	}
}

func TestRefused(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"empty", "", "a.msh: not a Gmsh mesh of format 2 or 4: it is empty"},
		{"geometry", "Point(1) = {0, 0, 0};", "gmsh -2"},
		{"format 1", "$NOD\n4\n", "format 1"},
		{"format 3", edit("2.2", "3"), `a.msh:2: the format version is "3"`},
		{"only curves", edit("2 2 2 2 12 1 2 3", "2 1 2 1 12 2 3", "3 2 2 2 12 1 3 4", "3 1 2 1 12 3 4"), "add a Physical Surface"},
		{"degenerate", edit("4 0 1 0", "4 0.5 0.5 0"), "a.msh:20: element 3 is degenerate: its corners are (0, 0), (1, 1), (0.5, 0.5)"},
		{"repeated corner", edit("1 3 4", "1 3 3"), "a.msh:20: element 3 is degenerate"},
		{"folded", edit("4 0 1 0", "4 1 0.5 0"), "a.msh:20: element 3 overlaps another one at (1, 1)"},
		{"z varies", edit("3 1 1 0", "3 1 1 1e-4"), "node 1 is at (0, 0, 0) and node 3 at (1, 1, 0.0001)"},
		{"volume", edit("3 2 2 2 12 1 3 4", "3 4 2 2 12 1 2 3 4"), "a.msh:20: the mesh is 3-D"},
		{"unknown type", edit("3 2 2 2 12", "3 34 2 2 12"), "a.msh:20: element type 34"},
		{"unknown node", edit("1 3 4", "1 3 5"), "a.msh:20: an element has the node 5"},
		{"node twice", extended([]string{"2 5 5 0"}, nil), "node 2 is given twice, at (5, 5, 0) and at (1, 0, 0)"},
		{"NaN", edit("3 1 1 0", "3 1 nan 0"), "a.msh:13: a coordinate is NaN"},
		{"decimal comma", edit("3 1 1 0", "3 1,0 1 0"), `a.msh:13: expected a number, found "1,0"`},
		{"short line", edit("3 1 1 0", "3 1 1"), "a.msh:13: the line has too few values"},
		{"long line", edit("1 2 3\n", "1 2 3 4\n"), "a.msh:19: the line has too many values"},
		{"count too low", edit("$Elements\n3", "$Elements\n2"), "a.msh:20: expected $EndElements"},
		{"count too high", edit("$Nodes\n4", "$Nodes\n5"), "a.msh:15: found \"$EndNodes\""},
		{"negative count", edit("$Nodes\n4", "$Nodes\n-4"), "a.msh:10: the number of nodes is -4"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := gmsh.Parse(t.Context(), "a.msh", []byte(c.text))
			if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v\nwant %s", err, c.want)
			}
		})
	}
}

func TestCountsAreCheckedBeforeAllocating(t *testing.T) {
	const head4 = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
	for _, text := range []string{
		edit("$Nodes\n4", "$Nodes\n400000000"),
		edit("$Elements\n3", "$Elements\n9000000000000000000"),
		head4 + "$Nodes\n0 400000000 1 4\n$EndNodes\n",
		head4 + "$Nodes\n1 1 1 1\n2 1 0 400000000\n$EndNodes\n",
		head4 + "$Elements\n1 1 1 1\n2 1 2 400000000\n$EndElements\n",
		head4 + "$Entities\n1 0 0 0\n1 0 0 0 400000000\n$EndEntities\n",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := gmsh.Parse(t.Context(), "a.msh", []byte(text))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 || err == nil || !strings.Contains(err.Error(), "are declared, but only") {
			t.Errorf("%d bytes allocated, and the error is %v", used, err)
		}
	}
}

func TestUnreadablePaths(t *testing.T) {
	for _, path := range []string{"testdata", "testdata/none.msh", os.DevNull} {
		if _, err := gmsh.ReadFile(t.Context(), path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
