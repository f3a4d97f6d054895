package main

import (
	"strings"
	"testing"
)

// execute runs a command line in this process.
func execute(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	code = run(t.Context(), args, strings.NewReader(""), &out, &log)
	return code, out.String(), log.String()
}

func TestUnknownFlagIsBadInput(t *testing.T) {
	code, _, stderr := execute(t, "--no-such-flag")
	if code != exitBadInput || !strings.Contains(stderr, "no-such-flag") {
		t.Errorf("exit code %d, message %q", code, stderr)
	}
}
