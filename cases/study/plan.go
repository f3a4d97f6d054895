package study

import (
	"maps"
	"math"
	"slices"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
)

// A Plan says which runs make up a study: each level with each method, at each
// combination of the swept values. With none of the three, and unless it is
// adaptive, a study takes the four levels up to the case's own.
type Plan struct {
	// Settings apply to all runs. With MaxUnknowns each run is adaptive, and gives
	// a row for each of its meshes. Show, Deform and Progress are not used.
	Settings cases.Settings
	Levels   []int // numbers of uniform refinements, rising
	Sweeps   []Sweep
	// Methods are names from [cases.Methods]. A name may be followed by a colon and
	// a rule for ω or a kind of Hessian, as in "hilbert-newton:published" or
	// "rpqn:lsr1". Those of Settings apply to the methods that take them.
	Methods []string

	// Reference is the level whose solution stands in for an exact one, if the case
	// has none and there are several levels. The default is two levels above the
	// last if that has at most 1.2 million nodal values, and otherwise one.
	Reference   int
	NoReference bool // report no errors then
}

// A Sweep gives one of the case's parameters several values.
type Sweep struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

const (
	maxRuns        = 10000
	smallReference = 1.2e6
	hashBytes      = 8
)

// An agenda is a plan spelt out. It is stored for the jobs of a cluster.
type agenda struct {
	Digest    string   `json:"digest"`
	Sweeps    []Sweep  `json:"sweeps"`
	Methods   []string `json:"methods"`
	Levels    []int    `json:"levels"` // nil unless there are several
	Adaptive  bool     `json:"adaptive"`
	Reference int      `json:"reference"` // 0 for none
	Runs      []run    `json:"runs"`      // by point, method and level; then the references
}

// A run is one solve.
type run struct {
	Folder      string        `json:"folder"` // below runs/; it ends in a hash of all that decides the result
	Label       string        `json:"label"`
	Point       int           `json:"point"` // counts the combinations of swept values
	Method      int           `json:"method"`
	IsReference bool          `json:"is_reference"`
	Settings    settings      `json:"settings"`
	Preview     cases.Summary `json:"preview"`
	MaxMemory   float64       `json:"max_memory"`
}

// settings are those of cases.Settings that decide a result.
type settings struct {
	Refine        *int               `json:"refine"`
	Parameters    map[string]float64 `json:"parameters"`
	Method        string             `json:"method"`
	OmegaRule     string             `json:"omega_rule"`
	Hessian       string             `json:"hessian"`
	Memory        int                `json:"memory"`
	Tolerance     float64            `json:"tolerance"`
	MaxIterations int                `json:"max_iterations"`
	NoNesting     bool               `json:"no_nesting"`
	MaxUnknowns   int                `json:"max_unknowns"`
}

func (r run) settings() cases.Settings {
	s := r.Settings
	return cases.Settings{Refine: s.Refine, Parameters: s.Parameters, Method: s.Method, OmegaRule: s.OmegaRule, Hessian: s.Hessian, Memory: s.Memory,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, NoNesting: s.NoNesting, MaxUnknowns: s.MaxUnknowns, MaxMemory: r.MaxMemory}
}

func (p Plan) check() error {
	s := p.Settings
	switch {
	case len(p.Levels) > 0 && s.MaxUnknowns > 0:
		return fault.Inputf("an adaptive study chooses its own meshes: give the refinement of the first, not levels")
	case len(p.Levels) > 0 && s.Refine != nil:
		return fault.Inputf("give levels or one refinement, not both")
	case len(p.Methods) > 0 && s.Method != "":
		return fault.Inputf("give a list of methods or one method, not both")
	case p.NoReference && p.Reference != 0:
		return fault.Inputf("give a reference level or none, not both")
	case slices.Contains(p.Methods, ""):
		return fault.Inputf("a method in the list has no name")
	}
	for k, level := range p.Levels {
		if level < 0 || k > 0 && level <= p.Levels[k-1] {
			return fault.Inputf("levels start at 0 or above and rise, but are %v", p.Levels)
		}
	}
	runs := float64(max(1, len(p.Levels)) * max(1, len(p.Methods)))
	for k, sweep := range p.Sweeps {
		_, fixed := s.Parameters[sweep.Name]
		switch sorted := slices.Sorted(slices.Values(sweep.Values)); {
		case fixed || slices.ContainsFunc(p.Sweeps[:k], func(other Sweep) bool { return other.Name == sweep.Name }):
			return fault.Inputf("the parameter %q is swept, and cannot also be set or swept again", sweep.Name)
		case len(sorted) == 0 || slices.ContainsFunc(sorted, func(v float64) bool { return !finite(v) }):
			return fault.Inputf("the sweep of %q needs finite values, but has %v", sweep.Name, sweep.Values)
		case len(slices.Compact(sorted)) < len(sweep.Values):
			return fault.Inputf("the sweep of %q has a value twice: %v", sweep.Name, sweep.Values)
		}
		runs *= float64(len(sweep.Values))
	}
	if runs > maxRuns {
		return fault.Inputf("the study has %.0f runs, and may have %d", runs, maxRuns)
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// points returns the parameters at each combination of swept values, the last sweep running fastest.
func (p Plan) points() []map[string]float64 {
	points := []map[string]float64{p.Settings.Parameters}
	for _, sweep := range p.Sweeps {
		var next []map[string]float64
		for _, point := range points {
			for _, v := range sweep.Values {
				next = append(next, map[string]float64{sweep.Name: v})
				maps.Copy(next[len(next)-1], point)
			}
		}
		points = next
	}
	return points
}
