package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// pasted maps the signs that come with text copied from a paper to plain ones.
var pasted = strings.NewReplacer(
	"−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-", "－", "-", "＋", "+",
	"×", "*", "·", "*", "⋅", "*", "∙", "*", "∗", "*", "÷", "/", "∕", "/", "⁄", "/", "ˆ", "^",
	"≤", "<=", "⩽", "<=", "≥", ">=", "⩾", ">=", "≠", "!=", "∞", "inf",
	"（", "(", "）", ")", "，", ",", "\u200b", "", "\u2060", "", "\ufeff", "",
)

var (
	superscripts = regexp.MustCompile(`⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+`)
	lowered      = strings.NewReplacer("⁻", "-", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")
)

// foreign says what to write in place of signs from other languages.
var foreign = map[string]string{
	"%": "mod(a, b)", "?": "where(condition, a, b)", "{": "round brackets", "}": "round brackets",
	"|": "abs(a) or norm(a)", "‖": "norm(a)", "&": "and", "=": "== to compare", "∇": "grad(u)", "√": "sqrt(a)",
	"@": "* for a matrix product", "'": "transpose(A) or grad(u)", ":": "inner(A, B)",
	"//": "floor(a/b)", "/*": "", // the parser would take these two for comments
}

// normalize returns text in the signs that the parser knows, and refuses those
// that would mean something else to it than to a mathematician.
func normalize(text string) ([]rune, error) {
	if n := utf8.RuneCountInString(text); n > MaxLength {
		return nil, fmt.Errorf("the formula has %d characters; the limit is %d", n, MaxLength)
	}
	text = superscripts.ReplaceAllStringFunc(pasted.Replace(text), func(s string) string { return "^" + lowered.Replace(s) + " " })
	runes := []rune(strings.TrimSpace(text))
	if len(runes) == 0 {
		return nil, errors.New("the formula is empty")
	}
	var open []int
	for i := 0; i < len(runes); i++ {
		r, pair := runes[i], string(runes[i:min(i+2, len(runes))])
		switch {
		case pair == "//" || pair == "/*":
			return nil, misplaced(runes, i, pair)
		case pair == "&&" || pair == "||" || pair == "==" || pair == "!=" || pair == "<=" || pair == ">=":
			i++
		case unicode.IsSpace(r):
			runes[i] = ' '
		case bracket(r) > 0:
			if open = append(open, i); len(open) > MaxNesting {
				return nil, fmt.Errorf("the formula nests brackets more than %d deep, which is the limit", MaxNesting)
			}
		case bracket(r) < 0:
			if len(open) == 0 || (runes[open[len(open)-1]] == '(') != (r == ')') {
				return nil, fmt.Errorf("%q closes no bracket %s", string(r), place(runes, i))
			}
			open = open[:len(open)-1]
		case !inName(r) && !strings.ContainsRune("+-*/^<>!,.", r):
			return nil, misplaced(runes, i, string(r))
		}
	}
	if len(open) > 0 {
		i := open[len(open)-1]
		return nil, fmt.Errorf("%q is never closed %s", string(runes[i]), place(runes, i))
	}
	return runes, nil
}

func inName(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func misplaced(text []rune, at int, sign string) error {
	if other := foreign[sign]; other != "" {
		return fmt.Errorf("unexpected %q %s; write %s", sign, place(text, at), other)
	}
	return fmt.Errorf("unexpected %q %s", sign, place(text, at))
}

// place says where a character is, with the text around it.
func place(text []rune, at int) string {
	const reach = 40
	at = max(0, min(at, len(text)-1))
	from, to := max(0, at-reach), min(len(text), at+reach)
	around := string(text[from:to])
	if from > 0 {
		around = "..." + around
	}
	if to < len(text) {
		around += "..."
	}
	return fmt.Sprintf("at character %d of %q", at+1, around)
}
