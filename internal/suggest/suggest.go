// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// Nearest returns the known name closest to word, or "" if none is close.
func Nearest(word string, known []string) string {
	w := []rune(strings.ToLower(word))
	best, least := "", max(1, (len(w)+1)/3)+1
	for _, name := range slices.Sorted(slices.Values(known)) {
		n := []rune(strings.ToLower(name))
		if max(len(n)-len(w), len(w)-len(n)) >= least {
			continue
		}
		if d := distance(w, n); d < least && d < max(len(w), len(n)) {
			best, least = name, d
		}
	}
	return best
}

// Hint ends a message about an unknown word: `; did you mean "x"?`, or else a
// list of the known names.
func Hint(word string, known []string) string {
	if name := Nearest(word, known); name != "" {
		return fmt.Sprintf("; did you mean %q?", name)
	}
	names := slices.Compact(slices.Sorted(slices.Values(known)))
	const most = 24
	switch {
	case len(names) == 0:
		return ""
	case len(names) > most:
		names = append(names[:most], "...")
	}
	return "; known: " + strings.Join(names, ", ")
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			cost := 1
			if a[i] == b[j] {
				cost = 0
			}
			row[j+1] = min(row[j]+1, old[j+1]+1, old[j]+cost)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
