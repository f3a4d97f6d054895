package cases

import (
	"math"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/suggest"
)

const (
	// caseVersion is the newest format of case files that this release reads.
	caseVersion   = 1
	maxComponents = 8
)

// spec is a case file whose keys, types and list lengths have been checked. Each
// node is a number or a formula, evaluated once the parameters are known, and nil
// where the file has none. Lists have one node for each component.
type spec struct {
	title      string
	mesh       meshSpec
	parameters *node // a table
	define     *node // a table

	components          int
	density             *node
	lower, upper, start []*node
	regions             []regionSpec
	boundaries          []boundarySpec

	control *controlSpec
	exactU  []*node
	exactQ  *node

	method, tolerance, maxIterations *node

	fields    []*node
	integrals []integralSpec
	picture   pictureSpec
}

type meshSpec struct {
	at                         *node
	shape, file, refine, inner *node
	box, cells                 []*node
}

type regionSpec struct {
	at         *node
	on         []*node
	parameters *node // a table
}

type boundarySpec struct {
	at                  *node
	on                  []*node
	value, lower, upper []*node
	density             *node
}

type controlSpec struct {
	at                        *node
	cost, lower, upper, start *node
}

type integralSpec struct {
	name    string
	density *node
	on      []*node
}

type pictureSpec struct {
	at               *node
	show, zoom       []*node
	deform, colormap *node
	meshLines        bool
}

// sections lists the keys of each table whose keys are fixed.
var sections = map[string][]string{
	"":         {"format_version", "title", "mesh", "parameters", "define", "energy", "region", "boundary", "control", "exact", "solver", "output", "picture"},
	"mesh":     {"shape", "file", "box", "cells", "inner", "refine"},
	"energy":   {"density", "lower", "upper", "start", "components"},
	"region":   {"on", "parameters"},
	"boundary": {"on", "value", "density", "lower", "upper"},
	"control":  {"cost", "lower", "upper", "start"},
	"exact":    {"u", "q"},
	"solver":   {"method", "tolerance", "max_iterations"},
	"output":   {"fields", "integrals"},
	"picture":  {"show", "deform", "zoom", "colormap", "mesh_lines"},
}

var shapes = []string{"rectangle", "lshape", "disc", "annulus"}

// A decoder keeps its first error, and its methods take and return nil for what
// is absent or wrong, so that a section reads as a list of its keys.
type decoder struct {
	err        error
	components int
}

func (d *decoder) fail(n *node, format string, args ...any) {
	if d.err == nil {
		d.err = n.errorf(format, args...)
	}
}

func decode(root *node) (spec, error) {
	var s spec
	d := decoder{components: 1}
	if len(root.children) == 0 {
		return s, fault.Inputf(`%s: the case is empty; "femsolve cases ball" prints one to start from`, root.file)
	}
	if v := root.get("format_version"); d.whole(v, 1, math.MaxInt32) > caseVersion {
		d.fail(v, "this femsolve reads case files up to version %d; install a newer one", caseVersion)
	}
	d.keys(root, sections[""])
	if title := d.is(root.get("title"), text); title != nil {
		s.title = strings.TrimSpace(printable(title.text))
	}
	s.mesh = d.mesh(d.need(root, "mesh"))
	s.parameters, s.define = d.named(root.get("parameters")), d.named(root.get("define"))
	for _, n := range slices.Concat(s.parameters.entries(), s.define.entries()) {
		if formula.Reserved(n.key) {
			d.fail(n, "the name %q has a meaning of its own in formulas; choose another", n.key)
		}
		if other := s.parameters.get(n.key); other != nil && other != n {
			d.fail(n, "%q is also a parameter, on line %d", n.key, other.line)
		}
	}

	energy := d.section(d.need(root, "energy"))
	d.components = max(1, d.whole(energy.get("components"), 1, maxComponents))
	s.components = d.components
	s.density = d.scalar(d.need(energy, "density"))
	s.lower, s.upper = d.vector(energy.get("lower"), unboundedBelow), d.vector(energy.get("upper"), unboundedAbove)
	s.start = d.vector(energy.get("start"), nil)
	for _, n := range d.repeated(root.get("region")) {
		s.regions = append(s.regions, d.region(n, s.parameters, s.define))
	}
	for _, n := range d.repeated(root.get("boundary")) {
		s.boundaries = append(s.boundaries, d.boundary(n))
	}

	if n := d.section(root.get("control")); n != nil {
		s.control = &controlSpec{at: n, cost: d.scalar(d.need(n, "cost")), start: d.scalar(n.get("start")),
			lower: d.optional(n.get("lower"), unboundedBelow), upper: d.optional(n.get("upper"), unboundedAbove)}
	}
	exact := d.section(root.get("exact"))
	s.exactU, s.exactQ = d.vector(exact.get("u"), nil), d.scalar(exact.get("q"))
	if s.exactQ != nil && s.control == nil {
		d.fail(s.exactQ, "only a case with a [control] section has a control q")
	}

	solver := d.section(root.get("solver"))
	s.method = d.oneOf(solver.get("method"), "method", Methods())
	s.tolerance, s.maxIterations = d.scalar(solver.get("tolerance")), d.scalar(solver.get("max_iterations"))
	s.fields, s.integrals = d.output(root.get("output"))
	s.picture = d.picture(root.get("picture"))
	return s, d.err
}

