package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/cases/study"
	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
)

func init() { commands = append(commands, newStudyCommand, newStudyJobCommand) }

type studyFlags struct {
	caseFlags
	plan         study.Plan
	levels       string
	sweeps       []string
	slurm, quiet bool
	cluster      study.Slurm
}

func newStudyCommand() *cobra.Command {
	var f studyFlags
	cmd := &cobra.Command{
		Use:   "study CASE",
		Short: "Solve on several meshes, with several parameters or by several methods",
		Long: `Solve a case on several meshes, with several parameters or by several methods, and
report errors, orders and work. --levels, --sweep and --methods may be crossed. With
none of them, the study takes the four levels up to the case's own.

The folder out/CASE, or that of --out, gets report.html, study.csv, study.json,
study.tex and figures. Each run is saved as it ends, and the same command again
does only what is missing. A run that does not converge is a marked row, and the
exit code is then 1.`,
		Example: `  femsolve study ball --levels 4:9
  femsolve study corner --adaptive --refine 1 --max-unknowns 100000
  femsolve study model --sweep alpha=0,40,80 --methods hilbert-newton,hilbert-fista --refine 4
  femsolve study model --sweep alpha=0,40,80 --levels 6:10 --slurm --sbatch=--time=30`,
		Args: oneCase,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.levels, "levels", "", "refinements, as `FIRST:LAST` or a list")
	flags.StringArrayVar(&f.sweeps, "sweep", nil, "give a parameter several values, as `name=a,b,c` (repeatable)")
	flags.StringSliceVar(&f.plan.Methods, "methods", nil, "compare these `METHODS`, such as hilbert-newton,hilbert-newton:published")
	flags.IntVar(&f.plan.Reference, "reference", 0, "without [exact], measure errors against this `LEVEL` (default one or two above the last)")
	flags.BoolVar(&f.plan.NoReference, "no-reference", false, "without [exact], measure no errors")
	f.register(cmd)
	flags.BoolVar(&f.slurm, "slurm", false, "submit the runs to Slurm as a job array")
	flags.StringArrayVar(&f.cluster.Options, "sbatch", nil, "pass an `OPTION` to sbatch, as in --sbatch=--mem=8G (repeatable)")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")
	cmd.MarkFlagsMutuallyExclusive("slurm", "no-files")
	return cmd
}

func (f *studyFlags) run(cmd *cobra.Command, name string) error {
	if err := f.completePlan(cmd); err != nil {
		return err
	}
	c, err := cases.Load(name)
	if err != nil {
		return err
	}
	dir := f.folder(c.Name())
	s, err := study.New(cmd.Context(), c, f.plan, dir)
	if err != nil {
		return err
	}
	printCaseNotices(cmd, c)
	for _, notice := range s.Notices() {
		fmt.Fprintln(cmd.ErrOrStderr(), "notice:", notice)
	}
	done, total := s.Count()
	if done > 0 && !f.quiet {
		fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d runs are done already, in %s\n", done, total, dir)
	}
	if f.slurm && done < total {
		return f.submit(cmd, s, dir)
	}
	if err := f.solveRuns(cmd, s); err != nil {
		if done, _ = s.Count(); dir != "" && done > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d runs are saved in %s; the same command does the rest\n", done, total, dir)
		}
		return err
	}
	return f.report(cmd, s, dir)
}

func (f *studyFlags) completePlan(cmd *cobra.Command) (err error) {
	given := cmd.Flags().Changed
	if f.plan.Settings, err = f.resolve(cmd); err != nil {
		return err
	}
	switch {
	case given("sbatch") && !f.slurm:
		return fault.Inputf("--sbatch goes with --slurm")
	case given("reference") && f.plan.Reference < 1:
		return fault.Inputf("--reference %d: give a level above the last", f.plan.Reference)
	case given("methods") && len(f.plan.Methods) == 0:
		return fault.Inputf("--methods needs names: %s", strings.Join(cases.Methods(), ", "))
	case given("levels"):
		if f.plan.Levels, err = parseLevels(f.levels); err != nil {
			return fault.Inputf("--levels %q: %w", f.levels, err)
		}
	}
	for k, method := range f.plan.Methods {
		f.plan.Methods[k] = strings.TrimSpace(method)
	}
	for _, sweep := range f.sweeps {
		name, values, err := parseAssignment(sweep)
		if err != nil {
			return fault.Inputf("--sweep %q: %w", sweep, err)
		}
		f.plan.Sweeps = append(f.plan.Sweeps, study.Sweep{Name: name, Values: values})
	}
	return nil
}

