// Package testenv finds the public data files that some tests read.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Data returns the path of a file below the folder that FEMSOLVE_DATA names,
// and skips the test if that variable is not set.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FEMSOLVE_DATA")
	if dir == "" {
		t.Skip("FEMSOLVE_DATA is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}
