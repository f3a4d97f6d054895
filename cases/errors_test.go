package cases_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
)

// A slip replaces some text of a good case, or with an empty "old" adds to its end.
type slip struct {
	name, old, new string
	want           []string
}

func testSlips(t *testing.T, good string, slips []slip) {
	if err := check(t, good, cases.Settings{}); err != nil {
		t.Fatal(err)
	}
	for _, s := range slips {
		t.Run(s.name, func(t *testing.T) {
			text := good + s.new
			if s.old != "" {
				text = edit(t, good, s.old, s.new)
			}
			err := check(t, text, cases.Settings{})
			t.Log(err)
			refused(t, err, s.want...)
		})
	}
}

func words(w ...string) []string { return w }

func TestMisspeltNames(t *testing.T) {
	testSlips(t, membrane, []slip{
		{"key", "density", "densty", words("my.toml:8", `"density"?`)},
		{"section", "[energy]", "[enrgy]", words("my.toml:7", `"energy"?`)},
		{"capitals", "[mesh]", "[Mesh]", words("my.toml:2", `"mesh"?`)},
		{"shape", "rectangle", "rectangel", words("my.toml:3", `"rectangle"?`)},
		{"function", "norm(", "nrom(", words("my.toml:8", `"norm"?`)},
		{"parameter", "- load*u", "- laod*u", words("my.toml:8", `"load"?`)},
		{"parameter in a constant", "refine = 2", `refine = "-laod"`, words("my.toml:4", `"load"?`)},
		{"boundary", `"all"`, `"botom"`, words("my.toml:11", `"bottom"?`)},
		{"boundary in a list", `"all"`, "[\n'left',\n'rigth']", words("my.toml:13", `"right"?`)},
		{"tag", `"all"`, "17", words("my.toml:11", "17")},
		{"method", "", "[solver]\nmethod = 'hilbert_newton'", words("my.toml:14", `"hilbert-newton"?`)},
		{"key in another section", "", "refine = 3", words("my.toml:13", "belongs under [mesh]")},
		{"title below a section", "", "title = 'x'", words("my.toml:13", "above the first section")},
		{"unused definition", "", "[define]\nr = 'sqr(x)'", words("my.toml:14", `"sqrt"?`)},
		{"exact solution", "", "[exact]\nu = 'sinn(x)'", words("my.toml:14", `"sinn"`)},
		{"field", "", "[output.fields]\nflux = 'gard(u)'", words("my.toml:14", `"grad"?`)},
		{"curve of an integral", "", "[output.integrals]\nm = {density = 'u', on = 'tpo'}", words("my.toml:14", `"top"?`)},
		{"field to show", "", "[picture]\nshow = 'multipler'", words("my.toml:14", `"multiplier"?`)},
		{"curve to show", "", "[picture]\nshow = 'u@tpo'", words("my.toml:14", `"top"?`)},
		{"colour map", "", "[picture]\ncolormap = 'virdis'", words("my.toml:14", `"viridis"?`)},
	})
	testSlips(t, builtin(t, "inclusion").Text(), []slip{
		{"region", `"inclusions"`, `"inclusion"`, words("my.toml:20", `"inclusions"?`)},
		{"parameter of a region", "{ k =", "{ K =", words("my.toml:21", `"k"?`)},
		{"regions and curves", "", "[output.integrals]\nm = {density = 'u', on = ['matrix', 'top']}", words("my.toml:27", "both regions and curves")},
		{"built-in mesh", "inclusion.msh", "incl.msh", words("my.toml:9", "inclusion.msh")},
	})
}

func TestCirclesAreNamed(t *testing.T) {
	testSlips(t, membrane, []slip{
		{"definitions", "", "[define]\na = 'b + x'\nb = '2*c'\nc = 'a'", words("my.toml:1", "a -> b -> c -> a")},
		{"one definition", "", "[define]\na = 'a + 1'", words("my.toml:14", "a -> a")},
		{"parameters", "load = -8", "load = '2*k'\nk = 'load'", words("my.toml:6", "load -> k -> load")},
	})
}

