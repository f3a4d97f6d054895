package cases

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/internal/suggest"
)

// This file has the decoder's readers for each type of value.

func (d *decoder) is(n *node, k kind) *node {
	if n != nil && n.kind != k {
		d.fail(n, "expected %v, not %v", k, n.kind)
		return nil
	}
	return n
}

func (d *decoder) need(n *node, key string) *node {
	switch {
	case n == nil || n.get(key) != nil:
	case n.path == "":
		d.fail(n, "the section [%s] is missing", key)
	default:
		d.fail(n, "the key %q is missing", key)
	}
	return n.get(key)
}

func (d *decoder) section(n *node) *node {
	if n != nil && n.kind != table {
		d.fail(n, "expected a section headed [%s], not %v", n.key, n.kind)
		return nil
	}
	if n != nil {
		d.keys(n, sections[n.key])
	}
	return n
}

// repeated returns the tables of a section that may stand several times.
func (d *decoder) repeated(n *node) []*node {
	if n != nil && n.kind != list {
		d.fail(n, "head each entry with [[%s]], in double brackets", n.key)
		return nil
	}
	for _, entry := range n.entries() {
		if d.section(entry) == nil {
			return nil
		}
	}
	return n.entries()
}

func (d *decoder) keys(n *node, known []string) {
	for _, entry := range n.children {
		if !slices.Contains(known, entry.key) {
			d.fail(entry, "unknown key%s", keyHint(n, entry.key, known))
		}
	}
}

// keyHint suggests the section where key belongs, or else the nearest known key.
func keyHint(parent *node, key string, known []string) string {
	if key == "title" || key == "format_version" {
		return "; it belongs above the first section"
	}
	if parent.path == "output" {
		return "; formulas go under [output.fields] or [output.integrals]"
	}
	var homes []string
	for _, name := range sections[""] {
		if slices.Contains(sections[name], key) {
			if name == "boundary" || name == "region" {
				name = "[" + name + "]"
			}
			homes = append(homes, "["+name+"]")
		}
	}
	if homes != nil && suggest.Nearest(key, known) == "" {
		return "; it belongs under " + strings.Join(homes, " or ")
	}
	return suggest.Hint(key, known)
}

func keysOf(n *node) []string {
	var keys []string
	for _, entry := range n.entries() {
		keys = append(keys, entry.key)
	}
	return keys
}

var identifier = regexp.MustCompile(`^[\pL_][\pL\p{Nd}_]*$`)

func (d *decoder) checkName(n *node) {
	if !identifier.MatchString(n.key) {
		d.fail(n, "a name has only letters, digits and _, and starts with no digit")
	}
}

// named checks a table of numbers or formulas whose keys the user chooses.
func (d *decoder) named(n *node) *node {
	n = d.is(n, table)
	for _, entry := range n.entries() {
		d.checkName(entry)
		d.scalar(entry)
	}
	return n
}

func (d *decoder) scalar(n *node) *node {
	switch {
	case n == nil:
	case n.kind == text && strings.TrimSpace(n.text) == "":
		d.fail(n, "the formula is empty")
	case n.kind == number && (math.IsNaN(n.number) || math.IsInf(n.number, 0)):
		d.fail(n, "expected a finite number, not %s", n.text)
	case n.kind != text && n.kind != number:
		d.fail(n, "expected a number or a formula in quotes, not %v", n.kind)
	default:
		return n
	}
	return nil
}

func isFree(n *node) bool { return n.kind == text && strings.TrimSpace(n.text) == "free" }

func unboundedBelow(n *node) bool {
	return isFree(n) || n.kind != list && strings.TrimSpace(n.text) == "-inf"
}

func unboundedAbove(n *node) bool {
	return isFree(n) || n.kind != list && strings.TrimPrefix(strings.TrimSpace(n.text), "+") == "inf"
}

// optional is scalar for a key that has a way to say "none".
func (d *decoder) optional(n *node, absent func(*node) bool) *node {
	if n == nil || absent != nil && absent(n) {
		return nil
	}
	return d.scalar(n)
}

// vector reads one value for each component.
func (d *decoder) vector(n *node, absent func(*node) bool) []*node {
	if n == nil {
		return nil
	}
	items := []*node{n}
	if n.kind == list {
		items = n.children
	}
	if len(items) != d.components {
		got := "a single value"
		if n.kind == list {
			got = "a list of " + strconv.Itoa(len(items))
		}
		if d.components == 1 {
			d.fail(n, "expected a single value, not %s; for a vector field set components under [energy]", got)
		} else {
			d.fail(n, "expected a list of %d values, one for each component, not %s", d.components, got)
		}
		return nil
	}
	values := make([]*node, len(items))
	for i, item := range items {
		values[i] = d.optional(item, absent)
	}
	return values
}

// tuple reads a list with one number or formula for each of the names.
func (d *decoder) tuple(n *node, names ...string) []*node {
	if n != nil && (n.kind != list || len(n.children) != len(names)) {
		d.fail(n, "expected a list of %d numbers, [%s]", len(names), strings.Join(names, ", "))
		return nil
	}
	for _, item := range n.entries() {
		d.scalar(item)
	}
	return n.entries()
}

// names reads a name, a tag number or a list of them.
func (d *decoder) names(n *node) []*node {
	if n == nil {
		return nil
	}
	items := []*node{n}
	if n.kind == list {
		items = n.children
	}
	if len(items) == 0 {
		d.fail(n, "the list is empty")
	}
	for _, item := range items {
		if item.kind != text && (item.kind != number || item.number != math.Trunc(item.number)) {
			d.fail(item, "expected a name in quotes, a tag number, or a list of them")
		}
	}
	return items
}

func (d *decoder) oneOf(n *node, what string, known []string) *node {
	if n = d.is(n, text); n != nil && !slices.Contains(known, n.text) {
		d.fail(n, "unknown %s %q%s", what, n.text, suggest.Hint(n.text, known))
		return nil
	}
	return n
}

// whole reads a whole number that must be known before any parameter is; 0 if absent.
func (d *decoder) whole(n *node, least, most int) int {
	if d.scalar(n) == nil {
		return 0
	}
	v, err := new(constants).whole(n, least, most)
	if d.err == nil {
		d.err = err
	}
	return v
}
