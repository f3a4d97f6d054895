package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/pprof"
	"strings"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
)

func init() { commands = append(commands, newSolveCommand) }

// solutionFiles are those that Result.Save writes.
var solutionFiles = []string{"history.csv", "solution.png", "solution.vtu", "summary.json"}

type solveFlags struct {
	caseFlags
	quiet      bool
	cpuProfile string
}

func newSolveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve CASE",
		Short: "Solve a case and draw its solution",
		Long: `Solve a case and draw its solution. CASE is a TOML file, or the name of a built-in
case ("femsolve cases" lists them).

The folder out/CASE, or that of --out, gets solution.png, solution.vtu, history.csv
and summary.json. A solve that does not converge, or that Ctrl-C ends, still writes
its best iterate, marked as such, and exits with 1 or 130.`,
		Example: `  femsolve solve model
  femsolve solve model --set alpha=240 --refine 8
  femsolve solve corner --adaptive --refine 1 --max-unknowns 20000
  femsolve solve ball --no-files --json`,
		Args: oneCase,
		RunE: func(cmd *cobra.Command, args []string) error { return f.solve(cmd, args[0]) },
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.settings.Show, "show", nil, "draw this `FIELD`, such as u, u[0] or multiplier[1]@bottom (repeatable)")
	flags.Float64("deform", 0, "draw on the mesh displaced by `FACTOR` times u")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no iteration table")
	flags.StringVar(&f.cpuProfile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.Lookup("cpuprofile").Hidden = true
	return cmd
}

func oneCase(cmd *cobra.Command, args []string) error {
	if len(args) == 1 {
		return nil
	}
	if len(args) == 2 && (args[1] == "true" || args[1] == "false") {
		return fmt.Errorf("a switch takes its value after =, as in --nested=%s", args[1])
	}
	return fmt.Errorf(`%s takes one case, a file or a name from "femsolve cases", but got %d`, cmd.Name(), len(args))
}

func (f *solveFlags) solve(cmd *cobra.Command, name string) error {
	ctx, stdout, stderr := cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
	settings, err := f.resolve(cmd)
	if err != nil {
		return err
	}
	if cmd.Flags().Changed("deform") {
		factor, _ := cmd.Flags().GetFloat64("deform")
		settings.Deform = &factor
	}
	if f.cpuProfile != "" {
		stop, err := startProfile(f.cpuProfile)
		if err != nil {
			return err
		}
		defer stop()
	}
	c, err := cases.Load(name)
	if err != nil {
		return err
	}
	plan, err := c.Preview(ctx, settings)
	printCaseNotices(cmd, c)
	if err != nil {
		return err
	}
	dir := f.folder(c.Name())
	if dir != "" {
		defer removeIfEmpty(missingFolders(dir))
		if err := prepareSolutionFolder(dir); err != nil {
			return err
		}
	}

	table := iterationTable{w: stderr, euclidean: !strings.HasPrefix(plan.Method, "hilbert-")}
	if !f.quiet {
		settings.Progress = table.add
	}
	result, err := c.Solve(ctx, settings)
	table.finish()
	if result == nil {
		return err
	}
	var saving error
	if dir != "" {
		saving = result.Save(context.WithoutCancel(ctx), dir)
	}
	if f.asJSON {
		err = errors.Join(err, printJSON(stdout, result.Summary))
	} else {
		err = errors.Join(err, printSolveSummary(stdout, result.Summary))
	}
	reportFiles(stderr, dir, result.Summary.Converged, saving, ctx.Err() != nil)
	if s := result.Summary; !s.Converged {
		err = errors.Join(err, fmt.Errorf("not converged (%s): %s", s.Status, s.Reason))
	} else if s.Reason != "" {
		fmt.Fprintln(stderr, "warning:", s.Reason)
	}
	return errors.Join(err, saving)
}

// prepareSolutionFolder finds out before the solve whether its files can be written.
func prepareSolutionFolder(dir string) error {
	for _, name := range solutionFiles {
		path := filepath.Join(dir, name)
		if info, err := os.Lstat(path); err == nil && info.IsDir() {
			return fault.Inputf("cannot write %s: a folder has that name", path)
		}
	}
	return atomicfile.Prepare(dir)
}

// missingFolders lists dir and those above it that do not exist yet, innermost first.
func missingFolders(dir string) (missing []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return missing
}

// removeIfEmpty keeps bad input from leaving folders behind.
func removeIfEmpty(folders []string) {
	for _, dir := range folders {
		if info, err := os.Lstat(dir); err == nil && info.IsDir() {
			os.Remove(dir)
		}
	}
}

func reportFiles(w io.Writer, dir string, converged bool, saving error, interrupted bool) {
	switch {
	case saving != nil && interrupted: // the last word will be "interrupted" alone
		fmt.Fprintln(w, "femsolve:", saving)
	case saving != nil || dir == "":
	case converged:
		fmt.Fprintf(w, "wrote solution.png, solution.vtu, history.csv and summary.json to %s\n", dir)
	default:
		fmt.Fprintf(w, "wrote the best iterate, marked as not converged, to %s\n", dir)
	}
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		file.Close()
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		file.Close()
	}, nil
}
