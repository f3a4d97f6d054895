package suggest

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	known := []string{"upper", "lower", "density", "left", "x", "größe", "cos", "cot"}
	for word, want := range map[string]string{
		"lowr": "lower", "lwoer": "lower", "LEFT": "left", "densitty": "density", "dencety": "density",
		"grüße": "größe", "cox": "cos", "X": "x", "y": "", "": "", "boundary": "", "uppermost": "",
	} {
		for range 2 { // a tie must not depend on the order
			if got := Nearest(word, known); got != want {
				t.Errorf("%q: got %q, want %q", word, got, want)
			}
			slices.Reverse(known)
		}
	}
	if known[0] != "upper" {
		t.Error("the caller's list was sorted")
	}
}

func TestHint(t *testing.T) {
	known := []string{"top", "left", "top"}
	if got := Hint("tpo", known); got != `; did you mean "top"?` {
		t.Errorf("near: %q", got)
	}
	if got := Hint("inflow", known); got != "; known: left, top" {
		t.Errorf("far: %q", got)
	}
	if got := Hint("inflow", nil); got != "" {
		t.Errorf("no names: %q", got)
	}
	for k := range 1000 {
		known = append(known, strconv.Itoa(k))
	}
	if got := Hint("inflow", known); len(got) > 200 || !strings.HasSuffix(got, ", ...") {
		t.Errorf("many names: %q", got)
	}
}

func TestDistance(t *testing.T) {
	for pair, want := range map[[2]string]int{
		{"", ""}: 0, {"", "abc"}: 3, {"kitten", "sitting"}: 3, {"ab", "ba"}: 1, {"abcd", "badc"}: 2, {"ca", "abc"}: 3,
	} {
		a, b := []rune(pair[0]), []rune(pair[1])
		if distance(a, b) != want || distance(b, a) != want {
			t.Errorf("%q: got %d and %d, want %d", pair, distance(a, b), distance(b, a), want)
		}
	}
}
