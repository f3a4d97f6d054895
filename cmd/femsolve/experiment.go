package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/cases/experiment"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
)

type experimentFlags struct {
	settings                         experiment.Settings
	set                              []string
	hessian, image, out              string
	describe, quiet, noFiles, asJSON bool
}

func experimentCommand() *cobra.Command {
	var f experimentFlags
	cmd := &cobra.Command{
		Use:   "experiment [NAME]",
		Short: "Repeat one of the papers' Euclidean experiments",
		Long: `Repeat one of the papers' Euclidean experiments: print its table, and draw the error
against time and the performance profiles. Without a name, list the experiments.

A method may be followed by options, each after a colon: a Hessian model (exact, bfgs,
lbfgs, lsr1), a subproblem solver (lowrank, cd, alm, snf, fista, pdfp2o), rule=NAME
(capped, diminishing, constant, adaptive, exact, fixed), memory=N, inner=N, convexify
or no-restart.`,
		Example: `  femsolve experiment logistic --runs 10
  femsolve experiment student --size paper --set d=40 --methods irpnm,gipn:convexify
  femsolve experiment deblur --image photo.png`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	flags, s := cmd.Flags(), &f.settings
	flags.SortFlags = false
	flags.BoolVar(&f.describe, "describe", false, "print the experiment's parameters and methods, and run nothing")
	flags.StringVar((*string)(&s.Size), "size", "small", "`SIZE` of the problems: small or paper")
	flags.StringSliceVar(&s.Methods, "methods", nil, "compare these `METHODS`, as a,b,c (default as --describe shows)")
	flags.IntVar(&s.Runs, "runs", 1, "draw `N` problems")
	flags.Uint64Var(&s.Seed, "seed", 1, "draw them from this `NUMBER`")
	flags.StringArrayVar(&f.set, "set", nil, "give a parameter another value, as `name=value` (repeatable)")
	flags.StringVar(&f.image, "image", "", "deblur this PNG, JPEG, TIFF, GIF or BMP `FILE`, after blurring it")
	flags.StringVar(&f.hessian, "hessian", "auto", "Hessian `KIND` of the methods that name none: exact, bfgs, lbfgs or lsr1")
	flags.IntVar(&s.Memory, "memory", 0, "keep `N` pairs in lbfgs and lsr1 (default 10)")
	flags.StringVar((*string)(&s.Stop), "stop", "", "stopping `TEST`: objective, residual or relative (default the paper's)")
	flags.Float64Var(&s.Tolerance, "tolerance", 0, "for that test (default the paper's)")
	flags.IntVar(&s.MaxIterations, "max-iterations", 0, "stop each method after `N` iterations")
	flags.StringVar(&f.out, "out", "", "write files to the folder `DIR` (default out/NAME)")
	flags.BoolVar(&f.noFiles, "no-files", false, "write no files")
	flags.BoolVar(&f.asJSON, "json", false, "print one JSON object")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no progress")
	cmd.MarkFlagsMutuallyExclusive("out", "no-files")
	return cmd
}

func (f *experimentFlags) run(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return f.list(cmd.OutOrStdout(), experiment.List())
	}
	e, err := experiment.Find(args[0])
	if err != nil {
		return err
	}
	if f.describe {
		return f.list(cmd.OutOrStdout(), []experiment.Experiment{e})
	}
	if err := f.complete(cmd); err != nil {
		return err
	}
	dir := cmp.Or(f.out, filepath.Join("out", e.Name))
	if !f.noFiles {
		if err := atomicfile.Prepare(dir); err != nil {
			return err
		}
	}
	report, err := experiment.Run(cmd.Context(), e.Name, f.settings)
	if err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), report)
	} else {
		err = report.WriteTable(cmd.OutOrStdout())
	}
	if err == nil && !f.noFiles {
		var names []string
		if names, err = report.Save(context.WithoutCancel(cmd.Context()), dir); err == nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s in %s\n", strings.Join(names, ", "), dir)
		}
	}
	return cmp.Or(err, cmd.Context().Err(), unsolved(report))
}

func (f *experimentFlags) complete(cmd *cobra.Command) (err error) {
	s := &f.settings
	for name, value := range map[string]float64{"runs": float64(s.Runs), "memory": float64(s.Memory), "max-iterations": float64(s.MaxIterations), "tolerance": s.Tolerance} {
		if cmd.Flags().Changed(name) && !(value > 0) {
			return fault.Inputf("--%s %g: give a positive number", name, value)
		}
	}
	if s.Hessian, err = prox.ParseHessian(f.hessian); err != nil {
		return err
	}
	s.Set = map[string]float64{}
	for _, assignment := range f.set {
		name, values, err := parseAssignment(assignment)
		if err != nil {
			return fault.Inputf("--set %s: %w", assignment, err)
		}
		if len(values) != 1 {
			return fault.Inputf("--set %s: give one value, with a point for decimals", assignment)
		}
		s.Set[name] = values[0]
	}
	if !f.quiet {
		s.Progress = func(run int, method string) {
			fmt.Fprintf(cmd.ErrOrStderr(), "run %d of %d: %s\n", run, s.Runs, method)
		}
	}
	if cmd.Flags().Changed("image") {
		s.Image, err = experiment.ReadImage(f.image)
	}
	return err
}

func unsolved(report *experiment.Report) error {
	var lines []string
	for _, row := range report.Rows {
		if !row.Converged {
			lines = append(lines, fmt.Sprintf("%s did not converge in %s", row.Method, row.Reason))
		}
	}
	if lines == nil {
		return nil
	}
	return fmt.Errorf("%s", strings.Join(lines, "\n  "))
}

func (f *experimentFlags) list(w io.Writer, experiments []experiment.Experiment) error {
	if f.asJSON {
		return printJSON(w, struct {
			Experiments []experiment.Experiment `json:"experiments"`
		}{experiments})
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, e := range experiments {
		if !f.describe {
			fmt.Fprintf(table, "%s\t%s\t%s\n", e.Name, e.Title, e.Source)
			continue
		}
		fmt.Fprintf(table, "%s: %s (%s)\nmethods: %s\nstop: %s\n\nparameter\tsmall\tpaper\tmeaning\n", e.Name, e.Title, e.Source, strings.Join(e.Methods, ","), e.Stop)
		for _, p := range e.Parameters {
			fmt.Fprintf(table, "%s\t%.10g\t%.10g\t%s\n", p.Name, p.Small, p.Paper, p.Meaning)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
