package formula

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/graph"
	"github.com/femsolve/femsolve/internal/suggest"
)

// read evaluates a source. Errors get the label of the innermost source.
func (s *Scope) read(src Source) (Tensor, error) {
	tree, err := src.Tree()
	if err != nil {
		return Tensor{}, err
	}
	t, err := s.evaluate(tree.term())
	if err != nil && !errors.Is(err, fault.ErrInput) {
		err = src.Errorf("%w", err)
	}
	return t, err
}

func (s *Scope) evaluate(t *term) (Tensor, error) {
	value, ok := s.terms[t]
	if ok {
		return value, nil
	}
	if err := s.spend(1); err != nil {
		return Tensor{}, err
	}
	var err error
	switch t.kind {
	case numberTerm:
		value = scalar(s.g.Const(t.number))
	case dataTerm:
		if t.data == nil {
			return Tensor{}, errors.New("the Go function is nil")
		}
		value = scalar(s.g.Call(t.data, s.g.Var(X), s.g.Var(Y)))
	case nameTerm:
		value, err = s.lookUp(t.name)
	case callTerm:
		value, err = s.call(t)
	}
	if err != nil {
		return Tensor{}, err
	}
	s.terms[t] = value
	if value.Shape == nil {
		s.remember(value.Nodes[0], t)
	}
	return value, nil
}

func (s *Scope) remember(n graph.Node, t *term) {
	if s.origins[n] == nil {
		s.origins[n] = t
	}
}

func (s *Scope) spend(operations int) error {
	if s.work += operations; s.work > MaxOperations {
		return fmt.Errorf("the formulas are too large: the limit is %d scalar operations in all", MaxOperations)
	}
	return nil
}

func (s *Scope) call(t *term) (Tensor, error) {
	f, ok := operators[t.name]
	if !ok {
		f, ok = functions[t.name]
	}
	if !ok {
		return Tensor{}, s.unknownFunction(t.name)
	}
	if n := len(t.args); n < f.arity || n > f.arity && !f.variadic {
		return Tensor{}, fmt.Errorf("in %q: %s takes %s, not %d", t, t.name, f.describe(), n)
	}
	args := make([]Tensor, len(t.args))
	for i, a := range t.args {
		var err error
		if args[i], err = s.evaluate(a); err != nil {
			return Tensor{}, err
		}
	}
	before := s.g.Len()
	value, err := f.apply(s, args)
	if err != nil {
		return Tensor{}, fmt.Errorf("in %q: %w", t, err)
	}
	if t.name == "-" && value.Shape == nil { // a subtrahend is a summand with its sign
		s.remember(s.g.Neg(args[1].Nodes[0]), &term{kind: callTerm, name: Negate, args: t.args[1:]})
	}
	return value, s.spend(max(s.g.Len()-before, len(value.Nodes)) - 1)
}

// lookUp returns the value of a name, and reads its definition the first time.
func (s *Scope) lookUp(name string) (Tensor, error) {
	if t, ok := s.names[name]; ok {
		return t, nil
	}
	src, ok := s.config.Define[name]
	if !ok {
		return Tensor{}, s.unknownName(name)
	}
	if src.Label == "" {
		src.Label = "definition of " + name
	}
	if i := slices.Index(s.pending, name); i >= 0 {
		return Tensor{}, src.Errorf("definitions refer to each other in a circle: %s -> %s", strings.Join(s.pending[i:], " -> "), name)
	}
	if len(s.pending) == MaxNesting {
		return Tensor{}, src.Errorf("definitions are nested more than %d deep, which is the limit", MaxNesting)
	}
	s.pending = append(s.pending, name)
	t, err := s.read(src)
	s.pending = s.pending[:len(s.pending)-1]
	if err == nil {
		s.names[name] = t
	}
	return t, err
}

// elsewhere gives our spelling of names that other programs use.
var elsewhere = map[string]string{
	"e": "exp(1)", "ux": "grad(u)[0]", "u_x": "grad(u)[0]", "uy": "grad(u)[1]", "u_y": "grad(u)[1]",
	"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "fabs": "abs", "sgn": "sign",
	"trace": "tr", "maximum": "max", "minimum": "min", "power": "pow", "conditional": "where", "nabla": "grad",
}

func (s *Scope) unknownName(name string) error {
	known := slices.AppendSeq(slices.Collect(maps.Keys(s.names)), maps.Keys(s.config.Define))
	_, function := functions[name]
	switch {
	case s.plain && slices.Contains(fieldNames, name):
		return fmt.Errorf("%q has no value here%s", name, suggest.Hint("", known))
	case name == "q":
		return errors.New("q is the control, and only a control problem has one")
	case function && !slices.Contains(sharedNames, name):
		return fmt.Errorf("%s is a function; write %[1]s(...)", name)
	case elsewhere[name] != "" && !s.plain:
		return fmt.Errorf("unknown name %q; did you mean %q?", name, elsewhere[name])
	}
	return fmt.Errorf("unknown name %q%s", shorten(name), suggest.Hint(name, known))
}

func (s *Scope) unknownFunction(name string) error {
	_, named := s.names[name]
	_, defined := s.config.Define[name]
	_, respelt := functions[elsewhere[name]]
	switch {
	case named || defined:
		return fmt.Errorf("%s is not a function; for a product write %[1]s*(...)", name)
	case respelt:
		return fmt.Errorf("unknown function %q; did you mean %q?", name, elsewhere[name])
	}
	return fmt.Errorf("unknown function %q%s", shorten(name), suggest.Hint(name, slices.Collect(maps.Keys(functions))))
}
