package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
)

func folderNames(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func savedSummary(t *testing.T, dir string) (s cases.Summary) {
	t.Helper()
	if names := folderNames(dir); !slices.Equal(names, solutionFiles) {
		t.Fatalf("%s holds %q", dir, names)
	}
	data, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err == nil {
		err = json.Unmarshal(data, &s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSolveInAnEmptyFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	code, stdout, stderr := execute(t, "solve", "model", "--refine", "4", "--set", "alpha=2*40")
	if code != 0 || !strings.Contains(stdout, "-2.39283353") || strings.Contains(stdout, "‖step‖") || !strings.Contains(stderr, "‖step‖") {
		t.Errorf("exit code %d, output\n%s\nand messages\n%s", code, stdout, stderr)
	}
	if s := savedSummary(t, filepath.Join("out", "model")); !s.Converged || s.Parameters["alpha"] != 80 {
		t.Errorf("%+v", s)
	}
}

func TestSolveJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	code, stdout, stderr := execute(t, "solve", "ball", "--refine", "3", "--json", "--no-files", "--quiet")
	var object, errs map[string]json.RawMessage
	if err := json.Unmarshal([]byte(stdout), &object); err != nil || code != 0 || stderr != "" || folderNames(".") != nil {
		t.Fatalf("%v, exit code %d, messages %q, files %q", err, code, stderr, folderNames("."))
	}
	for key := range strings.FieldsSeq("status converged energy vertices triangles unknowns min max seconds iterations rejected inner_iterations errors") {
		if object[key] == nil {
			t.Errorf("no key %q", key)
		}
	}
	if json.Unmarshal(object["errors"], &errs) != nil || errs["l2"] == nil || errs["h1"] == nil || errs["max"] == nil || string(object["unknowns"]) != "49" {
		t.Error(stdout)
	}
}

func TestSolveNotConverged(t *testing.T) {
	dir := t.TempDir()
	code, stdout, stderr := execute(t, "solve", "model", "--refine", "4", "--max-iterations", "1", "--out", dir)
	if code != exitFailed || !strings.Contains(stdout, "NOT CONVERGED") || !strings.Contains(stderr, "not converged (iteration-limit)") {
		t.Errorf("exit code %d, output\n%s\nand messages\n%s", code, stdout, stderr)
	}
	if s := savedSummary(t, dir); s.Converged || s.Status != "iteration-limit" {
		t.Errorf("%+v", s)
	}
}

func TestSolveBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"solve":                                "one case",
		"solve modle":                          `"model"?`,
		"solve model --nested false":           "--nested=false",
		"solve model --refine 30":              "needs about",
		"solve model --refine two":             "--refine",
		"solve model --set alpha":              "name=value",
		"solve model --set alpah=1":            `"alpha"?`,
		"solve model --set alpha=1,5":          "a point for decimals",
		"solve model --set alpha=1/0":          "alpha=1/0",
		"solve model --tolerance 0":            "between 0 and 1",
		"solve model --max-iterations 0":       "at least 1",
		"solve model --method hilbert-newtn":   `"hilbert-newton"?`,
		"solve model --show multiplyer":        `"multiplier"?`,
		"solve model --max-unknowns 100":       "--adaptive",
		"solve model --out a --no-files":       "no-files",
		"solve model --threads -1":             "--threads",
		"solve friction --adaptive":            "scalar",
		"solve friction --deform NaN":          "finite",
		"solve model --cpuprofile absent/file": "absent",
		"cases bal":                            `"ball"?`,
		"slove model":                          "solve",
	} {
		code, stdout, stderr := execute(t, strings.Fields(line)...)
		if code != exitBadInput || stdout != "" || !strings.Contains(stderr, want) || folderNames(".") != nil {
			t.Errorf("%s: exit code %d, output %q, message %q, files %q", line, code, stdout, stderr, folderNames("."))
		}
	}
}

func TestUnwritableFolderIsFoundBeforeTheSolve(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(os.WriteFile("file", nil, 0o666), os.MkdirAll("taken/solution.vtu", 0o777), os.Mkdir("locked", 0o555))
	if err != nil {
		t.Fatal(err)
	}
	folders := []string{"file", "file/below", "taken"}
	if os.WriteFile("locked/probe", nil, 0o666) != nil { // root writes anywhere
		folders = append(folders, "locked")
	}
	for _, dir := range folders {
		code, stdout, stderr := execute(t, "solve", "model", "--refine", "3", "--out", dir)
		if code != exitBadInput || stdout != "" || !strings.HasPrefix(stderr, "femsolve: cannot write") {
			t.Errorf("--out %s: exit code %d, output %q, messages %q", dir, code, stdout, stderr)
		}
	}
}

func TestPrintedCasesWorkAnywhere(t *testing.T) {
	t.Chdir(t.TempDir())
	_, list, _ := execute(t, "cases")
	for _, name := range cases.Gallery() {
		_, text, _ := execute(t, "cases", name)
		c, err := cases.Parse("my.toml", []byte(text))
		if err == nil {
			err = c.Check(t.Context(), cases.Settings{})
		}
		if err != nil || !strings.Contains(list, c.Title()) {
			t.Errorf("%s: error %v, or not in the list", name, err)
		}
	}
}

func TestIterationTableThinsOutAndKeepsTheLastStep(t *testing.T) {
	var out strings.Builder
	table := iterationTable{w: &out}
	for n := 1; n <= 1234; n++ {
		step := cases.Step{Vertices: 9}
		step.Number, step.Accepted = n, true
		table.add(step)
	}
	table.finish()
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if len(lines) != 1+100+90+2+1 || strings.Fields(lines[len(lines)-1])[0] != "1234" {
		t.Errorf("%d lines, the last %q", len(lines), lines[len(lines)-1])
	}
}

func TestEuclideanTableNamesItsColumns(t *testing.T) {
	code, _, stderr := execute(t, "solve", "ball", "--refine", "3", "--method", "gipn", "--no-files")
	if code != 0 || !strings.Contains(stderr, "residual") || strings.Contains(stderr, "ω") {
		t.Errorf("exit code %d, messages\n%s", code, stderr)
	}
}

func TestCPUProfile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cpu.prof")
	code, _, stderr := execute(t, "solve", "ball", "--refine", "2", "--no-files", "--cpuprofile", path)
	if info, err := os.Stat(path); code != 0 || err != nil || info.Size() == 0 {
		t.Errorf("exit code %d, %v, messages %q", code, err, stderr)
	}
	if _, help, _ := execute(t, "solve", "--help"); strings.Contains(help, "cpuprofile") || !strings.Contains(help, "Examples:") {
		t.Error(help)
	}
}
