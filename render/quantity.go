package render

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// Panels that are no field, unless the file has one of that name.
const (
	meshPanel     = "mesh"
	pressurePanel = "pressure"
)

// A quantity is what an entry of [View.Show] selects.
type quantity struct {
	title, name string
	along       string // a curve
	values      []float64
	field       vtk.Field
	components  []int // of field, that the values depend on
}

var indexed = regexp.MustCompile(`^(.+?)\[\s*(\d+)\s*(?:(?:,|\]\[)\s*(\d+)\s*)?\]$`)

func selectQuantity(f *vtk.File, text string) (q quantity, err error) {
	isField := func(name string) bool {
		return slices.ContainsFunc(f.Fields, func(field vtk.Field) bool { return field.Name == name })
	}
	// Other programs' names may hold any of the signs, so a whole name always wins.
	name := text
	if at := strings.LastIndex(name, "="); at >= 0 && !isField(name) {
		q.title, name = strings.TrimSpace(name[:at]), name[at+1:]
	}
	if before, after, found := strings.Cut(name, "@"); found && !isField(name) {
		if name, q.along = before, strings.TrimSpace(after); q.along == "" {
			return q, fault.Inputf("%q names no curve after the @", text)
		}
	}
	absolute := false
	if !isField(name) {
		name = strings.TrimSpace(name)
		if absolute = len(name) > 2 && name[0] == '|' && name[len(name)-1] == '|' && !isField(name); absolute {
			name = name[1 : len(name)-1]
		}
	}
	var index []string
	switch match := indexed.FindStringSubmatch(name); {
	case isField(name):
	case name == meshPanel && q.along == "":
		return q, nil
	case name == pressurePanel && isField("u") && isField("multiplier"):
		return q, q.pressure(f)
	case match != nil:
		name, index = match[1], slices.DeleteFunc(match[2:], func(s string) bool { return s == "" })
	}
	if q.field, err = f.Field(name); err != nil {
		return q, err
	}
	if q.components, err = components(q.field, index); err != nil {
		return q, fault.Inputf("%q: %w", text, err)
	}
	if q.name = name; index != nil {
		q.name += "[" + strings.Join(index, ",") + "]"
	}
	if absolute = absolute || len(q.components) > 1; absolute {
		q.name = "|" + q.name + "|"
	}
	q.values = q.gather(absolute)
	return q, nil
}

// components returns the one that index names, or all.
func components(field vtk.Field, index []string) (list []int, err error) {
	n := field.Components
	if index == nil {
		for c := range n {
			list = append(list, c)
		}
		return list, nil
	}
	size := n
	if len(index) == 2 {
		if !field.Tensor {
			return nil, fmt.Errorf("%s is no tensor, and takes one index", field.Name)
		}
		size = int(math.Sqrt(float64(n)))
	}
	c := 0
	for _, text := range index {
		i, err := strconv.Atoi(text)
		if err != nil || i >= size {
			return nil, fmt.Errorf("an index of %s is from 0 to %d", field.Name, size-1)
		}
		c = c*size + i
	}
	return []int{c}, nil
}

func (q *quantity) gather(absolute bool) []float64 {
	n := q.field.Components
	if n == 1 && !absolute {
		return q.field.Values
	}
	values := make([]float64, len(q.field.Values)/n)
	for _, c := range q.components {
		for v := range values {
			if x := q.field.Values[v*n+c]; absolute {
				values[v] = math.Hypot(values[v], x)
			} else {
				values[v] = x
			}
		}
	}
	return values
}

// pressure leaves out the part of the multiplier that belongs to a kink: that is friction.
func (q *quantity) pressure(f *vtk.File) error {
	u, err := f.Field("u")
	if err != nil {
		return err
	}
	multiplier, err := f.Field("multiplier")
	if err != nil {
		return err
	}
	if u.Components != multiplier.Components {
		return fault.Inputf("the contact pressure needs a multiplier with the %d components of u", u.Components)
	}
	q.name, q.values = "contact pressure", make([]float64, len(f.Mesh.Vertices()))
	for i, force := range multiplier.Values {
		if v := i / u.Components; u.Activity == nil || u.Activity[i] == vtk.AtLower || u.Activity[i] == vtk.AtUpper {
			q.values[v] = math.Hypot(q.values[v], force)
		}
	}
	return nil
}

// sets returns the active sets of the components shown. A kink that holds all
// components at the same vertices is one of the whole vector.
// A field that has none of its own, such as a stress, gets those of u.
func (q quantity) sets(f *vtk.File) (sets []Set) {
	if q.field.Activity == nil {
		if q.field, _ = f.Field("u"); q.field.Activity == nil || q.field.Components*len(f.Mesh.Vertices()) != len(q.field.Activity) {
			return nil
		}
		q.components, _ = components(q.field, nil)
	}
	vertices := len(f.Mesh.Vertices())
	n := q.field.Components
	var kinks []Set
	for _, c := range q.components {
		name := q.field.Name
		if n > 1 {
			name = fmt.Sprintf("%s[%d]", name, c)
		}
		var members [vtk.Fixed + 1][]bool
		values := [vtk.Fixed + 1]extent{nothing, nothing, nothing, nothing, nothing}
		for v := range vertices {
			if a := q.field.Activity[v*n+c]; a != vtk.Free && a <= vtk.Fixed {
				if members[a] == nil {
					members[a] = make([]bool, vertices)
				}
				members[a][v] = true
				values[a].add(q.field.Values[v*n+c])
			}
		}
		for _, a := range []uint8{vtk.AtKink, vtk.AtLower, vtk.AtUpper} {
			if members[a] != nil {
				sets = append(sets, Set{setLabel(name, a, values[a]), members[a], members[vtk.Fixed], values[a].lo != values[a].hi})
			}
			if members[a] != nil && a == vtk.AtKink {
				kinks = append(kinks, sets[len(sets)-1])
			}
		}
	}
	if n > 1 && len(kinks) == n && !slices.ContainsFunc(kinks, func(s Set) bool { return !slices.Equal(s.Member, kinks[0].Member) }) {
		sets = slices.DeleteFunc(sets, func(s Set) bool { return slices.ContainsFunc(kinks, func(k Set) bool { return k.Label == s.Label }) })
		whole := Set{q.field.Name + " at a kink", kinks[0].Member, kinks[0].Neutral, true}
		if !slices.ContainsFunc(kinks, func(s Set) bool { return !strings.HasSuffix(s.Label, " = 0") }) {
			whole.Label, whole.Hatched = q.field.Name+" = 0", false
		}
		sets = slices.Insert(sets, 0, whole)
	}
	return sets
}

func setLabel(name string, activity uint8, values extent) string {
	place := map[uint8]string{vtk.AtLower: "lower bound", vtk.AtUpper: "upper bound", vtk.AtKink: "kink"}[activity]
	switch constant := values.lo == values.hi && drawable(values.lo); {
	case constant && activity == vtk.AtKink:
		return name + " = " + number(values.lo, 4)
	case constant:
		return name + " = " + number(values.lo, 4) + " (" + place + ")"
	case activity == vtk.AtKink:
		return name + " at a kink"
	}
	return name + " on its " + place
}
