package cases

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/fem"
	"github.com/femsolve/femsolve/hilbert"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/prox"
	"github.com/femsolve/femsolve/render"
)

// Settings override what a case file says. The zero value overrides nothing.
type Settings struct {
	Refine     *int               // uniform refinements, as in new(7)
	Parameters map[string]float64 // other values for entries of [parameters]

	Method        string // one of [Methods]; default "hilbert-newton"
	OmegaRule     string // of hilbert-newton: "adaptive" (the default) or "published"
	Hessian       string // of the Euclidean Newton-type methods: "exact", "bfgs", "lbfgs" or "lsr1"
	Memory        int    // pairs that "lbfgs" and "lsr1" keep
	Tolerance     float64
	MaxIterations int
	NoNesting     bool // start on the finest mesh, not from the solutions on coarser ones

	// MaxUnknowns, if positive, goes on refining adaptively up to that many unknowns.
	MaxUnknowns int
	// MaxMemory, in bytes, is the most that a solve may be estimated to need.
	// The default is the memory of the machine.
	MaxMemory float64

	Show   []string // the panels of the picture, such as "u[0]" or "multiplier[1]@bottom"
	Deform *float64 // the factor on u by which the picture displaces the mesh

	// Progress, if set, is called after each step of the solver, on every mesh.
	Progress func(Step)
}

// A Step is one iteration of the solver on a mesh with so many vertices.
type Step struct {
	Vertices int
	hilbert.Iteration
}

const (
	defaultMethod    = "hilbert-newton"
	defaultTolerance = 1e-8
)

var (
	hilbertMethods = []string{hilbert.Newton: defaultMethod, hilbert.Gradient: "hilbert-gradient", hilbert.FISTA: "hilbert-fista"}
	omegaRules     = []string{hilbert.Adaptive: "adaptive", hilbert.Published: "published"}
)

// Methods returns the names of the solvers, the default first.
func Methods() []string { return slices.Concat(hilbertMethods, euclideanMethods()) }

// A run is a case whose settings are complete and checked.
type run struct {
	*Case
	settings  Settings // with Method and Tolerance filled in
	constants *constants
	energy    fem.Energy
	coarse    *mesh.Mesh
	refine    int
	euclidean *prox.Settings // nil for the hilbert methods

	fieldShapes []vtk.Field // of [output.fields], without values
	view        render.View
}

// Check finds the errors that can be found without solving: in the settings, the
// mesh, the names and the formulas. It refuses a solve that cannot fit in memory.
func (c *Case) Check(ctx context.Context, s Settings) error {
	r, err := c.prepare(ctx, s)
	if err != nil {
		return err
	}
	if r.control != nil {
		return r.checkControl()
	}
	_, err = fem.NewProblem(r.coarse, r.energy)
	return err
}

func (c *Case) prepare(ctx context.Context, s Settings) (*run, error) {
	r := &run{Case: c, settings: s}
	var err error
	if r.constants, err = c.newConstants(s.Parameters); err != nil {
		return nil, err
	}
	if err = r.completeSettings(); err != nil {
		return nil, err
	}
	if r.energy, err = c.Energy(s); err != nil {
		return nil, err
	}
	if r.coarse, err = c.coarseMesh(ctx, r.constants, r.admit); err != nil {
		return nil, err
	}
	if err = r.checkNames(); err != nil {
		return nil, err
	}
	return r, r.checkOutput()
}

func (r *run) completeSettings() (err error) {
	s := &r.settings
	switch {
	case s.Refine != nil:
		r.refine = *s.Refine
	case r.mesh.refine != nil:
		if r.refine, err = r.constants.whole(r.mesh.refine, 0, math.MaxInt32); err != nil {
			return err
		}
	}
	if s.Method == "" && r.method != nil {
		s.Method = r.method.text
	}
	if s.Tolerance == 0 && r.tolerance != nil {
		if s.Tolerance, err = r.constants.number(r.tolerance); err != nil {
			return err
		}
		if s.Tolerance <= 0 || s.Tolerance >= 1 {
			return r.tolerance.errorf("the tolerance is relative, between 0 and 1, not %v", s.Tolerance)
		}
	}
	if s.MaxIterations == 0 && r.maxIterations != nil {
		if s.MaxIterations, err = r.constants.whole(r.maxIterations, 1, math.MaxInt32); err != nil {
			return err
		}
	}
	s.Method, s.Tolerance = cmp.Or(s.Method, defaultMethod), cmp.Or(s.Tolerance, defaultTolerance)

	switch {
	case r.refine < 0:
		return fault.Inputf("the refinement cannot be negative, but is %d", r.refine)
	case !slices.Contains(Methods(), s.Method):
		return fault.Inputf("unknown method %q%s", s.Method, suggest.Hint(s.Method, Methods()))
	case s.OmegaRule != "" && !slices.Contains(omegaRules, s.OmegaRule):
		return fault.Inputf("unknown rule for ω %q%s", s.OmegaRule, suggest.Hint(s.OmegaRule, omegaRules))
	case s.OmegaRule != "" && s.Method != defaultMethod:
		return fault.Inputf("a rule for ω applies to %s, not to %s", defaultMethod, s.Method)
	case !(0 < s.Tolerance && s.Tolerance < 1):
		return fault.Inputf("the tolerance is relative, between 0 and 1, not %v", s.Tolerance)
	case s.MaxIterations < 0 || s.MaxUnknowns < 0 || s.Memory < 0 || !(s.MaxMemory >= 0):
		return fault.Inputf("limits on iterations, unknowns and memory cannot be negative")
	case s.MaxUnknowns > 0 && (r.components > 1 || r.control != nil):
		return fault.Inputf("%s: adaptive refinement is for scalar cases without [control]", r.root.file)
	case s.MaxUnknowns > 0 && r.isEuclidean():
		return fault.Inputf("adaptive refinement needs a hilbert method: %s works in the norm of the nodal values, which does not suit graded meshes", s.Method)
	case r.isEuclidean():
		return r.checkEuclidean()
	case s.Hessian != "" || s.Memory != 0:
		return fault.Inputf("a Hessian approximation and its memory apply to the Euclidean methods, such as rpqn, not to %s", s.Method)
	}
	return nil
}

func (r *run) isEuclidean() bool { return !slices.Contains(hilbertMethods, r.settings.Method) }

// femSettings translates the settings for package fem.
func (r *run) femSettings() fem.Settings {
	s := r.settings
	settings := fem.Settings{
		NoNesting: s.NoNesting,
		Euclidean: r.euclidean,
		Solver: hilbert.Settings{
			Method:        hilbert.Method(max(0, slices.Index(hilbertMethods, s.Method))),
			Rule:          hilbert.Rule(max(0, slices.Index(omegaRules, s.OmegaRule))),
			Tolerance:     s.Tolerance,
			MaxIterations: s.MaxIterations,
		},
	}
	if s.Progress != nil {
		settings.Progress = func(m *mesh.Mesh, it hilbert.Iteration) { s.Progress(Step{len(m.Vertices()), it}) }
	}
	return settings
}
