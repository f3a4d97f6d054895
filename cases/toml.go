package cases

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/femsolve/femsolve/internal/fault"
)

type kind int

const (
	table kind = iota
	list
	text
	number
	boolean
	date
)

func (k kind) String() string {
	return [...]string{"a table", "a list", "text", "a number", "true or false", "a date"}[k]
}

// A node is a TOML value that knows where it stands in its file.
type node struct {
	kind     kind
	file     string
	line     int
	key      string // the last part of path
	path     string // such as "energy.lower[1]"
	text     string
	number   float64
	raw      unstable.Range
	children []*node // of a table or a list, in the file's order
	byKey    map[string]*node
}

// get returns the entry of a table, or nil. A nil table is an empty one.
func (n *node) get(key string) *node {
	if n == nil {
		return nil
	}
	return n.byKey[key]
}

// entries returns the children of a node that may be nil.
func (n *node) entries() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

// place starts each message about the node.
func (n *node) place() string {
	if n.path == "" {
		return n.file
	}
	return fmt.Sprintf("%s:%d: %s", n.file, n.line, n.path)
}

func (n *node) errorf(format string, args ...any) error {
	return fault.Inputf("%s: %w", n.place(), fmt.Errorf(format, args...))
}

var bareKey = regexp.MustCompile(`^[\pL\pN_-]+$`)

func (n *node) addEntry(key string, line int) *node {
	child := &node{file: n.file, line: line, key: key, path: key}
	if !bareKey.MatchString(key) {
		child.path = strconv.Quote(key)
	}
	if n.path != "" {
		child.path = n.path + "." + child.path
	}
	if n.byKey == nil {
		n.byKey = map[string]*node{}
	}
	n.byKey[key] = child
	n.children = append(n.children, child)
	return child
}

func (n *node) addItem(path string, line int) *node {
	child := &node{file: n.file, line: line, key: n.key, path: path}
	n.children = append(n.children, child)
	return child
}

// pasted matches a string or a comment, to step over it, or else a character that
// a word processor or a PDF puts in place of a minus sign or a space.
var pasted = regexp.MustCompile(`(?s)"""(?:[^\\]|\\.)*?"""|'''.*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*|[−–\x{a0}\x{2009}\x{202f}]`)

// plain puts ASCII in place of pasted characters outside strings, and ends lines with LF.
func plain(source string) string {
	source = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(source)
	return pasted.ReplaceAllStringFunc(source, func(match string) string {
		switch r, _ := utf8.DecodeRuneInString(match); r {
		case '"', '\'', '#':
			return match
		case '−', '–':
			return "-"
		}
		return " "
	})
}

// maxDepth is far above the four levels that a case file can use.
const maxDepth = 16

// parseTOML reads a document into a tree.
func parseTOML(file, source string) (*node, error) {
	data := []byte(source)
	t := treeBuilder{}
	for i, b := range data {
		if b == '\n' {
			t.lineEnds = append(t.lineEnds, i)
		}
	}
	// The decoder checks all of TOML's rules but keeps no positions; the parser has them.
	var checked map[string]any
	if err := toml.Unmarshal(data, &checked); err != nil {
		return nil, syntaxError(file, source, err)
	}
	var p unstable.Parser
	p.Reset(data)
	root := &node{file: file}
	current := root
	for p.NextExpression() && t.err == nil {
		switch e := p.Expression(); e.Kind {
		case unstable.KeyValue:
			t.assign(current, e, 0)
		case unstable.Table:
			current, _ = t.descend(root, e.Key())
		case unstable.ArrayTable:
			array, line := t.descend(root, e.Key())
			array.kind = list
			current = array.addItem(array.path, line)
		}
	}
	if p.Error() != nil {
		return nil, syntaxError(file, source, p.Error())
	}
	return root, t.err
}

type treeBuilder struct {
	lineEnds []int
	err      error
}

func (t *treeBuilder) line(r unstable.Range) int {
	return 1 + sort.SearchInts(t.lineEnds, int(r.Offset))
}

