package cases

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/suggest"
)

// maxChain bounds how deep constants may refer to each other.
const maxChain = 1000

// constants evaluates the formulas that stand for plain numbers: parameters, the
// box, the refinement. They may use parameters, and definitions that are constant.
type constants struct {
	parameters, define *node
	values             map[string]float64 // overridden, or evaluated so far
	open               []string           // under evaluation, outermost first
}

// newConstants evaluates all parameters, with the values of set in place of the file's.
func (s *spec) newConstants(set map[string]float64) (*constants, error) {
	k := &constants{parameters: s.parameters, define: s.define, values: map[string]float64{}}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		switch v := set[name]; {
		case s.define.get(name) != nil:
			return nil, s.define.get(name).errorf("only parameters can be set from outside; move %q to [parameters]", name)
		case len(s.parameters.entries()) == 0:
			return nil, fault.Inputf("%s: cannot set %q: the case has no [parameters]", s.mesh.at.file, name)
		case s.parameters.get(name) == nil:
			return nil, fault.Inputf("%s: no parameter %q%s", s.mesh.at.file, name, suggest.Hint(name, keysOf(s.parameters)))
		case math.IsNaN(v) || math.IsInf(v, 0):
			return nil, fault.Inputf("the parameter %s must be finite, not %v", name, v)
		default:
			k.values[name] = v
		}
	}
	for _, p := range s.parameters.entries() {
		if _, err := k.named(p); err != nil {
			return nil, err
		}
	}
	return k, nil
}

// parameterValues returns the value of each parameter.
func (k *constants) parameterValues() map[string]float64 {
	values := map[string]float64{}
	for _, p := range k.parameters.entries() {
		values[p.key] = k.values[p.key]
	}
	return values
}

// named evaluates a parameter or a definition, once.
func (k *constants) named(n *node) (float64, error) {
	if v, ok := k.values[n.key]; ok {
		return v, nil
	}
	if i := slices.Index(k.open, n.key); i >= 0 {
		return 0, n.errorf("defined in a circle: %s -> %s", strings.Join(k.open[i:], " -> "), n.key)
	}
	if len(k.open) == maxChain {
		return 0, n.errorf("constants refer to each other more than %d deep, which is the limit", maxChain)
	}
	k.open = append(k.open, n.key)
	v, err := k.number(n)
	k.open = k.open[:len(k.open)-1]
	if err == nil {
		k.values[n.key] = v
	}
	return v, err
}

// word matches a name, or a number so that its exponent is not taken for one.
var word = regexp.MustCompile(`[0-9.]+(?:[eE][-+]?[0-9]+)?|[\pL_][\pL\p{Nd}_]*`)

func (k *constants) number(n *node) (float64, error) {
	if n.kind == number {
		return n.number, nil
	}
	used := map[string]float64{}
	for _, name := range word.FindAllString(n.text, -1) {
		source := k.parameters.get(name)
		if source == nil {
			source = k.define.get(name)
		}
		var err error
		switch {
		case source != nil:
			used[name], err = k.named(source)
		case slices.Contains([]string{"x", "y", "u", "q"}, name):
			err = n.errorf("a constant is needed, but this depends on %s; formulas that vary go under [define]", name)
		case identifier.MatchString(name) && !formula.Reserved(name):
			if near := suggest.Nearest(name, append(keysOf(k.parameters), keysOf(k.define)...)); near != "" {
				err = n.errorf("unknown name %q; did you mean %q?", name, near)
			}
		}
		if err != nil {
			return 0, err
		}
	}
	v, err := formula.Constant(n.text, used)
	if err != nil {
		return 0, n.errorf("%w", err)
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, n.errorf("%q gives %v", n.text, v)
	}
	return v, nil
}

func (k *constants) numbers(nodes []*node) ([]float64, error) {
	values := make([]float64, len(nodes))
	for i, n := range nodes {
		var err error
		if values[i], err = k.number(n); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (k *constants) whole(n *node, least, most int) (int, error) {
	v, err := k.number(n)
	if err != nil {
		return 0, err
	}
	// A formula such as 0.3/0.1 misses its whole number by rounding.
	r := math.Round(v)
	if math.Abs(v-r) > 1e-12*math.Abs(r) || r < float64(least) || r > float64(most) {
		if r < 1e9 && most >= 1e9 {
			return 0, n.errorf("expected a whole number of at least %d, not %v", least, v)
		}
		return 0, n.errorf("expected a whole number from %d to %d, not %v", least, most, v)
	}
	return int(r), nil
}
