// Package experiment repeats the numerical experiments of the papers behind
// package prox. [Run] draws an experiment's problems from a seed, solves each by
// several methods, and returns a [Report] with the papers' counters.
package experiment

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/prox"
)

// An Experiment is a family of random problems, and the way to compare methods on it.
type Experiment struct {
	Name       string      `json:"name"`
	Title      string      `json:"title"`
	Source     string      `json:"source"` // the papers and their sections
	Convex     bool        `json:"convex"`
	Parameters []Parameter `json:"parameters"`
	Methods    []string    `json:"methods"` // the default of Settings.Methods
	Stop       Stop        `json:"stop"`    // the default of Settings.Stop

	tolerance float64       // for that test
	reference prox.Settings // finds the least objective
	bytes     func(values) float64
	draw      func(source) (*instance, error)
}

// A Parameter is a number of an experiment that Settings.Set may change.
type Parameter struct {
	Name    string  `json:"name"`
	Meaning string  `json:"meaning"`
	Small   float64 `json:"small"` // its value at each size
	Paper   float64 `json:"paper"`

	least, most float64
	whole       bool
}

func count(name, meaning string, small, paper, least float64) Parameter {
	return Parameter{name, meaning, small, paper, least, math.MaxInt32, true}
}

func number(name, meaning string, value, least, most float64) Parameter {
	return Parameter{name, meaning, value, value, least, most, false}
}

// List returns all experiments.
func List() []Experiment {
	return []Experiment{quartic(), logistic(), groupLogistic(), groupLasso(), student(), studentSparse(),
		groupStudent(), deblur(), overlapLogistic(), covariance()}
}

// Find returns the experiment of that name.
func Find(name string) (Experiment, error) {
	var names []string
	for _, e := range List() {
		if e.Name == name {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Experiment{}, fault.Inputf("unknown experiment %q%s", name, suggest.Hint(name, names))
}

// values are the parameters of one run, by name.
type values map[string]float64

func (v values) int(name string) int { return int(v[name]) }

// values returns the parameters at a size, with the changes in set.
func (e Experiment) values(size Size, set map[string]float64) (values, error) {
	v := values{}
	for _, p := range e.Parameters {
		if v[p.Name] = p.Small; size == Paper {
			v[p.Name] = p.Paper
		}
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		k := slices.IndexFunc(e.Parameters, func(p Parameter) bool { return p.Name == name })
		if k < 0 {
			return nil, fault.Inputf("%s has no parameter %q%s", e.Name, name, suggest.Hint(name, slices.Sorted(maps.Keys(v))))
		}
		p, value := e.Parameters[k], set[name]
		if !(p.least <= value && value <= p.most) || p.whole && value != math.Trunc(value) {
			kind := "a number"
			if p.whole {
				kind = "a whole number"
			}
			return nil, fault.Inputf("%s = %g: this is %s, and must be %s from %.10g to %.10g", name, value, p.Meaning, kind, p.least, p.most)
		}
		v[name] = value
	}
	return v, nil
}

// A source is what one problem is drawn from.
type source struct {
	values
	*rand.Rand
	picture *picture // for deblur; nil for the generated one
}

// An instance is one problem.
type instance struct {
	// problem returns it with a new smooth term, so that no method finds the
	// products of another in its cache.
	problem func() (prox.Problem, error)
	start   []float64
	// goal, if set, stands for the least objective in the Objective test.
	goal *float64
	// restoration is set by deblur.
	restoration *restoration
}