func TestMalformedCases(t *testing.T) {
	testSlips(t, membrane, []slip{
		{"empty", membrane, "# nothing\n", words("my.toml", "empty", "femsolve cases")},
		{"no mesh", "[mesh]\nshape = \"rectangle\"\nrefine = 2\n", "", words("[mesh] is missing")},
		{"no density", `density = "0.5*norm(grad(u))^2 - load*u"`, "", words("my.toml:7", `"density" is missing`)},
		{"no quotes", "-0.25", "2*x", words("my.toml:9", "in quotes")},
		{"curly quotes", `"all"`, "“all”", words("my.toml:11", "straight quotes")},
		{"Greek name", "load = -8", "λ = -8", words("my.toml:6", `"λ" = 1`)},
		{"Markdown fence", "title", "```toml\ntitle", words("my.toml:1", "remove the lines")},
		{"Shift JIS", "A membrane", "\x95\x5c\x83\x53", words("my.toml:1", "save the file as UTF-8")},
		{"decimal comma", "-0.25", "-0,25", words("my.toml:9", "with a point")},
		{"bare point", "-0.25", "-.25", words("my.toml:9", "digit on each side")},
		{"single brackets", "[[boundary]]", "[boundary]", words("my.toml:10", "double brackets")},
		{"double brackets", "[energy]", "[[energy]]", words("my.toml:7", "headed [energy]")},
		{"key twice", "refine = 2", "refine = 2\nrefine = 3", words("my.toml:5", "already defined")},
		{"formula cut off", `- load*u"`, `- load*"`, words("my.toml:8")},
		{"empty formula", "-0.25", `""`, words("my.toml:9", "empty")},
		{"NaN", "-0.25", "nan", words("my.toml:9", "finite")},
		{"lower bound of infinity", "-0.25", "inf", words("my.toml:9", "finite")},
		{"date", "-8", "2020-01-02", words("my.toml:6", "not a date")},
		{"half a refinement", "refine = 2", "refine = 2.5", words("my.toml:4", "whole number")},
		{"varying parameter", "-8", `"2*x"`, words("my.toml:6", "[define]")},
		{"parameter with a built-in name", "load = -8", "load = -8\npi = 3", words("my.toml:7", `"pi"`)},
		{"name used twice", "", "[define]\nload = 1", words("my.toml:14", "line 6")},
		{"box in another order", "refine = 2", "box = [0, 0, 1, 1]", words("my.toml:4", "[x0, x1, y0, y1]")},
		{"shape and file", "refine = 2", "file = 'a.msh'", words("my.toml:3", "mesh file")},
		{"odd lshape", `"rectangle"`, "'lshape'\ncells = [3, 2]", words("my.toml:4", "even")},
		{"hole too large", `"rectangle"`, "'annulus'\ninner = 2", words("my.toml:4", "between 0 and 1")},
		{"missing mesh", `shape = "rectangle"`, "file = 'nowhere.msh'", words("my.toml:3", "relative to the case file")},
		{"Windows path", `shape = "rectangle"`, `file = "meshes\new.msh"`, words("my.toml:3", "write /")},
		{"boundary without a condition", "value = 0", "", words("my.toml:10", "give a value")},
		{"bound that depends on u", "-0.25", `"u - 1"`, words("my.toml:9")},
		{"bounds that contradict", "lower = -0.25", "lower = -0.25\nupper = -0.5", words("my.toml:", "-0.25", "-0.5")},
		{"data outside the bounds", "value = 0", "value = -1", words("my.toml:", "-0.25", "-1")},
		{"total variation", "0.5*norm(grad(u))^2", "norm(grad(u))", words("my.toml:8", "norm(grad(u))")},
		{"q without a control", "load*u", "q*u", words("my.toml:8", "q")},
		{"tolerance", "", "[solver]\ntolerance = 0", words("my.toml:14", "between 0 and 1")},
		{"field named as the solution's", "", "[output.fields]\nactive = 'u'", words("my.toml:14", "choose another")},
		{"formula directly under output", "", "[output]\nmass = 'u'", words("my.toml:14", "[output.integrals]")},
		{"zoom beside the mesh", "", "[picture]\nzoom = [2, 3, 0, 1]", words("my.toml:14", "misses the mesh")},
		{"deformed scalar", "", "[picture]\ndeform = 2", words("my.toml:14")},
		{"later format", "title", "format_version = 2\nnovelty = 1\ntitle", words("my.toml:1", "newer")},
	})
}

func TestWrongLengthsAndShapes(t *testing.T) {
	testSlips(t, block, []slip{
		{"value too short", "", boundary("top", "value = [0]"), words("my.toml:16", "list of 2", "list of 1")},
		{"value too long", "", boundary("top", "value = [0, 0, 0]"), words("my.toml:16", "list of 2", "list of 3")},
		{"single value", "", boundary("top", "value = 0"), words("my.toml:16", "list of 2", "single value")},
		{"bound", "", "lower = [0]", words("my.toml:14", "list of 2")},
		{"start", "", "start = [0, 0, 0]", words("my.toml:14", "list of 2")},
		{"exact", "", "[exact]\nu = 'x'", words("my.toml:15", "list of 2")},
		{"nested list", "", "start = [[0], 0]", words("my.toml:14", "start[0]", "not a list")},
		{"matrix as a density", "inner(sigma, strain)", "sigma", words("my.toml:13", "scalar")},
		{"vector as a traction", "", boundary("top", "density = 't*u'"), words("my.toml:16", "scalar")},
		{"vector as an integral", "", "[output.integrals]\nmean = 'u'", words("my.toml:15", "scalar")},
		{"index out of range", "", boundary("top", "density = 'u[2]'"), words("my.toml:16", "2")},
		{"component to show", "", "[picture]\nshow = 'u[2]'", words("my.toml:15")},
		{"too many components", "components = 2", "components = 9", words("my.toml:12", "1 to 8")},
	})
	testSlips(t, membrane, []slip{
		{"list for a scalar", "value = 0", "value = [0, 0]", words("my.toml:12", "components")},
		{"box", "refine = 2", "box = [0, 1]", words("my.toml:4", "list of 4")},
	})
}

