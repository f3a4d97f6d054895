package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/fit"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
)

func init() { commands = append(commands, newFitCommand) }

// fitFiles are those that Result.Save may write.
var fitFiles = []string{"summary.json", "coefficients.csv", "precision.csv", "pattern.png", "predictions.csv", "path.csv", "path.png"}

type fitFlags struct {
	settings        fit.Settings
	reading         fit.ReadOptions
	lambda, ratio   float64
	groupSize       int
	groups, test    string
	path            bool
	pathLength      int
	out             string
	noFiles, asJSON bool
	cpuProfile      string
}

func newFitCommand() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit DATA",
		Short: "Fit a sparse regression or inverse covariance to a table",
		Long: `Fit a sparse model to a table: minimise the mean loss plus λ times a penalty.
DATA is a CSV or LIBSVM file, plain or compressed with gzip, or - for standard input.

The folder out/DATA, or that of --out, gets summary.json and coefficients.csv, in the
data's own units; --path adds path.csv and path.png, and --test predictions.csv.
--loss covariance writes precision.csv and pattern.png.`,
		Example: `  femsolve fit houses.csv --target price --standardize --path
  femsolve fit train.svm.gz --loss logistic --lambda-ratio 0.01 --test test.svm.gz
  femsolve fit genes.csv --loss covariance --target none --lambda 0.1`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("fit takes one data file, or - for standard input, but got %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.register(cmd)
	return cmd
}

func (f *fitFlags) register(cmd *cobra.Command) {
	flags, s, o := cmd.Flags(), &f.settings, &f.reading
	flags.SortFlags = false
	flags.StringVar((*string)(&s.Loss), "loss", "squared", "`NAME`: squared, logistic, student or covariance")
	flags.Float64Var(&s.Nu, "nu", 0, "ν in the student loss log(1 + r²/ν) (default from the target's spread)")
	flags.StringVar((*string)(&s.Penalty), "penalty", "", "`NAME`: l1, elastic-net or group (default l1, or group if groups are given)")
	flags.Float64Var(&s.L1Ratio, "l1-ratio", 0, "the share of the 1-norm in elastic-net (default 0.5)")
	flags.IntVar(&f.groupSize, "group-size", 0, "make groups of `K` consecutive features")
	flags.StringVar(&f.groups, "groups", "", "read groups from `FILE`, one on each line; they may overlap")
	flags.Float64Var(&f.lambda, "lambda", 0, "the weight λ of the penalty")
	flags.Float64Var(&f.ratio, "lambda-ratio", 0, "λ as a share of λ_max (default 0.1, or 0.01 with --path)")
	flags.BoolVar(&f.path, "path", false, "fit a sequence of models from λ_max down to λ")
	flags.IntVar(&f.pathLength, "path-length", 50, "the number of models on the path")
	flags.BoolVar(&s.Standardize, "standardize", false, "penalise as if each feature had the standard deviation 1 (default with --loss covariance)")
	flags.BoolVar(&s.NoIntercept, "no-intercept", false, "fit no intercept")
	flags.StringVar(&f.test, "test", "", "predict the rows of `FILE`, and report the error")

	flags.StringVar(&o.Target, "target", "", "the `COLUMN` to predict: a name, a number or none (default the last)")
	flags.StringArrayVar(&o.Ignore, "ignore", nil, "leave out this `COLUMN` (repeatable)")
	flags.StringVar(&o.Format, "format", "", "`csv|libsvm` (default detected)")
	flags.StringVar(&o.Encoding, "encoding", "", "a legacy code page's `NAME`, such as windows-1250 or shift_jis")
	flags.StringVar(&o.Separator, "separator", "", "the `CHARACTER` between cells, or tab or space (default detected)")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal mark, `point|comma` (default detected)")
	flags.StringVar(&o.Header, "header", "", "`yes|no`: whether the first row has names (default detected)")
	flags.IntVar(&o.Skip, "skip", 0, "pass over the first `N` lines")

	methods := []string{"auto"}
	for _, m := range prox.Methods() {
		methods = append(methods, m.String())
	}
	flags.StringVar(&s.Method, "method", "", "solver `NAME`: "+strings.Join(methods, ", ")+" (default the first)")
	flags.StringVar(&s.Hessian, "hessian", "", "Hessian `KIND`: exact, bfgs, lbfgs or lsr1")
	flags.IntVar(&s.Memory, "memory", 0, "keep `N` pairs in lbfgs and lsr1")
	flags.Float64Var(&s.Tolerance, "tolerance", 1e-8, "relative accuracy")
	flags.IntVar(&s.MaxIterations, "max-iterations", 0, "stop after `N` steps for one λ")
	flags.StringVar(&f.out, "out", "", "write files to the folder `DIR`")
	flags.BoolVar(&f.noFiles, "no-files", false, "write no files")
	flags.BoolVar(&f.asJSON, "json", false, "print one JSON object")
	flags.StringVar(&f.cpuProfile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.Lookup("cpuprofile").Hidden = true
	cmd.MarkFlagsMutuallyExclusive("lambda", "lambda-ratio")
	cmd.MarkFlagsMutuallyExclusive("group-size", "groups")
	cmd.MarkFlagsMutuallyExclusive("out", "no-files")
}

// resolve checks the flags, and completes the settings but for groups and test data.
func (f *fitFlags) resolve(cmd *cobra.Command, name string) error {
	s, given := &f.settings, cmd.Flags().Changed
	for _, flag := range []string{"nu", "l1-ratio", "group-size", "path-length", "memory", "tolerance", "max-iterations"} {
		if value := cmd.Flags().Lookup(flag).Value.String(); given(flag) && (value == "0" || value[0] == '-') {
			return fault.Inputf("--%s %s: give a positive number", flag, value)
		}
	}
	for _, flag := range []string{"groups", "test", "target", "out"} {
		if given(flag) && cmd.Flags().Lookup(flag).Value.String() == "" {
			return fault.Inputf("--%s needs a name", flag)
		}
	}
	if given("lambda") {
		s.Lambda = &f.lambda
	} else if given("lambda-ratio") {
		s.LambdaRatio = &f.ratio
	}
	if f.path || given("path-length") {
		s.Path = f.pathLength
	}
	if s.Loss == fit.Covariance && !given("standardize") {
		s.Standardize = true
	}
	grouped := given("group-size") || given("groups")
	if grouped && s.Penalty == "" {
		s.Penalty = fit.Group
	}
	switch err := s.Check(); {
	case err != nil:
		return err
	case grouped != (s.Penalty == fit.Group):
		return fault.Inputf("--penalty group goes with --group-size K or --groups FILE")
	case name == "-" && f.test == "-":
		return fault.Inputf("standard input can hold the data or the test data, not both")
	}
	if f.out == "" && !f.noFiles {
		f.out = filepath.Join("out", dataName(name))
	}
	return nil
}

// dataName is a file's name without its folder and endings.
func dataName(path string) string {
	if path == "-" {
		return "stdin"
	}
	name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), ".bz2")
	if name = strings.Trim(strings.TrimSuffix(name, filepath.Ext(name)), "./\\"); name == "" {
		return "data"
	}
	return name
}

