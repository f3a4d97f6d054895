package cases

import (
	"maps"
	"slices"
	"strconv"

	"github.com/femsolve/femsolve/fem"
)

// Energy returns the case's energy with the parameters of s. In a control
// problem it is the energy of the state.
func (c *Case) Energy(s Settings) (fem.Energy, error) {
	k, err := c.newConstants(s.Parameters)
	if err != nil {
		return fem.Energy{}, err
	}
	e := fem.Energy{
		Components: c.components,
		Density:    expr(c.density),
		Lower:      exprs(c.lower),
		Upper:      exprs(c.upper),
		Start:      exprs(c.start),
		Parameters: k.parameterValues(),
		Define:     map[string]fem.Expr{},
	}
	for _, n := range c.define.entries() {
		e.Define[n.key] = expr(n)
	}
	for _, r := range c.regions {
		values, err := c.regionParameters(r, k, s.Parameters)
		if err != nil {
			return fem.Energy{}, err
		}
		e.Regions = append(e.Regions, fem.Region{On: names(r.on), Parameters: values, Label: r.at.place()})
	}
	for _, b := range c.boundaries {
		e.Boundaries = append(e.Boundaries, fem.Boundary{
			On: names(b.on), Value: exprs(b.value), Lower: exprs(b.lower), Upper: exprs(b.upper),
			Density: expr(b.density), Label: b.at.place(),
		})
	}
	return e, nil
}

// regionParameters returns the parameters that a region sets, and those that
// change with them: a region that sets E has its own mu = E/(2*(1 + nu)).
func (c *Case) regionParameters(r regionSpec, global *constants, set map[string]float64) (map[string]float64, error) {
	local := map[string]float64{}
	maps.Copy(local, set)
	for _, p := range r.parameters.entries() {
		v, err := global.number(p)
		if err != nil {
			return nil, err
		}
		local[p.key] = v
	}
	k, err := c.newConstants(local)
	if err != nil {
		return nil, r.at.errorf("with the parameters of this region: %w", err)
	}
	values := k.parameterValues()
	maps.DeleteFunc(values, func(name string, v float64) bool {
		return r.parameters.get(name) == nil && v == global.values[name]
	})
	return values, nil
}

// expr makes a formula whose errors start with its place in the file.
func expr(n *node) fem.Expr {
	switch {
	case n == nil:
		return fem.Expr{}
	case n.kind == number:
		return fem.Number(n.number).Labeled(n.place())
	}
	return fem.Formula(n.text).Labeled(n.place())
}

func exprs(nodes []*node) []fem.Expr {
	if !slices.ContainsFunc(nodes, isPresent) {
		return nil
	}
	list := make([]fem.Expr, len(nodes))
	for i, n := range nodes {
		list[i] = expr(n)
	}
	return list
}

func isPresent(n *node) bool { return n != nil }

// names spells out names and tag numbers.
func names(nodes []*node) []string {
	var list []string
	for _, n := range nodes {
		if n.kind == number {
			list = append(list, strconv.FormatFloat(n.number, 'f', -1, 64))
		} else {
			list = append(list, n.text)
		}
	}
	return list
}
