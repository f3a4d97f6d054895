package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
)

// X and Y are the variables of position.
const X, Y = 0, 1

// Value is the variable that holds the value of a scalar slot. The first slots are
// the components of u, the next is q, and later ones are free for callers.
func Value(slot int) int { return 2 + 3*slot }

// DX is the variable that holds ∂/∂x of a slot.
func DX(slot int) int { return Value(slot) + 1 }

// DY is the variable that holds ∂/∂y of a slot.
func DY(slot int) int { return Value(slot) + 2 }

// Allow says what a formula may use beside position.
type Allow int

// The things to allow.
const (
	AllowU Allow = 1 << iota
	AllowGrad
	AllowQ
)

// A Config gives names their meaning.
type Config struct {
	Components int // of u; 0 stands for 1
	Control    bool
	Parameters map[string]float64
	Define     map[string]Source

	// Samples are points spread over the domain, a hundred or so, at which Split
	// looks for kinks. The default is points of the unit square.
	Samples [][2]float64
}

// A Scope turns sources into nodes of its graph.
type Scope struct {
	g      *graph.Graph
	config Config
	plain  bool // there is no position, u or q

	names   map[string]Tensor
	pending []string // the definitions being read, outermost first
	terms   map[*term]Tensor
	origins map[graph.Node]*term // the first term that gave each node
	work    int
}

func newScope(g *graph.Graph) *Scope {
	s := &Scope{g: g, terms: map[*term]Tensor{}, origins: map[graph.Node]*term{}}
	s.names = map[string]Tensor{
		"pi":  scalar(g.Const(math.Pi)),
		"inf": scalar(g.Const(math.Inf(1))),
		"I":   isotropic(g.Const(1), 2),
	}
	return s
}

// NewScope checks the parameters and all definitions, used or not. Several scopes
// may share a graph.
func NewScope(g *graph.Graph, c Config) (*Scope, error) {
	c.Components = max(c.Components, 1)
	s := newScope(g)
	s.config = c
	u := Tensor{}
	for i := range c.Components {
		u.Nodes = append(u.Nodes, g.Var(Value(i)))
	}
	if c.Components > 1 {
		u.Shape = []int{c.Components}
	}
	s.names["x"], s.names["y"], s.names["u"] = scalar(g.Var(X)), scalar(g.Var(Y)), u
	if c.Control {
		s.names["q"] = scalar(g.Var(Value(c.Components)))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Parameters)) {
		if err := checkName(name, Reserved(name)); err != nil {
			return nil, fault.Inputf("parameter %w", err)
		}
		s.names[name] = scalar(g.Const(c.Parameters[name]))
	}
	defined := slices.Sorted(maps.Keys(c.Define))
	for _, name := range defined {
		if err := checkName(name, Reserved(name)); err != nil {
			return nil, c.Define[name].Errorf("definition %w", err)
		}
		if _, ok := c.Parameters[name]; ok {
			return nil, c.Define[name].Errorf("%q is both a parameter and a definition", name)
		}
	}
	for _, name := range defined {
		if _, err := s.lookUp(name); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Plain reads scalar formulas in which variables[v] names the variable v, and
// there is no position, u or q.
func Plain(g *graph.Graph, variables []string, sources ...Source) ([]graph.Node, error) {
	s := newScope(g)
	s.plain = true
	for v, name := range variables {
		if err := checkName(name, Reserved(name) && !slices.Contains(fieldNames, name)); err != nil {
			return nil, fault.Inputf("variable %w", err)
		}
		if _, ok := s.names[name]; ok {
			return nil, fault.Inputf("variable %q is listed twice", name)
		}
		s.names[name] = scalar(g.Var(v))
	}
	nodes := make([]graph.Node, len(sources))
	for i, src := range sources {
		var err error
		if nodes[i], err = s.Scalar(src, 0); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// Constant evaluates a formula of numbers and parameters. NaN is an error.
func Constant(text string, parameters map[string]float64) (float64, error) {
	s := newScope(graph.New())
	s.plain = true
	for name, v := range parameters {
		s.names[name] = scalar(s.g.Const(v))
	}
	n, err := s.Scalar(Text(text), 0)
	if err != nil {
		return 0, err
	}
	v, _ := s.g.Constant(n)
	if math.IsNaN(v) {
		return 0, fault.Inputf("%q is not a number (NaN)", shorten(text))
	}
	return v, nil
}

var (
	fieldNames = []string{"x", "y", "u", "q"}
	keywords   = strings.Fields("pi π inf I and or not in if else let true false nil matches contains startsWith endsWith")
	// A name is told from a function by its brackets, so these functions can leave
	// their names to the constants that usually bear them.
	sharedNames = strings.Fields("gamma j0 j1 jn y0 y1 yn")
)

// Reserved tells whether a parameter or a definition must not have this name.
func Reserved(name string) bool {
	_, function := functions[name]
	return function && !slices.Contains(sharedNames, name) || slices.Contains(fieldNames, name) || slices.Contains(keywords, name)
}

func checkName(name string, reserved bool) error {
	if reserved {
		return fmt.Errorf("%q has a built-in name; choose another", name)
	}
	if name == "" || unicode.IsDigit([]rune(name)[0]) || strings.ContainsFunc(name, func(r rune) bool { return !inName(r) }) {
		return fmt.Errorf("%q has no valid name: use letters, digits and _, and do not start with a digit", name)
	}
	return nil
}

// Tensor reads a formula of any shape.
func (s *Scope) Tensor(src Source, a Allow) (Tensor, error) {
	t, err := s.read(src)
	if err != nil || s.plain {
		return t, err
	}
	for _, n := range t.Nodes {
		for _, v := range s.g.Vars(n) {
			if need, name := s.needs(v); a&need != need {
				return Tensor{}, src.Errorf("%q depends on %s, but may depend only on %s", src, name, a)
			}
		}
	}
	return Tensor{Shape: slices.Clone(t.Shape), Nodes: slices.Clone(t.Nodes)}, nil
}

// Scalar reads a formula that must be a scalar.
func (s *Scope) Scalar(src Source, a Allow) (graph.Node, error) {
	t, err := s.Tensor(src, a)
	if err != nil {
		return 0, err
	}
	if t.Shape != nil {
		return 0, src.Errorf("%q is %s; expected a scalar", src, t.describe())
	}
	return t.Nodes[0], nil
}

// needs returns the leave that a variable needs, and its name.
func (s *Scope) needs(v int) (Allow, string) {
	switch {
	case v <= Y:
		return 0, "position"
	case v >= Value(s.config.Components):
		return AllowQ, "q"
	case v == Value(slotOf(v)):
		return AllowU, "u"
	}
	return AllowGrad, "grad(u)"
}

func slotOf(v int) int { return (v - Value(0)) / 3 }

// String lists what is allowed.
func (a Allow) String() string {
	names := []string{"x", "y"}
	for i, name := range []string{"u", "grad(u)", "q"} {
		if a&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
