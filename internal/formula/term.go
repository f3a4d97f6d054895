package formula

import (
	"math"
	"strings"
)

// A Tree is the syntax of a formula. The zero Tree is the number 0.
type Tree struct{ root *term }

type termKind uint8

const (
	numberTerm termKind = iota
	nameTerm
	callTerm // of a function or an operator
	dataTerm
)

// Operators that are not written as a sign between two arguments.
const (
	Negate = "-x"
	Index  = "x[i]"
	List   = "[x]"
	not    = "not"
)

type term struct {
	kind   termKind
	name   string
	args   []*term
	number float64
	data   func(x, y float64) float64

	text     []rune // what was parsed, if anything
	from, to int    // the term's place in text, but for brackets at its ends
}

// Literal is a number.
func Literal(v float64) Tree { return Tree{&term{number: v}} }

// Name is a variable, a parameter or a definition.
func Name(name string) Tree { return Tree{&term{kind: nameTerm, name: name}} }

// Call applies a function or an operator, such as "sin" or "+".
func Call(name string, args ...Tree) Tree {
	t := &term{kind: callTerm, name: name}
	for _, a := range args {
		t.args = append(t.args, a.term())
	}
	return Tree{t}
}

func (t Tree) term() *term {
	if t.root == nil {
		return &term{}
	}
	return t.root
}

// String quotes t as the user wrote it, or else spells it out.
func (t *term) String() string {
	var b strings.Builder
	t.write(&b, 0, 0)
	return shorten(b.String())
}

// precedence is how tightly each operator between two arguments binds.
var precedence = map[string]int{
	"or": 1, "and": 2, "<": 3, "<=": 3, ">": 3, ">=": 3, "==": 3, "!=": 3,
	"+": 4, "-": 4, "*": 5, "/": 5, "^": 7,
}

func (t *term) precedence() int {
	switch {
	case t.name == Negate, t.name == not, t.number < 0:
		return precedence["*"]
	case t.kind == callTerm && precedence[t.name] > 0:
		return precedence[t.name]
	}
	return math.MaxInt
}

// write spells t, in brackets if it binds less than least. It gives up beyond the
// length of a quote, since shared terms can spell out to any length.
func (t *term) write(b *strings.Builder, least, depth int) {
	if b.Len() > 4*quoteLength || depth > MaxNesting {
		b.WriteString("...")
		return
	}
	p := t.precedence()
	if p < least {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	list := func(open string, args []*term, close string) {
		b.WriteString(open)
		for i, a := range args {
			if i > 0 {
				b.WriteString(", ")
			}
			a.write(b, 0, depth+1)
		}
		b.WriteString(close)
	}
	switch {
	case t.text != nil:
		b.WriteString(t.excerpt())
	case t.kind == numberTerm:
		b.WriteString(formatNumber(t.number))
	case t.kind == dataTerm:
		b.WriteString("a Go function")
	case t.kind == nameTerm:
		b.WriteString(t.name)
	case t.name == Negate:
		b.WriteByte('-')
		t.args[0].write(b, p, depth+1)
	case t.name == Index:
		t.args[0].write(b, p, depth+1)
		list("[", t.args[1:], "]")
	case t.name == List:
		list("[", t.args, "]")
	case precedence[t.name] > 0 && len(t.args) == 2:
		sign, left := t.name, p
		if sign == "^" {
			left++
		} else if p < precedence["*"] {
			sign = " " + sign + " "
		}
		t.args[0].write(b, left, depth+1)
		b.WriteString(sign)
		t.args[1].write(b, p+1, depth+1)
	default:
		list(t.name+"(", t.args, ")")
	}
}

// excerpt is the text of t, widened until its brackets match, on one line.
func (t *term) excerpt() string {
	from, to := t.from, t.to
	depth, lowest := 0, 0
	for _, r := range t.text[from:to] {
		depth += bracket(r)
		lowest = min(lowest, depth)
	}
	for depth -= lowest; depth > 0 && to < len(t.text); to++ {
		depth += bracket(t.text[to])
	}
	for ; lowest < 0 && from > 0; from-- {
		lowest += bracket(t.text[from-1])
	}
	to = min(to, from+4*quoteLength)
	return strings.Join(strings.Fields(string(t.text[from:to])), " ")
}

func bracket(r rune) int {
	switch r {
	case '(', '[':
		return 1
	case ')', ']':
		return -1
	}
	return 0
}