func (d *decoder) mesh(n *node) meshSpec {
	if n = d.section(n); n == nil {
		return meshSpec{}
	}
	m := meshSpec{
		at:     n,
		shape:  d.oneOf(n.get("shape"), "shape", shapes),
		file:   d.is(n.get("file"), text),
		box:    d.tuple(n.get("box"), "x0", "x1", "y0", "y1"),
		cells:  d.tuple(n.get("cells"), "nx", "ny"),
		inner:  d.scalar(n.get("inner")),
		refine: d.scalar(n.get("refine")),
	}
	source, foreign := "a mesh file", []string{"shape", "box", "cells", "inner"}
	switch {
	case m.file != nil:
	case m.shape == nil:
		d.fail(n, "give a shape (%s) or a file", strings.Join(shapes, ", "))
		return m
	case m.shape.text == "disc":
		source, foreign = "a disc", []string{"cells", "inner"}
	case m.shape.text == "annulus":
		source, foreign = "an annulus", []string{"cells"}
	default:
		source, foreign = "the shape "+m.shape.text, []string{"inner"}
	}
	for _, key := range foreign {
		if extra := n.get(key); extra != nil {
			d.fail(extra, "this key does not go with %s", source)
		}
	}
	return m
}

func (d *decoder) region(n, parameters, define *node) regionSpec {
	r := regionSpec{at: n, on: d.names(d.need(n, "on")), parameters: d.named(d.need(n, "parameters"))}
	for _, p := range r.parameters.entries() {
		switch {
		case define.get(p.key) != nil:
			d.fail(p, "a region can change parameters, but %q is under [define]", p.key)
		case parameters.get(p.key) == nil:
			d.fail(p, "no parameter %q under [parameters]%s", p.key, suggest.Hint(p.key, keysOf(parameters)))
		}
	}
	return r
}

func (d *decoder) boundary(n *node) boundarySpec {
	b := boundarySpec{
		at:      n,
		on:      d.names(d.need(n, "on")),
		value:   d.vector(n.get("value"), isFree),
		lower:   d.vector(n.get("lower"), unboundedBelow),
		upper:   d.vector(n.get("upper"), unboundedAbove),
		density: d.scalar(n.get("density")),
	}
	if len(n.children) < 2 {
		d.fail(n, "give a value, a density, or a lower or upper bound")
	}
	return b
}

// builtinFields are the names that a solution's own fields have in a VTU file.
var builtinFields = []string{"u", "q", "adjoint", "multiplier", "active", "region"}

func (d *decoder) output(n *node) (fields []*node, integrals []integralSpec) {
	n = d.section(n)
	fields = d.named(n.get("fields")).entries()
	for _, f := range fields {
		if slices.Contains(builtinFields, f.key) || strings.HasPrefix(f.key, "active_") {
			d.fail(f, "the name %q is kept for a field of the solution; choose another", f.key)
		}
	}
	for _, entry := range d.is(n.get("integrals"), table).entries() {
		d.checkName(entry)
		integral := integralSpec{name: entry.key, density: entry}
		if entry.kind == table {
			d.keys(entry, []string{"density", "on"})
			integral.density, integral.on = d.need(entry, "density"), d.names(entry.get("on"))
		}
		d.scalar(integral.density)
		integrals = append(integrals, integral)
	}
	return fields, integrals
}

func (d *decoder) picture(n *node) pictureSpec {
	n = d.section(n)
	lines := d.is(n.get("mesh_lines"), boolean)
	return pictureSpec{
		at:        n,
		show:      d.names(n.get("show")),
		deform:    d.scalar(n.get("deform")),
		zoom:      d.tuple(n.get("zoom"), "x0", "x1", "y0", "y1"),
		colormap:  d.is(n.get("colormap"), text),
		meshLines: lines != nil && lines.text == "true",
	}
}
