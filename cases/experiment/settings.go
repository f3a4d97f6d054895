package experiment

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/prox"
)

// A Size selects the default parameters.
type Size string

// The sizes.
const (
	Small Size = "small" // takes seconds
	Paper Size = "paper"
)

// A Stop is the test that ends each solve.
type Stop string

// The tests.
const (
	// Objective is (F − F*)/max(1, |F*|) ≤ tolerance, as in Lechner's thesis. An
	// accurate solve finds F* first. In deblur, F* is F at the original image.
	Objective Stop = "objective"
	// Residual is ‖x − prox(x − ∇f(x))‖ ≤ tolerance, as vom Dahl and Kanzow have it.
	Residual Stop = "residual"
	// Relative is the test of package prox.
	Relative Stop = "relative"
)

// Settings control [Run]. The zero value gives one small run of the papers' methods.
type Settings struct {
	Size Size
	Runs int    // problems to draw
	Seed uint64 // run k draws from the seed and k
	Set  map[string]float64
	// Methods are names of methods, each followed by any options after colons, as in
	// "gipn:lbfgs:fista:memory=5". An option is a Hessian model, a subproblem solver,
	// rule=NAME for the inexactness, memory=N, inner=N for the most inner
	// iterations, convexify or no-restart.
	Methods []string
	// Hessian and Memory go to each method that can take them and names none.
	Hessian prox.Hessian
	Memory  int

	Stop          Stop
	Tolerance     float64 // by default the papers'
	MaxIterations int     // by default those of package prox

	Image image.Image // for deblur, in place of its generated picture
	// Progress, if set, is called before each solve; runs count from 1.
	Progress func(run int, method string)
}

func (s *Settings) complete(e Experiment) error {
	s.Size, s.Stop, s.Runs = cmp.Or(s.Size, Small), cmp.Or(s.Stop, e.Stop), cmp.Or(s.Runs, 1)
	tolerance, known := map[Stop]float64{Objective: 1e-6, Residual: 1e-5, Relative: 1e-8}[s.Stop]
	switch {
	case s.Size != Small && s.Size != Paper:
		return fault.Inputf("unknown size %q%s", s.Size, suggest.Hint(string(s.Size), []string{"small", "paper"}))
	case !known:
		return fault.Inputf("unknown stopping test %q%s", s.Stop, suggest.Hint(string(s.Stop), []string{"objective", "residual", "relative"}))
	case s.Runs < 1 || s.Runs > 100000:
		return fault.Inputf("the number of runs must be from 1 to 100000, not %d", s.Runs)
	case !(0 <= s.Tolerance && s.Tolerance < 1):
		return fault.Inputf("the tolerance must be between 0 and 1, not %g", s.Tolerance)
	case s.Image != nil && e.Name != "deblur":
		return fault.Inputf("%s takes no image; deblur does", e.Name)
	}
	if s.Stop == e.Stop {
		tolerance = e.tolerance
	}
	if s.Tolerance = cmp.Or(s.Tolerance, tolerance); len(s.Methods) == 0 {
		s.Methods = e.Methods
	}
	return nil
}

// A variant is a method with its options.
type variant struct {
	name     string
	settings prox.Settings
}

func (s *Settings) variants() ([]variant, error) {
	var all []variant
	hessianUsed, memoryUsed := s.Hessian == 0, s.Memory == 0
	for _, name := range s.Methods {
		v, err := parseVariant(name)
		if err != nil {
			return nil, fault.Input(fmt.Errorf("method %q: %w", name, err))
		}
		m := &v.settings
		if s.Hessian != 0 && m.Method.UsesHessian() && m.Hessian == 0 {
			m.Hessian, v.name, hessianUsed = s.Hessian, v.name+":"+s.Hessian.String(), true
		}
		limited := m.Hessian == prox.LBFGS || m.Hessian == prox.LSR1 || m.Hessian == 0 && (m.Method == prox.RPQN || m.Method == prox.RPQNModified)
		if s.Memory != 0 && limited && m.Memory == 0 {
			m.Memory, v.name, memoryUsed = s.Memory, fmt.Sprintf("%s:memory=%d", v.name, s.Memory), true
		}
		if slices.ContainsFunc(all, func(w variant) bool { return w.name == v.name }) {
			return nil, fault.Inputf("method %q is listed twice", v.name)
		}
		m.MaxIterations = s.MaxIterations
		all = append(all, v)
	}
	if !hessianUsed || !memoryUsed {
		return nil, fault.Inputf("none of the methods %s can take that Hessian model or memory", strings.Join(s.Methods, ", "))
	}
	return all, nil
}

func parseVariant(text string) (v variant, err error) {
	words := strings.Split(text, ":")
	for i := range words {
		words[i] = strings.TrimSpace(words[i])
	}
	v.name = strings.Join(words, ":")
	v.settings.Method, err = prox.ParseMethod(words[0])
	for i := 1; i < len(words) && err == nil; i++ {
		err = setOption(&v.settings, words[i])
	}
	return v, err
}

func setOption(s *prox.Settings, option string) error {
	key, value, _ := strings.Cut(option, "=")
	hessian, _ := prox.ParseHessian(option)
	solver, _ := prox.ParseSubsolver(option)
	switch {
	case hessian != 0:
		return setOnce(&s.Hessian, hessian, option)
	case solver != 0:
		return setOnce(&s.Subsolver, solver, option)
	case option == "convexify":
		return setOnce(&s.Convexify, true, option)
	case option == "no-restart":
		return setOnce(&s.NoRestart, true, option)
	case key == "rule":
		rule, err := prox.ParseInexactness(value)
		return cmp.Or(err, setOnce(&s.Inexactness, rule, option))
	case key == "memory" || key == "inner":
		n, err := strconv.Atoi(value)
		if err != nil || n < 1 || n > math.MaxInt32 {
			return fmt.Errorf("%s takes a positive whole number, not %q", key, value)
		}
		if key == "memory" {
			return setOnce(&s.Memory, n, option)
		}
		return setOnce(&s.MaxInnerIterations, n, option)
	}
	return fmt.Errorf("unknown option %q%s", option, suggest.Hint(key, []string{"exact", "bfgs", "lbfgs", "lsr1",
		"lowrank", "cd", "alm", "snf", "fista", "pdfp2o", "rule=", "memory=", "inner=", "convexify", "no-restart"}))
}

func setOnce[T comparable](field *T, value T, option string) error {
	if *field != *new(T) {
		return fmt.Errorf("option %q repeats or contradicts an earlier one", option)
	}
	*field = value
	return nil
}
