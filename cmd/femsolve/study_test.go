package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/cases/study"
)

func TestStudyJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	code, stdout, stderr := execute(t, strings.Fields("study model --levels 2:3 --sweep alpha=0 --sweep rho=-100,100 --reference 4 --json --no-files")...)
	var report struct{ Rows []map[string]json.RawMessage }
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || code != exitFailed || len(report.Rows) != 4 || folderNames(".") != nil {
		t.Fatalf("%v, exit code %d, messages %q", err, code, stderr)
	}
	for key := range strings.FieldsSeq("status converged energy vertices triangles unknowns min max seconds iterations rejected inner_iterations refine rates") {
		if slices.ContainsFunc(report.Rows, func(row map[string]json.RawMessage) bool { return row[key] == nil }) {
			t.Errorf("a row has no key %q", key)
		}
	}
	if !strings.Contains(stderr, "[4/6] alpha = 0, rho = 100, refine 3: NOT CONVERGED (unbounded)") {
		t.Error(stderr)
	}
}

func TestStudyBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"--levels 8:3":                      "rise",
		"--levels=-1:3":                     "0 or above",
		"--levels 3-8":                      "as in 3:8",
		"--levels 3:30":                     "needs about",
		"--levels 3:9999999999":             "no machine",
		"--levels 3:4 --adaptive":           "own meshes",
		"--sweep alpha":                     "name=value",
		"--sweep alpah=1,2":                 `"alpha"?`,
		"--methods hilbert-newton,":         "no name",
		"--sbatch=--time=5":                 "--slurm",
		"--slurm --no-files":                "no-files",
		"--levels 1:2 --reference 0":        "above the last",
		"--sweep alpha=1,2 --set alpha=3":   "swept",
		"--method pg --methods pg,fista,pn": "not both",
	} {
		code, stdout, stderr := execute(t, strings.Fields("study model "+line)...)
		if code != exitBadInput || stdout != "" || !strings.Contains(stderr, want) || folderNames(".") != nil {
			t.Errorf("%s: exit code %d, message %q, files %q", line, code, stderr, folderNames("."))
		}
	}
}

func TestStudyProgressOverwritesItsLineOnATerminal(t *testing.T) {
	var out strings.Builder
	p := studyProgress{w: &out, total: 2, live: true}
	p.show(study.Event{Run: 1, Label: "a"})
	p.show(study.Event{Run: 1, Label: "a", Summary: &cases.Summary{Converged: true, Unknowns: 9, Iterations: 2, Seconds: 1}})
	if want := "[1/2] a: \r         \r[1/2] a: 9 unknowns, 2 steps, 1 s\n"; out.String() != want {
		t.Errorf("%q", out.String())
	}
}

func FuzzLevels(f *testing.F) {
	f.Add("3:6, 8")
	f.Fuzz(func(t *testing.T, list string) {
		if levels, err := parseLevels(list); err == nil && (len(levels) == 0 || levels[0] < 0 || !slices.IsSorted(levels) || len(levels) > 101) {
			t.Fatal(levels)
		}
	})
}
