// Package formula reads the language of case files into a graph, and splits a
// density into its smooth summands and its pointwise kinks.
package formula

import (
	"fmt"
	"strconv"

	"github.com/femsolve/femsolve/internal/fault"
)

// The limits on a formula.
const (
	MaxLength     = 100_000 // characters
	MaxTerms      = 20_000  // numbers, names and operations in one text
	MaxNesting    = 200     // brackets in brackets, or definitions that use definitions
	MaxOperations = 200_000 // scalar operations, with those of all definitions
	MaxSummands   = 10_000  // after factors are distributed
	MaxEntries    = 16      // of a list in brackets
)

// A Source is a text, a number, a Go function or a Tree. The zero Source is absent.
type Source struct {
	Label string // starts each error

	present bool
	text    string
	root    *term // nil for a text
}

// Text is a formula as a user writes it.
func Text(text string) Source { return Source{present: true, text: text} }

// Number is a constant.
func Number(v float64) Source { return Built(Literal(v)) }

// Func is a function of position, with no known derivative.
func Func(f func(x, y float64) float64) Source {
	return Built(Tree{&term{kind: dataTerm, data: f}})
}

// Built is a formula put together by a program.
func Built(t Tree) Source { return Source{present: true, root: t.term()} }

// IsZero tells whether s is absent.
func (s Source) IsZero() bool { return !s.present }

// String is the formula for a message, shortened if it is long.
func (s Source) String() string {
	if s.root != nil {
		return s.root.String()
	}
	return shorten(s.text)
}

// Errorf returns an input error that starts with the label.
func (s Source) Errorf(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if s.Label == "" {
		return fault.Input(err)
	}
	return fault.Inputf("%s: %w", s.Label, err)
}

// Tree parses s if it is a text.
func (s Source) Tree() (Tree, error) {
	if s.root != nil {
		return Tree{s.root}, nil
	}
	root, err := parse(s.text)
	if err != nil {
		return Tree{}, s.Errorf("%w", err)
	}
	return Tree{root}, nil
}

// quoteLength is the greatest number of characters that a message quotes.
const quoteLength = 160

func shorten(text string) string {
	if runes := []rune(text); len(runes) > quoteLength {
		return string(runes[:quoteLength]) + "..."
	}
	return text
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
