package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases/experiment"
)

func TestExperimentJSON(t *testing.T) {
	code, stdout, stderr := execute(t, "experiment", "quartic", "--methods", "gipn,rpqn,pg", "--memory", "2", "--runs", "2", "--set", "x=3*2", "--json", "--no-files")
	var report experiment.Report
	if err := json.Unmarshal([]byte(stdout), &report); code != 0 || err != nil {
		t.Fatalf("exit code %d, %v, %s", code, err, stderr)
	}
	if len(report.Rows) != 3 || report.Parameters["x"] != 6 || report.Rows[1].Method != "rpqn:memory=2" || report.Rows[2].ConvergedRuns != 2 {
		t.Errorf("%+v", report)
	}
	for _, key := range []string{"rows", "method", "converged", "objective", "iterations", "seconds", "prox_evaluations", "matrix_vector_products"} {
		if !strings.Contains(stdout, `"`+key+`":`) {
			t.Errorf("no key %q", key)
		}
	}
}

func TestExperimentThatDoesNotConvergeSavesItsFiles(t *testing.T) {
	dir := t.TempDir()
	code, stdout, stderr := execute(t, "experiment", "quartic", "--methods", "pg", "--max-iterations", "2", "--out", dir)
	if code != exitFailed || !strings.Contains(stdout, "0/1") || !strings.Contains(stderr, "pg did not converge") {
		t.Errorf("exit code %d\n%s\n%s", code, stdout, stderr)
	}
	if table, _ := os.ReadFile(filepath.Join(dir, "table.csv")); !strings.Contains(string(table), "pg,1,iteration-limit,2,") {
		t.Errorf("table.csv holds %s", table)
	}
}

func TestExperimentListsAndRefusals(t *testing.T) {
	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"", "overlap-logistic", 0},
		{"student --describe", "decibels", 0},
		{"quartic --no-files --runs 0", "--runs 0", exitBadInput},
		{"quartic --no-files --set x=1,5", "one value", exitBadInput},
		{"quartic --no-files --hessian lsr", `"lsr1"`, exitBadInput},
		{"deblur --no-files --image missing.png", "missing.png", exitBadInput},
	} {
		code, stdout, stderr := execute(t, strings.Fields("experiment "+c.args)...)
		if code != c.code || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: exit code %d\n%s%s", c.args, code, stdout, stderr)
		}
	}
}
