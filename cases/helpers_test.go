package cases_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
)

// membrane is a small case that tests add to or break. Line numbers count.
const membrane = `title = "A membrane"
[mesh]
shape = "rectangle"
refine = 2
[parameters]
load = -8
[energy]
density = "0.5*norm(grad(u))^2 - load*u"
lower = -0.25
[[boundary]]
on = "all"
value = 0
`

// edit replaces, for each pair, the first text by the second.
func edit(t testing.TB, text string, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("the case has no %q", pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

func parse(t testing.TB, text string) *cases.Case {
	t.Helper()
	c, err := cases.Parse("my.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func builtin(t testing.TB, name string) *cases.Case {
	t.Helper()
	c, err := cases.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// attempt solves, whatever the status.
func attempt(t testing.TB, c *cases.Case, s cases.Settings) *cases.Result {
	t.Helper()
	r, err := c.Solve(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// solve fails the test unless the solve converges.
func solve(t testing.TB, c *cases.Case, s cases.Settings) *cases.Result {
	t.Helper()
	r := attempt(t, c, s)
	if !r.Summary.Converged {
		t.Fatalf("%s: %s: %s", c.Name(), r.Summary.Status, r.Summary.Reason)
	}
	return r
}

func refine(n int) cases.Settings { return cases.Settings{Refine: &n} }

// near compares with a relative tolerance.
func near[T ~float64](t testing.TB, what string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.13g, want %.13g to %g", what, got, want, tolerance)
	}
}

// refused wants an error that counts as bad input and has each of the phrases.
func refused(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) {
		t.Fatalf("want bad input, got %v", err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q is missing from: %v", phrase, err)
		}
	}
}

// check returns the first error that shows without a solve.
func check(t testing.TB, text string, s cases.Settings) error {
	c, err := cases.Parse("my.toml", []byte(text))
	if err != nil {
		return err
	}
	return c.Check(t.Context(), s)
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for -short")
	}
}