func (f *fitFlags) run(cmd *cobra.Command, name string) error {
	ctx, stdout, stderr := cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
	if err := f.resolve(cmd, name); err != nil {
		return err
	}
	if f.cpuProfile != "" {
		stop, err := startProfile(f.cpuProfile)
		if err != nil {
			return err
		}
		defer stop()
	}
	if f.out != "" {
		defer removeIfEmpty(missingFolders(f.out))
		if err := prepareFitFolder(f.out, name, f.test, f.groups); err != nil {
			return err
		}
	}
	data, err := f.load(cmd, name)
	if err != nil {
		return err
	}
	f.settings.Progress = fitProgress(stderr)
	result, err := fit.Fit(ctx, data, f.settings)
	if err != nil {
		return err
	}
	printFitNotices(stderr, result.Notices)
	var files []string
	var saving error
	if f.out != "" { // before printing, which a closed pipe would end
		files, saving = result.Save(context.WithoutCancel(ctx), f.out)
	}
	if f.asJSON {
		err = printJSON(stdout, result)
	} else {
		err = printFit(stdout, result, !f.settings.NoIntercept)
	}
	if len(files) > 0 {
		fmt.Fprintf(stderr, "wrote %s to %s\n", strings.Join(files, ", "), f.out)
	}
	if err = errors.Join(err, saving); saving != nil && ctx.Err() != nil { // the last word will be "interrupted" alone
		fmt.Fprintln(stderr, "femsolve:", saving)
	}
	if !result.Converged {
		err = errors.Join(err, fmt.Errorf("not converged (%s): %s", result.Status, result.Reason))
	}
	return err
}

// prepareFitFolder finds out before the fit whether its files can be written,
// and that none of them would replace an input.
func prepareFitFolder(dir string, inputs ...string) error {
	for _, name := range fitFiles {
		path := filepath.Join(dir, name)
		output, err := os.Lstat(path)
		if err != nil {
			continue
		}
		if output.IsDir() {
			return fault.Inputf("cannot write %s: a folder has that name", path)
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, output) {
				return fault.Inputf("%s is an input, and the results could replace it; give another --out", path)
			}
		}
	}
	return atomicfile.Prepare(dir)
}

// load reads the data, and puts the groups and the test data into the settings.
func (f *fitFlags) load(cmd *cobra.Command, name string) (*fit.Data, error) {
	read := func(name string, o fit.ReadOptions) (d *fit.Data, err error) {
		if name == "-" {
			d, err = fit.Read(cmd.Context(), cmd.InOrStdin(), "standard input", o)
		} else {
			d, err = fit.ReadFile(cmd.Context(), name, o)
		}
		if err == nil {
			printFitNotices(cmd.ErrOrStderr(), d.Notices())
		}
		return d, err
	}
	s, o := &f.settings, f.reading
	data, err := read(name, o)
	if err == nil && f.groupSize > 0 {
		s.Groups, err = data.ConsecutiveGroups(f.groupSize)
	}
	if err == nil && f.groups != "" {
		var notices []string
		s.Groups, notices, err = data.ReadGroups(f.groups)
		printFitNotices(cmd.ErrOrStderr(), notices)
	}
	if o.Like = data; err == nil && f.test != "" {
		if s.Test, err = read(f.test, o); err == nil && s.Test.Target() == "" && data.Target() != "" {
			printFitNotices(cmd.ErrOrStderr(), []string{fmt.Sprintf("%s has no target %q, so its predictions get no error", f.test, data.Target())})
		}
	}
	return data, err
}

func printFitNotices(w io.Writer, notices []string) {
	for _, notice := range notices {
		fmt.Fprintln(w, "notice:", notice)
	}
}

// fitProgress shows that a long fit is alive, once a second.
func fitProgress(w io.Writer) func(float64, prox.Iteration) {
	last := time.Now()
	return func(lambda float64, it prox.Iteration) {
		if time.Since(last) >= time.Second {
			fmt.Fprintf(w, "λ = %.6g, step %d: objective %.12g, residual %.2g\n", lambda, it.Number, it.Objective, it.Residual)
			last = time.Now()
		}
	}
}
