package formula

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

func parse(source string) (*term, error) {
	text, err := normalize(source)
	if err != nil {
		return nil, err
	}
	tree, err := parser.ParseWithConfig(string(text), &conf.Config{MaxNodes: MaxTerms})
	if err != nil {
		return nil, syntaxError(text, err)
	}
	return converter{text, map[ast.Node]*term{}}.convert(tree.Node)
}

// syntaxError puts the parser's complaint in the user's terms.
func syntaxError(text []rune, err error) error {
	var e *file.Error
	if !errors.As(err, &e) {
		return err
	}
	from := max(0, min(e.From, len(text)))
	token := string(text[from:max(from, min(e.To, len(text)))])
	switch m := e.Message; {
	case strings.Contains(m, "exceeds maximum"):
		return fmt.Errorf("the formula is too large: the limit is %d numbers, names and operations, and half as many in a chain of signs or powers", MaxTerms)
	case strings.Contains(m, "EOF"), strings.Contains(m, "unexpected end"):
		return fmt.Errorf("the formula ends too early, %s", place(text, len(text)))
	case strings.Contains(m, "bad number"):
		return fmt.Errorf("malformed number %s; a product needs a *, as in 2*x", place(text, from))
	case strings.Contains(m, "literal"):
		return fmt.Errorf("a number is malformed or out of range, before or %s; write large numbers like 1e20", place(text, from))
	case token == ",":
		return fmt.Errorf(`unexpected "," %s; decimals take a point, and entries are written A[i][j]`, place(text, from))
	case strings.Contains(m, "Identifier"), strings.Contains(m, "Number"), token == "(":
		return fmt.Errorf("unexpected %q %s; is an operator such as * missing?", shorten(token), place(text, from))
	}
	return misplaced(text, from, shorten(token))
}

// A converter keeps the mathematical part of the parser's language.
type converter struct {
	text []rune
	done map[ast.Node]*term // the middle of a < b < c is shared
}

var synonyms = map[string]string{"**": "^", "&&": "and", "||": "or", "π": "pi"}

func canonical(name string) string {
	if other, ok := synonyms[name]; ok {
		return other
	}
	return name
}

func (c converter) convert(n ast.Node) (*term, error) {
	if t := c.done[n]; t != nil {
		return t, nil
	}
	from := min(n.Location().From, len(c.text))
	t := &term{kind: callTerm, text: c.text, from: from, to: max(from, min(n.Location().To, len(c.text)))}
	unexpected := func() error { return misplaced(c.text, t.from, shorten(string(c.text[t.from:t.to]))) }
	var args []ast.Node
	switch n := n.(type) {
	case *ast.IntegerNode:
		t.kind, t.number = numberTerm, float64(n.Value)
	case *ast.FloatNode:
		t.kind, t.number = numberTerm, n.Value
	case *ast.IdentifierNode:
		t.kind, t.name = nameTerm, canonical(n.Value)
	case *ast.UnaryNode:
		if n.Operator == "+" {
			return c.convert(n.Node)
		}
		t.name, args = not, []ast.Node{n.Node}
		if n.Operator == "-" {
			t.name = Negate
		}
	case *ast.BinaryNode:
		t.name, args = canonical(n.Operator), []ast.Node{n.Left, n.Right}
		if precedence[t.name] == 0 {
			return nil, unexpected()
		}
		// The parser reads "not a < b" as "(not a) < b".
		if left, ok := n.Left.(*ast.UnaryNode); ok && precedence[t.name] > precedence["and"] && (left.Operator == not || left.Operator == "!") {
			return nil, fmt.Errorf("write not (a < b), with brackets, %s", place(c.text, left.Location().From))
		}
	case *ast.ArrayNode:
		t.name, args = List, n.Nodes
	case *ast.MemberNode:
		if _, dotted := n.Property.(*ast.StringNode); dotted {
			return nil, fmt.Errorf(`unexpected "." before the name %s; write sin(x), u[0] or transpose(A)`, place(c.text, t.from))
		}
		t.name, args = Index, []ast.Node{n.Node, n.Property}
	case *ast.BuiltinNode:
		t.name, args = n.Name, n.Arguments
	case *ast.CallNode:
		callee, err := c.convert(n.Callee)
		if err != nil {
			return nil, err
		}
		t.name, args = callee.name, n.Arguments
	case *ast.PredicateNode: // an argument of one of the parser's own functions, which are unknown here
		t.kind = numberTerm
	default:
		return nil, unexpected()
	}
	for _, arg := range args {
		a, err := c.convert(arg)
		if err != nil {
			return nil, err
		}
		t.args = append(t.args, a)
		t.from, t.to = min(t.from, a.from), max(t.to, a.to)
	}
	c.done[n] = t
	return t, nil
}
