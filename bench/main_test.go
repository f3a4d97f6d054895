//go:build unix

package main

import (
	"io"
	"os/exec"
	"strings"
	"testing"
)

// echoes is a comparison of two shell commands that print an answer.
func echoes(name, first, second string, needs ...requirement) comparison {
	return comparison{name, "a test", needs, func(b *bench) (plan, error) {
		shell := func(script string) command {
			return command{"sh", []string{"sh", "-c", script}, b.ours("").parse}
		}
		return plan{[]command{shell(first), shell(second)}, sameEnergy, func(s []sample) []figure {
			return []figure{atMost(2, "cycles", s[0].Cycles), atLeast(0.1, "memory", s[0].mebi)}
		}}, nil
	}}
}

func TestDriver(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the mock programs need sh")
	}
	const answer = `echo '{"energy": 1.5, "inner_iterations": 3}'`
	absent := requirement{"some-package", []string{"false"}}
	for _, c := range []struct {
		comparison
		maySkip, fails bool
		want           string
	}{
		{echoes("missed", answer, answer), false, false, "cycles 3 target ≤ 2: MISSED"},
		{echoes("met", answer, answer), false, false, "target ≥ 0.1: met"},
		{echoes("differ", answer, `echo '{"energy": 1.5001}'`), false, true, "the answers differ"},
		{echoes("silent", `echo {}`, `echo {}`), false, true, "the answers differ"},
		{echoes("unsteady", answer, `echo "{\"energy\": 1.5, \"max\": $$}"`), false, true, "and then"},
		{echoes("crash", answer, "echo out of memory >&2; exit 3"), false, true, "exit status 3 out of memory"},
		{echoes("optional", answer, answer, absent), true, false, "apt-get install some-package"},
		{echoes("asked for", answer, answer, absent), false, true, "apt-get install some-package"},
	} {
		var out strings.Builder
		b := &bench{ctx: t.Context(), femsolve: "sh", rounds: 2, log: io.Discard}
		err := b.runAll(&out, []comparison{c.comparison}, c.maySkip)
		if (err != nil) != c.fails || !strings.Contains(strings.Join(strings.Fields(out.String()), " "), c.want) {
			t.Errorf("%s: error %v, and no %q in\n%s", c.name, err, c.want, &out)
		}
	}
}

func TestMisspeltComparison(t *testing.T) {
	if _, err := choose([]string{"gmsh", "petcs"}); err == nil || !strings.Contains(err.Error(), "petsc") {
		t.Errorf("got %v", err)
	}
}
