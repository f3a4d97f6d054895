//go:build unix

package study

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
)

// mockSlurm leaves on the PATH only an sbatch and an squeue with these bodies.
func mockSlurm(t *testing.T, sbatch, squeue string) Slurm {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for name, body := range map[string]string{"sbatch": sbatch, "squeue": squeue, "femsolve": ""} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+body+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return Slurm{}
}

func TestJobsDoTheMissingRunsInAnyOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	cluster := mockSlurm(t, `echo "$@" >>calls; echo "a warning"; echo "41;cluster"`, "")
	cluster.Threads, cluster.Options = 2, []string{"--time=5"}
	c, plan := parse(t, "title = '$(x) #SBATCH'\n"+membrane), Plan{Levels: []int{1, 2, 3}, Reference: 4}
	complete(t, c, Plan{Levels: []int{2}}, "out")
	s, _ := New(t.Context(), c, plan, "out")
	jobs, err := s.Submit(t.Context(), cluster)
	calls, _ := os.ReadFile("calls")
	script, _ := os.ReadFile(filepath.Join(jobs.Folder, "runs.sh"))
	if err != nil || jobs.Array != "41" || !strings.Contains(string(calls), "--array=0-2 --cpus-per-task=2 --time=5") ||
		!strings.Contains(string(calls), "--dependency=afterany:41") || strings.Contains(string(script), "SBATCH") {
		t.Fatalf("%+v, %v\n%s", jobs, err, calls)
	}
	for k, task := range []int{2, 0, 1, -1} {
		if s, err = OpenJob(t.Context(), jobs.Folder, task); err == nil {
			err = s.Run(t.Context(), nil)
		}
		if done, _ := s.Count(); err != nil || done != min(4, 2+k) {
			t.Fatalf("after task %d, %d runs are done; error %v", task, done, err)
		}
	}
	remote, err := s.Report(t.Context())
	if local, _ := complete(t, c, plan, ""); err != nil || withoutTimes(t, remote) != withoutTimes(t, local) {
		t.Errorf("%v\n%s", err, withoutTimes(t, remote))
	}
	if _, err := OpenJob(t.Context(), jobs.Folder, 3); !errors.Is(err, fault.ErrInput) {
		t.Error(err)
	}
}

func TestSubmissionErrors(t *testing.T) {
	for want, c := range map[string]struct{ sbatch, squeue, option string }{
		"invalid partition": {sbatch: "echo invalid partition >&2; exit 1"},
		"no job number":     {sbatch: "echo hello"},
		"job 7 will solve":  {sbatch: `case "$*" in *--array*) echo 7;; *) exit 1;; esac`},
		"jobs 9 still work": {squeue: `echo "8 /elsewhere/slurm/1"; echo "9 $PWD/out/slurm/1"`},
		"long form":         {option: "-t 5"},
		"--array itself":    {option: "--array=1"},
		"not on the PATH":   {},
	} {
		t.Chdir(t.TempDir())
		os.MkdirAll("out/slurm", 0o777)
		cluster := mockSlurm(t, c.sbatch, c.squeue)
		if c.option != "" {
			cluster.Options = []string{c.option}
		} else if c.sbatch+c.squeue == "" {
			t.Setenv("PATH", "")
		}
		s, _ := New(t.Context(), parse(t, membrane), Plan{}, "out")
		if _, err := s.Submit(t.Context(), cluster); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
