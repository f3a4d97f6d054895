package study

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
)

// Slurm says how to submit a study to a cluster.
type Slurm struct {
	Executable string   // the femsolve command, built for the nodes; default that on the PATH
	Threads    int      // for each run; default 1, or what Options ask for
	Options    []string // for sbatch, such as "--time=2:00:00" or "--mem=8G"
}

// Jobs are what [Study.Submit] has queued.
type Jobs struct {
	Array  string `json:"array_job"`  // solves the missing runs; empty if there are none
	Report string `json:"report_job"` // waits for the array, however that ends
	Folder string `json:"folder"`     // holds their scripts and logs
}

// A submission is all that its jobs know, beside the copies of the case and the command.
type submission struct {
	FormatVersion int     `json:"format_version"`
	Case          string  `json:"case"` // a file beside this one
	Agenda        agenda  `json:"agenda"`
	Tasks         [][]int `json:"tasks"` // the runs of each task of the array
}

const (
	slurmFolder    = "slurm"
	submissionFile = "submission.json"
	maxTasks       = 1000 // Slurm's usual limit on an array
)

// The scripts hold no text of the user's: sbatch starts them in their folder.
const scriptHead = "#!/bin/sh\nexport GOMAXPROCS=\"${SLURM_CPUS_PER_TASK:-1}\"\nexec ./femsolve study-job . "

// Submit queues the missing runs as a job array, and a job that then saves the
// report. It copies the case, its mesh and the command into the study's folder,
// which is all that the nodes need to see; the originals may change meanwhile.
func (s *Study) Submit(ctx context.Context, cluster Slurm) (jobs Jobs, err error) {
	if s.store.dir == "" {
		return jobs, fault.Inputf("the jobs of a cluster need an output folder")
	}
	if err = cluster.complete(); err != nil {
		return jobs, err
	}
	root, err := filepath.Abs(filepath.Join(s.store.dir, slurmFolder))
	if err != nil {
		return jobs, err
	}
	if strings.ContainsAny(root, "\\\n") {
		return jobs, fault.Inputf("Slurm cannot write logs below %q: choose a folder without a backslash or a line break", root)
	}
	if queued := queuedIn(ctx, root); queued != nil {
		return jobs, fmt.Errorf("the Slurm jobs %s still work in %s: wait for them, or end them with scancel", strings.Join(queued, ", "), s.store.dir)
	}
	if err = s.store.begin(s.Digest); err != nil {
		return jobs, err
	}
	if jobs.Folder, err = newNumberedFolder(root); err != nil {
		return jobs, err
	}
	tasks, err := s.stage(ctx, jobs.Folder, cluster.Executable)
	name := "--job-name=femsolve-" + safeName(s.c.Name())
	logs := "--output=" + strings.ReplaceAll(jobs.Folder, "%", "%%") // Slurm expands patterns in the whole path
	report := []string{name + "-report", logs + "/report.log"}
	if err == nil && tasks > 0 {
		jobs.Array, err = cluster.sbatch(ctx, jobs.Folder, "runs.sh", name, logs+"/run-%a.log", fmt.Sprintf("--array=0-%d", tasks-1))
		report = append(report, "--dependency=afterany:"+jobs.Array)
	}
	if err != nil {
		return jobs, err
	}
	if jobs.Report, err = cluster.sbatch(ctx, jobs.Folder, "report.sh", report...); err != nil && tasks > 0 {
		err = fmt.Errorf("job %s will solve the runs, but the job for the report was not queued; run the study again when that has ended: %w", jobs.Array, err)
	}
	return jobs, err
}

func (c *Slurm) complete() (err error) {
	for _, option := range c.Options {
		name, _, _ := strings.Cut(option, "=")
		if !strings.HasPrefix(option, "--") || strings.Contains(name, " ") || len(name) < 3 {
			return fault.Inputf("write an option for sbatch in its long form, such as --time=2:00:00, not %q", option)
		}
		if slices.Contains([]string{"--array", "--dependency", "--chdir", "--wrap"}, name) {
			return fault.Inputf("the study sets sbatch's %s itself", name)
		}
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fault.Inputf("Slurm's sbatch is not on the PATH: submit from a login node of the cluster")
	}
	if c.Executable == "" {
		c.Executable, err = exec.LookPath("femsolve")
	}
	return fault.Input(err)
}

