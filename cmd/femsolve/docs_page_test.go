package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// A fence is a fenced block of a Markdown page.
type fence struct {
	line     int
	language string
	options  map[string]string // the words after the language; a bare word has an empty value
	text     string
}

func (f fence) has(option string) bool {
	_, ok := f.options[option]
	return ok
}

// splitPage separates a page's fenced blocks from its prose.
func splitPage(page string) (fences []fence, prose string) {
	var open *fence
	var indent string
	for i, line := range strings.Split(page, "\n") {
		before, info, isFence := strings.Cut(line, "```")
		isFence = isFence && strings.TrimSpace(before) == ""
		switch {
		case isFence && open == nil:
			open, indent = &fence{line: i + 1, options: map[string]string{}}, before
			words, _ := shellWords(info)
			for k, word := range words {
				if key, value, _ := strings.Cut(word, "="); k == 0 {
					open.language = word
				} else {
					open.options[key] = value
				}
			}
		case isFence:
			fences, open = append(fences, *open), nil
		case open != nil:
			open.text += strings.TrimPrefix(line, indent) + "\n"
		default:
			prose += line + "\n"
		}
	}
	return fences, prose
}

var (
	shellWord   = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|[^\s"'])+`)
	shellQuoted = regexp.MustCompile(`"([^"]*)"|'([^']*)'`)
)

// shellWords splits a line as a shell would, and returns its comment apart.
func shellWords(line string) (words []string, comment string) {
	for _, span := range shellWord.FindAllStringIndex(line, -1) {
		if line[span[0]] == '#' {
			return words, line[span[0]:]
		}
		words = append(words, shellQuoted.ReplaceAllString(line[span[0]:span[1]], "$1$2"))
	}
	return words, ""
}

var (
	outputToken = regexp.MustCompile(`\.\.\.|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|\S`)
	decimal     = regexp.MustCompile(`^-?\d+(?:\.(\d+))?(?:[eE]([-+]?\d+))?$`)
)

// missingLine returns the first line of shown that printed does not have, in order.
func missingLine(shown, printed string) (line string, missing bool) {
	rest := strings.Split(printed, "\n")
	for line := range strings.Lines(shown) {
		if line = strings.TrimSpace(line); line == "" || line == "..." {
			continue
		}
		for len(rest) > 0 && !sameLine(line, rest[0]) {
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return line, true
		}
		rest = rest[1:]
	}
	return "", false
}

// sameLine ignores spaces, digits that are not shown, and all that follows "...".
func sameLine(shown, printed string) bool {
	want, got := outputToken.FindAllString(shown, -1), outputToken.FindAllString(printed, -1)
	for i, token := range want {
		if token == "..." {
			return true
		}
		if i == len(got) || token != got[i] && !sameNumber(token, got[i]) {
			return false
		}
	}
	return len(want) == len(got)
}

func sameNumber(shown, printed string) bool {
	parts := decimal.FindStringSubmatch(shown)
	want, _ := strconv.ParseFloat(shown, 64)
	got, err := strconv.ParseFloat(printed, 64)
	if parts == nil || err != nil {
		return false
	}
	exponent, _ := strconv.Atoi(parts[2])
	return math.Abs(got-want) < 0.999*math.Pow10(exponent-len(parts[1])) // rounded or cut off
}

func TestShownOutputIsCompared(t *testing.T) {
	const printed = "status  converged\nenergy  -2.41660956\nsteps   7 accepted\nerror   2.154e-04\n"
	for shown, wrong := range map[string]bool{
		"status converged\n...\nenergy -2.4166\nsteps ...\nerror 2.15e-4": false,
		"energy -2.4168":                 true,
		"steps 8 accepted":               true,
		"error 2.15e-3":                  true,
		"status":                         true,
		"steps ...\nstatus converged":    true,
		"status converged, and then ...": true,
	} {
		if _, missing := missingLine(shown, printed); missing != wrong {
			t.Errorf("%q: missing = %v", shown, missing)
		}
	}
}