// parseLevels reads a list of levels and ranges, such as "3:6,8".
func parseLevels(list string) (levels []int, err error) {
	const most = 100 // far beyond any mesh, whose size is checked later
	for part := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(part, ":")
		if !isRange {
			to = from
		}
		first, badFirst := strconv.Atoi(strings.TrimSpace(from))
		last, badLast := strconv.Atoi(strings.TrimSpace(to))
		switch {
		case badFirst != nil || badLast != nil:
			return nil, errors.New("write whole numbers, as in 3:8 or 3,5,7")
		case first < 0 || last < first || len(levels) > 0 && first <= levels[len(levels)-1]:
			return nil, errors.New("levels start at 0 or above, and rise")
		case last > most:
			return nil, fmt.Errorf("no machine holds a mesh that is refined %d times", last)
		}
		for ; first <= last; first++ {
			levels = append(levels, first)
		}
	}
	return levels, nil
}

func (f *studyFlags) solveRuns(cmd *cobra.Command, s *study.Study) error {
	if f.quiet {
		return s.Run(cmd.Context(), nil)
	}
	p := studyProgress{w: cmd.ErrOrStderr()}
	_, p.total = s.Count()
	if file, ok := p.w.(*os.File); ok {
		info, err := file.Stat()
		p.live = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	defer p.erase()
	return s.Run(cmd.Context(), p.show)
}

// studyProgress prints a line for each run. In between, a terminal shows the
// latest step in place, and a log gets one every ten seconds.
type studyProgress struct {
	w       io.Writer
	total   int
	live    bool
	shown   time.Time
	pending int // the length of the line that will be overwritten
}

func (p *studyProgress) show(e study.Event) {
	line := fmt.Sprintf("[%d/%d] %s: ", e.Run, p.total, canvas.Printable(e.Label))
	switch s, waited := e.Summary, time.Since(p.shown); {
	case s != nil && s.Converged:
		line += fmt.Sprintf("%d unknowns, %d steps, %.3g s", s.Unknowns, s.Iterations, s.Seconds)
	case s != nil:
		line += "NOT CONVERGED (" + s.Status + ")"
	case e.Step == nil:
		if p.shown = time.Now(); !p.live {
			return
		}
	case waited > 10*time.Second || p.live && waited > 100*time.Millisecond:
		line += fmt.Sprintf("step %d on %d vertices, ‖step‖ %.1e", e.Step.Number, e.Step.Vertices, e.Step.StepNorm)
	default:
		return
	}
	p.erase()
	if p.shown = time.Now(); p.live && e.Summary == nil {
		letters := []rune(line)
		letters = letters[max(0, len(letters)-79):] // a wrapped line cannot be erased
		p.pending, line = len(letters), string(letters)
	} else {
		line += "\n"
	}
	io.WriteString(p.w, line)
}

func (p *studyProgress) erase() {
	if p.pending > 0 {
		fmt.Fprintf(p.w, "\r%*s\r", p.pending, "")
		p.pending = 0
	}
}

func (f *studyFlags) report(cmd *cobra.Command, s *study.Study, dir string) error {
	report, err := s.Report(cmd.Context())
	if err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), report)
	} else {
		err = report.WriteText(cmd.OutOrStdout())
	}
	saving := report.Save(cmd.Context())
	if saving == nil && dir != "" && !f.quiet {
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote report.html, study.csv, study.json, study.tex and figures to %s\n", dir)
	}
	if !report.Converged {
		err = errors.Join(err, errors.New("not every run converged; the table marks them"))
	}
	return errors.Join(err, saving)
}

func (f *studyFlags) submit(cmd *cobra.Command, s *study.Study, dir string) (err error) {
	if f.cluster.Executable, err = os.Executable(); err != nil {
		return err
	}
	f.cluster.Threads, _ = cmd.Flags().GetInt("threads")
	jobs, err := s.Submit(cmd.Context(), f.cluster)
	if err != nil {
		return err
	}
	if f.asJSON {
		report, err := s.Report(cmd.Context())
		return cmp.Or(err, printJSON(cmd.OutOrStdout(), struct {
			*study.Report
			Slurm study.Jobs `json:"slurm"`
		}{report, jobs}))
	}
	done, total := s.Count()
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Slurm job %s solves %d runs, and job %s then writes %s.\nTheir logs are in %s.\n",
		jobs.Array, total-done, jobs.Report, filepath.Join(dir, "report.html"), jobs.Folder)
	return err
}

// newStudyJobCommand is what the batch scripts call. They run a copy of this very
// program, so its form is no promise.
func newStudyJobCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "study-job FOLDER TASK|report",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			task, err := strconv.Atoi(args[1])
			if args[1] == "report" {
				task = -1
			} else if err != nil || task < 0 {
				return fault.Inputf("%q is no task", args[1])
			}
			s, err := study.OpenJob(cmd.Context(), args[0], task)
			if err != nil {
				return err
			}
			var f studyFlags
			if task < 0 {
				return f.report(cmd, s, filepath.Join(args[0], "..", ".."))
			}
			return f.solveRuns(cmd, s)
		},
	}
}