func TestLimits(t *testing.T) {
	long(t)
	chain := func(n int) string {
		var lines strings.Builder
		for i := range n {
			fmt.Fprintf(&lines, "p%d = '(p%d + p%[2]d)/2'\n", i, i+1)
		}
		return fmt.Sprintf("load = -8\n%sp%d = 1", &lines, n)
	}
	if err := check(t, edit(t, membrane, "load = -8", chain(200)), cases.Settings{}); err != nil {
		t.Errorf("a chain of 200 parameters: %v", err)
	}
	testSlips(t, membrane, []slip{
		{"file size", "", "#" + strings.Repeat("-", 1<<20), words("1 MiB")},
		{"chain of parameters", "load = -8", chain(2000), words("my.toml:1007", "1000 deep")},
		{"nested lists", "-0.25", strings.Repeat("[", 1000) + strings.Repeat("]", 1000), words("my.toml:9", "nested")},
		{"nested formula", "-0.25", `"` + strings.Repeat("sin(", 5000) + "x" + strings.Repeat(")", 5000) + `"`, words("my.toml:9")},
		{"long formula", "-0.25", `"` + strings.Repeat("x+", 400_000) + `x"`, words("my.toml:9")},
		{"refinement", "refine = 2", "refine = 30", words("my.toml:4", "1.15e+18 vertices", "finest that fits")},
		{"refinement that overflows", "refine = 2", "refine = 2000000000", words("my.toml:4", "vertices")},
		{"cells", "refine = 2", "cells = [1e6, 1e6]", words("my.toml:2", "1e+12 vertices")},
	})
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct {
		settings cases.Settings
		want     []string
	}{
		{refine(30), words("refinement 30", "needs about", "EiB")},
		{cases.Settings{Refine: new(11), Method: "gipn", Hessian: "bfgs"}, words("TiB of memory", "finest that fits")},
		{refine(-1), words("negative")},
		{cases.Settings{Refine: new(12), MaxMemory: 1 << 30}, words("GiB of memory", "the limit is 1 GiB", "finest that fits is refinement 10")},
		{cases.Settings{Parameters: map[string]float64{"laod": 1}}, words(`"load"?`)},
		{cases.Settings{Parameters: map[string]float64{"load": math.NaN()}}, words("finite")},
		{cases.Settings{Method: "hilbert-fsta"}, words(`"hilbert-fista"?`)},
		{cases.Settings{Method: "hilbert-fista", OmegaRule: "published"}, words("hilbert-newton")},
		{cases.Settings{Hessian: "lbfgs"}, words("Euclidean")},
		{cases.Settings{Tolerance: 2}, words("between 0 and 1")},
		{cases.Settings{Show: []string{"v"}}, words(`"v"`)},
	} {
		_, err := parse(t, membrane).Solve(t.Context(), c.settings)
		refused(t, err, c.want...)
	}
}

func TestTagOfACurveAndARegionIsAmbiguous(t *testing.T) {
	t.Chdir(t.TempDir())
	const triangle = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n" +
		"$Elements\n2\n1 1 2 7 1 1 2\n2 2 2 7 1 1 2 3\n$EndElements\n"
	if err := os.WriteFile("one.msh", []byte(triangle), 0o666); err != nil {
		t.Fatal(err)
	}
	testSlips(t, edit(t, membrane, `shape = "rectangle"`, `file = "one.msh"`, `"all"`, "7"), []slip{
		{"integral", "", "[output.integrals]\nm = {density = 'u', on = 7}", words("my.toml:14", "both a curve and a region")},
	})
}

func TestLoadSuggests(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("plate.toml", []byte(membrane), 0o666); err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string]string{"modle": `"model"?`, "plate": "plate.toml", "plaet.toml": `"plate.toml"?`, ".": "."} {
		_, err := cases.Load(typed)
		refused(t, err, want)
	}
	// The folder out/ball, or one that the user named so, does not hide the case.
	if err := os.Mkdir("ball", 0o777); err != nil {
		t.Fatal(err)
	}
	if c, err := cases.Load("ball"); err != nil || c.Name() != "ball" {
		t.Errorf("with a folder of the same name: %v", err)
	}
	_, err := cases.Load(filepath.Join("ball", "absent.toml"))
	refused(t, err, "absent.toml")
}
