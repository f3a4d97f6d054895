package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
)

// caseFlags are the flags that solve and study share.
type caseFlags struct {
	settings        cases.Settings
	refine          int
	set             []string
	nested          bool
	adaptive        bool
	maxUnknowns     float64 // so that 1e5 may be typed
	maxGiB          float64
	out             string
	noFiles, asJSON bool
}

func (f *caseFlags) register(cmd *cobra.Command) {
	flags, s := cmd.Flags(), &f.settings
	flags.SortFlags = false
	flags.IntVar(&f.refine, "refine", 0, "refine the mesh `N` times (default as in the case)")
	flags.StringArrayVar(&f.set, "set", nil, "give a parameter another value, as `name=value` (repeatable)")
	flags.BoolVar(&f.adaptive, "adaptive", false, "go on refining where the estimated error is large (scalar cases)")
	flags.Float64Var(&f.maxUnknowns, "max-unknowns", 1e5, "with --adaptive, stop at `N` unknowns")
	flags.StringVar(&s.Method, "method", "", "solver `NAME`: "+strings.Join(cases.Methods(), ", ")+" (default the first)")
	flags.StringVar(&s.OmegaRule, "omega-rule", "", "`RULE` for ω in hilbert-newton: adaptive (default) or published")
	flags.StringVar(&s.Hessian, "hessian", "", "Hessian `KIND` of a Euclidean method: exact, bfgs, lbfgs or lsr1")
	flags.IntVar(&s.Memory, "memory", 0, "keep `N` pairs in lbfgs and lsr1")
	flags.Float64Var(&s.Tolerance, "tolerance", 0, "relative accuracy (default as in the case, or 1e-8)")
	flags.IntVar(&s.MaxIterations, "max-iterations", 0, "stop after `N` steps on a mesh")
	flags.BoolVar(&f.nested, "nested", true, "start each mesh from the solution on the coarser one")
	flags.Float64Var(&f.maxGiB, "max-memory", 0, "refuse a solve estimated to need more than this many `GiB` (default the machine's memory)")
	flags.StringVar(&f.out, "out", "", "write files to the folder `DIR`")
	flags.BoolVar(&f.noFiles, "no-files", false, "write no files")
	flags.BoolVar(&f.asJSON, "json", false, "print one JSON object")
	cmd.MarkFlagsMutuallyExclusive("out", "no-files")
}

// resolve checks the flags and turns them into settings.
func (f *caseFlags) resolve(cmd *cobra.Command) (cases.Settings, error) {
	s, given := f.settings, cmd.Flags().Changed
	switch {
	case given("tolerance") && !(0 < s.Tolerance && s.Tolerance < 1):
		return s, fault.Inputf("--tolerance %v: the tolerance is relative, between 0 and 1", s.Tolerance)
	case given("max-iterations") && s.MaxIterations < 1:
		return s, fault.Inputf("--max-iterations %d: give at least 1", s.MaxIterations)
	case given("memory") && s.Memory < 1:
		return s, fault.Inputf("--memory %d: give at least 1", s.Memory)
	case given("max-memory") && !(f.maxGiB > 0):
		return s, fault.Inputf("--max-memory %v: give a positive number of GiB", f.maxGiB)
	case given("max-unknowns") && !f.adaptive:
		return s, fault.Inputf("--max-unknowns goes with --adaptive")
	case !(1 <= f.maxUnknowns && f.maxUnknowns <= math.MaxInt32) || f.maxUnknowns != math.Trunc(f.maxUnknowns):
		return s, fault.Inputf("--max-unknowns %v: give a whole number from 1 to 300 million", f.maxUnknowns)
	case given("out") && f.out == "":
		return s, fault.Inputf("--out needs a folder")
	}
	if given("refine") {
		s.Refine = &f.refine
	}
	if f.adaptive {
		s.MaxUnknowns = int(f.maxUnknowns)
	}
	s.NoNesting, s.MaxMemory = !f.nested, f.maxGiB*(1<<30)
	s.Parameters = map[string]float64{}
	for _, assignment := range f.set {
		name, values, err := parseAssignment(assignment)
		if err == nil && len(values) > 1 {
			err = errors.New("give one value, with a point for decimals; femsolve study --sweep takes several")
		}
		if err != nil {
			return s, fault.Inputf("--set %q: %w", assignment, err)
		}
		s.Parameters[name] = values[0]
	}
	return s, nil
}

// folder is where files go, or "" with --no-files.
func (f *caseFlags) folder(name string) string {
	if f.noFiles || f.out != "" {
		return f.out
	}
	return filepath.Join("out", name)
}

// parseAssignment reads "name=a,b,c", where each value is a number or a constant formula.
func parseAssignment(assignment string) (name string, values []float64, err error) {
	name, list, _ := strings.Cut(assignment, "=")
	if name = strings.TrimSpace(name); name == "" || strings.TrimSpace(list) == "" {
		return "", nil, errors.New("write name=value")
	}
	depth, start := 0, 0
	for i, r := range list + "," {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && (depth <= 0 || i == len(list)):
			v, err := formula.Constant(list[start:i], nil)
			if err != nil {
				return "", nil, err
			}
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return "", nil, fmt.Errorf("%s is not finite", list[start:i])
			}
			values, start = append(values, v), i+1
		}
	}
	return name, values, nil
}

func printCaseNotices(cmd *cobra.Command, c *cases.Case) {
	for _, notice := range c.Notices() {
		fmt.Fprintln(cmd.ErrOrStderr(), "notice:", notice)
	}
}