// descend follows a dotted key from n, making the tables that are missing.
func (t *treeBuilder) descend(n *node, key unstable.Iterator) (_ *node, line int) {
	for depth := 0; key.Next() && !t.tooDeep(n, depth); depth++ {
		if n.kind == list && len(n.children) > 0 {
			n = n.children[len(n.children)-1]
		}
		name := string(key.Node().Data)
		line = t.line(key.Node().Raw)
		if child := n.get(name); child != nil {
			n = child
		} else {
			n = n.addEntry(name, line)
		}
	}
	return n, line
}

func (t *treeBuilder) tooDeep(n *node, depth int) bool {
	if depth > maxDepth && t.err == nil {
		t.err = n.errorf("nested more than %d deep", maxDepth)
	}
	return t.err != nil
}

func (t *treeBuilder) assign(parent *node, pair *unstable.Node, depth int) {
	n, _ := t.descend(parent, pair.Key())
	t.fill(n, pair.Value(), depth)
}

func (t *treeBuilder) fill(n *node, value *unstable.Node, depth int) {
	if t.tooDeep(n, depth) {
		return
	}
	n.text, n.raw = string(value.Data), value.Raw
	switch value.Kind {
	case unstable.String:
		n.kind = text
	case unstable.Bool:
		n.kind = boolean
	case unstable.Integer:
		v, _ := strconv.ParseInt(n.text, 0, 64)
		n.kind, n.number = number, float64(v)
	case unstable.Float:
		v, err := strconv.ParseFloat(strings.ReplaceAll(n.text, "_", ""), 64)
		if err != nil { // TOML's "-nan"
			v = math.NaN()
		}
		n.kind, n.number = number, v
	case unstable.Array:
		n.kind = list
		for items := value.Children(); items.Next(); {
			line := n.line
			if raw := items.Node().Raw; raw.Length > 0 {
				line = t.line(raw)
			}
			t.fill(n.addItem(fmt.Sprintf("%s[%d]", n.path, len(n.children)), line), items.Node(), depth+1)
		}
	case unstable.InlineTable:
		for pairs := value.Children(); pairs.Next(); {
			t.assign(n, pairs.Node(), depth+1)
		}
	default:
		n.kind = date
	}
}

// A slip is a common way to break TOML's syntax, seen in the line at fault.
type slip struct {
	pattern *regexp.Regexp
	advice  string
}

var slips = []slip{
	{regexp.MustCompile("^\\s*```"), "remove the lines with ``` that were copied with the example"},
	{regexp.MustCompile(`^[^"'#]*[“”„‘’]`), `use straight quotes (")`},
	{regexp.MustCompile(`^\s*[\pL\pN_]*[^\x00-\x7f][\pL\pN_]*\s*=`), `put a name with letters beyond a-z in quotes, as in "λ" = 1`},
	{regexp.MustCompile(`^\s*\[(boundary|region)\]`), "write [[boundary]] and [[region]] with double brackets"},
	{regexp.MustCompile(`^[^=#]*=\s*[-+]?\d+,\d`), "write decimals with a point"},
	{regexp.MustCompile(`^[^=#]*=\s*[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?\s*(#|$)`), "a number needs a digit on each side of its point"},
	{regexp.MustCompile(`^\s*file\s*=\s*"[^"]*\\`), "write paths with / or in single quotes"},
	{regexp.MustCompile(`^[^=#]*=[^"'#]*([*/^(]|[a-df-zA-DF-Z])[^"']*$`), "formulas and names go in quotes"},
}

// notASCII matches the decoder's report of a character's first byte as if it were the character.
var notASCII = regexp.MustCompile(`:? U\+00[89A-F][0-9A-F]( '.')?`)

func syntaxError(file, source string, err error) error {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	cause = notASCII.ReplaceAllString(cause, "")
	decoding, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fault.Inputf("%s: %s", file, printable(cause))
	}
	lines := strings.Split(source, "\n")
	row, _ := decoding.Position()
	row = min(max(row, 1), len(lines))
	line := lines[row-1]
	i := slices.IndexFunc(slips, func(s slip) bool { return s.pattern.MatchString(line) })
	if i >= 0 && !strings.Contains(cause, "already defined") {
		cause += "; " + slips[i].advice
	}
	return fault.Inputf("%s:%d: %s\n    %.200s", file, row, printable(cause), printable(line))
}

// printable keeps a user's text from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || 0x7f <= r && r < 0xa0 {
			return ' '
		}
		return r
	}, s)
}