// queuedIn asks Slurm for the user's jobs that work below root. If it cannot tell,
// there are none: runs that are done twice only replace each other.
func queuedIn(ctx context.Context, root string) (ids []string) {
	if _, err := os.Stat(root); err != nil {
		return nil
	}
	listing, _ := exec.CommandContext(ctx, "squeue", "--noheader", "--me", "--format=%F %Z").Output()
	for line := range strings.Lines(string(listing)) {
		if id, folder, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " "); filepath.Dir(folder) == root && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

func newNumberedFolder(root string) (string, error) {
	if err := atomicfile.Prepare(root); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		dir := filepath.Join(root, strconv.Itoa(n))
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, os.ErrExist) {
			return dir, err
		}
	}
}

// stage fills the folder of a submission, and returns the size of its array.
func (s *Study) stage(ctx context.Context, dir, executable string) (int, error) {
	casePath, err := s.c.Export(ctx, dir)
	if err != nil {
		return 0, err
	}
	missing := s.missing()
	sub := submission{formatVersion, filepath.Base(casePath), s.agenda, make([][]int, min(len(missing), maxTasks))}
	for k, run := range missing {
		sub.Tasks[k%maxTasks] = append(sub.Tasks[k%maxTasks], run)
	}
	program, err := os.Open(executable)
	if err != nil {
		return 0, fault.Input(err)
	}
	defer program.Close()
	return len(sub.Tasks), errors.Join(
		atomicfile.Write(filepath.Join(dir, "femsolve"), func(w io.Writer) error { _, err := io.Copy(w, program); return err }),
		os.Chmod(filepath.Join(dir, "femsolve"), 0o755),
		atomicfile.WriteBytes(filepath.Join(dir, "runs.sh"), []byte(scriptHead+"\"$SLURM_ARRAY_TASK_ID\"\n")),
		atomicfile.WriteBytes(filepath.Join(dir, "report.sh"), []byte(scriptHead+"report\n")),
		writeJSON(filepath.Join(dir, submissionFile), sub))
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func (c Slurm) sbatch(ctx context.Context, dir, script string, own ...string) (string, error) {
	if c.Threads > 0 {
		own = append(own, fmt.Sprint("--cpus-per-task=", c.Threads))
	}
	cmd := exec.CommandContext(ctx, "sbatch", slices.Concat([]string{"--parsable", "--chdir=" + dir}, own, c.Options, []string{filepath.Join(dir, script)})...)
	var messages bytes.Buffer
	cmd.Stderr = &messages
	output, err := cmd.Output()
	if match := jobID.FindSubmatch(output); match != nil {
		return string(match[1]), nil
	}
	if err == nil {
		err = errors.New("it gave no job number")
	}
	return "", fmt.Errorf("sbatch failed (%w): %s", err, strings.TrimSpace(messages.String()+string(output)))
}

// OpenJob returns the study as one job of a submission sees it, given the Folder of
// its [Jobs]. Its [Study.Run] solves only the runs of that task of the array, or none
// if task is negative.
func OpenJob(ctx context.Context, folder string, task int) (*Study, error) {
	path := filepath.Join(folder, submissionFile)
	sub, err := readJSON[submission](path)
	if err != nil {
		return nil, fault.Input(err)
	}
	if task >= len(sub.Tasks) || len(sub.Agenda.Runs) == 0 {
		return nil, fault.Inputf("%s has no task %d", path, task)
	}
	c, err := cases.Load(filepath.Join(folder, sub.Case))
	if err != nil {
		return nil, err
	}
	if digest, err := c.Digest(ctx); err != nil {
		return nil, err
	} else if digest != sub.Agenda.Digest {
		return nil, fault.Inputf("the case in %s is not the one that was submitted", folder)
	}
	s, err := open(c, sub.Agenda, filepath.Join(folder, "..", ".."))
	if s.share = []int{}; task >= 0 {
		s.share = sub.Tasks[task]
	}
	return s, err
}
